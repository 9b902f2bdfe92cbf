<?xml version="1.0" encoding="UTF-8"?>
<map type="814_03" name="Enrollment Notification Request" routes="ercot-tdsp">
  <recognise><when at="BGN08" is="3 03"/></recognise>
  <use part="later-request"><element n="8" is="3"/></use>
  <use part="customer" required="unconfirmed"/>
  <use part="bill-to"/>
  <use part="tdsp"/>
  <use part="ercot"/>
  <use part="retailer" required="essential"/>
  <use part="item">
    <use part="ask"/>
    <use part="terms"/>
    <use part="priority"/>
    <segment id="DTM" key="656" title="First available switch date"><element n="2" field="first_available_date" required="essential"/></segment>
    <use part="read-date"/>
    <use part="move-in-date"/>
    <use part="move-out-date"/>
  </use>
  <require when="options=SW" field="read_date" basis="essential">A self-selected switch must give its date in DTM*MRR.</require>
  <require when="options=MVI" field="move_in_date" basis="essential">A move-in must give its date in DTM*375.</require>
  <require when="options=MVO" field="move_out_date" basis="essential">A move-out must give its date in DTM*376.</require>
</map>
