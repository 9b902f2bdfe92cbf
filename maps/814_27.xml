<?xml version="1.0" encoding="UTF-8"?>
<map type="814_27" name="Historical Usage Response" routes="tdsp-ercot ercot-retailer">
  <recognise><when at="BGN08" is="27"/></recognise>
  <use part="response"><element n="8" is="27"/></use>
  <use part="tdsp" required="no"/>
  <use part="ercot"/>
  <use part="retailer" required="no"/>
  <use part="item">
    <element n="5" is="HU HI"/>
    <use part="answer"><element n="2" is="029"/></use>
  </use>
  <require when="action=WQ" field="retailer">An acceptance must name the retailer in N1*SJ.</require>
</map>
