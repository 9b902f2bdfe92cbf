<?xml version="1.0" encoding="UTF-8"?>
<map type="814_14" name="Drop Enrollment Request" routes="ercot-retailer">
  <recognise><when at="BGN08" is="14"/></recognise>
  <use part="later-request"><element n="8" is="14"/></use>
  <use part="customer" required="unconfirmed"/>
  <use part="market"/>
  <use part="item">
    <use part="ask"/>
    <use part="premise"/>
    <use part="start" required="essential"/>
  </use>
</map>
