<?xml version="1.0" encoding="UTF-8"?>
<map type="814_23" name="CSA CR Move In Response" retired="in TX SET 4.0">
  <recognise><when at="BGN08" is="23"/></recognise>
</map>
