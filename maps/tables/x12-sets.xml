<?xml version="1.0" encoding="UTF-8"?>
<!-- The X12 004010 order of each set between ST and SE. These decide the 997.
     `!` is mandatory, `:5` is the most uses (one if not given) and `:n` is any number.
     Brackets hold a loop; the marks on its first segment apply to the loop. -->
<tables>
  <set id="650" group="MO" name="Maintenance Service Order">
    BGN! REF:n DTM:n
    [N1:n N2:2 N3:2 N4 PER:n REF:n]
    [LM:n LQ!:n PER:n REF:n]
    [HL!:n SPI REF:n LIN:n DTM:n QTY:n YNQ:n AMT:n PCT:n MEA:n
      [CLI:n QTY:n AMT:n RPA:n]
      [LM:n LQ!:n REF:n DTM:n]
      [NM1:n N2:2 N3:2 N4 COM:n REF:n]
      [MTX:n DTM:n NM1:n REF:n]]
  </set>
  <set id="810" group="IN" name="Invoice">
    BIG! NTE:100 CUR REF:12 YNQ:10 PER:3
    [N1:200 N2:2 N3:2 N4 REF:12 PER:3 DMG]
    ITD:n DTM:10 FOB PID:200 MEA:40 PWK:25 PKG:25 L7 BAL:n INC PAM:n
    [LM:10 LQ!:100] [N9 MSG!:10] [V1:n R4:n DTM:n] [FA1:n FA2!:n]
    [IT1:n CRC QTY:5 CUR IT3:5 TXI:10 CTP:25 PAM:10 MEA:40 [PID:1000 MEA:10] PWK:25 PKG:25 PO4 ITD:2
      REF:n YNQ:10 PER:5 SDQ:500 DTM:10 CAD:n L7:n SR
      [SAC:25 TXI:10]
      [SLN:1000 DTM REF:n PID:1000 SAC:25 TC2:2 TXI:10]
      [N1:200 N2:2 N3:2 N4 REF:12 PER:3 DMG]
      [LM:10 LQ!:100] [V1:n R4:n DTM:n] [FA1:n FA2!:n]]
    TDS! TXI:10 CAD AMT:n [SAC:25 TXI:10] [ISS:n PID] CTT
  </set>
  <set id="814" group="GE" name="General Request, Response or Confirmation">
    BGN! CUR [FA1:n FA2!:n]
    [N1:n N2:2 N3:2 N4 PER:n REF:n DTM:n]
    [LIN:n ASI REF:n DTM:n CUR AMT:n PM [FA1:n FA2!:n]
      [NM1:n N2:2 N3:2 N4 PER:n REF:n DTM:n]]
  </set>
  <!-- Without the standard's tax, pension and royalty loops, which a remittance never has. -->
  <set id="820" group="RA" name="Payment Order/Remittance Advice">
    BPR! NTE:n TRN CUR REF:n DTM:n
    [N1:n N2:n N3:n N4 REF:n PER:n RDM DTM]
    [ENT:n
      [NM1:n N2:n N3:n N4 REF:n PER:n]
      [ADX:n NTE:n PER:n DTM [REF:n DTM:n]
        [IT1:n [REF:n DTM] [SAC:n TXI:n] [SLN:n [REF:n DTM:n] [SAC:n TXI:n]]]]
      [RMR:n NTE:n REF:n DTM:n
        [IT1:n [REF:n DTM] [SAC:n TXI:n] [SLN:n [REF:n DTM:n] [SAC:n TXI:n]]]
        [ADX:n NTE:n PER:n [REF:n DTM:n]
          [IT1:n [REF:n DTM] [SAC:n TXI:n] [SLN:n [REF:n DTM:n] [SAC:n TXI:n]]]]]]
  </set>
  <set id="824" group="AG" name="Application Advice">
    BGN!
    [N1:n N2:2 N3:2 N4 REF:12 PER:3]
    [OTI!:n REF:12 DTM:2 PER:3 AMT:n QTY:n NM1:9 [TED:n NTE:100 RED:100] [LM:n [LQ!:100 RED:100]]]
  </set>
  <set id="867" group="PT" name="Product Transfer and Resale Report">
    BPT! CUR DTM:10 REF:12 PER:3 MEA:20 PSA:10
    [N1:5 N2:2 N3:2 N4 REF:12 [PER:n REF:n]]
    [LM:n LQ!:100]
    [PTD!:n DTM:10 REF:20 PRF PER:3 MAN
      [N1:5 N2:2 N3:2 N4 REF:20 PER:3 [SII:n N9]]
      [QTY:n LIN PO3:25 PO4 UIT:12 AMT:12 ITA:10 PID:200 MEA:40 PWK:25 PKG:25 REF:n PER:3 DTM:10 CUR DD LDT
        [LM:n LQ:100] [LX:n REF:n DTM N1 [LM:n LQ!:100]] [FA1:n FA2!:n]]]
    [CTT AMT:12 ITA:10]
  </set>
  <set id="997" group="FA" name="Functional Acknowledgment">
    AK1! [AK2:n [AK3:n AK4:99] AK5!] AK9!
  </set>
</tables>
