import random

import pytest
from catalogue import EXAMPLES
from support import ESI_ID, interchange

import txset
from txset.guides import Catalogue, MapError, Policy, load_catalogue, validate_stream, walker
from txset.x12 import Reader


def changed(kind, old, new):
    body = "~".join(EXAMPLES[kind])
    assert old in body
    return interchange(kind[:3], body.replace(old, new, 1)).encode()


def report(kind, old, new, **options):
    (found,) = txset.validate(changed(kind, old, new), **options).transactions
    return found


@pytest.mark.parametrize(
    ("kind", "old", "new", "code", "place"),
    [
        ("814_03", "*20230601*", "*20230229*", "element.date", "BGN03"),
        ("814_03", "*REF03*", "**", "element.missing", "BGN02"),
        ("814_03", "*REF03*", f"*{'R' * 31}*", "element.too-long", "BGN02"),
        ("814_03", "ASI*7*021", "ASI*7*21", "element.too-short", "ASI02"),
        ("814_03", "ASI*7*021", "ASI*7*021**X", "element.extra", "ASI04"),
        ("814_03", "*TE*2145550100", "*TE", "element.conditional", "PER04"),
        ("814_03", "N1*8R*CUSTOMER", "N1*8R*A\x07B", "element.character", "N102"),
        ("814_03", "N4***75201", "N4***75201~N4***75201", "segment.repeated", "N4"),
        ("814_03", "DTM*375*20230606", "DTM*375*20230606~REF*1W*X", "segment.out-of-order", "REF"),
        ("814_03", "ASI*7*021", "ASI*7*021~TDS*1", "segment.not-in-set", "TDS"),
        ("814_03", "ASI*7*021", "ASI*7*021~ZZZ*1", "segment.unrecognised", "ZZZ"),
        ("814_04", "TU>51", "TU", "element.missing", "REF04-2"),
        ("810_02", "~TDS*14709", "", "segment.missing", "TDS"),
        ("810_02", "TDS*14709", "TDS*147.09", "element.character", "TDS01"),
        ("867_04", "QTY*QD***NV", "QTY*QD*1**NV", "element.exclusion", "QTY04"),
        ("867_02", "*20230701*2359", "*20230701*2400", "element.time", "DTM03"),
        ("867_04", "~PTD", "~N1*BT*A~N1*BT*A~N1*BT*A~PTD", "segment.loop-repeated", "N1"),
    ],
)
def test_a_syntax_fault_fails_x12(kind, old, new, code, place):
    found = report(kind, old, new)
    assert not found.x12_valid
    assert [(f.code, f.designator) for f in found.findings if f.level != "txset"] == [(code, place)]


@pytest.mark.parametrize(
    ("kind", "old", "new", "code"),
    [
        ("814_03", f"~REF*Q5**{ESI_ID}", "", "txset.segment-missing"),
        ("814_03", "~DTM*375*20230606", "", "txset.segment-missing"),
        ("814_03", ESI_ID, "1044372-0001", "txset.format"),
        ("814_03", "REF*BLT*ESP", f"REF*Q5**{ESI_ID}", "txset.segment-repeated"),
        ("814_03", "N1*8R*CUSTOMER", "N1*8R*,", "txset.format"),
        ("814_04", "ASI*WQ", "ASI*U", "txset.segment-missing"),
        ("814_04", "ASI*WQ", "ASI*ZZ", "txset.code"),
        ("810_02", "TDS*14709", "TDS*14710", "txset.invoice-total"),
        ("810_02", "DTM*150*20230601", "DTM*150*20230702", "txset.invoice-periods"),
        ("820_02", "*82.7*", "*82.71*", "txset.remittance-total"),
        ("867_03", "BPT*00", "BPT*01", "txset.element-missing"),
        ("867_02", "~DTM*194*20230601*0015", "", "txset.segment-missing"),
    ],
)
def test_a_confirmed_or_essential_rule_fails_tx_set_only(kind, old, new, code):
    found = report(kind, old, new)
    assert (found.x12_valid, found.txset_valid) == (True, False)
    assert [finding.code for finding in found.findings] == [code]


@pytest.mark.parametrize(
    ("kind", "old", "new", "code"),
    [
        ("814_03", "REF*PH*01", "REF*PH*77", "txset.code"),
        ("814_03", "REF*PH*01", "REF*ZZ*1", "txset.segment-unexpected"),
        ("814_03", "REF*PH*01", "REF*PH*01*TEXT", "txset.element-unused"),
        ("814_03", "N1*8R*CUSTOMER", "N1*8R*PEÑA", "txset.character"),
        ("814_03", "*REF03*", "*REF-03*", "txset.format"),
        ("814_02", "A13*WHY", "A13", "txset.element-missing"),
        ("650_01", "*72*IT", "*79*IT", "txset.order-family"),
        ("810_02", "CTT*2", "CTT*3", "txset.item-count"),
    ],
)
def test_an_unconfirmed_rule_warns_until_strict(kind, old, new, code):
    found = report(kind, old, new)
    assert found.txset_valid
    assert [(f.code, f.severity, f.confirmed) for f in found.findings] == [(code, "warning", False)]
    assert not report(kind, old, new, strict=True).txset_valid
    (verdict,) = validate_stream(
        Reader(changed(kind, old, new)), load_catalogue(), Policy(severities={code: "error"})
    )
    assert (verdict.x12_valid, verdict.txset_valid) == (True, False)


def test_an_unlisted_code_keeps_its_text():
    assert next(txset.read(changed("814_17", "A76", "Q99*NEW"))).rejections[0].model_dump() == {
        "code": "Q99",
        "text": "NEW",
    }


def test_a_finding_does_not_quote_a_customer():
    (finding,) = report("814_03", "N1*8R*CUSTOMER", "N1*8R*" + "SECRET " * 10).findings
    assert "SECRET" not in str(finding) + str(finding.as_json())


def test_findings_are_capped_but_an_error_still_counts():
    found = report("814_03", "~DTM*375*20230606", "~REF*ZZ*1" * 5000 + "~DTM*375*20230631")
    assert len(found.findings) < 110
    assert not found.x12_valid


def mutations(count):
    generator = random.Random(4010)
    values = [
        "",
        " ",
        "0",
        "A",
        "A13",
        "01",
        "C",
        "-1",
        "1.",
        ".5",
        "1.2.3",
        "-",
        "20230229",
        "2400",
        "X" * 90,
        "A>B",
        ">",
        "é",
        "a b ",
        "10" * 9,
        "SW",
        "\x01",
    ]
    for _ in range(count):
        kind = generator.choice(list(EXAMPLES))
        rows = [segment.split("*") for segment in EXAMPLES[kind]]
        for _ in range(generator.randint(1, 3)):
            row, action = generator.choice(rows), generator.random()
            if action < 0.8:
                position = generator.randint(1, len(row) + 1)
                row += [""] * (position + 1 - len(row))
                row[position] = generator.choice(values)
            elif action < 0.9:
                rows.insert(generator.randrange(len(rows)), list(row))
            else:
                rows.remove(row)
        yield interchange(kind[:3], "~".join(map("*".join, rows))).encode()


def test_the_compiled_patterns_and_remembered_segments_never_hide_a_finding(monkeypatch):
    def findings(catalogue):
        return [
            [item.findings for item in validate_stream(Reader(data), catalogue) if hasattr(item, "findings")]
            for data in mutations(2500)
        ]

    compiled = findings(load_catalogue())
    monkeypatch.setattr(walker, "compile_segment", lambda *_: lambda text: False)
    monkeypatch.setattr(walker, "_LONGEST_SOUND", -1)
    assert compiled == findings(Catalogue())


def test_whatever_is_valid_can_be_read_and_nothing_else_can():
    valid = 0
    for data in mutations(1500):
        if txset.validate(data).valid:
            valid += len(list(txset.read(data)))
        else:
            with pytest.raises(txset.TxsetError):
                list(txset.read(data))
    assert valid > 100


def test_a_user_can_extend_a_code_list_and_move_an_element(tmp_path):
    (tmp_path / "ours.xml").write_text(
        """<tables>
          <codes name="priority" extend="true"><code id="77" confirmed="true">Ours</code></codes>
          <part name="move-in-date">
            <segment id="DTM" key="007"><element n="2" field="move_in_date"/></segment>
          </part>
        </tables>"""
    )
    data = changed("814_03", "REF*PH*01~DTM*375", "REF*PH*77~DTM*007")
    assert not txset.validate(data).valid
    assert txset.validate(data, strict=True, maps=tmp_path).valid
    assert str(next(txset.read(data, maps=tmp_path)).move_in_date) == "2023-06-06"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('<map type="824" name="x"><recognise/><segment id="BGN" colour="red"/></map>', "colour.*line 1"),
        (
            '<map type="824" name="x"><recognise/>\n<use part="nothing"/></map>',
            "line 2: no part is named 'nothing'",
        ),
        ('<map type="824" name="x"><recognise/><segment id="SAC"/></map>', "no place for SAC"),
        (
            '<map type="824" name="x"><recognise/><segment id="BGN"><element n="40"/></segment></map>',
            "no such element",
        ),
        ('<tables><part name="party"><use part="party"/></part></tables>', "uses itself"),
        ('<!DOCTYPE tables [<!ENTITY a "b">]><tables/>', "DOCTYPE"),
        ("<tables>", "line 1"),
    ],
)
def test_a_wrong_map_is_refused_at_load_by_file_and_place(tmp_path, text, words):
    (tmp_path / "ours.xml").write_text(text)
    with pytest.raises(MapError, match=f"ours.xml: .*{words}"):
        Catalogue(tmp_path)


def test_only_a_telephone_number_is_read_as_a_phone():
    data = changed("814_03", "*TE*2145550100", "*EM*A@EXAMPLE.COM*TE*2145550100")
    assert next(txset.read(data)).customer.contact.phones == ("2145550100",)
