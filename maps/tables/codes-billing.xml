<?xml version="1.0" encoding="UTF-8"?>
<!-- Codes of the 867, 810, 820 and 824. A code is `confirmed` when it was seen in a source; the others are recalled.
     A list is unconfirmed as a whole unless it has a `basis`, since a guide may allow more. -->
<tables>
  <codes name="purpose">
    <code id="00" confirmed="true">Original</code>
    <code id="01">Cancel</code>
    <code id="05" confirmed="true">Replacement</code>
    <code id="EX">Meter polled by ERCOT</code>
    <code id="52" confirmed="true">Historical usage</code>
    <code id="SU" confirmed="true">Initial read</code>
    <code id="11">Response</code>
    <code id="13" confirmed="true">Request</code>
  </codes>
  <codes name="report-type">
    <code id="DD" confirmed="true">Not interval</code>
    <code id="C1" confirmed="true">Interval</code>
    <code id="DR">Both kinds</code>
  </codes>
  <codes name="power-region">
    <code id="ERCOT">ERCOT</code>
    <code id="SERC">Southeastern</code>
    <code id="SPP">Southwest Power Pool</code>
    <code id="WSCC">Western</code>
  </codes>
  <codes name="estimation">
    <code id="O1" confirmed="true">A reason of the wires company's</code>
    <code id="D1" through="D3">Denial of access</code>
    <code id="M1">Mass transition</code>
    <code id="T1">Tampering</code>
    <code id="W1">Weather</code>
  </codes>
  <codes name="quality">
    <code id="QD" confirmed="true">Actual</code>
    <code id="KA" confirmed="true">Estimated</code>
  </codes>
  <codes name="meter-role">
    <code id="A" confirmed="true">Additive</code>
    <code id="S">Subtractive</code>
    <code id="I" confirmed="true">Generation out-flow</code>
    <code id="M" confirmed="true">Mobile generation</code>
  </codes>
  <codes name="read-kind">
    <code id="AA" confirmed="true">Both reads actual</code>
    <code id="AE">Begin actual, end estimated</code>
    <code id="EA">Begin estimated, end actual</code>
    <code id="EE">Both estimated</code>
    <code id="AF">Actual total</code>
  </codes>
  <codes name="adjustment">
    <code id="AI">Additive metering</code>
    <code id="AO">Subtractive metering</code>
    <code id="CD">Bypass</code>
    <code id="DC">Slow meter</code>
    <code id="DM">Tampering</code>
    <code id="MD">Fast meter</code>
  </codes>
  <codes name="invoice-kind">
    <code id="PR">Monthly</code>
    <code id="FB">Final</code>
    <code id="BD">Late payment</code>
    <code id="26" confirmed="true">Miscellaneous services</code>
    <code id="A5" confirmed="true">Tampering</code>
  </codes>
  <codes name="invoice-item">
    <code id="RATE" confirmed="true">Delivery charges of a rate class</code>
    <code id="B2B" confirmed="true">Between the businesses</code>
    <code id="ACCOUNT">Premise-level charges</code>
  </codes>
  <codes name="charge-indicator">
    <code id="C" confirmed="true">Charge</code>
    <code id="N">Shown but not summed</code>
  </codes>
  <codes name="tax">
    <code id="FR">Franchise tax</code>
    <code id="LS">Sales tax</code>
  </codes>
  <codes name="tax-treatment">
    <code id="A">Added to the total</code>
    <code id="O">For information</code>
  </codes>
  <codes name="payment-method">
    <code id="ACH">Automated clearing house</code>
    <code id="FEW">Wire</code>
    <code id="FWT">Wire</code>
    <code id="CHK">Cheque</code>
  </codes>
  <codes name="advice-action">
    <code id="82" confirmed="true">Correct and resend</code>
    <code id="EV" confirmed="true">Do not resend</code>
  </codes>
  <codes name="advice-level">
    <code id="TR" confirmed="true">The whole transaction is rejected</code>
    <code id="TE">Accepted with an exception</code>
  </codes>
  <codes name="advice-reason">
    <code id="008">ESI ID exists but is inactive</code>
    <code id="A13" confirmed="true">Other, with an explanation</code>
    <code id="A76">ESI ID invalid or not found</code>
    <code id="A83">Information not supported, or invalid action</code>
    <code id="A84">Not the retailer of record</code>
    <code id="ABN">Duplicate</code>
    <code id="ABO">Correction arrived before the cancel</code>
    <code id="API">Required information missing</code>
    <code id="ASP">Period starts after its end</code>
    <code id="CAO">Cancel total differs from the original</code>
    <code id="CRI">Cross-reference invalid</code>
    <code id="D76">DUNS invalid or not found</code>
    <code id="DDM">Dates do not match the usage</code>
    <code id="DIV">Date invalid or missing</code>
    <code id="DNM">Dates do not match</code>
    <code id="I76">Invoice number invalid or missing</code>
    <code id="IMI">Membership id invalid</code>
    <code id="IMN">Meter number invalid</code>
    <code id="INT">Interval data invalid or missing</code>
    <code id="MBW">Missed the bill window</code>
    <code id="MRI">Wrong meter role</code>
    <code id="PCO">Original already cancelled</code>
    <code id="RDF">Read date in the future</code>
    <code id="SUM">Details do not add up to the total</code>
    <code id="TOU">Wrong time-of-use period</code>
    <code id="TRC">Rate code mismatch</code>
  </codes>
  <codes name="charge">
    <code id="BAS001" confirmed="true">Customer charge</code>
    <code id="BAS003" confirmed="true">Metering charge</code>
    <code id="DIS001" confirmed="true">Distribution system charge</code>
    <code id="DIS004" confirmed="true">Transformer charge</code>
    <code id="TRN001" confirmed="true">Transmission service charge</code>
    <code id="TRN002" confirmed="true">Transmission cost recovery factor</code>
    <code id="MSC007" confirmed="true">Property damage</code>
    <code id="MSC010" confirmed="true">Selected read cycle</code>
    <code id="MSC022" through="MSC023" confirmed="true">Competition transition charge</code>
    <code id="MSC024" confirmed="true">System Benefit Fund</code>
    <code id="MSC025" confirmed="true">Nuclear decommissioning</code>
    <code id="MSC029" confirmed="true">Transition charge</code>
    <code id="MSC030" confirmed="true">Returned payment</code>
    <code id="MSC031" confirmed="true">Non-standard communication</code>
    <code id="MSC032" confirmed="true">Copying</code>
    <code id="MSC033" confirmed="true">Special metering reports</code>
    <code id="MSC034" confirmed="true">Special products</code>
    <code id="MSC035" confirmed="true">Special billing</code>
    <code id="MSC036" through="MSC038" confirmed="true">Transition charge</code>
    <code id="MSC039" confirmed="true">Advanced metering cost recovery</code>
    <code id="MSC040" confirmed="true">Underground facilities</code>
    <code id="MSC041" confirmed="true">Energy efficiency cost recovery factor</code>
    <code id="MSC042" confirmed="true">Distribution cost recovery factor</code>
    <code id="MSC043" through="MSC047" confirmed="true">Transition charge</code>
    <code id="MSC048" confirmed="true">Competition transition charge</code>
    <code id="MSC049" confirmed="true">Rate case expense surcharge</code>
    <code id="MSC050" confirmed="true">Intelligent grid</code>
    <code id="MSC051" confirmed="true">Vegetation management</code>
    <code id="MSC052" confirmed="true">System hardening</code>
    <code id="MSC053" confirmed="true">Deferred tax</code>
    <code id="MSC054" confirmed="true">Second rate case surcharge</code>
    <code id="MSC055" confirmed="true">Energy efficiency surcharge</code>
    <code id="MSC056" confirmed="true">Deferred cost recovery</code>
    <code id="MSC057" confirmed="true">Temporary emergency generation</code>
    <code id="RRR001" confirmed="true">Excess mitigation credit</code>
    <code id="RRR006" confirmed="true">Commission-ordered refund</code>
    <code id="RRR008" confirmed="true">Merger savings credit</code>
    <code id="CRE020" confirmed="true">Meter owner credit</code>
    <code id="CRE027" through="CRE031" confirmed="true">Service quality credit</code>
    <code id="DSC001" through="DSC004" confirmed="true">Transition charge-off allowance</code>
    <code id="DSC005" confirmed="true">State college and university discount</code>
    <code id="DSC006" through="DSC010" confirmed="true">Transition charge-off allowance</code>
    <code id="ADJ006" confirmed="true">Franchise fee adjustment</code>
    <code id="ADJ007" confirmed="true">Surcharge debit</code>
    <code id="ADJ008" confirmed="true">Surcharge credit</code>
    <code id="LPC001" confirmed="true">Late payment</code>
    <code id="INT001" confirmed="true">Interest owed on a disputed invoice</code>
    <code id="INT003" confirmed="true">Interest paid on wrongly invoiced charges</code>
    <code id="ODL002" through="ODL004" confirmed="true">Street lighting</code>
    <code id="ODL005" through="ODL007" confirmed="true">Outdoor lighting</code>
    <code id="OPT001" confirmed="true">Non-standard meter monthly fee</code>
    <code id="PCR001" confirmed="true">Power cost reconciliation</code>
    <code id="FUE001" confirmed="true">Fuel adjustment</code>
    <code id="FAC001" confirmed="true">Additional facilities</code>
    <code id="FFR001" confirmed="true">Non-metered service</code>
    <code id="LAA001" confirmed="true">Labour and material</code>
    <code id="ENC001">A retailer's energy charge, on an 810_03</code>
    <code id="DMD001" confirmed="true">Demand charge</code>
    <code id="SER001" confirmed="true">Company-specific discretionary service</code>
    <code id="SER009" confirmed="true">Account initiation</code>
    <code id="SER010" confirmed="true">Special read</code>
    <code id="SER011" through="SER013" confirmed="true">Out-of-cycle read</code>
    <code id="SER014" confirmed="true">Connection, self-contained meter</code>
    <code id="SER015" through="SER018" confirmed="true">Other connection</code>
    <code id="SER019" confirmed="true">Service connection</code>
    <code id="SER020" through="SER023" confirmed="true">Clearance</code>
    <code id="SER024" confirmed="true">Disconnect at the meter</code>
    <code id="SER025" confirmed="true">Disconnect visit</code>
    <code id="SER026" confirmed="true">Disconnect at a premium location</code>
    <code id="SER027" confirmed="true">Priority disconnect</code>
    <code id="SER028" confirmed="true">Reconnect</code>
    <code id="SER029" confirmed="true">Priority reconnect</code>
    <code id="SER030" confirmed="true">Reconnect at the meter, regular route</code>
    <code id="SER031" confirmed="true">Reconnect at the meter, special route</code>
    <code id="SER032" confirmed="true">Reconnect at the meter, after hours</code>
    <code id="SER033" confirmed="true">Reconnect at the meter, holiday</code>
    <code id="SER034" confirmed="true">Reconnect at a premium location</code>
    <code id="SER035" confirmed="true">Reconnect at a premium location, after hours</code>
    <code id="SER036" confirmed="true">Reconnect at a premium location, holiday</code>
    <code id="SER037" through="SER040" confirmed="true">Facilities installation</code>
    <code id="SER041" through="SER044" confirmed="true">Extra design</code>
    <code id="SER045" through="SER051" confirmed="true">Temporary facilities</code>
    <code id="SER052" confirmed="true">Underground bypass cable</code>
    <code id="SER053" confirmed="true">Temporary service</code>
    <code id="SER054" through="SER057" confirmed="true">Relocation or removal</code>
    <code id="SER058" through="SER063" confirmed="true">Meter test</code>
    <code id="SER064" through="SER069" confirmed="true">PCB inquiry</code>
    <code id="SER070" confirmed="true">Service call</code>
    <code id="SER071" confirmed="true">Service call, after hours</code>
    <code id="SER072" confirmed="true">Tampering</code>
    <code id="SER073" through="SER075" confirmed="true">Off-site reading equipment</code>
    <code id="SER076" through="SER081" confirmed="true">Automated reading</code>
    <code id="SER082" through="SER086" confirmed="true">Interval data equipment</code>
    <code id="SER087" through="SER092" confirmed="true">Pulse equipment</code>
    <code id="SER093" confirmed="true">Dual socket</code>
    <code id="SER094" through="SER097" confirmed="true">Power factor equipment</code>
    <code id="SER098" confirmed="true">Non-standard inspection</code>
    <code id="SER099" through="SER104" confirmed="true">Switchover</code>
    <code id="SER105" through="SER109" confirmed="true">Miscellaneous discretionary service</code>
    <code id="SER110" through="SER129" confirmed="true">Transmission-level work</code>
    <code id="SER130" confirmed="true">Broken seal</code>
    <code id="SER131" confirmed="true">Temporary conductor removal</code>
    <code id="SER132" confirmed="true">Dispatched order</code>
    <code id="SER133" confirmed="true">Denial of meter access</code>
    <code id="SER134" confirmed="true">Underground locate</code>
    <code id="SER135" confirmed="true">Meter change</code>
    <code id="SER136" confirmed="true">Extraordinary maintenance</code>
    <code id="SER137" confirmed="true">Set appointment</code>
    <code id="SER138" confirmed="true">Installing another owner's meter</code>
    <code id="SER139" confirmed="true">Inadvertent gain</code>
    <code id="SER140" confirmed="true">Meter investigation</code>
    <code id="SER141" confirmed="true">Pole attachment</code>
  </codes>
</tables>
