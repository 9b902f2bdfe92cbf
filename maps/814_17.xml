<?xml version="1.0" encoding="UTF-8"?>
<map type="814_17" name="Move In Reject Response" routes="ercot-retailer">
  <recognise><when at="BGN08" is="17"/></recognise>
  <use part="response"><element n="8" is="17"/></use>
  <use part="tdsp" required="no"/>
  <use part="ercot"/>
  <use part="retailer"/>
  <use part="item">
    <use part="answer"><element n="1" is="U"/></use>
  </use>
</map>
