<?xml version="1.0" encoding="UTF-8"?>
<map type="820_02" name="Remittance Advice" routes="retailer-tdsp">
  <recognise/>
  <use part="remittance-heading"/>
  <use part="party" key="PE" field="tdsp" title="Payee, the wires company" required="essential"/>
  <use part="party" key="PR" field="retailer" title="Payer, the retailer" required="essential"/>
  <loop id="ENT" title="Entity" required="essential" repeat="true">
    <element n="1" counter="true"/>
    <use part="remitted"><element n="2" required="essential"/></use>
  </loop>
</map>
