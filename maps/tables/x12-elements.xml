<?xml version="1.0" encoding="UTF-8"?>
<!-- X12 004010 data elements. `text` is free text, which is cleaned on the way out.
     Neither `text` nor `private` values are quoted in a finding. -->
<tables>
  <data-element number="2" type="N0" min="1" max="6" name="Number of Accepted Transaction Sets"/>
  <data-element number="3" type="AN" min="1" max="60" name="Free Form Message" content="text"/>
  <data-element number="19" type="AN" min="2" max="30" name="City Name" content="text"/>
  <data-element number="26" type="ID" min="2" max="3" name="Country Code"/>
  <data-element number="28" type="N0" min="1" max="9" name="Group Control Number"/>
  <data-element number="61" type="AN" min="1" max="30" name="Free-Form Message" content="text"/>
  <data-element number="66" type="ID" min="1" max="2" name="Identification Code Qualifier"/>
  <data-element number="67" type="AN" min="2" max="80" name="Identification Code"/>
  <data-element number="76" type="AN" min="1" max="22" name="Invoice Number"/>
  <data-element number="81" type="R" min="1" max="10" name="Weight"/>
  <data-element number="93" type="AN" min="1" max="60" name="Name" content="text"/>
  <data-element number="96" type="N0" min="1" max="10" name="Number of Included Segments"/>
  <data-element number="97" type="N0" min="1" max="6" name="Number of Transaction Sets Included"/>
  <data-element number="98" type="ID" min="2" max="3" name="Entity Identifier Code"/>
  <data-element number="107" type="ID" min="1" max="2" name="Payment Method Code"/>
  <data-element number="110" type="ID" min="1" max="2" name="Application Acknowledgment Code"/>
  <data-element number="116" type="ID" min="3" max="15" name="Postal Code" content="private"/>
  <data-element number="118" type="R" min="1" max="9" name="Rate"/>
  <data-element number="123" type="N0" min="1" max="6" name="Number of Received Transaction Sets"/>
  <data-element number="124" type="AN" min="2" max="15" name="Application Receiver's Code"/>
  <data-element number="127" type="AN" min="1" max="30" name="Reference Identification"/>
  <data-element number="128" type="ID" min="2" max="3" name="Reference Identification Qualifier"/>
  <data-element number="142" type="AN" min="2" max="15" name="Application Sender's Code"/>
  <data-element number="143" type="ID" min="3" max="3" name="Transaction Set Identifier Code"/>
  <data-element number="156" type="ID" min="2" max="2" name="State or Province Code"/>
  <data-element number="166" type="AN" min="1" max="55" name="Address Information" content="text"/>
  <data-element number="183" type="R" min="1" max="8" name="Volume"/>
  <data-element number="212" type="R" min="1" max="17" name="Unit Price"/>
  <data-element number="234" type="AN" min="1" max="48" name="Product/Service ID"/>
  <data-element number="235" type="ID" min="2" max="2" name="Product/Service ID Qualifier"/>
  <data-element number="236" type="ID" min="3" max="3" name="Price Identifier Code"/>
  <data-element number="248" type="ID" min="1" max="1" name="Allowance or Charge Indicator"/>
  <data-element number="305" type="ID" min="1" max="2" name="Transaction Handling Code"/>
  <data-element number="306" type="ID" min="1" max="2" name="Action Code"/>
  <data-element number="309" type="ID" min="1" max="2" name="Location Qualifier"/>
  <data-element number="310" type="AN" min="1" max="30" name="Location Identifier"/>
  <data-element number="324" type="AN" min="1" max="22" name="Purchase Order Number"/>
  <data-element number="325" type="AN" min="1" max="20" name="Tax Identification Number"/>
  <data-element number="327" type="AN" min="1" max="8" name="Change Order Sequence Number"/>
  <data-element number="328" type="AN" min="1" max="30" name="Release Number"/>
  <data-element number="329" type="AN" min="4" max="9" name="Transaction Set Control Number"/>
  <data-element number="331" type="ID" min="2" max="2" name="Allowance or Charge Method of Handling Code"/>
  <data-element number="332" type="R" min="1" max="6" name="Percent"/>
  <data-element number="333" type="ID" min="1" max="2" name="Terms Basis Date Code"/>
  <data-element number="336" type="ID" min="2" max="2" name="Terms Type Code"/>
  <data-element number="337" type="TM" min="4" max="8" name="Time"/>
  <data-element number="338" type="R" min="1" max="6" name="Terms Discount Percent"/>
  <data-element number="342" type="R" min="1" max="5" name="Percent of Invoice Payable"/>
  <data-element number="346" type="ID" min="2" max="2" name="Application Type"/>
  <data-element number="347" type="R" min="1" max="10" name="Hash Total"/>
  <data-element number="350" type="AN" min="1" max="20" name="Assigned Identification"/>
  <data-element number="351" type="N0" min="1" max="3" name="Terms Discount Days Due"/>
  <data-element number="352" type="AN" min="1" max="80" name="Description" content="text"/>
  <data-element number="353" type="ID" min="2" max="2" name="Transaction Set Purpose Code"/>
  <data-element number="354" type="N0" min="1" max="6" name="Number of Line Items"/>
  <data-element number="355" type="ID" min="2" max="2" name="Unit or Basis for Measurement Code"/>
  <data-element number="358" type="R" min="1" max="10" name="Quantity Invoiced"/>
  <data-element number="362" type="N2" min="1" max="10" name="Terms Discount Amount"/>
  <data-element number="363" type="ID" min="3" max="3" name="Note Reference Code"/>
  <data-element number="364" type="AN" min="1" max="80" name="Communication Number" content="private"/>
  <data-element number="365" type="ID" min="2" max="2" name="Communication Number Qualifier"/>
  <data-element number="366" type="ID" min="2" max="2" name="Contact Function Code"/>
  <data-element number="370" type="DT" min="8" max="8" name="Terms Discount Due Date"/>
  <data-element number="373" type="DT" min="8" max="8" name="Date"/>
  <data-element number="374" type="ID" min="3" max="3" name="Date/Time Qualifier"/>
  <data-element number="378" type="ID" min="1" max="1" name="Allowance/Charge Percent Qualifier"/>
  <data-element number="380" type="R" min="1" max="15" name="Quantity"/>
  <data-element number="386" type="N0" min="1" max="3" name="Terms Net Days"/>
  <data-element number="388" type="DT" min="8" max="8" name="Terms Deferred Due Date"/>
  <data-element number="389" type="N2" min="1" max="10" name="Deferred Amount Due"/>
  <data-element number="426" type="ID" min="2" max="2" name="Adjustment Reason Code"/>
  <data-element number="441" type="ID" min="1" max="1" name="Tax Exempt Code"/>
  <data-element number="443" type="AN" min="1" max="20" name="Contact Inquiry Reference" content="private"/>
  <data-element number="446" type="DT" min="8" max="8" name="Terms Net Due Date"/>
  <data-element number="447" type="AN" min="1" max="6" name="Loop Identifier Code"/>
  <data-element number="478" type="ID" min="1" max="1" name="Credit/Debit Flag Code"/>
  <data-element number="479" type="ID" min="2" max="2" name="Functional Identifier Code"/>
  <data-element number="480" type="AN" min="1" max="12" name="Version / Release / Industry Identifier Code"/>
  <data-element number="481" type="ID" min="1" max="2" name="Trace Type Code"/>
  <data-element number="482" type="ID" min="2" max="2" name="Payment Action Code"/>
  <data-element number="486" type="ID" min="2" max="2" name="Product Transfer Movement Type Code"/>
  <data-element number="506" type="ID" min="2" max="2" name="DFI ID Number Qualifier"/>
  <data-element number="507" type="AN" min="3" max="12" name="DFI Identification Number" content="private"/>
  <data-element number="508" type="AN" min="1" max="35" name="Account Number" content="private"/>
  <data-element number="509" type="AN" min="10" max="10" name="Originating Company Identifier"/>
  <data-element number="510" type="AN" min="9" max="9" name="Originating Company Supplemental Code"/>
  <data-element number="521" type="ID" min="2" max="2" name="Product Transfer Type Code"/>
  <data-element number="522" type="ID" min="1" max="3" name="Amount Qualifier Code"/>
  <data-element number="554" type="N0" min="1" max="6" name="Assigned Number"/>
  <data-element number="559" type="ID" min="2" max="2" name="Agency Qualifier Code"/>
  <data-element number="569" type="ID" min="1" max="3" name="Account Number Qualifier"/>
  <data-element number="591" type="ID" min="3" max="3" name="Payment Method Code"/>
  <data-element number="610" type="N2" min="1" max="15" name="Amount"/>
  <data-element number="623" type="ID" min="2" max="2" name="Time Code"/>
  <data-element number="628" type="AN" min="1" max="12" name="Hierarchical ID Number"/>
  <data-element number="639" type="ID" min="2" max="2" name="Basis of Unit Price Code"/>
  <data-element number="640" type="ID" min="2" max="2" name="Transaction Type Code"/>
  <data-element number="641" type="ID" min="3" max="3" name="Status Reason Code"/>
  <data-element number="647" type="ID" min="1" max="3" name="Application Error Condition Code"/>
  <data-element number="648" type="ID" min="3" max="3" name="Price Multiplier Qualifier"/>
  <data-element number="649" type="R" min="1" max="10" name="Multiplier"/>
  <data-element number="662" type="ID" min="1" max="1" name="Relationship Code"/>
  <data-element number="673" type="ID" min="2" max="2" name="Quantity Qualifier"/>
  <data-element number="706" type="ID" min="2" max="2" name="Entity Relationship Code"/>
  <data-element number="715" type="ID" min="1" max="1" name="Functional Group Acknowledge Code"/>
  <data-element number="716" type="ID" min="1" max="3" name="Functional Group Syntax Error Code"/>
  <data-element number="717" type="ID" min="1" max="1" name="Transaction Set Acknowledgment Code"/>
  <data-element number="718" type="ID" min="1" max="3" name="Transaction Set Syntax Error Code"/>
  <data-element number="719" type="N0" min="1" max="6" name="Segment Position in Transaction Set"/>
  <data-element number="720" type="ID" min="1" max="3" name="Segment Syntax Error Code"/>
  <data-element number="721" type="ID" min="2" max="3" name="Segment ID Code"/>
  <data-element number="722" type="N0" min="1" max="2" name="Element Position in Segment"/>
  <data-element number="723" type="ID" min="1" max="3" name="Data Element Syntax Error Code"/>
  <data-element number="724" type="AN" min="1" max="99" name="Copy of Bad Data Element" content="private"/>
  <data-element number="725" type="N0" min="1" max="4" name="Data Element Reference Number"/>
  <data-element number="734" type="AN" min="1" max="12" name="Hierarchical Parent ID Number"/>
  <data-element number="735" type="ID" min="1" max="2" name="Hierarchical Level Code"/>
  <data-element number="736" type="ID" min="1" max="1" name="Hierarchical Child Code"/>
  <data-element number="737" type="ID" min="2" max="2" name="Measurement Reference ID Code"/>
  <data-element number="738" type="ID" min="1" max="3" name="Measurement Qualifier"/>
  <data-element number="739" type="R" min="1" max="20" name="Measurement Value"/>
  <data-element number="740" type="R" min="1" max="20" name="Range Minimum"/>
  <data-element number="741" type="R" min="1" max="20" name="Range Maximum"/>
  <data-element number="752" type="ID" min="2" max="2" name="Surface/Layer/Position Code"/>
  <data-element number="755" type="ID" min="2" max="2" name="Report Type Code"/>
  <data-element number="765" type="N0" min="1" max="2" name="Day of Month"/>
  <data-element number="770" type="AN" min="1" max="20" name="Option Number"/>
  <data-element number="782" type="R" min="1" max="18" name="Monetary Amount"/>
  <data-element number="786" type="ID" min="2" max="2" name="Security Level Code"/>
  <data-element number="812" type="ID" min="1" max="10" name="Payment Format Code"/>
  <data-element number="819" type="ID" min="2" max="3" name="Language Code"/>
  <data-element number="828" type="R" min="1" max="9" name="Dollar Basis for Percent"/>
  <data-element number="875" type="ID" min="3" max="3" name="Maintenance Type Code"/>
  <data-element number="933" type="AN" min="1" max="264" name="Free-Form Message Text" content="text"/>
  <data-element number="934" type="ID" min="2" max="2" name="Printer Carriage Control Code"/>
  <data-element number="935" type="ID" min="2" max="2" name="Measurement Significance Code"/>
  <data-element number="936" type="ID" min="2" max="2" name="Measurement Attribute Code"/>
  <data-element number="954" type="R" min="1" max="10" name="Percent"/>
  <data-element number="955" type="ID" min="2" max="2" name="Tax Jurisdiction Code Qualifier"/>
  <data-element number="956" type="AN" min="1" max="10" name="Tax Jurisdiction Code"/>
  <data-element number="961" type="AN" min="1" max="99" name="Data Element New Content" content="private"/>
  <data-element number="963" type="ID" min="2" max="2" name="Tax Type Code"/>
  <data-element number="1018" type="R" min="1" max="15" name="Exponent"/>
  <data-element number="1035" type="AN" min="1" max="35" name="Name Last or Organization Name" content="text"/>
  <data-element number="1036" type="AN" min="1" max="25" name="Name First" content="text"/>
  <data-element number="1037" type="AN" min="1" max="25" name="Name Middle" content="text"/>
  <data-element number="1038" type="AN" min="1" max="10" name="Name Prefix" content="text"/>
  <data-element number="1039" type="AN" min="1" max="10" name="Name Suffix" content="text"/>
  <data-element number="1048" type="ID" min="1" max="3" name="Business Function Code"/>
  <data-element number="1065" type="ID" min="1" max="1" name="Entity Type Qualifier"/>
  <data-element number="1073" type="ID" min="1" max="1" name="Yes/No Condition or Response Code"/>
  <data-element number="1250" type="ID" min="2" max="3" name="Date Time Period Format Qualifier"/>
  <data-element number="1251" type="AN" min="1" max="35" name="Date Time Period"/>
  <data-element number="1270" type="ID" min="1" max="3" name="Code List Qualifier Code"/>
  <data-element number="1271" type="AN" min="1" max="30" name="Industry Code"/>
  <data-element number="1300" type="ID" min="4" max="4" name="Service, Promotion, Allowance, or Charge Code"/>
  <data-element number="1301" type="AN" min="1" max="10" name="Agency Service, Promotion, Allowance, or Charge Code"/>
  <data-element number="1321" type="ID" min="2" max="2" name="Condition Indicator"/>
  <data-element number="1373" type="ID" min="2" max="4" name="Measurement Method or Device"/>
  <data-element number="1528" type="N0" min="1" max="2" name="Component Data Element Position in Composite"/>
  <data-element number="1551" type="AN" min="1" max="4096" name="Message Text" content="text"/>
</tables>
