<?xml version="1.0" encoding="UTF-8"?>
<map type="814_01" name="Switch Request" routes="retailer-ercot">
  <recognise><when at="BGN08" is="1 01"/></recognise>
  <use part="request"><element n="8" is="1"/></use>
  <use part="customer" required="unconfirmed"/>
  <use part="person" key="N1" field="notice_address" title="Address for the switch notice"/>
  <use part="bill-to"/>
  <use part="tdsp" required="no"/>
  <use part="ercot"/>
  <use part="retailer"/>
  <use part="item">
    <use part="ask"/>
    <use part="terms"/>
    <segment id="REF" key="WI" title="Waive the notice"><element n="2" field="waive_notice" codes="yes-no" basis="essential"/></segment>
    <use part="read-date"/>
  </use>
  <require when="options=SW" field="read_date" basis="essential">A self-selected switch must give its date in DTM*MRR.</require>
</map>
