<?xml version="1.0" encoding="UTF-8"?>
<!-- Parts that several sets use. -->
<tables>
  <part name="party">
    <loop id="N1">
      <element n="2" field="name" format="name"/>
      <element n="3" field="qualifier" codes="duns-qualifier"/>
      <element n="4" field="duns" format="duns" required="essential"/>
      <element n="6" field="direction" codes="direction"/>
    </loop>
  </part>
  <part name="tdsp"><use part="party" key="8S" field="tdsp" title="Wires company" required="unconfirmed"/></part>
  <part name="ercot"><use part="party" key="AY" field="ercot" title="ERCOT" required="unconfirmed"/></part>
  <part name="retailer"><use part="party" key="SJ" field="retailer" title="Retailer" required="unconfirmed"/></part>
  <part name="market"><use part="tdsp"/><use part="ercot"/><use part="retailer"/></part>

  <part name="phones">
    <segment id="PER">
      <element n="2" field="name" format="name"/>
      <element n="3" field="kinds" is="TE" with="4"/>
      <element n="4" field="phones" format="phone"/>
      <element n="5" field="kinds" is="TE" with="6"/>
      <element n="6" field="phones" format="phone"/>
    </segment>
  </part>
  <part name="person">
    <loop id="N1">
      <element n="2" field="name" format="name"/>
      <segment id="N2" title="More of the name" repeat="true"><element n="1" field="more_names"/></segment>
      <segment id="N3" title="Street">
        <element n="1" field="street"/>
        <element n="2" field="street2"/>
      </segment>
      <segment id="N4" title="City, state and zip code">
        <element n="1" field="city"/>
        <element n="2" field="state" format="state"/>
        <element n="3" field="zip" format="zip"/>
        <element n="4" field="country"/>
        <element n="5" is="CO" with="6"/>
        <element n="6" field="county"/>
      </segment>
      <use part="phones" key="IC" field="contact" title="Contact"/>
      <use part="phones" key="PO" field="outage_contact" title="Power outage contact"/>
    </loop>
  </part>
  <part name="customer"><use part="person" key="8R" field="customer" title="Customer"/></part>

  <part name="esi-id">
    <segment id="REF" key="Q5" title="ESI ID" required="essential">
      <element n="3" field="esi_id" format="esi-id esi-id-prefix" required="essential" verbatim="true"/>
    </segment>
  </part>
  <part name="membership">
    <segment id="REF" key="1W" title="Co-operative membership"><element n="2" field="membership_id"/></segment>
  </part>
  <part name="rate-class">
    <segment id="REF" key="NH" title="Rate class"><element n="2" field="rate_class"/></segment>
    <segment id="REF" key="PR" title="Rate subclass"><element n="2" field="rate_subclass"/></segment>
  </part>
  <part name="meter-type">
    <segment id="REF" key="MT" title="Meter type"><element n="2" field="meter_type" format="meter-type"/></segment>
  </part>
  <part name="devices">
    <segment id="REF" key="PRT" title="Unmetered service" field="devices" repeat="true">
      <element n="2" field="code"/>
      <element n="3" field="text"/>
    </segment>
  </part>
  <part name="start">
    <segment id="DTM" key="150" title="Service period start"><element n="2" field="start" required="essential"/></segment>
  </part>
  <part name="end">
    <segment id="DTM" key="151" title="Service period end"><element n="2" field="end" required="essential"/></segment>
  </part>
  <part name="register-read">
    <segment id="MEA" title="Register read" field="reads" repeat="true">
      <element n="4" c="1" field="unit" codes="unit"/>
      <element n="6" field="end" required="essential"/>
      <element n="7" field="time_of_use" codes="time-of-use"/>
    </segment>
  </part>
  <part name="heading">
    <segment id="BGN" title="Heading">
      <element n="2" field="reference" format="reference"/>
      <element n="3" field="created"/>
      <element n="4"/>
    </segment>
  </part>
</tables>
