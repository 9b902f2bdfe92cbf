<?xml version="1.0" encoding="UTF-8"?>
<map type="814_11" name="Drop Response" routes="ercot-retailer">
  <recognise><when at="BGN08" is="11"/></recognise>
  <use part="response"><element n="8" is="11"/></use>
  <use part="market"/>
  <use part="item">
    <use part="answer"><element n="2" is="002"/></use>
    <use part="end"/>
  </use>
  <require when="action=WQ" field="end" basis="essential">An acceptance must give the scheduled date in DTM*151.</require>
</map>
