"""A store's own journal gives the bytes that the store sent."""

import json
from pathlib import Path

import pytest
from support import ERCOT, ESI_ID, ONCOR, RETAILER, initial_read, interchange
from typer.testing import CliRunner

from txset.cli import app
from txset.clock import VirtualClock, parse_time
from txset.engine import Engine, Input, Settings

STRANGER = "333333333"


def disconnect(sender):
    body = f"""BGN*13*D1*20230605****72*IT~N1*8R*CUSTOMER~N4***75201~N1*8S*ONCOR*9*{ONCOR}**40
        N1*SJ*RETAIL CO*1*{sender}**41~HL*1**EV*0~REF*8X*DC001~REF*PH*01~REF*Q5**{ESI_ID}~REF*SU*N
        DTM*211*20230606"""
    return interchange("650", body, sender=sender, receiver=ONCOR).encode()


def live(db):
    """Commands, a backlog, a stranger who is registered and retried, and junk. Returns the outbox."""
    partners = [{"duns": RETAILER, "name": "RETAIL CO", "role": "retailer"}]
    settings = Settings(
        role="tdsp", duns=ONCOR, name="WIRES CO", environment="test", db=db, partners=partners
    )
    clock, outputs = VirtualClock(parse_time("2023-06-05T09:00")), []
    premise = {"command": "add_premise", "key": "1", "esi_id": ESI_ID, "street": "1 MAIN", "city": "DALLAS"}
    premise |= {"zip": "75201", "meter_number": "M1", "retailer": RETAILER}
    premise |= {"last_read_date": "2023-05-05", "last_reading": 0}
    read = {"command": "meter_read", "key": "2", "esi_id": ESI_ID, "date": "2023-06-05", "reading": 900}
    partner = {
        "command": "register_partner",
        "key": "3",
        "duns": STRANGER,
        "name": "NEW CO",
        "role": "retailer",
    }
    with Engine(settings, clock) as engine:
        for arrives, handled, body in [
            ("05T09:00", "05T09:00", json.dumps([premise, read]).encode()),
            ("05T10:00", "06T11:30", disconnect(RETAILER)),
            ("07T10:00", "07T10:00", disconnect(STRANGER)),
            ("08T10:00", "08T10:00", interchange("867", initial_read(), sender=ERCOT).encode() + b"junk"),
            ("09T10:00", "30T10:00", json.dumps(partner).encode()),
        ]:
            clock.now = parse_time(f"2023-06-{arrives}")
            engine.receive([Input(arrives, [body])])
            clock.now = parse_time(f"2023-06-{handled}")
            engine.work()
        engine.retry([1])
        engine.work()
        engine.relay(outputs.extend)
        engine.receive([Input("not yet handled", [b"{}"])])
    return {output.name: output.body for output in outputs}


def replayed(db, *flags):
    result = CliRunner().invoke(app, ["replay", db, "--out", "out", "--json", *flags], catch_exceptions=False)
    files = [*Path("out/sent").iterdir(), *Path("out/events").iterdir()]
    return json.loads(result.stdout), {path.name: path.read_bytes() for path in files}


@pytest.mark.parametrize("kind", ["sqlite", "postgresql"])
def test_the_same_bytes_with_no_settings_at_all(kind, request):
    db = "live/txset.db" if kind == "sqlite" else request.getfixturevalue("postgresql")
    sent = live(db)
    before = {path: path.read_bytes() for path in Path().glob("live/*")}
    report, files = replayed(db)
    assert files == sent
    assert {name.rpartition("-")[2] for name in sent} >= {"650.edi", "810.edi", "867.edi", "997.edi"}
    assert (report["replay"]["same_bytes"], report["left_out"]["not_yet_handled"]) == (True, 1)
    assert {path: path.read_bytes() for path in Path().glob("live/*")} == before
    late = [(row["kind"], row["party"]) for row in report["missed_deadlines"] if row["outcome"] == "late"]
    assert ("acknowledgement", ONCOR) in late  # the backlog was 25.5 hours


def test_under_another_book_the_invoice_differs():
    live("live.db")
    book = 'extends = "oncor"\n[[charges.distribution.rates]]\nfrom = 2023-06-01\nresidential = 0.03\n'
    Path("new.toml").write_text(book)
    report, _ = replayed("live.db", "--tariff", "new.toml")
    (different,) = report["differences"]
    changed = {each["element"]: (each["sent"], each["replayed"]) for each in different["elements"]}
    assert (changed["SAC08"], changed["SAC05"]) == (("0.025344", "0.03"), ("2281", "2700"))  # 900 kWh
    assert report["replay"]["same_bytes"] is False
