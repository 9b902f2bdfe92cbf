<?xml version="1.0" encoding="UTF-8"?>
<map type="997" name="Functional Acknowledgement">
  <recognise/>
  <segment id="AK1" title="The group acknowledged">
    <element n="1" field="group_code"/>
    <element n="2" field="group_control"/>
  </segment>
  <loop id="AK2" title="Transaction" field="transactions" repeat="true">
    <element n="1" field="set_id"/>
    <element n="2" field="control"/>
    <loop id="AK3" title="Segment in error" field="segments" repeat="true">
      <element n="1" field="segment_id"/>
      <element n="2" field="position"/>
      <element n="3" field="loop"/>
      <element n="4" field="code" codes="ak-segment"/>
      <segment id="AK4" title="Element in error" field="elements" repeat="true">
        <element n="1" c="1" field="position"/>
        <element n="1" c="2" field="component"/>
        <element n="2" field="number"/>
        <element n="3" field="code" codes="ak-element"/>
        <element n="4" field="value"/>
      </segment>
    </loop>
    <segment id="AK5" title="Verdict on the transaction">
      <element n="1" field="status" codes="ak-status"/>
      <element n="2" field="codes" codes="ak-set"/>
      <element n="3" field="codes" codes="ak-set"/>
      <element n="4" field="codes" codes="ak-set"/>
      <element n="5" field="codes" codes="ak-set"/>
      <element n="6" field="codes" codes="ak-set"/>
    </segment>
  </loop>
  <segment id="AK9" title="Verdict on the group">
    <element n="1" field="status" codes="ak-status"/>
    <element n="2" field="declared"/>
    <element n="3" field="received"/>
    <element n="4" field="accepted"/>
    <element n="5" field="codes" codes="ak-group"/>
    <element n="6" field="codes" codes="ak-group"/>
    <element n="7" field="codes" codes="ak-group"/>
    <element n="8" field="codes" codes="ak-group"/>
    <element n="9" field="codes" codes="ak-group"/>
  </segment>
</map>
