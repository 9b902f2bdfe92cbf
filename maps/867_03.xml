<?xml version="1.0" encoding="UTF-8"?>
<map type="867_03" name="Monthly or Final Usage" routes="tdsp-ercot ercot-retailer ercot-tdsp">
  <recognise><when at="BPT01" is="00 01 05 EX"/></recognise>
  <use part="usage-heading">
    <element n="1" field="purpose" codes="purpose"/>
    <element n="4" field="report_type" codes="report-type"/>
    <element n="7" field="action" is="F" with="7"/>
    <element n="9" field="original_reference" required="essential" when="1=01"/>
  </use>
  <segment id="DTM" key="649" title="The retailer's invoice is due">
    <element n="2" field="bill_due_date" required="essential"/>
    <element n="3" field="bill_due_time"/>
  </segment>
  <segment id="REF" key="SR" title="Power region"><element n="2" field="power_region" codes="power-region"/></segment>
  <use part="order-reference"/>
  <use part="membership"/>
  <segment id="REF" key="5I" title="Why it is estimated" field="estimation">
    <element n="2" field="code" codes="estimation"/>
    <element n="3" field="text"/>
    <element n="4" c="1" is="JH" with="4-2"/>
    <element n="4" c="2" field="door_hanger" codes="yes-no" basis="essential"/>
    <element n="4" c="3" is="ESN" with="4-4"/>
    <element n="4" c="4" field="denied_count"/>
    <element n="4" c="5" is="QO" with="4-6"/>
    <element n="4" c="6" field="estimate_count"/>
  </segment>
  <use part="total" key="SU" field="summaries" title="Non-interval total"/>
  <use part="usage-detail"/>
  <use part="total" key="IA" field="net_totals" title="Net interval total"/>
  <use part="channel" key="PP" field="net_channels" title="Net intervals"/>
</map>
