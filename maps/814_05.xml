<?xml version="1.0" encoding="UTF-8"?>
<map type="814_05" name="CR Enrollment Notification Response" routes="ercot-retailer">
  <recognise><when at="BGN08" is="5 05"/></recognise>
  <use part="response"><element n="8" is="5"/></use>
  <use part="customer"/>
  <use part="market"/>
  <use part="item">
    <use part="answer"/>
    <use part="premise"/>
    <use part="start"/>
  </use>
  <require when="action=WQ" field="start" basis="essential">An acceptance must give the scheduled date in DTM*150.</require>
</map>
