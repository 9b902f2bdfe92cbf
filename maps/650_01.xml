<?xml version="1.0" encoding="UTF-8"?>
<map type="650_01" name="Service Order Request" routes="retailer-tdsp">
  <recognise><when at="BGN01" is="13"/></recognise>
  <use part="service-heading">
    <element n="6" required="essential" when="8=2 C"/>
    <element n="8" is="IT 2 C"/>
  </use>
  <use part="service-order">
    <use part="order-purpose" required="essential"/>
    <use part="priority"/>
    <use part="special-needs"/>
    <use part="membership"/>
    <use part="changes"/>
    <segment id="REF" key="ADE" title="Pole" repeat="true"><element n="2" field="pole_numbers"/></segment>
    <segment id="DTM" key="211" title="Requested date"><element n="2" field="requested_date" required="essential"/></segment>
    <segment id="DTM" key="843" title="Not before"><element n="2" field="not_before" required="essential"/></segment>
  </use>
</map>
