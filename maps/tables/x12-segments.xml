<?xml version="1.0" encoding="UTF-8"?>
<!-- X12 004010 segments, by data element number; `!` marks a mandatory element.
     `syntax` holds the standard's notes on element positions: P all or none, R at least one,
     E at most one, C the first needs all the others, L the first needs one of the others.
     A segment that is allowed in a set but is not defined here is checked for its place only. -->
<tables>
  <composite id="C001" name="Composite Unit of Measure"
    elements="355! 1018 649 355 1018 649 355 1018 649 355 1018 649 355 1018 649"/>
  <composite id="C030" name="Position in Segment" elements="722! 1528"/>
  <composite id="C040" name="Reference Identifier" elements="128! 127! 128 127 128 127"/>
  <standard-segment id="AK1" name="Functional Group Response Header"
    elements="479! 28!"/>
  <standard-segment id="AK2" name="Transaction Set Response Header"
    elements="143! 329!"/>
  <standard-segment id="AK3" name="Data Segment Note"
    elements="721! 719! 447 720"/>
  <standard-segment id="AK4" name="Data Element Note"
    elements="C030! 725 723! 724"/>
  <standard-segment id="AK5" name="Transaction Set Response Trailer"
    elements="717! 718 718 718 718 718"/>
  <standard-segment id="AK9" name="Functional Group Response Trailer"
    elements="715! 97! 123! 2! 716 716 716 716 716"/>
  <standard-segment id="AMT" name="Monetary Amount"
    elements="522! 782! 478"/>
  <standard-segment id="ASI" name="Action or Status Indicator"
    elements="306! 875! 641"/>
  <standard-segment id="BGN" name="Beginning Segment"
    elements="353! 127! 373! 337 623 127 640 306 786"
    syntax="C0504"/>
  <standard-segment id="BIG" name="Beginning Segment for Invoice"
    elements="373! 76! 373 324 328 327 640 353 306 76"/>
  <standard-segment id="BPR" name="Beginning Segment for Payment Order/Remittance Advice"
    elements="305! 782! 478! 591! 812 506 507 569 508 509 510 506 507 569 508 373 1048 506 507 569 508"
    syntax="P0607 C0809 P1213 C1415 P1819 C2021"/>
  <standard-segment id="BPT" name="Beginning Segment for Product Transfer and Resale"
    elements="353! 127 373! 755 648 649 306 337 127 786"
    syntax="P0506"/>
  <standard-segment id="CTT" name="Transaction Totals"
    elements="354! 347 81 355 183 355 352"
    syntax="P0304 P0506"/>
  <standard-segment id="DTM" name="Date/Time Reference"
    elements="374! 373 337 623 1250 1251"
    syntax="R020305 C0403 P0506"/>
  <standard-segment id="ENT" name="Entity"
    elements="554 98 66 67 98 66 67 128 127"
    syntax="P020304 P050607 P0809"/>
  <standard-segment id="HL" name="Hierarchical Level"
    elements="628! 734 735! 736"/>
  <standard-segment id="IT1" name="Baseline Item Data"
    elements="350 358 355 212 639 235 234 235 234 235 234 235 234 235 234 235 234 235 234 235 234 235
              234 235 234"
    syntax="P020304 P0607 P0809 P1011 P1213 P1415 P1617 P1819 P2021 P2223 P2425"/>
  <standard-segment id="ITD" name="Terms of Sale"
    elements="336 333 338 370 351 446 386 362 388 389 342 352 765 107 954"
    syntax="L03040513 L08040513 L091011"/>
  <standard-segment id="LIN" name="Item Identification"
    elements="350 235! 234! 235 234 235 234 235 234 235 234 235 234 235 234 235 234 235 234 235 234 235
              234 235 234 235 234 235 234 235 234"
    syntax="P0405 P0607 P0809 P1011 P1213 P1415 P1617 P1819 P2021 P2223 P2425 P2627 P2829 P3031"/>
  <standard-segment id="MEA" name="Measurements"
    elements="737 738 739 C001 740 741 935 936 752 1373"
    syntax="R03050608 C0504 C0604 L07030506 E0803"/>
  <standard-segment id="MTX" name="Text"
    elements="363 1551 1551 934"
    syntax="C0102 C0302"/>
  <standard-segment id="N1" name="Name"
    elements="98! 93 66 67 706 98"
    syntax="R0203 P0304"/>
  <standard-segment id="N2" name="Additional Name Information"
    elements="93! 93"/>
  <standard-segment id="N3" name="Address Information"
    elements="166! 166"/>
  <standard-segment id="N4" name="Geographic Location"
    elements="19 156 116 26 309 310"
    syntax="C0605"/>
  <standard-segment id="NM1" name="Individual or Organizational Name"
    elements="98! 1065! 1035 1036 1037 1038 1039 66 67 706 98"
    syntax="P0809 C1110"/>
  <standard-segment id="NTE" name="Note/Special Instruction"
    elements="363 352!"/>
  <standard-segment id="OTI" name="Original Transaction Identification"
    elements="110! 128! 127! 142 124 373 337 28 329 143 480 353 640 346 306 305 641"
    syntax="C0908"/>
  <standard-segment id="PER" name="Administrative Communications Contact"
    elements="366! 93 365 364 365 364 365 364 443"
    syntax="P0304 P0506 P0708"/>
  <standard-segment id="PTD" name="Product Transfer and Resale Detail"
    elements="521! 648 649 128 127 486"
    syntax="P0203 P0405"/>
  <standard-segment id="QTY" name="Quantity"
    elements="673! 380 C001 61"
    syntax="R0204 E0204"/>
  <standard-segment id="REF" name="Reference Identification"
    elements="128! 127 352 C040"
    syntax="R0203"/>
  <standard-segment id="RMR" name="Remittance Advice Accounts Receivable Open Item Reference"
    elements="128 127 482 782 782 782 426 782"
    syntax="P0102 P0708"/>
  <standard-segment id="SAC" name="Service, Promotion, Allowance, or Charge Information"
    elements="248! 1300 559 1301 610 378 332 118 355 380 380 331 127 770 352 819"
    syntax="R0203 P0304 P0607 P0910 C1110 L130204 C1413 C1615"/>
  <standard-segment id="SE" name="Transaction Set Trailer"
    elements="96! 329!"/>
  <standard-segment id="SLN" name="Subline Item Detail"
    elements="350! 350 662! 380 C001 212 639 662 235 234 235 234 235 234 235 234 235 234 235 234 235 234
              235 234 235 234 235 234"
    syntax="P0405 C0706 C0806 P0910 P1112 P1314 P1516 P1718 P1920 P2122 P2324 P2526 P2728"/>
  <standard-segment id="ST" name="Transaction Set Header"
    elements="143! 329!"/>
  <standard-segment id="TDS" name="Total Monetary Value Summary"
    elements="610! 610 610 610"/>
  <standard-segment id="TED" name="Technical Error Description"
    elements="647! 3 721 719 722 725 724 961"/>
  <standard-segment id="TRN" name="Trace"
    elements="481! 127! 509 127"/>
  <standard-segment id="TXI" name="Tax Information"
    elements="963! 782 954 955 956 441 662 828 325 350"
    syntax="R020306 P0405 C0803"/>
  <standard-segment id="YNQ" name="Yes/No Question"
    elements="1321 1073! 1250 1251 933 933 933 1270 1271 933"
    syntax="E010910 P0304 C0908"/>
</tables>
