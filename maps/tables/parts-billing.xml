<?xml version="1.0" encoding="UTF-8"?>
<!-- Parts of the 867, 810 and 820. -->
<tables>
  <part name="usage-heading">
    <segment id="BPT" title="Heading">
      <element n="2" field="reference" format="reference" required="essential"/>
      <element n="3" field="created"/>
    </segment>
    <use part="esi-id"/>
    <use part="market"/>
  </part>
  <part name="order-reference">
    <segment id="REF" key="TN" title="Originating order"><element n="2" field="order_reference"/></segment>
  </part>
  <part name="for-meter">
    <loop id="PTD" repeat="true">
      <element n="4" is="MG" with="5"/>
      <element n="5" field="meter_number"/>
    </loop>
  </part>
  <part name="meter-role">
    <segment id="REF" key="JH" title="Meter role"><element n="2" field="role" codes="meter-role"/></segment>
  </part>
  <part name="period">
    <use part="for-meter">
      <element n="6" field="adjustment" codes="adjustment"/>
      <use part="start"/>
      <use part="end"/>
      <segment id="DTM" key="514" title="Meter exchange"><element n="2" field="exchanged" required="essential"/></segment>
    </use>
  </part>
  <part name="quantity">
    <loop id="QTY" title="Quantity" field="quantities" repeat="true" required="essential">
      <element n="1" field="quality" codes="quality"/>
      <element n="2" field="quantity" required="essential"/>
      <element n="3" c="1" field="unit" codes="unit"/>
      <segment id="MEA" key="PRQ" key-at="2" title="Register" field="reads" repeat="true">
        <element n="1" field="kind" codes="read-kind"/>
        <element n="3" field="quantity"/>
        <element n="4" c="1" field="unit" codes="unit"/>
        <element n="5" field="begin"/>
        <element n="6" field="end"/>
        <element n="7" field="time_of_use" codes="time-of-use"/>
      </segment>
      <segment id="MEA" key="MU" key-at="2" title="Multiplier"><element n="3" field="multiplier"/></segment>
      <segment id="MEA" key="CO" key-at="2" title="Transformer loss"><element n="3" field="loss_factor"/></segment>
      <segment id="MEA" key="ZA" key-at="2" title="Power factor"><element n="3" field="power_factor"/></segment>
    </loop>
  </part>
  <part name="metered">
    <use part="period"><use part="meter-role"/><use part="meter-type"/><use part="quantity"/></use>
  </part>
  <!-- A total's dates follow its quantity. -->
  <part name="total">
    <loop id="PTD" repeat="true">
      <use part="start"/>
      <use part="end"/>
      <use part="meter-type"/>
      <use part="quantity"><use part="start"/><use part="end"/></use>
    </loop>
  </part>
  <part name="channel">
    <use part="period">
      <segment id="REF" key="6W" title="Channel"><element n="2" field="channel"/></segment>
      <use part="meter-type"/>
      <use part="meter-role"/>
      <loop id="QTY" title="Interval" field="intervals" repeat="true" required="essential">
        <element n="1" field="quality" codes="quality"/>
        <element n="2" field="quantity" required="essential"/>
        <element n="3" c="1" field="unit" codes="unit"/>
        <segment id="DTM" key="194" title="Interval end" required="confirmed">
          <element n="2" field="day" required="confirmed"/>
          <element n="3" field="time" required="confirmed"/>
          <element n="4" field="zone"/>
        </segment>
      </loop>
    </use>
  </part>
  <part name="usage-detail">
    <use part="metered" key="PL" field="meters" title="Non-interval detail"/>
    <use part="period" key="BD" field="unmetered" title="Unmetered service">
      <use part="devices"/>
      <use part="quantity">
        <element n="3" c="3" field="device_count"/>
        <element n="3" c="4" field="device_unit" codes="unit"/>
        <element n="3" c="6" field="per_device"/>
      </use>
    </use>
    <use part="metered" key="BO" field="interval_totals" title="Interval total for a meter"/>
    <use part="channel" key="PM" field="channels" title="Intervals of a meter"/>
  </part>

  <part name="invoice-heading">
    <segment id="BIG" title="Heading">
      <element n="1" field="created"/>
      <element n="2" field="reference" format="reference"/>
      <element n="5" field="usage_reference"/>
      <element n="7" field="kind" codes="invoice-kind" required="unconfirmed"/>
      <element n="8" field="purpose" is="00 01 05" codes="purpose" basis="essential" required="unconfirmed"/>
    </segment>
    <segment id="REF" key="OI" title="Original invoice"><element n="2" field="original_reference"/></segment>
    <use part="esi-id"/>
    <use part="membership"/>
    <use part="tdsp" required="essential"/>
    <use part="retailer" required="essential"/>
    <segment id="ITD" title="Terms"><element n="6" field="due_date"/></segment>
    <segment id="TDS" title="Total"><element n="1" field="total"/></segment>
    <segment id="CTT" title="Number of items" required="unconfirmed"><element n="1" field="item_count"/></segment>
    <require when="purpose=01" field="original_reference" basis="essential">A cancel must name its invoice in REF*OI.</require>
    <require when="purpose=05" field="original_reference">A replacement must name its invoice in REF*OI.</require>
    <check name="invoice-total" basis="confirmed"/>
    <check name="invoice-periods" basis="essential"/>
    <check name="item-count"/>
  </part>
  <part name="invoice-item">
    <loop id="IT1" title="Item" field="items" repeat="true" required="essential">
      <element n="1" counter="true"/>
      <element n="6" is="SV"/>
      <element n="7" is="EL"/>
      <element n="8" is="C3"/>
      <element n="9" field="kind" codes="invoice-item" required="unconfirmed"/>
      <use part="rate-class"/>
      <use part="start"/>
      <use part="end"/>
      <loop id="SLN" title="Line" field="lines" repeat="true" required="essential">
        <element n="1" counter="true"/>
        <element n="3" is="A"/>
        <segment id="DTM" key="198" title="Order completed"><element n="2" field="completed"/></segment>
        <segment id="DTM" key="944" title="Date range">
          <element n="5" is="RD8" with="6"/>
          <element n="6" field="date_range"/>
        </segment>
        <segment id="REF" key="OW" title="Service order"><element n="2" field="order_number"/></segment>
        <segment id="REF" key="IK" title="Overdue invoice"><element n="2" field="invoice_number"/></segment>
        <segment id="SAC" title="Charge" field="charges" repeat="true">
          <element n="1" field="indicator" codes="charge-indicator"/>
          <element n="3" is="EU"/>
          <element n="4" field="code" codes="charge" required="essential"/>
          <element n="5" field="amount" required="essential"/>
          <element n="8" field="rate"/>
          <element n="9" field="unit" codes="unit"/>
          <element n="10" field="quantity"/>
          <element n="11" field="registered"/>
          <element n="15" field="description" required="unconfirmed" when="4=SER001 CRE030 CRE031"/>
        </segment>
        <segment id="TXI" title="Tax" field="taxes" repeat="true">
          <element n="1" field="code" codes="tax"/>
          <element n="2" field="amount" required="essential"/>
          <element n="7" field="treatment" codes="tax-treatment"/>
        </segment>
      </loop>
    </loop>
  </part>

  <part name="remittance-heading">
    <segment id="BPR" title="Payment">
      <element n="1" is="I"/>
      <element n="2" field="total" format="not-negative"/>
      <element n="3" is="C"/>
      <element n="4" field="method" codes="payment-method"/>
      <element n="5" field="payment_format"/>
      <element n="16" field="settlement_date"/>
    </segment>
    <segment id="TRN" title="Trace number" required="confirmed">
      <element n="1" is="3"/>
      <element n="2" field="reference" format="reference"/>
    </segment>
    <check name="remittance-total" basis="confirmed"/>
  </part>
  <part name="remitted">
    <loop id="RMR" title="Remitted item" field="lines" repeat="true" required="essential">
      <element n="1" is="IK" with="2"/>
      <element n="2" field="invoice_number"/>
      <element n="4" field="amount" required="essential"/>
      <segment id="REF" key="6O" title="Usage"><element n="2" field="usage_reference"/></segment>
      <use part="esi-id" required="unconfirmed"/>
    </loop>
  </part>
</tables>
