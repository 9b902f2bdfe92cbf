<?xml version="1.0" encoding="UTF-8"?>
<!-- An 810 is this one unless the retailer is marked as its sender. -->
<map type="810_02" name="TDSP Invoice" routes="tdsp-retailer">
  <recognise/>
  <use part="invoice-heading"/>
  <use part="invoice-item"/>
  <check name="rate-periods" basis="essential"/>
  <require field="due_date">An invoice must state its due date in ITD06 (pro-forma tariff 4.4.5).</require>
</map>
