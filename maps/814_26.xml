<?xml version="1.0" encoding="UTF-8"?>
<map type="814_26" name="Historical Usage Request" routes="retailer-ercot ercot-tdsp">
  <recognise><when at="BGN08" is="26"/></recognise>
  <use part="request"><element n="8" is="26"/></use>
  <use part="customer"/>
  <use part="tdsp" required="no"/>
  <use part="ercot"/>
  <use part="retailer"/>
  <use part="item">
    <element n="5" is="HU HI"/>
    <use part="ask"><element n="2" is="029"/></use>
  </use>
</map>
