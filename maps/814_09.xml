<?xml version="1.0" encoding="UTF-8"?>
<map type="814_09" name="Cancel Response" routes="tdsp-ercot ercot-retailer">
  <recognise><when at="BGN08" is="9 09"/></recognise>
  <use part="response"><element n="8" is="9"/></use>
  <use part="tdsp" required="no"/>
  <use part="ercot"/>
  <use part="retailer" required="no"/>
  <use part="item">
    <use part="answer"><element n="2" is="024"/></use>
  </use>
  <require when="action=WQ" field="retailer">An acceptance must name the retailer in N1*SJ.</require>
</map>
