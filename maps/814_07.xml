<?xml version="1.0" encoding="UTF-8"?>
<map type="814_07" name="Loss Notification Response" retired="in TX SET 4.0">
  <recognise><when at="BGN08" is="7 07"/></recognise>
</map>
