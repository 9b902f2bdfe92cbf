<?xml version="1.0" encoding="UTF-8"?>
<map type="814_10" name="Drop Request" retired="on 8 March 2007">
  <recognise><when at="BGN08" is="10"/></recognise>
</map>
