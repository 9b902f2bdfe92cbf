<?xml version="1.0" encoding="UTF-8"?>
<map type="814_20" name="ESI ID Maintenance Request" routes="tdsp-ercot ercot-retailer">
  <recognise><when at="BGN08" is="20"/></recognise>
  <use part="request"><element n="8" is="20"/></use>
  <use part="customer"/>
  <use part="tdsp"/>
  <use part="ercot"/>
  <use part="retailer" required="no"/>
  <use part="item">
    <element n="5" is="MP"/>
    <use part="ask"><element n="2" is="001 002 021"/></use>
    <use part="changes"/>
    <segment id="REF" key="SH" title="Switch hold"><element n="2" field="switch_hold" codes="switch-hold"/></segment>
    <use part="premise"/>
    <segment id="DTM" key="152" title="Change takes effect"><element n="2" field="effective_date" required="essential"/></segment>
    <segment id="DTM" key="196" title="ESI ID starts"><element n="2" field="start" required="essential"/></segment>
    <segment id="DTM" key="197" title="ESI ID ends"><element n="2" field="end" required="essential"/></segment>
    <segment id="DTM" key="307" title="Eligible from"><element n="2" field="eligibility_date" required="essential"/></segment>
  </use>
</map>
