<?xml version="1.0" encoding="UTF-8"?>
<map type="814_24" name="Move Out Request" routes="retailer-ercot ercot-tdsp">
  <recognise><when at="BGN08" is="24"/></recognise>
  <use part="request"><element n="8" is="24"/></use>
  <use part="customer"/>
  <use part="tdsp" required="no"/>
  <use part="ercot"/>
  <use part="retailer"/>
  <use part="item">
    <use part="ask"><element n="2" is="002"/></use>
    <use part="statuses"/>
    <segment id="REF" key="2W" title="Bypass the CSA"><element n="2" field="csa_bypass"/></segment>
    <use part="move-out-date" required="essential"/>
  </use>
</map>
