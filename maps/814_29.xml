<?xml version="1.0" encoding="UTF-8"?>
<map type="814_29" name="Response to Completed Unexecutable or Permit Required" routes="ercot-tdsp">
  <recognise><when at="BGN08" is="29"/></recognise>
  <use part="response"><element n="8" is="29"/></use>
  <use part="market"/>
  <use part="item">
    <use part="answer"><element n="2" is="002 021"/></use>
  </use>
</map>
