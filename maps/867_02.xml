<?xml version="1.0" encoding="UTF-8"?>
<map type="867_02" name="Historical Usage" routes="tdsp-ercot ercot-retailer">
  <recognise><when at="BPT01" is="52"/></recognise>
  <use part="usage-heading">
    <element n="1" is="52" codes="purpose"/>
    <element n="4" field="report_type" codes="report-type"/>
    <element n="9" field="original_reference" required="unconfirmed"/>
  </use>
  <use part="usage-detail"/>
</map>
