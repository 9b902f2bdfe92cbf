<?xml version="1.0" encoding="UTF-8"?>
<map type="814_28" name="Complete Unexecutable or Permit Required" routes="tdsp-ercot ercot-retailer">
  <recognise><when at="BGN08" is="28"/></recognise>
  <use part="later-request"><element n="8" is="28"/></use>
  <use part="customer"/>
  <use part="market"/>
  <use part="item">
    <use part="ask" required="essential"><element n="1" is="9 PT" basis="essential"/><element n="2" is="002 021"/></use>
    <use part="unexecutable"/>
  </use>
  <require when="action=9" field="reasons">An unexecutable order must give its reason in REF*G7.</require>
</map>
