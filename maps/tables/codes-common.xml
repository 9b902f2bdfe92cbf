<?xml version="1.0" encoding="UTF-8"?>
<!-- Formats and codes that several sets use. A code is `confirmed` when it was seen in a source; the others are recalled.
     A list is unconfirmed as a whole unless it has a `basis`, since a guide may allow more. -->
<tables>
  <!-- Nodal Protocols 15.4 and ERCOT's retail API. The prefix is apart because ERCOT's own examples lack it. -->
  <format name="esi-id" pattern="[0-9A-Z]{8,36}" basis="confirmed">8 to 36 digits and capital letters</format>
  <format name="esi-id-prefix" pattern="10[0-9]{5}[0-9A-Z]+">the prefix 10 and a wires company's five-digit code</format>
  <format name="duns" pattern="[0-9]{9}(?:[0-9A-Z]{4})?" basis="confirmed">a DUNS of 9 digits, or a DUNS+4 of 13</format>
  <format name="reference" pattern="[0-9A-Z]+">only digits and capital letters</format>
  <format name="name" pattern="..+|[^!-/:-@]" basis="confirmed">more than a punctuation mark</format>
  <format name="state" pattern="[0-9A-Z]{2}" basis="confirmed">two capital letters or digits</format>
  <format name="zip" pattern="[0-9]{5}(?:[0-9]{4})?">5 or 9 digits</format>
  <format name="phone" pattern="[0-9]{10}">10 digits</format>
  <format name="meter-type" pattern="COMBO|K[H1-4](?:MON|[0-9]{3})">a unit and a period, such as KHMON or KH015</format>
  <format name="not-negative" pattern="[0-9.]+" basis="confirmed">an amount that is not negative</format>
  <codes name="duns-qualifier">
    <code id="1" confirmed="true">DUNS</code>
    <code id="9" confirmed="true">DUNS+4</code>
  </codes>
  <codes name="direction">
    <code id="40" confirmed="true">Receiver</code>
    <code id="41" confirmed="true">Sender</code>
  </codes>
  <codes name="yes-no">
    <code id="Y" confirmed="true">Yes</code>
    <code id="N" confirmed="true">No</code>
  </codes>
  <codes name="wires-company">
    <code id="1039940674000" confirmed="true">Oncor</code>
    <code id="103994067" confirmed="true">Oncor</code>
    <code id="957877905" confirmed="true">CenterPoint</code>
    <code id="007924772" confirmed="true">AEP Texas Central</code>
    <code id="007923311" confirmed="true">AEP Texas North</code>
    <code id="007929441" confirmed="true">Texas-New Mexico Power</code>
    <code id="0088288574800" confirmed="true">Nueces Electric Cooperative</code>
    <code id="0582138934100">Lubbock Power and Light</code>
  </codes>
  <codes name="time-of-use">
    <code id="51" confirmed="true">Total</code>
    <code id="41">Off peak</code>
    <code id="42">On peak</code>
    <code id="43">Intermediate</code>
    <code id="71">Summer super on-peak</code>
  </codes>
  <codes name="unit">
    <code id="KH" confirmed="true">Kilowatt-hours</code>
    <code id="K1" confirmed="true">Kilowatts</code>
    <code id="K2">Kilovars</code>
    <code id="K3">Kilovar-hours</code>
    <code id="K4" confirmed="true">Kilovolt-amperes</code>
    <code id="EA" confirmed="true">Each</code>
    <code id="RA" confirmed="true">Ratcheted kilowatts</code>
    <code id="MO">Months</code>
  </codes>
  <codes name="ak-segment">
    <code id="1" confirmed="true">Unrecognised segment</code>
    <code id="2" confirmed="true">Unexpected segment</code>
    <code id="3" confirmed="true">Mandatory segment missing</code>
    <code id="4" confirmed="true">Loop repeated too often</code>
    <code id="5" confirmed="true">Segment repeated too often</code>
    <code id="6" confirmed="true">Segment not in this set</code>
    <code id="7" confirmed="true">Segment out of order</code>
    <code id="8" confirmed="true">Segment has element errors</code>
  </codes>
  <codes name="ak-element">
    <code id="1" confirmed="true">Mandatory element missing</code>
    <code id="2" confirmed="true">Conditional element missing</code>
    <code id="3" confirmed="true">Too many elements</code>
    <code id="4" confirmed="true">Too short</code>
    <code id="5" confirmed="true">Too long</code>
    <code id="6" confirmed="true">Invalid character</code>
    <code id="7" confirmed="true">Invalid code</code>
    <code id="8" confirmed="true">Invalid date</code>
    <code id="9" confirmed="true">Invalid time</code>
    <code id="10" confirmed="true">Exclusion violated</code>
  </codes>
  <codes name="ak-status" basis="confirmed">
    <code id="A" confirmed="true">Accepted</code>
    <code id="E" confirmed="true">Accepted with errors noted</code>
    <code id="P" confirmed="true">Partly accepted</code>
    <code id="R" confirmed="true">Rejected</code>
    <code id="M" confirmed="true">Rejected: authentication failed</code>
    <code id="W" confirmed="true">Rejected: assurance failed</code>
    <code id="X" confirmed="true">Rejected: could not be decrypted</code>
  </codes>
  <codes name="ak-set">
    <code id="1" confirmed="true">Set not supported</code>
    <code id="2" confirmed="true">Trailer missing</code>
    <code id="3" confirmed="true">Control numbers differ</code>
    <code id="4" confirmed="true">Segment count wrong</code>
    <code id="5" confirmed="true">Segments in error</code>
    <code id="6" confirmed="true">Set identifier invalid</code>
    <code id="7" confirmed="true">Control number invalid</code>
    <code id="23" confirmed="true">Control number repeated in the group</code>
  </codes>
  <codes name="ak-group">
    <code id="1" confirmed="true">Group not supported</code>
    <code id="2" confirmed="true">Version not supported</code>
    <code id="3" confirmed="true">Trailer missing</code>
    <code id="4" confirmed="true">Control numbers differ</code>
    <code id="5" confirmed="true">Set count wrong</code>
    <code id="6" confirmed="true">Control number malformed</code>
  </codes>
</tables>
