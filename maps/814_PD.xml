<?xml version="1.0" encoding="UTF-8"?>
<map type="814_PD" name="Maintain Customer Information Response" routes="retailer-tdsp tdsp-retailer">
  <recognise><when at="BGN08" is="PD"/></recognise>
  <use part="response"><element n="8" is="PD"/></use>
  <use part="tdsp"/>
  <use part="retailer"/>
  <use part="item">
    <element n="5" is="MCI"/>
    <use part="answer"><element n="2" is="001"/></use>
    <use part="special-needs"/>
  </use>
</map>
