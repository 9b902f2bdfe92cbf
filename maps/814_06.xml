<?xml version="1.0" encoding="UTF-8"?>
<map type="814_06" name="Loss Notification" routes="ercot-retailer">
  <recognise><when at="BGN08" is="6 06"/></recognise>
  <use part="later-request"><element n="8" is="6"/></use>
  <use part="market"/>
  <use part="item">
    <use part="ask"><element n="2" is="002"/></use>
    <use part="statuses"/>
    <use part="end" required="essential"/>
  </use>
</map>
