<?xml version="1.0" encoding="UTF-8"?>
<map type="814_21" name="ESI ID Maintenance Response" routes="ercot-tdsp">
  <recognise><when at="BGN08" is="21"/></recognise>
  <use part="response"><element n="8" is="21"/></use>
  <use part="tdsp"/>
  <use part="ercot"/>
  <use part="retailer" required="no"/>
  <use part="item">
    <element n="5" is="MP"/>
    <use part="answer"><element n="2" is="001 002 021"/></use>
  </use>
</map>
