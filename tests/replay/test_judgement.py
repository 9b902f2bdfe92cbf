"""Small archives of June 2023, whose deadlines and amounts are worked out here from the tariff."""

import csv
import gzip
import io
import json
import tarfile
import zipfile
from pathlib import Path

import pytest
from support import ERCOT, ESI_ID, ONCOR, RETAILER, interchange
from typer.testing import CliRunner

from txset.cli import app
from txset.clock import parse_time
from txset.errors import TxsetError
from txset.importing import packing

WIRES, RETAIL = f"N1*8S*ONCOR*9*{ONCOR}", f"N1*SJ*RETAIL CO*1*{RETAILER}"
ITEM = f"LIN*1*SH*EL*SH*CE*SH*MVI~ASI*{{}}*021~REF*Q5**{ESI_ID}"


def move_in(control=1):
    body = f"""BGN*13*E1*20230605***CR1**3~N1*8R*CUSTOMER~N4***75201~{WIRES}**40~N1*AY*ERCOT*1*{ERCOT}**41
        {RETAIL}~{ITEM.format(7)}~REF*BLT*ESP~REF*PC*DUAL~REF*PH*01~REF*SU*N~DTM*375*20230620"""
    return interchange("814", body, receiver=ONCOR, control=control)


def scheduled(day="20230620"):
    body = f"""BGN*11*T1*20230605***CR1**4~{WIRES}**41~N1*AY*ERCOT*1*{ERCOT}**40~{RETAIL}
        {ITEM.format("WQ")}~DTM*150*{day}"""
    return interchange("814", body, sender=ONCOR, receiver=ERCOT, control=2)


def ack(code, group, sender, receiver, verdict="AK9*A*1*1*1"):
    return interchange(
        "997", f"AK1*{code}*{group}~{verdict}", sender=sender, receiver=receiver, control=50 + group
    )


def usage():
    body = f"""BPT*00*U1*20230605*DD~REF*Q5**{ESI_ID}~{WIRES}**41~N1*AY*ERCOT*1*{ERCOT}**40~{RETAIL}
        PTD*PL***MG*M1~DTM*150*20230504~DTM*151*20230605~REF*JH*A~REF*MT*KHMON
        QTY*QD*1000~MEA*AA*PRQ*1000*KH*5000*6000*51~MEA**MU*1"""
    return interchange("867", body, sender=ONCOR, receiver=ERCOT, control=3)


def invoice(rate=".025344", cents=2534, number="I1", control=4):
    """It has one line, so the audit also finds the others omitted."""
    body = f"""BIG*20230605*{number}***U1**PR*00~REF*Q5**{ESI_ID}~{WIRES}**41~{RETAIL}**40~ITD******20230710
        IT1*1*****SV*EL*C3*RATE~REF*NH*A0~DTM*150*20230504~DTM*151*20230605
        SLN*1**A~SAC*C**EU*DIS001*{cents}***{rate}*KH*1000~TDS*{cents}~CTT*1"""
    return interchange("810", body, sender=ONCOR, control=control)


def reject(reason="TED*848*CRI", number="I1"):
    body = f"""BGN*11*A1*20230606*****82~{WIRES}**40~{RETAIL}**41~OTI*TR*TN*{number}*******810
        REF*Q5**{ESI_ID}~{reason}"""
    return interchange("824", body, sender=RETAILER, receiver=ONCOR, control=5)


def missed(report, kind):
    return [(row["outcome"], row["party"]) for row in report["missed_deadlines"] if row["kind"] == kind]


def reasons(report, kind):
    return [row["why"] for row in report["not_judged"] if row["kind"] == kind]


MONDAY = "2023-06-05T10:00"
ASKED = (MONDAY, move_in()), (MONDAY, ack("GE", 1, ONCOR, ERCOT))
BILLED = (MONDAY, usage()), (MONDAY, invoice()), ("2023-06-06T09:00", ack("IN", 4, RETAILER, ONCOR))


@pytest.mark.parametrize(("at", "expected"), [("06T10:00:00", []), ("06T10:00:01", [("late", ONCOR)])])
def test_a_997_has_24_hours(archive_of, report_of, at, expected):
    archive = archive_of((MONDAY, move_in()), (f"2023-06-{at}", ack("GE", 1, ONCOR, ERCOT)))
    assert missed(report_of(archive), "acknowledgement") == expected


@pytest.mark.parametrize(("at", "expected"), [("07T16:59", []), ("08T08:00", [("late", ONCOR)])])
def test_an_814_04_has_two_retail_business_days(archive_of, report_of, at, expected):
    report = report_of(archive_of(*ASKED, (f"2023-06-{at}", scheduled())))
    assert missed(report, "enrollment-response") == expected


def test_an_answer_is_missing_only_once_it_is_due_inside_the_archive(archive_of, report_of):
    archive = archive_of(*ASKED)
    report = report_of(archive)
    assert (report["faults"], report["differences"]) == (0, [])
    assert reasons(report, "enrollment-response") == ["It falls due after the archive ends."]
    report = report_of(archive, until=parse_time("2023-06-30"))
    assert missed(report, "enrollment-response") == [("missing", ONCOR)]
    assert [(row["outcome"], row["type"]) for row in report["differences"]] == [("extra", "814_04")]


def test_a_request_that_failed_its_997_or_came_twice_is_not_owed_an_answer(archive_of, report_of):
    refused = ack("GE", 1, ONCOR, ERCOT, "AK2*814*0001~AK5*R*5~AK9*R*1*1*0")
    again = [("2023-06-12T10:00", move_in(6)), ("2023-06-12T11:00", scheduled()), ("2023-06-13", move_in(7))]
    report = report_of(
        archive_of((MONDAY, move_in()), (MONDAY, refused), *again), until=parse_time("2023-06-19")
    )
    (rate,) = [row for row in report["on_time"] if row["kind"] == "enrollment-response"]
    assert (rate["on_time"], rate["late"], rate["missing"]) == (1, 0, 0)


def test_an_archive_of_arrivals_alone_is_replayed_but_our_side_is_not_judged(archive_of, report_of):
    report = report_of(archive_of((MONDAY, move_in())), until=parse_time("2023-06-30"))
    assert (report["faults"], report["comparison"]) == (0, None)
    assert reasons(report, "acknowledgement") == ["The archive holds nothing that we sent."]
    (answer,) = Path("out/sent").glob("*-814.edi")
    assert "DTM*150*20230620" in answer.read_text()
    events = [
        json.loads(line) for path in Path("out/events").iterdir() for line in path.read_text().splitlines()
    ]
    (unworked,) = [event for event in events if event["event"] == "deadline_missed"]
    assert (unworked["kind"], unworked["at"]) == ("move-in", "2023-06-21T00:00:00-05:00")


def test_a_difference_is_shown_down_to_the_element(archive_of, report_of):
    report = report_of(archive_of(*ASKED, (MONDAY, scheduled("20230622"))))
    (different,) = report["differences"]  # and the 997s agree, though only the replay's lists an AK2
    element = {"segment": "LIN / DTM*150", "element": "DTM02", "sent": "20230622", "replayed": "20230620"}
    assert element in different["elements"]
    assert not [each for each in different["elements"] if each["segment"] == "BGN"]


@pytest.mark.parametrize(
    ("day", "advice", "expected"),
    [
        # The 997 came on Tuesday the 6th, so the five Business Days end on the 13th.
        ("14", reject(), ["late"]),
        ("13", reject(), ["improper"]),
        ("07", reject(""), ["improper"]),
        ("07", reject("TED*848*A13"), ["improper"]),
        ("07", reject("TED*848*A84"), []),
        ("30", reject(number="BEFORE"), []),
    ],
)
def test_rejects(archive_of, report_of, day, advice, expected):
    report = report_of(archive_of(*BILLED, (f"2023-06-{day}T12:00", advice)))
    assert [row["outcome"] for row in report["rejects"]] == expected
    assert len(reasons(report, "reject")) == (not expected)


def test_an_invoice_that_does_not_match_its_usage_may_be_rejected(archive_of, report_of):
    other_period = usage().replace("DTM*150*20230504", "DTM*150*20230503")
    report = report_of(archive_of((MONDAY, other_period), *BILLED[1:], ("2023-06-07", reject("TED*848*DDM"))))
    assert (report["rejects_seen"], report["rejects"], reasons(report, "reject")) == (1, [], [])


def test_misbilling_is_totalled_by_cause(archive_of, report_of):
    twice = invoice(number="I2", control=8)
    report = report_of(archive_of((MONDAY, usage()), (MONDAY, invoice(".03", 3000)), (MONDAY, twice)))
    over = {row["cause"]: row["overbilled"] for row in report["misbilled_by_cause"]}
    assert (over["rate"], over["duplicate"]) == ("4.66", "25.34")  # 1000 kWh at $0.025344 is $25.34


def test_what_if(archive_of, report_of):
    book = 'extends = "oncor"\n[[charges.distribution.rates]]\nfrom = 2023-06-01\nresidential = 0.035344\n'
    Path("dearer.toml").write_text(book)
    report = report_of(archive_of(*BILLED), what_if="dearer.toml")
    what_if = report["what_if"]  # a cent more on each of 1000 kWh
    assert [(row["retailer"], row["more"]) for row in what_if["by_retailer"]] == [(RETAILER, "10.00")]
    assert [row["charge"] for row in what_if["by_charge"] if row["more"] != "0.00"] == ["DIS001"]
    assert [(row["esi_id"], row["more"]) for row in report["what_if_premises"]] == [(ESI_ID, "10.00")]


def test_text_from_x12_stays_text(archive_of, report_of):
    names = invoice(".03", 3000, number="=1+1").replace("RETAIL CO", "<img src=x")
    report_of(archive_of((MONDAY, names)))
    page = Path("out/report.html").read_text()
    assert ("&lt;img src=x" in page, "<img" in page, "<script" in page, "http://" in page) == (
        True,
        *[False] * 3,
    )
    with Path("out/csv/misbilled.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert {row["reference"] for row in rows} == {"'=1+1"}
    assert any(row["amount"].startswith("-") for row in rows)


def _zip(files):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return packed.getvalue()


def _tar(files):
    with tarfile.open(fileobj=(packed := io.BytesIO()), mode="w:gz") as archive:
        for name, data in files.items():
            (entry := tarfile.TarInfo(name)).size = len(data)
            archive.addfile(entry, io.BytesIO(data))
    return packed.getvalue()


def _gzipped_members(files):
    return _zip({f"{name}.gz": gzip.compress(data) for name, data in files.items()})


@pytest.mark.parametrize("pack", [_zip, _tar, _gzipped_members])
def test_packing_changes_nothing(archive_of, report_of, pack):
    folder = archive_of(*ASKED, ("2023-06-08T08:00", scheduled()))
    Path("packed").write_bytes(pack({p.name: p.read_bytes() for p in sorted(folder.iterdir(), reverse=True)}))
    assert report_of("packed", out="a") == report_of(folder, out="b")


def test_bad_files_cost_only_themselves(report_of, tmp_path, monkeypatch):
    monkeypatch.setattr(packing, "ALLOWANCE", 0)
    (folder := tmp_path / "in").mkdir()
    files = {
        "good.zip": _zip({"../../escaped.edi": move_in()}),
        "cut.gz": gzip.compress(usage().encode())[:-30],
        "huge.gz": gzip.compress(b" " * 3_000_000),
        "junk.edi": b"\x00\x01 junk",
        "planted.json": b"never read",
    }
    for name, data in files.items():
        (folder / name).write_bytes(data)
    report = report_of(folder)
    problems = {(row["file"].removesuffix(".gz"), row["problem"]) for row in report["bad_files"]}
    assert {name for name, _ in problems} == {"cut", "huge", "junk.edi"}
    assert any("more than 200 times" in problem for _, problem in problems)
    assert (report["transactions"]["received"], report["start"]) == (1, "2023-06-01T10:00:00-05:00")
    assert not list(tmp_path.parent.glob("escaped.edi")) + list(tmp_path.rglob("escaped.edi"))


def test_the_command_leaves_the_live_system_alone(archive_of, tmp_path):
    Path("txset.toml").write_text(f'role = "tdsp"\nduns = "{ONCOR}"\ndb = "live.db"\nspool = "spool"\n')
    archive = archive_of(*ASKED, ("2023-06-08T08:00", scheduled()))
    result = CliRunner().invoke(app, ["replay", str(archive), "--out", "out", "--json"])
    assert (result.exit_code, json.loads(result.stdout)["faults"]) == (1, 1)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["archive", "out", "txset.toml"]
    assert "Missed deadlines: 1." in CliRunner().invoke(app, ["replay", str(archive), "--out", "out"]).stdout


def test_refusals(archive_of, report_of):
    archive = archive_of(*ASKED)
    Path("spool/outbox").mkdir(parents=True)
    with pytest.raises(TxsetError, match="not an earlier replay"):
        report_of(archive, out="spool")
    with pytest.raises(TxsetError, match="would overwrite"):
        report_of(archive, out=".")
    with pytest.raises(TxsetError, match="no production X12 to or from 999999999"):
        report_of(archive, "999999999")
