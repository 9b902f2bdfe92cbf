<?xml version="1.0" encoding="UTF-8"?>
<map type="814_02" name="Switch Reject Response" routes="ercot-retailer">
  <recognise><when at="BGN08" is="2 02"/></recognise>
  <use part="response"><element n="8" is="2"/></use>
  <use part="tdsp" required="no"/>
  <use part="ercot"/>
  <use part="retailer"/>
  <use part="item">
    <use part="answer"><element n="1" is="U"/></use>
  </use>
</map>
