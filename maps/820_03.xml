<?xml version="1.0" encoding="UTF-8"?>
<!-- The layout is not known. This one follows the 820_02, with X12's own qualifier for the account number.
     RMR05 is the amount billed and RMR08 the billing fee, for the collection report of MOU/EC access tariff 4.4.1.5. -->
<map type="820_03" name="MOU/EC Remittance Advice" routes="tdsp-retailer">
  <recognise><when at="N104" key="PR" codes="wires-company"/></recognise>
  <recognise><when at="REF01" is="11"/></recognise>
  <use part="remittance-heading"/>
  <use part="party" key="PE" field="retailer" title="Payee, the retailer" required="essential"/>
  <use part="party" key="PR" field="tdsp" title="Payer, the wires company" required="essential"/>
  <loop id="ENT" title="Entity" required="essential" repeat="true">
    <element n="1" counter="true"/>
    <use part="remitted">
      <element n="5" field="billed"/>
      <element n="7" is="CS" with="8"/>
      <element n="8" field="adjustment"/>
      <segment id="REF" key="11" title="The retailer's account number"><element n="2" field="account_number"/></segment>
    </use>
  </loop>
</map>
