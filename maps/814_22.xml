<?xml version="1.0" encoding="UTF-8"?>
<map type="814_22" name="CSA CR Move In Request" routes="ercot-retailer">
  <recognise><when at="BGN08" is="22"/></recognise>
  <use part="later-request"><element n="8" is="22"/></use>
  <use part="customer" required="unconfirmed"/>
  <use part="market"/>
  <use part="item">
    <use part="ask"/>
    <use part="premise"/>
    <use part="start" required="essential"/>
  </use>
</map>
