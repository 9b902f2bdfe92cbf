<?xml version="1.0" encoding="UTF-8"?>
<map type="814_15" name="Drop Enrollment Response" retired="in TX SET 4.0">
  <recognise><when at="BGN08" is="15"/></recognise>
</map>
