<?xml version="1.0" encoding="UTF-8"?>
<map type="814_16" name="Move In Request" routes="retailer-ercot">
  <recognise><when at="BGN08" is="16"/></recognise>
  <use part="request"><element n="8" is="16"/></use>
  <use part="customer" required="unconfirmed"/>
  <use part="bill-to"/>
  <use part="tdsp" required="no"/>
  <use part="ercot"/>
  <use part="retailer"/>
  <use part="item">
    <use part="ask"/>
    <use part="terms"/>
    <use part="priority"/>
    <use part="move-in-date" required="essential"/>
  </use>
</map>
