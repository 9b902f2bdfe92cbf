<?xml version="1.0" encoding="UTF-8"?>
<map type="814_25" name="Move Out Response" routes="tdsp-ercot ercot-retailer">
  <recognise><when at="BGN08" is="25"/></recognise>
  <use part="response"><element n="8" is="25"/></use>
  <use part="tdsp" required="no"/>
  <use part="ercot"/>
  <use part="retailer" required="no"/>
  <use part="item">
    <use part="answer"><element n="2" is="002"/></use>
    <use part="end"/>
  </use>
  <require when="action=WQ" field="end" basis="essential">An acceptance must give the scheduled date in DTM*151.</require>
  <require when="action=WQ" field="retailer">An acceptance must name the retailer in N1*SJ.</require>
</map>
