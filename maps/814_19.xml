<?xml version="1.0" encoding="UTF-8"?>
<map type="814_19" name="Establish/Change/Delete CSA Response" routes="ercot-retailer tdsp-ercot">
  <recognise><when at="BGN08" is="19"/></recognise>
  <use part="response"><element n="8" is="19"/></use>
  <use part="tdsp" required="no"/>
  <use part="ercot"/>
  <use part="retailer"/>
  <use part="item">
    <element n="5" is="CSA"/>
    <use part="answer"><element n="2" is="001 002 021"/></use>
    <use part="start"/>
    <use part="end"/>
  </use>
</map>
