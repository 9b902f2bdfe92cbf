import json

import pytest
from support import ERCOT, ESI_ID, ONCOR, RETAILER, interchange

OTHER = "10443720000000002"


def move_in(reference, order, esi_id):
    return f"""BGN*13*{reference}*20230531***{order}**3~N1*8R*CUSTOMER~N4***75201~N1*8S*ONCOR*9*{ONCOR}**40
        N1*AY*ERCOT*1*{ERCOT}**41~N1*SJ*RETAIL CO*1*{RETAILER}~LIN*1*SH*EL*SH*CE*SH*MVI~ASI*7*021
        REF*Q5**{esi_id}~DTM*375*20230601"""


@pytest.fixture(params=["sqlite", "postgresql"])
def store(request, monkeypatch):
    if request.param == "postgresql":
        monkeypatch.setenv("TXSET_DB", request.getfixturevalue("postgresql"))


@pytest.fixture
def tell(txset):
    def command(now, name, **fields):
        text = json.dumps({"command": name, "key": now, "esi_id": ESI_ID, **fields})
        return txset(f"process a.json --out out --now {now}", a_json=text)

    return command


@pytest.fixture
def ordered(txset, store):
    """A move-in that is due on 1 June, and another that was rejected."""
    txset("import partners a.csv --now 2023-05-31", a_csv=f"duns,name,role\n{RETAILER},RETAIL CO,retailer")
    premises = f"esi_id,street,city,zip,meter\n{ESI_ID},12 ELM ST,DALLAS,75201,M1001"
    txset("import premises a.csv --now 2023-05-31", a_csv=premises)
    orders = interchange("814", move_in("E1", "CR1", ESI_ID), move_in("E2", "CR2", OTHER), receiver=ONCOR)
    assert txset("process a.edi --out out --now 2023-05-31T10:00", a_edi=orders).status == 0


@pytest.fixture
def billed(ordered, tell):
    assert (
        tell("2023-06-01T11:00", "order_completed", order="CR1", date="2023-06-01", reading=5000).status == 0
    )
    assert tell("2023-07-03T09:00", "meter_read", date="2023-07-01", reading=6000).status == 0
    assert tell("2023-08-02T09:00", "meter_read", date="2023-08-01", reading=7100).status == 0


def sections_with(report, kind):
    sections = {name: each for name, each in report.items() if isinstance(each, dict) and "items" in each}
    return [name for name, each in sections.items() if any(i.get("kind") == kind for i in each["items"])]


def test_a_duty_is_open_then_due_soon_then_missed(txset, ordered):
    for now, section in (
        ("2023-05-31T23:59:58", "open"),
        ("2023-05-31T23:59:59", "due_soon"),
        ("2023-06-01T23:59:59", "due_soon"),
        ("2023-06-02T00:00:00", "missed"),
    ):
        assert sections_with(txset(f"status --json --now {now}").json, "move-in") == [section]
    assert txset("status --now 2023-05-31T12:00").status == 0
    late = txset("status outbox --now 2023-06-02")
    assert (late.status, "Missed" in late.out) == (1, False)


def test_a_missed_duty_counts_until_it_is_done(txset, ordered, tell):
    txset("process --out out --now 2023-06-02T08:00")
    missed = txset("status --json --now 2023-06-02T08:00").json["missed"]
    assert (missed["ours"], missed["partners"]) == (1, 1)  # the move-in, and ERCOT's 997
    tell("2023-06-02T11:00", "order_completed", order="CR1", date="2023-06-02", reading=5000)
    assert sections_with(txset("status --json --now 2023-06-02T12:00").json, "move-in") == ["done_late"]


def test_pages_run_on_from_the_marked_misses_to_the_unmarked(txset, ordered):
    txset("process --out out --now 2023-06-01T12:00")
    pages = [txset(f"status missed --json --now 2023-06-02 --limit 1 --page {n}").json for n in (1, 2, 3)]
    kinds = [[item["kind"] for item in page["missed"]["items"]] for page in pages]
    assert kinds == [["acknowledgement"], ["move-in"], []]
    assert "and 1 more; --page 2" in txset("status missed --now 2023-06-02 --limit 1").out


def test_a_send_is_listed_until_its_997_comes(txset, ordered):
    waiting = txset("status --json --now 2023-05-31T11:00").json["unacknowledged"]
    assert [(item["type"], item["esi_id"]) for item in waiting["items"]] == [
        ("814_04", ESI_ID),
        ("814_04", OTHER),
    ]
    answer = f"AK1*GE*{waiting['items'][0]['group_control']}~AK9*A*2*2*2"
    txset(
        "process a.edi --out out --now 2023-05-31T12:00",
        a_edi=interchange("997", answer, receiver=ONCOR, control=2),
    )
    assert txset("status --json --now 2023-05-31T12:00").json["unacknowledged"]["count"] == 0


def test_what_is_stuck_is_listed(txset, ordered, tell):
    tell("2023-05-31T11:00", "order_completed", order="NONE", date="2023-05-31", reading=1)
    row = f"esi_id,order,date,reading\n{ESI_ID},CR1,2023-06-01,1"
    txset("import order_completed a.csv --now 2023-06-01T08:00", a_csv=row)  # its 867_04 is not relayed
    report = txset("status --json --now 2023-06-01T08:00").json
    assert [report[name]["count"] for name in ("quarantine", "outbox", "journal")] == [1, 1, 0]
    assert "quarantine item 1" in txset(f"explain {ESI_ID}").out


def transactions(story):
    return [entry["type"] for entry in story["entries"] if entry["entry"] == "transaction"]


def test_the_story_of_an_esi_id(txset, billed):
    story = txset(f"explain {ESI_ID} --json").json
    assert transactions(story) == ["814_03", "814_04", "867_04", "867_03", "810_02", "867_03", "810_02"]
    changes = [entry for entry in story["entries"] if entry.get("kind") == "move-in"]
    assert [entry["change"] for entry in changes] == ["opened", "met"]
    assert changes[0]["steps"][-1] == "Due on Thu 2023-06-01."
    text = txset(f"explain {ESI_ID}").out
    assert "6.1.2.1(1)" in text
    assert "ELM" not in text


def test_an_invoice_line_traces_back_to_its_own_read_and_its_sheet(txset, billed):
    entries = txset(f"explain {ESI_ID} --json").json["entries"]
    number = [entry["reference"] for entry in entries if entry.get("type") == "810_02"][1]
    story = txset(f"explain {number} --json").json
    assert transactions(story) == ["867_03", "810_02"]
    (line,) = (entry for entry in story["entries"] if "$27.88" in entry.get("text", ""))  # 1,100 x 0.025344
    assert line["rule"].endswith("6.1.1.1.1")
    read = [
        e for e in story["entries"] if (e["entry"], e["reference"]) == ("decision", line["inputs"]["usage"])
    ]
    assert "7100" in json.dumps(read)
    assert "5000" not in json.dumps([entry["inputs"] for entry in read])


@pytest.mark.parametrize("subject", ["CR1", "cr1", "E1"])
def test_an_order_is_found_by_its_number_or_its_request(txset, billed, subject):
    assert transactions(txset(f"explain {subject} --json").json)[:3] == ["814_03", "814_04", "867_04"]


def test_a_rejected_order_is_found_too(txset, ordered):
    story = txset("explain CR2 --json").json
    assert (story["esi_ids"], transactions(story)) == ([OTHER], ["814_03", "814_04"])
    assert any("A76" in json.dumps(entry) for entry in story["entries"])


def test_what_the_store_does_not_know(txset, ordered):
    for subject in ("CR", "%", "''"):
        assert txset(f"explain {subject}").status == 1
    for line in (
        "status soon",
        "status --role retailer",
        "status --db absent.db",
        "explain E1 --db absent.db",
    ):
        assert txset(line).status == 2
