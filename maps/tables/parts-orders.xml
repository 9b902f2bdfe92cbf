<?xml version="1.0" encoding="UTF-8"?>
<!-- Parts of the 814 and the 650. Their positions are recalled, so no rule here is confirmed unless it says so. -->
<tables>
  <part name="order-heading">
    <use part="heading">
      <element n="6" field="original_reference"/>
      <element n="7" field="process" codes="process"/>
    </use>
  </part>
  <part name="request"><use part="order-heading"><element n="1" is="13" codes="purpose"/></use></part>
  <part name="later-request"><use part="request"><element n="6" required="essential"/></use></part>
  <part name="response">
    <use part="order-heading"><element n="1" is="11" codes="purpose"/><element n="6" required="essential"/></use>
  </part>
  <part name="bill-to"><use part="person" key="BT" field="bill_to" title="Bill-to party"/></part>

  <part name="item">
    <loop id="LIN" title="Service" required="essential">
      <element n="1" field="line_id"/>
      <element n="2" is="SH"/>
      <element n="3" is="EL"/>
      <element n="4" is="SH"/>
      <element n="5" field="service" is="CE" codes="service" required="unconfirmed"/>
      <element n="6" is="SH" with="7"/>
      <element n="7" field="options" codes="option"/>
      <element n="8" is="SH" with="9"/>
      <element n="9" field="options" codes="option"/>
      <use part="esi-id"/>
    </loop>
  </part>
  <part name="ask">
    <segment id="ASI" title="Action" required="unconfirmed">
      <element n="1" field="action" is="7" codes="action"/>
      <element n="2" field="maintenance" is="021" codes="maintenance"/>
    </segment>
  </part>
  <part name="rejections">
    <segment id="REF" key="7G" title="Reject reason" field="rejections" repeat="true">
      <element n="2" field="code" codes="reject" required="essential"/>
      <element n="3" field="text" required="unconfirmed" when="2=A13 API"/>
    </segment>
  </part>
  <part name="answer">
    <use part="ask" required="essential"><element n="1" is="WQ U" basis="essential"/></use>
    <use part="rejections"/>
    <use part="statuses"/>
    <require when="action=U" field="rejections" basis="confirmed">A reject must give its reason in REF*7G.</require>
  </part>
  <part name="statuses">
    <segment id="REF" key="1P" title="Status" field="statuses" repeat="true">
      <element n="2" field="code" codes="status"/>
      <element n="3" field="text"/>
    </segment>
  </part>
  <part name="unexecutable">
    <segment id="REF" key="G7" title="Why it cannot be done" field="reasons" repeat="true">
      <element n="2" field="code" codes="unexecutable" required="essential"/>
      <element n="3" field="text" required="unconfirmed" when="2=T018"/>
    </segment>
  </part>
  <part name="changes">
    <segment id="REF" key="TD" title="What changed" repeat="true"><element n="2" field="changes"/></segment>
  </part>
  <part name="special-needs">
    <segment id="REF" key="SU" title="Special needs">
      <element n="2" field="special_needs" codes="yes-no" basis="essential"/>
      <element n="3" field="special_needs_status" codes="special-needs"/>
    </segment>
  </part>
  <part name="priority">
    <segment id="REF" key="PH" title="Priority"><element n="2" field="priority" codes="priority"/></segment>
  </part>
  <part name="terms">
    <segment id="REF" key="BLT" title="Who bills"><element n="2" field="biller" codes="biller"/></segment>
    <segment id="REF" key="PC" title="Who calculates"><element n="2" field="calculator" codes="biller"/></segment>
    <use part="special-needs"/>
    <use part="membership"/>
  </part>

  <part name="register">
    <segment id="REF" repeat="true">
      <element n="2" field="value" required="essential"/>
      <element n="3" field="meter_type" format="meter-type" verbatim="true"/>
      <element n="4" c="1" is="TU" with="4-2"/>
      <element n="4" c="2" field="time_of_use" codes="time-of-use"/>
    </segment>
  </part>
  <part name="ams">
    <segment id="REF" key="MR" title="Advanced meter"><element n="2" field="ams" codes="ams"/></segment>
  </part>
  <part name="premise">
    <segment id="REF" key="AQ" title="Loss factor"><element n="2" field="loss_factor" codes="loss-factor"/></segment>
    <segment id="REF" key="PTC" title="Premise type"><element n="2" field="premise_type" codes="premise-type"/></segment>
    <segment id="REF" key="SPL" title="Station"><element n="3" field="station" verbatim="true"/></segment>
    <segment id="REF" key="MSL" title="Metered service type"><element n="2" field="metered_service"/></segment>
    <use part="special-needs"/>
    <use part="ams"/>
    <loop id="NM1" title="Meter" field="meters" repeat="true">
      <element n="1" field="change" codes="meter-change"/>
      <element n="2" is="3"/>
      <element n="8" field="number_kind" codes="meter-id" with="9"/>
      <element n="9" field="number" required="unconfirmed"/>
      <segment id="REF" key="46" title="Old meter"><element n="2" field="old_number"/></segment>
      <use part="register" key="4P" field="multipliers" title="Multiplier"/>
      <use part="register" key="IX" field="dials" title="Dials"/>
      <segment id="REF" key="LO" title="Load profile"><element n="2" field="load_profile"/></segment>
      <use part="meter-type"/>
      <use part="rate-class"/>
      <segment id="REF" key="TZ" title="Read cycle"><element n="2" field="read_cycle"/></segment>
      <use part="devices"/>
      <use part="ams"/>
      <use part="changes"/>
    </loop>
  </part>

  <part name="move-in-date">
    <segment id="DTM" key="375" title="Requested move-in date"><element n="2" field="move_in_date" required="essential"/></segment>
  </part>
  <part name="move-out-date">
    <segment id="DTM" key="376" title="Requested move-out date"><element n="2" field="move_out_date" required="essential"/></segment>
  </part>
  <part name="read-date">
    <segment id="DTM" key="MRR" title="Meter read date"><element n="2" field="read_date" required="essential"/></segment>
  </part>

  <part name="service-heading">
    <use part="heading">
      <element n="1" is="13" codes="purpose"/>
      <element n="6" field="original_reference"/>
      <element n="7" field="family" codes="order-family"/>
      <element n="8" field="action" codes="order-action" basis="essential" required="essential"/>
    </use>
    <use part="customer"/>
    <use part="tdsp"/>
    <use part="retailer"/>
  </part>
  <part name="service-order">
    <loop id="HL" title="Order" required="essential">
      <element n="1" counter="true"/>
      <element n="3" is="EV"/>
      <element n="4" is="0"/>
      <use part="esi-id"/>
      <segment id="REF" key="MG" title="Meter"><element n="2" field="meter_number"/></segment>
      <segment id="YNQ" title="Yes or no" field="answers" repeat="true">
        <element n="2" field="yes" codes="yes-no" basis="essential"/>
        <element n="8" is="9" with="9"/>
        <element n="9" field="code" codes="question"/>
      </segment>
      <loop id="MTX" title="Text" field="notes" repeat="true">
        <element n="1" field="code" codes="note"/>
        <element n="2" field="text"/>
      </loop>
    </loop>
  </part>
  <part name="order-purpose">
    <segment id="REF" key="8X" title="Purpose"><element n="2" field="purpose" codes="order-purpose" required="essential"/></segment>
    <check name="order-family"/>
  </part>
</tables>
