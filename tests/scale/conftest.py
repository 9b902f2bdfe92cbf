"""A wires company with a backlog, and the traffic that makes one."""

import json
from pathlib import Path

import pytest
from support import ONCOR, RETAILER, interchange
from typer.testing import CliRunner

from txset.cli import app
from txset.clock import VirtualClock, parse_time
from txset.engine import Engine, Input, Settings, backlog, slices

SLICE = 10


class Wires:
    """One worker. Several may be opened on one store."""

    def __init__(self, db, clock, role=None):
        partners = [{"duns": RETAILER, "name": "RETAIL CO", "role": "retailer"}]
        settings = Settings(role="tdsp", duns=ONCOR, environment="test", db=db, partners=partners)
        self.db, self.clock, self.engine, self.outputs = db, clock, Engine(settings, clock, role), []

    @staticmethod
    def esi_id(number):
        return f"1044372{number:010d}"

    def commands(self, name, numbers, tag="", **fields):
        rows = (
            {"command": name, "key": f"{name}{tag}-{n}", "esi_id": self.esi_id(n), **fields} for n in numbers
        )
        return "\n".join(map(json.dumps, rows))

    def premises(self, numbers):
        site = {
            "street": "12 ELM ST",
            "city": "DALLAS",
            "zip": "75201",
            "county": "Dallas",
            "meter_number": "M1",
        }
        served = {"retailer": RETAILER, "last_read_date": "2023-04-01", "last_reading": 0}
        return self.commands("add_premise", numbers, **site, **served)

    def reads(self, numbers, day="2023-05-01", reading=1000):
        return self.commands("meter_read", numbers, day, date=day, reading=reading)

    def orders(self, *wanted, control=1):
        """Each is a purpose and a premise's number."""
        bodies = [
            f"""BGN*13*{purpose}X{n}*20230605****{"72" if purpose < "R" else "79"}*IT
            N1*8R*CUSTOMER~N4***75201
            N1*8S*ONCOR*9*{ONCOR}**40~N1*SJ*RETAIL CO*1*{RETAILER}**41~HL*1**EV*0~REF*8X*{purpose}~REF*PH*01
            REF*Q5**{self.esi_id(n)}~REF*SU*N~DTM*211*20230605"""
            for purpose, n in wanted
        ]
        return interchange("650", *bodies, sender=RETAILER, receiver=ONCOR, control=control)

    def receive(self, *texts):
        self.engine.receive(Input("input", [text.encode()]) for text in texts)

    def handle(self, *texts):
        self.receive(*texts)
        return self.engine.work()

    def rows(self, table, **equal):
        with self.engine.store.view() as view:
            return view.rows(table, **equal)

    def relay(self):
        self.engine.relay(self.outputs.extend)
        return self.outputs

    def events(self, name):
        lines = (line for each in self.relay() if each.kind == "events" for line in each.body.splitlines())
        return [event for event in map(json.loads, lines) if event["event"] == name]

    def segments(self, opening):
        texts = (each.body.decode() for each in self.relay() if each.kind == "x12")
        return [each.split("*") for text in texts for each in text.split("~") if each.startswith(opening)]

    def replayed(self, folder):
        CliRunner().invoke(app, ["replay", self.db, "--out", str(folder)], catch_exceptions=False)
        return {
            path.name: path.read_bytes()
            for part in ("sent", "events")
            for path in Path(folder, part).iterdir()
        }


@pytest.fixture(autouse=True)
def small_slices(monkeypatch):
    """So that a few dozen items are a large batch."""
    monkeypatch.setattr(backlog, "SMALL", 1500)
    monkeypatch.setattr(slices, "BATCH", SLICE)


@pytest.fixture
def open_wires():
    clock, opened = VirtualClock(parse_time("2023-06-05T10:00")), []
    yield lambda db, role=None: opened.append(Wires(db, clock, role)) or opened[-1]
    for each in opened:
        each.engine.close()


@pytest.fixture(params=["sqlite", "postgresql"])
def db(request, tmp_path):
    return request.getfixturevalue("postgresql") if request.param == "postgresql" else str(tmp_path / "t.db")


@pytest.fixture
def wires(db, open_wires):
    return open_wires(db)
