"""Each limit holds, at the figure that the manual gives. oversize.py tries them within 1 GB."""

import gzip
import io
import itertools
import json
import sys
import zipfile
from pathlib import Path
from types import SimpleNamespace

import pytest
from input.specimens import COMMANDS, GS, HEADINGS, ISA, PREMISES, TRAILERS, row, tarred, workbook, zipped
from support import ESI_ID, initial_read, interchange

from txset import api
from txset.errors import TxsetError
from txset.importing import ercot_files, intervals, packing, workbook_check
from txset.messages.command_files import read_entries
from txset.replay.archive import files_of, members
from txset.x12 import Finding, Reader, Transaction, document, limits
from txset.x12.acknowledge import FunctionalAcknowledgement

SOUND = interchange("867", initial_read())
OPEN = f"{ISA}{GS}ST*867*0001~"
TA1 = "TA1*000000001*230601*1000*R*022~"


def refusals(chunks):
    return [each for each in Reader(chunks, "in") if isinstance(each, Finding) and each.code == "file.limit"]


def endless(opening, unit):
    return itertools.chain([opening.encode()], itertools.repeat((unit * (1 + 50_000 // len(unit))).encode()))


@pytest.mark.parametrize(
    ("opening", "unit", "limit"),
    [
        (OPEN, "A", "65,536 characters"),
        (OPEN, "~", "No segment was found in 1,000,000 characters"),
        (SOUND, "A", "No X12 header was found in 1,000,000 characters"),
        (OPEN, "QTY~", "at segment 3 runs past 500,000 segments"),
        (OPEN, "MTX*" + "A" * 60_000 + "~", "at segment 3 runs past 16,000,000 characters"),
        ("", ISA, "10,000 empty interchanges"),
        (ISA, GS + "GE*0*1~", "10,000 empty groups"),
        (ISA, TA1, "10,000 TA1 segments"),
        (ISA + GS, "ST*867~", "10,000 transactions with no SE"),
        (ISA + GS, "ST*867~SE~", "10,000 transactions of under 4 segments"),
        (ISA, "GS*" + "A" * 300 + "~", "GS runs past 256 characters"),
    ],
    ids=lambda value: value[:20],
)
def test_endless_input_ends(opening, unit, limit):
    (refusal,) = refusals(endless(opening, unit))
    assert (refusal.file, refusal.is_error) == ("in", True)
    assert limit in refusal.message


@pytest.mark.parametrize(
    ("what", "opening", "unit"),
    [
        ("interchanges", "", SOUND),
        ("groups", ISA, f"{GS}ST*867*0001~SE*2*0001~GE*1*1~"),
        ("transactions", ISA + GS, "ST*867~X~X~SE~"),
        ("segments outside any transaction", ISA, "X~"),
    ],
    ids=lambda value: value[:12],
)
def test_what_a_file_may_hold(monkeypatch, what, opening, unit):
    monkeypatch.setitem(limits.MAX_IN_FILE, what, 5)
    assert refusals((opening + unit * 5).encode()) == []
    assert f"more than 5 {what}." in refusals((opening + unit * 6).encode())[0].message


@pytest.mark.parametrize("before", [0, 30_000])
def test_the_longest_segment_wherever_it_falls(before):
    def file(size):
        return f"{OPEN}{'X~' * before}{'A' * size}~SE*3*0001~{TRAILERS}".encode()

    assert refusals(file(65_536)) == []
    assert [each.position for each in refusals(file(65_537))] == [4 + before]


def test_the_longest_transaction():
    def file(segments):
        return f"{OPEN}{'X~' * (segments - 2)}SE*{segments}*0001~{TRAILERS}".encode()

    assert (len(refusals(file(500_000))), len(refusals(file(500_001)))) == (0, 1)


def test_the_daemon_answers_what_came_before_a_limit_and_holds_the_rest(txset):
    result = txset(COMMANDS["process"], SOUND + interchange("867", "A" * 70_000, control=2))
    assert "given: unreadable: Segment 20: A segment runs past 65,536 characters" in result.said
    sent = "".join(path.read_text() for path in Path("out").glob("*.edi"))
    assert "AK9*A*1*1*1" in sent
    assert "TA1*000000002*230601*1000*R*023" in sent


@pytest.mark.parametrize("command", COMMANDS)
def test_a_file_that_is_too_large_is_refused_by_its_size(txset, command):
    with Path("given").open("wb") as sparse:
        sparse.write(SOUND.encode())
        sparse.truncate(2_000_000_001)
    result = txset(COMMANDS[command])
    assert result.status in (1, 2)
    assert "given: The file is larger than the limit of" in result.said


def test_standard_input_is_counted(txset, monkeypatch):
    monkeypatch.setattr(document, "MAX_BYTES", 100)
    monkeypatch.setattr(sys, "stdin", SimpleNamespace(buffer=io.BytesIO(SOUND.encode())))
    assert "larger than the limit of 100 bytes" in txset("convert - --to json").said


@pytest.mark.parametrize("command", ["validate", "show"])
def test_findings_are_listed_up_to_the_limit_for_a_file(txset, monkeypatch, command):
    monkeypatch.setattr(limits, "MAX_FILE_FINDINGS", 3)
    data = interchange("867", *[initial_read()] * 5).replace("SE*12", "SE*99")
    for flag in ("", "--json"):
        result = txset(f"{command} given {flag}", data)
        assert (result.status, result.said.count("set.count")) == (1, 3)
        assert "2 more findings are not listed" in result.said
    assert len(json.loads(result.out)["findings"]) == 1
    assert [(each.x12_valid, len(each.findings)) for each in api.validate(data.encode()).transactions] == [
        *[(False, 1)] * 3,
        *[(False, 0)] * 2,
    ]


def test_audit_lists_the_first_problems_and_the_last(txset, monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_FINDINGS", 3)
    result = txset("audit {}", ISA * 20)
    assert (result.said.count("has no IEA"), "7 problems before this" in result.said) == (13, True)


def test_a_997_rejects_every_transaction_but_explains_only_so_many():
    answer = FunctionalAcknowledgement()
    faults = [Finding("segment.unrecognised", "", position=n, segment="X") for n in range(2, 102)]
    for _ in range(502):
        answer.add(Transaction("867", "0001", []), faults)
    _, group, *_ = Reader(SOUND.encode())
    names = [each[:2] for each in answer.rows(group)]
    assert (names.count(("AK3", "0X")), names.count(("AK5", "R"))) == (50_000, 502)


def test_conversion_counts_values_in_every_form(txset, monkeypatch):
    forms = [SOUND, *(txset(f"convert given --to {form}", SOUND).out for form in ("json", "xml"))]
    monkeypatch.setattr(document, "MAX_VALUES", 20)
    monkeypatch.setattr("txset.x12.document_xml.MAX_VALUES", 20)
    for form in forms:
        assert "segments and elements; split the file" in txset("convert given --to x12", form).said


def test_a_document_cannot_repeat_its_layout_without_end(txset):
    interchanges = [{"after": "~" * 10**6, "segments": [{"id": "A", "elements": []}] * 10_000}]
    text = json.dumps({"format": "txset-x12", "version": 1, "interchanges": interchanges})
    assert "segment 64: the X12 would be larger" in txset("convert given --to x12", text).said


@pytest.mark.parametrize(
    ("value", "limit"),
    [
        (f'"{"A" * 8_000_000}"', "8,000,000 characters"),
        (f'"{"A" * 9_000_000}', "8,000,000 characters"),
        (f"[{'0,' * 250_000}0]", "250,000 values"),
        ("[" * 32 + "]" * 32, "32 levels"),
        ("[" * 100_000, "32 levels"),
    ],
    ids=lambda value: value[:12],
)
def test_a_command_past_a_limit_costs_only_itself(value, limit):
    sound = f'{{"command": "a", "b": {"[" * 31}{"]" * 31}}}'
    entries = list(read_entries([f'{sound}\n{{"command": "a", "b": {value}}}\n{sound}']))
    assert [(each.line, bool(each.error)) for each in entries] == [(1, False), (2, True), (3, False)]
    assert limit in entries[1].error


def test_endless_json_that_holds_no_command_ends():
    *_, last = read_entries(itertools.repeat("{}\n" * 1000))
    assert (last.line, "more than 10,000 entries" in last.error) == (10_001, True)


def problems_of(data):
    Path("given").write_bytes(data)
    problems = []
    for member in members(files_of([Path("given")]), lambda file, problem: problems.append(problem)):
        list(member.chunks)
    return " ".join(problems)


def nested(layers, name="a.csv", data=PREMISES):
    return nested(layers - 1, "a.zip", zipped({name: data})) if layers else data


ZIPS = {
    "more than 200 times its size": zipped({"a.csv": b"\n" * 1_000_000}),
    "another method than deflate": zipped({"a.csv": PREMISES}, zipfile.ZIP_BZIP2),
    "more than 20 members": zipped(
        {
            f"{n}.zip": zipped(dict.fromkeys("abcdefghij", "") | {"a.csv": "PType_WZ,Date,int_kWh1"})
            for n in range(2)
        }
    ),
    "list of members is larger": zipped({"a" * 40_000: "", "b" * 40_000: ""}),
    "more than 4 layers": nested(5),
}


@pytest.fixture
def small_archives(monkeypatch, txset):
    for name, value in {"ALLOWANCE": 0, "MAX_MEMBERS": 20, "_MAX_DIRECTORY": 70_000}.items():
        monkeypatch.setattr(packing, name, value)


@pytest.mark.parametrize("limit", ZIPS)
def test_zips(small_archives, limit):
    assert limit in problems_of(ZIPS[limit])
    with pytest.raises(TxsetError, match=f"given.*{limit}"):
        ercot_files.read_profiles([Path("given")])


def test_tars(small_archives):
    assert problems_of(tarred(("a" * 200, b"A" * 2_000_000, {}), ("b", b"", {}))) == ""
    assert "header is larger than 1,000,000 bytes" in problems_of(tarred(("a" * 1_100_000, b"", {})))
    assert "more than 20 members" in problems_of(tarred(*[("a", b"", {})] * 21))


def test_a_member_has_the_limit_of_a_file(txset, monkeypatch):
    monkeypatch.setattr("txset.replay.archive.MAX_FILE_BYTES", 1000)
    assert "larger than the limit" in problems_of(gzip.compress(b"A" * 1001))


@pytest.mark.parametrize(
    ("data", "limit"),
    [
        (PREMISES + "1," * 600_000, "line 3 runs past the limit of 1,000,000 characters"),
        (PREMISES + '"\n",' * 300_000, "row 3: the row runs past the limit of 1,000,000 characters"),
        (PREMISES + "A" * 140_000 + "\n", "row 3: a cell runs past the limit of 131,072 characters"),
        ("A" * 140_000 + "\n", "row 1: a cell runs past the limit of 131,072 characters"),
        (PREMISES + "," * 16_384 + "\n", "row 3: the row has more than 16,384 cells"),
        (workbook(strings=[" " * 10**6] * 90), "more than 200 times its size"),
        (workbook(strings=["<si/>" * 11]), "more than 10 different texts"),
        (workbook(strings=[f"<si><t>{'A' * 2000}</t></si>"]), "more than 1,000 bytes of text"),
        (workbook(rows=[row("esi_id")] * 11), "more than 10 rows in a sheet"),
        (workbook(rows=["<row>", "<c/>" * 200_001, "</row>"]), "more than 200,000 XML elements"),
        (workbook(rows=["<a/>" * 200_001]), "more than 200,000 XML elements"),
        (workbook(rows=[row("A" * 300_000)]), "more than 100,000 bytes in one row"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "xlsx",
)
def test_tables(txset, monkeypatch, data, limit):
    for name, value in {"MAX_TEXTS": 10, "MAX_ROWS": 10, "MAX_TEXT_BYTES": 1000}.items():
        monkeypatch.setattr(workbook_check, name, value)
    if "in one row" in limit:
        monkeypatch.setattr(workbook_check, "MAX_HELD_BYTES", 100_000)
    result = txset(COMMANDS["import"], data)
    assert result.status == 1
    assert limit in result.said


def test_a_row_number_cannot_stand_for_endless_empty_rows(txset, monkeypatch):
    monkeypatch.setattr("txset.importing.sheets._LAST_ROW", 100)
    data = workbook(rows=[row(*HEADINGS), row(ESI_ID).replace("<row>", f'<row r="{10**15}">')])
    assert "goes on past row 100" in txset(COMMANDS["import"], data).said


def test_the_intervals_of_one_premise(txset, monkeypatch):
    monkeypatch.setattr(intervals, "MAX_INTERVALS", 2)
    data = "interval_end,kwh\n" + "".join(f"2023-06-01 0{hour}:00,1\n" for hour in range(3))
    assert "row 4: this ESI ID has more than 2 intervals" in txset(COMMANDS["polr"], data).said
