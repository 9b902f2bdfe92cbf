import itertools
import json
from datetime import datetime

import pytest

from txset import api
from txset.clock import CPT, VirtualClock
from txset.conformance.counterparty import Counterparty
from txset.engine import Engine, Input, Settings
from txset.store import SCRATCH


class Wires:
    """A wires company with two retailers and one premise, which the first of them serves."""

    esi = "10443720000000001"
    retailer, rival = "222222222", "333333333"

    def __init__(self, engine, clock):
        self.engine, self.clock = engine, clock
        self.events, self.sent = [], []
        self._partners = Counterparty(engine)
        self._numbers = itertools.count(1)

    def work(self):
        """The events that it gave."""
        outputs, before = [], len(self.events)
        self.engine.work()
        self.engine.relay(outputs.extend)
        for output in outputs:
            if output.kind == "events":
                events = map(json.loads, output.body.splitlines())
                self.events += [event for event in events if event["event"] != "deadline_missed"]
            else:
                self.sent += [message for message in api.read(output.body) if message.type != "997"]
        return self.events[before:]

    def advance(self, to):
        while (due := self.engine.next_deadline()) and due <= to:
            self.clock.now = max(due, self.clock.now)
            self.work()
        self.clock.now = to

    def command(self, name, /, **fields):
        body = json.dumps({"command": name, "key": f"k{next(self._numbers)}", **fields}, default=str)
        self.engine.receive([Input("command", [body.encode()])])
        return self.work()

    def journal(self, sender, *segments):
        data = "~".join(segments).encode() + b"~"
        self.engine.receive([Input("x12", [self._partners.envelope(data, sender, self.clock.now)])])

    def service_order(self, reference, purpose, day=None, *, follows="", action="IT", sender=retailer):
        self.journal(
            sender,
            "ST*650*0001",
            f"BGN*13*{reference}*{self.clock.now:%Y%m%d}***{follows}**{action}",
            "N1*8S*ONCOR*9*1039940674000**40",
            f"N1*SJ*RETAILER*1*{sender}**41",
            "HL*1**EV*0",
            f"REF*8X*{purpose}",
            f"REF*Q5**{self.esi}",
            *([f"DTM*211*{day:%Y%m%d}"] if day else []),
        )

    def enrollment(self, variant, original, retailer, options, *dates, process=""):
        self.journal(
            "ercot",
            "ST*814*0001",
            f"BGN*13*E{next(self._numbers)}*{self.clock.now:%Y%m%d}***{original}*{process}*{variant}",
            "N1*8R*CUSTOMER",
            "N1*8S*ONCOR*9*1039940674000**40",
            "N1*AY*ERCOT*1*183529049**41",
            f"N1*SJ*RETAILER*1*{retailer}",
            f"LIN*1*SH*EL*SH*CE{options}",
            "ASI*7*021",
            f"REF*Q5**{self.esi}",
            *dates,
        )


@pytest.fixture
def wires_company():
    engines = []

    def start(tariff="oncor", **premise):
        clock = VirtualClock(datetime(2023, 6, 26, 10, tzinfo=CPT))
        settings = Settings(
            role="tdsp", duns="1039940674000", name="ONCOR", db=SCRATCH, environment="test", tariff=tariff
        )
        engines.append(Engine(settings, clock))
        wires = Wires(engines[-1], clock)
        for duns in (wires.retailer, wires.rival):
            wires.command("register_partner", duns=duns, name="RETAILER", role="retailer")
        fields = {"street": "12 Elm St", "city": "Dallas", "zip": "75201", "county": "Dallas"}
        fields |= {"meter_number": "M1", "retailer": wires.retailer}
        fields |= {"last_read_date": "2023-06-20", "last_reading": 0}
        assert wires.command("add_premise", esi_id=wires.esi, **(fields | premise)) == []
        return wires

    yield start
    for engine in engines:
        engine.close()
