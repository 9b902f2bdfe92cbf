<?xml version="1.0" encoding="UTF-8"?>
<map type="814_04" name="Enrollment Notification Response" routes="tdsp-ercot">
  <recognise><when at="BGN08" is="4 04"/></recognise>
  <use part="response"><element n="8" is="4"/></use>
  <use part="customer"/>
  <use part="tdsp"/>
  <use part="ercot"/>
  <use part="retailer" required="no"/>
  <use part="item">
    <use part="answer"/>
    <use part="premise"/>
    <use part="start"/>
  </use>
  <require when="action=WQ" field="start" basis="essential">An acceptance must give the scheduled date in DTM*150.</require>
  <require when="action=WQ" field="retailer">An acceptance must name the retailer in N1*SJ.</require>
</map>
