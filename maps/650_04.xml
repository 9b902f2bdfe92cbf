<?xml version="1.0" encoding="UTF-8"?>
<map type="650_04" name="Planned or Unplanned Outage Notification" routes="tdsp-retailer">
  <recognise><when at="BGN01" is="13"/><when at="BGN08" is="S2 R8 79"/></recognise>
  <recognise><when at="BGN01" is="13"/><when at="BGN08" is="C"/><when at="N106" key="8S" is="41"/></recognise>
  <recognise><when at="BGN01" is="13"/><when at="REF01" is="5H"/></recognise>
  <use part="service-heading"><element n="8" is="S2 R8 79 C"/></use>
  <use part="service-order">
    <segment id="REF" key="5H" title="Reason" field="reasons" repeat="true">
      <element n="2" field="code"/>
      <element n="3" field="text"/>
    </segment>
    <segment id="DTM" key="215" title="Suspension starts">
      <element n="2" field="start" required="essential"/>
      <element n="3" field="start_time"/>
    </segment>
    <segment id="DTM" key="139" title="Estimated restoration">
      <element n="2" field="end" required="essential"/>
      <element n="3" field="end_time"/>
    </segment>
  </use>
</map>
