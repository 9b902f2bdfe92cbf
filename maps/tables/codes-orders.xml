<?xml version="1.0" encoding="UTF-8"?>
<!-- Codes of the 814 and the 650. A code is `confirmed` when it was seen in a source; the others are recalled.
     A list is unconfirmed as a whole unless it has a `basis`, since a guide may allow more. -->
<tables>
  <codes name="process">
    <code id="TS" confirmed="true">Mass transition</code>
    <code id="AQ" confirmed="true">Acquisition transfer</code>
    <code id="IA" confirmed="true">Reverses an inadvertent gain</code>
    <code id="CR" confirmed="true">Reverses a rescinded switch</code>
    <code id="PT" confirmed="true">Permit required</code>
    <code id="09" confirmed="true">Complete unexecutable</code>
  </codes>
  <codes name="service">
    <code id="CE" confirmed="true">Energy service</code>
    <code id="MCI" confirmed="true">Customer information</code>
    <code id="CSA">Continuous service agreement</code>
    <code id="MP">ESI ID maintenance</code>
    <code id="HU">Summary usage history</code>
    <code id="HI">Interval usage history</code>
  </codes>
  <codes name="option">
    <code id="MVI" confirmed="true">Move-in</code>
    <code id="MVO" confirmed="true">Move-out</code>
    <code id="SW">Self-selected switch</code>
    <code id="HU" confirmed="true">Summary usage history</code>
    <code id="HI">Interval usage history</code>
  </codes>
  <codes name="action">
    <code id="7">Request</code>
    <code id="WQ">Accept</code>
    <code id="U" confirmed="true">Reject</code>
    <code id="9">Cannot be done</code>
    <code id="PT">Permit required</code>
  </codes>
  <codes name="maintenance">
    <code id="001" confirmed="true">Change</code>
    <code id="002">Delete</code>
    <code id="021">Add</code>
    <code id="024">Cancel</code>
    <code id="029">Inquiry</code>
  </codes>
  <codes name="biller">
    <code id="ESP">The retailer bills</code>
    <code id="LDC">The wires company bills</code>
    <code id="DUAL">Each its own</code>
  </codes>
  <codes name="special-needs">
    <code id="CCCT" confirmed="true">Chronic condition, temporary</code>
    <code id="CRCT" confirmed="true">Critical care, temporary</code>
    <code id="CCC">Chronic condition</code>
    <code id="CRC">Critical care</code>
    <code id="CLI">Critical load, industrial</code>
    <code id="CLP">Critical load, public safety</code>
  </codes>
  <codes name="priority">
    <code id="01">Standard</code>
    <code id="02" confirmed="true">Priority or same day</code>
    <code id="03" confirmed="true">Weekend</code>
    <code id="04" confirmed="true">Holiday</code>
    <code id="05" confirmed="true">Prepaid</code>
    <code id="99" confirmed="true">As the wires company defines</code>
  </codes>
  <codes name="loss-factor">
    <code id="A">Loss code A</code>
    <code id="B" confirmed="true">Loss code B</code>
    <code id="C">Loss code C</code>
    <code id="D" confirmed="true">Loss code D</code>
    <code id="E">Loss code E</code>
    <code id="T">Transmission</code>
  </codes>
  <codes name="premise-type">
    <code id="01" confirmed="true">Residential</code>
    <code id="02" confirmed="true">Small non-residential</code>
    <code id="03">Large non-residential</code>
  </codes>
  <codes name="ams">
    <code id="AMSR" confirmed="true">Advanced meter with remote connection</code>
    <code id="AMSM" confirmed="true">Advanced meter, manual connection</code>
  </codes>
  <codes name="switch-hold">
    <code id="SHA">Switch hold added</code>
    <code id="SHR">Switch hold removed</code>
  </codes>
  <codes name="meter-change">
    <code id="MQ" confirmed="true">Meter information</code>
    <code id="MX" confirmed="true">Meter exchange</code>
    <code id="MA">Meter added</code>
    <code id="MR">Meter removed</code>
  </codes>
  <codes name="meter-id">
    <code id="32">Meter number</code>
    <code id="93" confirmed="true">No meter number</code>
  </codes>
  <codes name="reject">
    <code id="A13" confirmed="true">Other, with an explanation</code>
    <code id="A76" confirmed="true">ESI ID invalid or not found</code>
    <code id="API" confirmed="true">Required information missing</code>
    <code id="A78" confirmed="true">Already established or done</code>
    <code id="NFI" confirmed="true">Not first in</code>
    <code id="SHF" confirmed="true">Switch hold in place</code>
    <code id="FRB" confirmed="true">Billing type invalid</code>
    <code id="SNP" confirmed="true">Safety-net request pending for another retailer</code>
    <code id="FME" confirmed="true">Force majeure</code>
    <code id="WTM" confirmed="true">Weather moratorium</code>
    <code id="TCC">A competing order was completed for that date</code>
    <code id="TDR">Two business days' notice needed</code>
    <code id="RWD" confirmed="true">Reconnect without a disconnect</code>
    <code id="DIP" confirmed="true">Date in the past</code>
    <code id="150" confirmed="true">Regain dated over 150 days back</code>
    <code id="LFG" confirmed="true">Regain blocked by a third retailer</code>
    <code id="MVO" confirmed="true">Regain blocked by a move-out</code>
    <code id="SOP" confirmed="true">A competing order is pending, scheduled or complete</code>
    <code id="I2M" confirmed="true">Invalid second move-out</code>
    <code id="PCI" confirmed="true">Priority code invalid (meaning recalled)</code>
    <code id="TMI" confirmed="true">Temporary service (meaning recalled)</code>
    <code id="DUP">Duplicate</code>
    <code id="008" confirmed="true">ESI ID exists but is not active (meaning recalled)</code>
    <code id="SBD" confirmed="true">Scheduled to be de-energized (meaning recalled)</code>
    <code id="A79">Item or service not established</code>
    <code id="A83">Invalid or unauthorized action</code>
    <code id="A84">Invalid relationship</code>
    <code id="D76">DUNS invalid or not found</code>
    <code id="ZIP">Zip code does not match</code>
    <code id="DIV">Date invalid</code>
    <code id="ACI">Action code invalid</code>
    <code id="MTI">Maintenance code invalid</code>
    <code id="ABN">Duplicate request</code>
    <code id="DOT">Duplicate original transaction id</code>
    <code id="ANM">Retailer not authorized for this wires company</code>
    <code id="B30">Already enrolled</code>
    <code id="B33">Customer name missing</code>
    <code id="BIM">Billing information missing</code>
    <code id="IMI">Membership id invalid</code>
    <code id="IBO">Backdating not allowed for this sender</code>
    <code id="RNE">Request not eligible</code>
    <code id="SCP">Scheduling conflict</code>
    <code id="090">Over 90 days ahead</code>
    <code id="270">Over 270 days back</code>
  </codes>
  <codes name="unexecutable">
    <code id="T018" confirmed="true">Other, with an explanation</code>
    <code id="T022" confirmed="true">Force majeure</code>
    <code id="T023" confirmed="true">Move-out dropped for a move-in of the same date</code>
    <code id="T024" confirmed="true">Switch hold</code>
    <code id="V005" confirmed="true">Reconnect arrived before the disconnect was worked</code>
  </codes>
  <codes name="status">
    <code id="2MR" confirmed="true">Second move-out request</code>
    <code id="B44">Drop and investigate removal of meter and service</code>
    <code id="HUU">Summary history not available</code>
    <code id="HIU">Interval history not available</code>
    <code id="CHA">Lost to a switch</code>
    <code id="020">Forced move-out</code>
    <code id="B40">Cancelled at the customer's request</code>
    <code id="EB3">Rescinded</code>
    <code id="PNR">Permit not received</code>
    <code id="A95">Time expired</code>
    <code id="A13">Other</code>
  </codes>
  <codes name="order-action">
    <code id="IT">Original</code>
    <code id="2">Change</code>
    <code id="C" confirmed="true">Cancel</code>
    <code id="51">Complete</code>
    <code id="9">Complete unexecutable</code>
    <code id="U">Reject</code>
    <code id="PT">Permit required</code>
    <code id="WQ">Change or cancel accepted</code>
    <code id="S2" confirmed="true">Suspend</code>
    <code id="R8" confirmed="true">Terminate</code>
    <code id="79" confirmed="true">Reactivate</code>
  </codes>
  <codes name="order-family">
    <code id="72">Disconnect</code>
    <code id="79">Reconnect</code>
    <code id="SH">Switch hold</code>
    <code id="38">Meter test</code>
    <code id="RD">Meter read</code>
    <code id="KH">Meter exchange</code>
    <code id="13">Meter maintenance</code>
    <code id="AN">Lighting</code>
    <code id="IN">Technical or environmental</code>
    <code id="XZ">Facilities investigation</code>
  </codes>
  <codes name="order-purpose">
    <code id="DC001" family="72">Disconnect for non-payment</code>
    <code id="DC002" family="72">Disconnect for clearance</code>
    <code id="DC005" family="72" confirmed="true">Disconnect for unpaid tampering charges</code>
    <code id="RC001" family="79">Reconnect after non-payment</code>
    <code id="RC002" family="79">Reconnect after clearance</code>
    <code id="RC003" family="79">Reconnect after a requested suspension</code>
    <code id="RC004" family="79">Reconnect after denial of access</code>
    <code id="RC005" family="79" confirmed="true">Reconnect after unpaid tampering charges</code>
    <code id="SH001" family="SH" confirmed="true">Add a payment plan switch hold</code>
    <code id="SH002" family="SH" confirmed="true">Remove a payment plan switch hold</code>
    <code id="SH003" family="SH" confirmed="true">Remove a tampering switch hold</code>
    <code id="MT001" family="38">Meter test</code>
    <code id="RD001" family="RD">Out-of-cycle read</code>
    <code id="RD002" family="RD">Re-read</code>
    <code id="ME001" through="ME099" family="KH">Meter exchange</code>
    <code id="MM001" through="MM099" family="13">Meter maintenance</code>
    <code id="GL001" through="GL099" family="AN">Guard light</code>
    <code id="SL001" through="SL099" family="AN">Street light</code>
    <code id="TE001" through="TE099" family="IN">Technical or environmental</code>
    <code id="FI001" through="FI099" family="XZ">Facilities investigation</code>
  </codes>
  <codes name="question">
    <code id="CAL">Call ahead</code>
    <code id="RES">Result</code>
    <code id="MTR" confirmed="true">Disconnect at the meter only</code>
    <code id="ROL" confirmed="true">Go to the premium location if the meter fails</code>
    <code id="PDL" confirmed="true">Disconnect at the premium location</code>
    <code id="O" confirmed="true">Disconnected other than at the meter</code>
  </codes>
  <codes name="note">
    <code id="RPT">Remarks</code>
    <code id="ACC">Access directions</code>
    <code id="DEP">Directions</code>
  </codes>
</tables>
