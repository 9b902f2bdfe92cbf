<?xml version="1.0" encoding="UTF-8"?>
<map type="814_13" name="Date Change Response" routes="tdsp-ercot ercot-retailer">
  <recognise><when at="BGN08" is="13"/></recognise>
  <use part="response"><element n="8" is="13"/></use>
  <use part="tdsp" required="no"/>
  <use part="ercot"/>
  <use part="retailer" required="no"/>
  <use part="item">
    <use part="answer"><element n="2" is="001"/></use>
    <use part="changes"/>
    <use part="move-in-date"/>
    <use part="move-out-date"/>
  </use>
  <require when="action=WQ" field="retailer">An acceptance must name the retailer in N1*SJ.</require>
</map>
