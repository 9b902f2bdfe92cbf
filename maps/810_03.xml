<?xml version="1.0" encoding="UTF-8"?>
<!-- The guide has charge codes of its own, which were not available: extend the list `charge` with them. -->
<map type="810_03" name="MOU/EC Invoice" routes="retailer-tdsp">
  <recognise><when at="N106" key="SJ" is="41"/></recognise>
  <use part="invoice-heading"/>
  <segment id="REF" key="11" title="The retailer's account number"><element n="2" field="account_number"/></segment>
  <use part="invoice-item"/>
</map>
