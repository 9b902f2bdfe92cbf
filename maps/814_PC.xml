<?xml version="1.0" encoding="UTF-8"?>
<map type="814_PC" name="Maintain Customer Information Request" routes="retailer-tdsp tdsp-retailer">
  <recognise><when at="BGN08" is="PC"/></recognise>
  <use part="request"><element n="8" is="PC"/></use>
  <use part="customer" required="essential"/>
  <use part="bill-to"/>
  <use part="tdsp"/>
  <use part="retailer"/>
  <use part="item">
    <element n="5" is="MCI"/>
    <use part="ask"><element n="2" is="001"/></use>
    <use part="special-needs"/>
    <use part="membership"/>
  </use>
</map>
