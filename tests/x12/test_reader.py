import codecs
import re
import textwrap
import tracemalloc

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import initial_read, interchange, segments, transaction

from txset.x12 import Finding, Interchange, Loose, Reader, Transaction
from txset.x12.document import from_document, to_document
from txset.x12.document_xml import from_xml, to_xml

CLEAN = interchange("867", initial_read("R1", name="ISAAC ISA POWER"), initial_read("R2"))
EXPECTED = [
    [row.split("*") for row in segments(transaction("867", body, control))]
    for body, control in ((initial_read("R1", name="ISAAC ISA POWER"), "0001"), (initial_read("R2"), "0002"))
]


def wrapped(text, width, ending="\r\n"):
    return ending.join(text[start : start + width] for start in range(0, len(text), width))


def records(width, terminator="", ending=""):
    return "".join((segment + terminator).ljust(width) + ending for segment in CLEAN.split("~")[:-1])


FORMS = {
    "clean": (CLEAN, None),
    "a line for each segment": (CLEAN.replace("~", "~\r\n"), None),
    "line feed as terminator": (CLEAN.replace("~", "\n"), None),
    "and without the last": (CLEAN.replace("~", "\n")[:-1], None),
    "CRLF as terminator": (CLEAN.replace("~", "\r\n"), None),
    "CR as terminator": (CLEAN.replace("~", "\r"), None),
    "tilde between elements": (CLEAN.replace("~", "\n").replace("*", "~"), None),
    "tab between elements": (CLEAN.replace("*", "\t"), None),
    "control characters": (CLEAN.translate(str.maketrans("*>~", "\x1d\x1f\x1c")), None),
    "blank lines": (CLEAN.replace("~", "\r\n\r\n"), "file.blank"),
    "blank lines after terminators": (CLEAN.replace("~", "~\r\n\r\n"), "file.padding"),
    "space before the terminator": (CLEAN.replace("~", " ~"), "file.padding"),
    "trailing separators": (CLEAN.replace("*51~", "*51***~"), "file.trailing-separator"),
    "no last terminator": (CLEAN[:-1], "file.terminator"),
    "trimmed ISA": (re.sub(r" +\*", "*", CLEAN), "interchange.padding"),
    "title line": ("Outbound file, 1 June\r\n\r\n" + CLEAN, "file.skipped-text"),
    "end-of-file mark": (CLEAN + "\r\n\x1a", None),
    "lower case": (CLEAN.lower(), "file.lower-case"),
    "fixed-width lines": (records(120, "~", "\n"), "file.padding"),
    "fixed-width lines without terminator": (records(120, "", "\r\n"), "file.padding"),
    "fixed-width records": (records(128), "file.fixed-width"),
    "padded last block": (wrapped(CLEAN.ljust(len(CLEAN) // 80 * 80 + 80), 80), "file.wrapped"),
    "lines wrapped, line feed as terminator": (
        "\n".join(wrapped(line, 80, "\n") for line in CLEAN.split("~")),
        "file.wrapped",
    ),
    **{
        f"wrapped at {width}": (wrapped(CLEAN, width), "file.wrapped")
        for width in (2, 35, 52, 53, 80, 104, 105)
    },
    "UTF-8 with a mark": (CLEAN.encode("utf-8-sig"), "file.encoding"),
    "UTF-16": (CLEAN.encode("utf-16"), "file.encoding"),
    "UTF-16 big-endian": (codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"), "file.encoding"),
    "UTF-16 without a mark": (CLEAN.encode("utf-16-le"), "file.encoding"),
    "EBCDIC": (CLEAN.encode("cp037"), "file.encoding"),
    "EBCDIC with NL as terminator": (CLEAN.replace("~", "\x85").encode("cp037"), "file.encoding"),
    "EBCDIC in 80-byte lines": (wrapped(CLEAN, 80, "\x85").encode("cp037"), "file.wrapped"),
}


def as_bytes(data):
    return data if isinstance(data, bytes) else data.encode()


def read(data, chunk=None):
    data = as_bytes(data)
    items = list(
        Reader([data[n : n + chunk] for n in range(0, len(data), chunk)] if chunk else data, "in.edi")
    )
    transactions = [item for item in items if isinstance(item, Transaction)]
    findings = [item for item in items if isinstance(item, Finding)] + [
        f for t in transactions for f in t.findings
    ]
    return transactions, findings


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("chunk", [None, 7])
def test_an_ordinary_form_reads_like_the_clean_one_and_says_what_was_forgiven(form, chunk):
    data, forgiven = FORMS[form]
    transactions, findings = read(data, chunk)
    assert [each.rows() for each in transactions] == EXPECTED
    assert not [finding for finding in findings if finding.is_error]
    assert forgiven in [finding.code for finding in findings] if forgiven else findings == []


@pytest.mark.parametrize("form", FORMS)
def test_conversion_gives_back_the_same_bytes(form):
    data = as_bytes(FORMS[form][0])
    document = to_document(data, "in.edi")
    assert from_document(document, "in.json") == data
    assert from_document(from_xml(to_xml(document), "in.xml"), "in.xml") == data


def test_an_edit_to_a_converted_file_wins_over_its_layout():
    document = to_document(wrapped(CLEAN, 35).encode(), "in.edi")
    document["interchanges"][0]["segments"][3]["elements"][1] = "EDITED"
    assert read(from_document(document, "in.json"))[0][0].segments[1] == "BPT*SU*EDITED*20230601"


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16", "cp037"])
def test_accented_letters(encoding):
    transactions, _ = read(
        interchange("867", *[initial_read()] * 20, initial_read(name="PEÑA")).encode(encoding), 100
    )
    assert transactions[-1].rows()[4][2] == "PEÑA"


@given(
    st.lists(st.sampled_from(["*>~", "|^\n", "~:\n", "\x1d\x1f\x1c", "^|!"]), min_size=2, max_size=9),
    st.integers(1, 5000),
    st.sampled_from(["", "\r\n", "\ufeff"]),
)
def test_each_interchange_has_its_own_delimiters_wherever_the_chunks_fall(delimiters, chunk, between):
    text = between.join(CLEAN.translate(str.maketrans("*>~", each)) for each in delimiters)
    transactions, findings = read(text, chunk)
    assert [each.rows() for each in transactions] == EXPECTED * len(delimiters)
    assert findings == []


def test_a_guide_example_has_no_envelope():
    example = textwrap.indent("\n".join(segments(transaction("867", initial_read()))).replace("*", "~"), "\t")
    (found,), findings = read("Example 1\n" + example)
    assert (found.set_id, found.group, len(found.segments)) == ("867", None, 12)
    assert "file.no-envelope" in [finding.code for finding in findings]


def test_a_ta1_may_stand_before_the_first_group():
    items = list(Reader(CLEAN.replace("~GS*", "~TA1*000000009*230601*0900*A*000~GS*").encode()))
    assert [item.elements[1] for item in items if isinstance(item, Loose)] == ["000000009"]
    assert not [item for item in items if isinstance(item, Finding)]


@pytest.mark.parametrize(
    ("old", "new", "code", "position"),
    [
        ("SE*12*0001", "SE*11*0001", "set.count", 14),
        ("SE*12*0001", "SE*12*0009", "set.control-mismatch", 14),
        ("SE*12*0001~", "", "set.trailer-missing", 14),
        ("*0002~", "*0001~", "set.control-repeated", 15),
        ("*0002~", "*2~", "set.control-number", 15),
        ("GE*2*1", "GE*3*1", "group.count", 27),
        ("GE*2*1", "GE*2*7", "group.control-mismatch", 27),
        ("GE*2*1~", "", "group.trailer-missing", 27),
        ("*X*004010", "*X*005010", "group.version", 2),
        ("IEA*1*", "IEA*2*", "interchange.count", 28),
        ("IEA*1*000000001", "IEA*1*000000002", "interchange.control-mismatch", 28),
        ("IEA*1*000000001~", "", "interchange.trailer-missing", 28),
        ("*230601*", "*230631*", "interchange.date", 1),
        ("*0*T*>", "*0*X*>", "interchange.usage", 1),
        ("*T*>~", "*T*~", "interchange.component-separator", 1),
        ("~GE*2*1", "~REF*Q5*1~GE*2*1", "interchange.content", 27),
    ],
)
def test_a_broken_envelope_is_found_and_placed(old, new, code, position):
    errors = [finding for finding in read(CLEAN.replace(old, new))[1] if finding.is_error]
    assert [(error.code, error.file, error.position) for error in errors] == [(code, "in.edi", position)]


def test_an_isa_that_lacks_an_element_is_an_error():
    assert read(CLEAN.replace("*U*00401*", "*00401*"))[1][0].code == "file.header"


def test_an_interchange_without_its_trailer_does_not_swallow_the_next():
    second = CLEAN.translate(str.maketrans("*~", "|\n"))
    items = list(Reader((CLEAN.removesuffix("IEA*1*000000001~") + second).encode()))
    assert [len(item.errors) for item in items if isinstance(item, Interchange)] == [1, 0]


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"", "empty"),
        (b" \r\n", "empty"),
        (b"<!DOCTYPE html><html><body>502 Bad Gateway</body></html>", "HTML"),
        (b"-----BEGIN PGP MESSAGE-----\n\nhQEMA", "PGP"),
        (b"\x1f\x8b\x08\x00abc", "gzip"),
        (b"esi_id,kwh\n1,2\n", "not X12"),
        (b"x" * 3_000_000, "not X12"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_x12_is_named(data, words):
    (finding,) = read(data)[1]
    assert finding.is_error
    assert words in finding.message


def test_an_endless_segment_is_refused_without_reading_to_its_end():
    def endless():
        yield CLEAN[:200].encode()
        for _ in range(10):
            yield b"A" * 60_000
        pytest.fail("it read on")

    assert "file.limit" in [item.code for item in Reader(endless()) if isinstance(item, Finding)]


def test_memory_does_not_grow_with_the_file():
    def peak(count):
        def chunks():
            yield CLEAN[: CLEAN.index("ST*")].encode()
            yield from (transaction("867", initial_read(), f"{n:04d}").encode() for n in range(1, count + 1))

        tracemalloc.start()
        assert sum(isinstance(item, Transaction) for item in Reader(chunks())) == count
        try:
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(10)
    assert peak(5000) < 2 * peak(500)
