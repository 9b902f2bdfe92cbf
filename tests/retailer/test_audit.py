"""The audit of 810s alone. The 2020 amounts are those of real Oncor invoices for 19 March to 20 April."""

import json
from decimal import ROUND_HALF_UP, Decimal

import pytest
from support import ESI_ID, ONCOR, RETAILER, ROOT, interchange, run, transaction

from txset.auditing.files import FileAudit
from txset.guides import load_catalogue
from txset.tariff import load_tariff
from txset.x12 import Reader

BOOK = ROOT / "fixtures/tariffs/oncor-2020.toml"
SPRING_2020 = {"start": "20200319", "end": "20200420", "day": "20200421", "due": "20200526"}
JUNE_2023 = {"start": "20230601", "end": "20230701", "day": "20230710", "due": "20230814"}


def energy(kwh, **rates):
    return {code: (rate, "KH", kwh) for code, rate in rates.items()}


def small(customer, metering, kwh, **rates):
    fixed = {"BAS001": (customer, "EA", 1), "BAS003": (metering, "EA", 1)}
    return fixed | energy(kwh, **rates, MSC024=".00033")


def large(kwh, kw, ratchet=None, tier_rate=None):
    billing = ("RA", ratchet, kw) if ratchet else ("K1", kw)
    return small("9.25", "30.82", kwh, MSC041=".000348") | {
        "DIS001": (tier_rate, "K1", kw) if tier_rate else ("4.49733", *billing),
        "TRN002": ("3.620742", "K1", kw),
        "MSC025": (".053", *billing),
        "MSC042": (".099593", *billing),
    }


def rates(*values):
    return dict(zip(("DIS001", "TRN002", "MSC025", "MSC042", "MSC041"), values, strict=True))


A0 = small(".9", "2.52", 2496, **rates(".019841", ".014176", ".000218", ".000474", ".000739"))
B0 = small("2.05", "6.07", 99, **rates(".021482", ".009918", ".000127", ".000503", ".000282"))
RATCHETED = large(695, 10, 31)
LOW_LOAD_FACTOR = large(520, 27, 28, "5.557887")
DEARER = A0 | {"BAS001": ("1.9", "EA", 1)}


def invoice(lines, rate_class="A0", number="I1", tdsp=ONCOR, purpose="00", original="", dates=SPRING_2020):
    charges, total = [], 0
    for code, (rate, unit, quantity, *registered) in lines.items():
        amount = int((Decimal(rate) * quantity * 100).quantize(1, ROUND_HALF_UP))
        charges.append(
            "*".join(map(str, (f"SAC*C**EU*{code[:6]}*{amount}**", rate, unit, quantity, *registered)))
        )
        total += amount
    return f"""BIG*{dates["day"]}*{number}***U1**PR*{purpose}~{f"REF*OI*{original}" if original else ""}
        REF*Q5**{ESI_ID}~N1*8S*WIRES*{1 if len(tdsp) == 9 else 9}*{tdsp}**41~N1*SJ*RETAIL CO*1*{RETAILER}**40
        ITD******{dates["due"]}~IT1*1*****SV*EL*C3*RATE~REF*NH*{rate_class}
        DTM*150*{dates["start"]}~DTM*151*{dates["end"]}~SLN*1**A~{"~".join(charges)}~TDS*{total}~CTT*1"""


def audited(*bodies, book=BOOK):
    audit = FileAudit(load_tariff(str(book)), load_catalogue())
    results = list(audit.read(Reader(interchange("810", *bodies, sender=ONCOR).encode())))
    audit.close()
    return [result for result in results if isinstance(result, dict)], audit


@pytest.mark.parametrize(
    ("rate_class", "lines", "total"),
    [
        ("A0", A0, "92.70"),
        ("B0", B0, "11.35"),
        ("D0", large(4720, 21), "216.95"),
        ("D0", RATCHETED, "220.90"),
        ("DC", LOW_LOAD_FACTOR, "292.51"),
    ],
)
def test_real_invoices_are_correct(rate_class, lines, total):
    (result,), _ = audited(invoice(lines, rate_class))
    assert (result["billed"], result["expected"]) == (Decimal(total), Decimal(total))
    assert (result["status"], result["findings"]) == ("correct", [])


@pytest.mark.parametrize(
    ("rate_class", "lines", "cause", "amount"),
    [
        ("A0", DEARER, "rate", "1.00"),
        ("A0", A0 | energy(3496, DIS001=".019841"), "determinant", "19.84"),  # 69.36 - 49.52
        ("A0", A0 | energy(2496, TRN001=".001"), "not-in-tariff", "2.50"),
        ("A0", A0 | {"BAS003 again": ("2.52", "EA", 1)}, "billed-twice", "2.52"),
        ("D0", RATCHETED | {"TRN002": ("3.620742", "RA", 31, 10)}, "ratchet", "76.03"),  # 112.24 - 36.21
        ("D0", large(4720, 21) | {"DIS001": ("4.49733", "K1", 25)}, "determinant", "17.99"),  # 112.43 - 94.44
        (
            "DC",
            LOW_LOAD_FACTOR | {"DIS001": ("5.557887", "RA", 28, 27)},
            "ratchet",
            "5.56",
        ),  # 155.62 - 150.06
        ("A0", A0 | {"LPC001": (".06", "EA", 100)}, "late-fee", "1.00"),
    ],
)
def test_an_overcharge_is_found_with_its_cause(rate_class, lines, cause, amount):
    (result,), audit = audited(invoice(lines, rate_class))
    assert result["billed"] - result["expected"] == audit.overcharge == Decimal(amount)
    assert audit.overcharges == {cause: Decimal(amount)}


def test_a_line_left_out_is_an_undercharge():
    (result,), audit = audited(invoice({code: line for code, line in A0.items() if code != "MSC042"}))
    assert (result["status"], result["expected"], audit.overcharge) == ("undercharged", Decimal("92.70"), 0)


@pytest.mark.parametrize(
    ("body", "book"),
    [
        (invoice(DEARER, tdsp="957877905"), BOOK),
        (invoice(DEARER, dates=JUNE_2023), BOOK),
        (invoice(DEARER), "oncor"),
        (invoice(DEARER), "pro-forma"),
        (invoice({"BAS001": ("99", "EA", 1)}, "ZZ"), BOOK),
        (invoice(large(520, 27, 28, "6.1"), "DC"), BOOK),
        (invoice({"ODL005": (".21", "EA", 1)}, "R8", dates=JUNE_2023), "oncor"),
    ],
    ids=["other company", "past the book", "before it", "no rates", "class", "tier", "prorated lamp"],
)
def test_what_cannot_be_verified_is_not_an_overcharge(body, book):
    (result,), _ = audited(body, book=book)
    assert (result["status"], result["expected"]) == ("unverified", result["billed"])


def test_another_companys_arithmetic_is_still_checked():
    body = (
        invoice(A0, tdsp="957877905").replace("DIS001*4952", "DIS001*5952").replace("TDS*9270", "TDS*10270")
    )
    assert audited(body)[1].overcharges == {"arithmetic": Decimal("10.00")}


@pytest.mark.parametrize("cancel_first", [False, True])
def test_repeated_and_cancelled_invoices_are_not_counted(cancel_first):
    pair = [invoice(DEARER), invoice(DEARER, number="C1", purpose="01", original="I1")]
    _, audit = audited(*pair[:: -1 if cancel_first else 1], *[invoice(DEARER, number="I2")] * 2)
    assert (audit.billed, audit.overcharges) == (Decimal("93.70"), {"rate": Decimal("1.00")})


def test_a_first_invoice_is_barred_150_days_after_it_should_have_been_issued():
    # The read of Monday 20 April was to be invoiced by Thursday 23 April, and 150 days on is 20 September.
    bodies = [
        invoice(A0, number=day, dates=SPRING_2020 | {"day": day, "due": "20201030"})
        for day in ("20200920", "20200921")
    ]
    assert [result["expected"] for result in audited(*bodies)[0]] == [Decimal("92.70"), 0]


def test_the_command_reads_bare_and_broken_files(tmp_path):
    (tmp_path / "bare.txt").write_text(
        transaction("810", invoice(DEARER)).replace("~", "\n").replace("*", "~")
    )
    (tmp_path / "cut.edi").write_text(
        interchange("810", invoice(B0, "B0", "I2"), invoice(A0, number="I3"))[:-200]
    )
    (tmp_path / "noise.bin").write_bytes(bytes(range(256)))
    done = run("audit", "bare.txt", "cut.edi", "noise.bin", "--tariff", BOOK, "--json", cwd=tmp_path)
    report = json.loads(done.stdout)
    assert done.returncode == 1
    assert [(each["number"], each["billed"], each["expected"]) for each in report["invoices"]] == [
        ("I1", "93.70", "92.70"),
        ("I2", "11.35", "11.35"),
    ]
    assert {finding["file"] for finding in report["findings"]} == {"cut.edi", "noise.bin"}
    assert report["totals"]["overcharges"] == {"rate": "1.00"}
    assert sorted(path.name for path in tmp_path.iterdir()) == ["bare.txt", "cut.edi", "noise.bin"]


def test_an_archives_tables_are_passed_over_unless_they_are_named(tmp_path):
    (tmp_path / "good.edi").write_text(interchange("810", invoice(A0), sender=ONCOR))
    (tmp_path / "manifest.csv").write_text("file,arrived_at\n")
    assert run("audit", ".", "--tariff", BOOK, cwd=tmp_path).returncode == 0
    assert b"not X12" in run("audit", "manifest.csv", cwd=tmp_path).stdout


def test_the_exit_status(tmp_path):
    (tmp_path / "good.edi").write_text(interchange("810", invoice(A0), sender=ONCOR))
    assert run("audit", "good.edi", "--tariff", BOOK, cwd=tmp_path).returncode == 0
    unverified = run("audit", "good.edi", cwd=tmp_path)
    assert (unverified.returncode, b"unverified" in unverified.stdout) == (0, True)
    missing = run("audit", "good.edi", "absent.edi", "--json", cwd=tmp_path)
    assert (missing.returncode, missing.stdout, b"absent.edi" in missing.stderr) == (2, b"", True)
