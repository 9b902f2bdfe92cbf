from support import ESI_ID, ONCOR, RETAILER, interchange

from txset.auditing.files import FileAudit
from txset.guides import load_catalogue
from txset.tariff import load_tariff
from txset.x12 import Reader


def invoice(number, purpose="00", original=""):
    return f"""BIG*20230710*{number}***U1**PR*{purpose}~{original and "REF*OI*" + original}~REF*Q5**{ESI_ID}
        N1*8S*ONCOR*9*{ONCOR}**41~N1*SJ*RETAIL CO*1*{RETAILER}**40~ITD******20230814
        IT1*1*****SV*EL*C3*RATE~REF*NH*A0~DTM*150*20230601~DTM*151*20230701
        SLN*1**A~SAC*C**EU*BAS001*143***1.43*EA*1~TDS*143~CTT*1"""


def test_the_audit_of_files_points_out_a_period_that_two_standing_originals_bill():
    data = interchange("810", invoice("A"), invoice("B"), invoice("X", "01", "B"), invoice("C"), sender=ONCOR)
    reports = FileAudit(load_tariff("oncor"), load_catalogue()).read(Reader(data.encode()))
    assert [any("billed twice" in text for text in each["assumed"]) for each in reports] == [
        False,
        True,
        False,
        False,
    ]


def test_a_period_of_no_days_need_not_repeat_the_monthly_charges():
    data = interchange("810", invoice("A").replace("150*20230601", "150*20230701"), sender=ONCOR)
    (report,) = FileAudit(load_tariff("oncor"), load_catalogue()).read(Reader(data.encode()))
    assert report["findings"] == []
