<?xml version="1.0" encoding="UTF-8"?>
<map type="824" name="Invoice or Usage Reject Notification" routes="retailer-tdsp retailer-ercot ercot-tdsp tdsp-retailer">
  <recognise/>
  <use part="heading">
    <element n="1" is="11" codes="purpose"/>
    <element n="8" field="action" codes="advice-action" required="unconfirmed"/>
  </use>
  <use part="tdsp"/>
  <use part="ercot" required="no"/>
  <use part="retailer" required="no"/>
  <loop id="OTI" title="The transaction answered" required="essential">
    <element n="1" field="level" codes="advice-level"/>
    <element n="2" is="TN"/>
    <element n="3" field="original_reference"/>
    <element n="10" field="original_set" is="810 867" required="unconfirmed"/>
    <use part="esi-id" required="no"/>
    <loop id="TED" title="Reason" field="reasons" repeat="true" required="unconfirmed">
      <element n="1" is="848"/>
      <element n="2" field="code" codes="advice-reason" required="unconfirmed"/>
      <segment id="NTE" title="Explanation" repeat="true">
        <element n="1" is="ADD"/>
        <element n="2" field="notes"/>
      </segment>
    </loop>
  </loop>
  <check name="advice-notes"/>
</map>
