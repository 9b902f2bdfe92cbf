<?xml version="1.0" encoding="UTF-8"?>
<map type="650_05" name="Planned or Unplanned Outage Response" retired="in TX SET 4.0">
  <recognise><when at="BGN01" is="11"/><when at="N106" key="SJ" is="41"/></recognise>
</map>
