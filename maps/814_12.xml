<?xml version="1.0" encoding="UTF-8"?>
<!-- The guide also has an iteration counter. Its segment is not known, so it is read as an unexpected one. -->
<map type="814_12" name="Date Change Request" routes="retailer-ercot ercot-tdsp ercot-retailer">
  <recognise><when at="BGN08" is="12"/></recognise>
  <use part="later-request"><element n="8" is="12"/></use>
  <use part="customer"/>
  <use part="tdsp" required="no"/>
  <use part="ercot"/>
  <use part="retailer"/>
  <use part="item">
    <use part="ask"><element n="2" is="001"/></use>
    <use part="changes"/>
    <use part="move-in-date"/>
    <use part="move-out-date"/>
  </use>
  <require field="move_in_date move_out_date" basis="essential">A date change must give DTM*375 or DTM*376.</require>
</map>
