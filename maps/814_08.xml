<?xml version="1.0" encoding="UTF-8"?>
<map type="814_08" name="Cancel Request" routes="retailer-ercot ercot-tdsp ercot-retailer">
  <recognise><when at="BGN08" is="8 08"/></recognise>
  <use part="later-request"><element n="8" is="8"/></use>
  <use part="customer"/>
  <use part="tdsp" required="no"/>
  <use part="ercot"/>
  <use part="retailer"/>
  <use part="item">
    <use part="ask"><element n="2" is="024"/></use>
    <use part="statuses"/>
  </use>
</map>
