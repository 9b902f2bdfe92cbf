<?xml version="1.0" encoding="UTF-8"?>
<map type="814_18" name="Establish/Change/Delete CSA Request" routes="retailer-ercot ercot-retailer ercot-tdsp">
  <recognise><when at="BGN08" is="18"/></recognise>
  <use part="request"><element n="8" is="18"/></use>
  <use part="customer"/>
  <use part="tdsp" required="no"/>
  <use part="ercot"/>
  <use part="retailer"/>
  <use part="item">
    <element n="5" is="CSA"/>
    <use part="ask"><element n="2" is="001 002 021"/></use>
    <use part="membership"/>
    <use part="start"/>
    <use part="end"/>
  </use>
</map>
