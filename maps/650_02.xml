<?xml version="1.0" encoding="UTF-8"?>
<map type="650_02" name="Service Order Response" routes="tdsp-retailer">
  <recognise><when at="BGN01" is="11"/></recognise>
  <use part="service-heading">
    <element n="1" is="11"/>
    <element n="6" required="essential"/>
    <element n="8" is="51 9 U PT WQ"/>
  </use>
  <use part="service-order">
    <use part="order-purpose"/>
    <use part="rejections"/>
    <use part="unexecutable"/>
    <segment id="REF" key="OW" title="The wires company's order number"><element n="2" field="order_number"/></segment>
    <segment id="DTM" key="243" title="Completed">
      <element n="2" field="completed_date" required="essential"/>
      <element n="3" field="completed_time"/>
    </segment>
    <use part="read-date"/>
    <segment id="DTM" key="853" title="Meter test date"><element n="2" field="test_date" required="essential"/></segment>
    <use part="register-read"/>
  </use>
  <require when="action=U" field="rejections" basis="confirmed">A reject must give its reason in REF*7G.</require>
  <require when="action=9" field="reasons">An unexecutable order must give its reason in REF*G7.</require>
  <require when="action=51" field="completed_date">A completed order must give its date in DTM*243.</require>
</map>
