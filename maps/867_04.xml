<?xml version="1.0" encoding="UTF-8"?>
<map type="867_04" name="Initial Meter Read" routes="tdsp-ercot ercot-retailer">
  <recognise><when at="BPT01" is="SU"/></recognise>
  <use part="usage-heading"><element n="1" is="SU" codes="purpose"/></use>
  <use part="order-reference" required="unconfirmed"/>
  <use part="for-meter" key="BJ" field="meters" title="Initial read" required="confirmed">
    <segment id="DTM" key="140" title="Service starts" required="essential">
      <element n="2" field="start" required="essential"/>
    </segment>
    <loop id="QTY" title="Reads">
      <element n="1" is="QD KA" default="QD" codes="quality"/>
      <element n="4" is="NV"/>
      <use part="register-read"/>
    </loop>
  </use>
</map>
