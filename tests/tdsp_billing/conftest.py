"""A wires company on a scratch store, which the tests drive as its back office and its partners would."""

import itertools
import json
from datetime import UTC
from decimal import Decimal

import pytest
from support import ERCOT, ESI_ID, ONCOR, RETAILER, interchange

from txset.clock import VirtualClock, parse_time
from txset.conformance.counterparty import Counterparty
from txset.engine import Engine, Input, Settings
from txset.guides.pyx12_adapter import second_opinion
from txset.reports import receivables
from txset.reports.aging import receivables_by_age
from txset.store import SCRATCH
from txset.x12 import Reader, Transaction

RIVAL = "333333333"


class Outcome:
    def __init__(self):
        self.sent, self.events = [], []

    def of(self, name):
        return [event for event in self.events if event["event"] == name]

    def sets(self, set_id):
        return [segments for kind, segments in self.sent if kind == set_id]

    @property
    def totals(self):
        return [Decimal(event["total"]) for event in self.of("invoice_issued")]

    @property
    def invoice(self):
        return self.of("invoice_issued")[-1]["number"]

    @property
    def refusal(self):
        (held,) = self.of("quarantined")
        return held["detail"]

    def charge(self, code):
        """The last invoice's quantity and rate for this charge."""
        line = next(s.split("*") for s in self.sets("810")[-1] if s.startswith(f"SAC*C**EU*{code}"))
        return Decimal(line[10]), Decimal(line[8])


class Company:
    rival = RIVAL

    def __init__(self, db=SCRATCH, *, pyx12=True):
        self.clock = VirtualClock(parse_time("2023-05-01T08:00"))
        settings = {"role": "tdsp", "duns": ONCOR, "name": "ONCOR", "environment": "test", "db": str(db)}
        self.engine = Engine(Settings.model_validate(settings), self.clock)
        self.partners, self.numbers = Counterparty(self.engine), itertools.count(1)
        self.pyx12, self.acknowledging, self.unacknowledged = pyx12, True, []
        for duns in (RETAILER, RIVAL):
            self.do("register_partner", duns=duns, name="RETAIL CO", role="retailer")

    def settle(self, outcome=None):
        outcome, outputs = outcome or Outcome(), []
        self.engine.work()
        self.engine.relay(outputs.extend)
        catalogue = self.engine.setup.catalogue
        for output in outputs:
            if output.kind == "events":
                outcome.events += map(json.loads, output.body.splitlines())
                continue
            sets = [item for item in Reader(output.body) if isinstance(item, Transaction)]
            if sets[0].set_id != "997":
                outcome.sent += [(each.set_id, each.segments[1:-1]) for each in sets]
                self.unacknowledged.append((output.partner, sets[0].group, sets))
                for each in sets if self.pyx12 else ():
                    assert not second_opinion(catalogue).check(
                        each, catalogue.validate(each).guide, strict=True
                    )
        assert not [event for event in outcome.of("quarantined") if event["cause"] == "crashed"]
        if self.acknowledging and self.unacknowledged:
            waiting, self.unacknowledged = self.unacknowledged, []
            self.engine.receive(
                Input("997", [self.partners.acknowledgement(*w, self.clock.now)]) for w in waiting
            )
            self.settle(outcome)
        return outcome

    def until(self, when):
        moment, outcome = parse_time(when if "T" in when else f"{when}T09:00"), Outcome()
        while (due := self.engine.next_deadline()) and due.astimezone(UTC) <= moment.astimezone(UTC):
            self.clock.now = max(due, self.clock.now)
            self.settle(outcome)
        self.clock.now = moment
        return outcome

    def send(self, commands):
        lines = (json.dumps({"key": f"k{next(self.numbers)}"} | each, default=str) for each in commands)
        self.engine.receive([Input("commands", ["\n".join(lines).encode()])])
        return self.settle()

    def do(self, command, **fields):
        return self.send([{"command": command, **fields}])

    def about(self, command, **fields):
        return self.do(command, **{"esi_id": ESI_ID} | fields)

    def premise(self, **fields):
        address = {"street": "12 Elm St", "city": "Dallas", "zip": "75201", "meter_number": "M1001"}
        service = {"retailer": RETAILER, "last_read_date": "2023-05-01", "last_reading": 0, "dials": 7}
        assert not self.about("add_premise", **address | service | fields).of("quarantined")

    def read(self, day, reading=None, **fields):
        self.until(day)
        return self.about("meter_read", date=day, reading=reading, **fields)

    def x12(self, set_id, body, sender=RETAILER):
        text = interchange(set_id, body, sender=sender, receiver=ONCOR[:9], control=next(self.numbers))
        self.engine.receive([Input("x12", [text.encode()])])
        return self.settle()

    def advise(self, trace, lines, sender=RETAILER):
        body = f"BPR*I*{sum(Decimal(a) for _, a in lines)}*C*ACH~TRN*3*{trace}~N1*PE*ONCOR*9*{ONCOR}"
        body += f"~N1*PR*RETAIL CO*1*{sender}~ENT*1"
        return self.x12("820", body + "".join(f"~RMR*IK*{n}**{a}~REF*Q5**{ESI_ID}" for n, a in lines), sender)

    def pay(self, *lines, funds=None, sender=RETAILER):
        trace, total = f"T{next(self.numbers)}", sum(Decimal(amount) for _, amount in lines)
        advised = self.advise(trace, lines, sender)
        return (
            self.do("payment_received", duns=sender, trace=trace, amount=funds or total) if total else advised
        )

    def reject(self, reference, sender=RETAILER, set_id="810"):
        party = f"N1*AY*ERCOT*1*{ERCOT}**41" if sender == ERCOT else f"N1*SJ*RETAIL CO*1*{sender}**41"
        body = (
            f"BGN*11*R{next(self.numbers)}*{self.clock.now:%Y%m%d}*****82~N1*8S*ONCOR*9*{ONCOR}**40~{party}"
        )
        return self.x12(
            "824", f"{body}~OTI*TR*TN*{reference}*******{set_id}~REF*Q5**{ESI_ID}~TED*848*DDM", sender
        )

    def change_retailer(self, day, *, move_in, retailer=RIVAL, **readings):
        """A move-in or a self-selected switch for that day, ordered and completed."""
        order, wire = f"CR{next(self.numbers)}", day.replace("-", "")
        self.until(day)
        option, requested = ("MVI", "375") if move_in else ("SW", "MRR")
        body = f"""BGN*13*E{order}*{wire}***{order}**3~N1*8R*CUSTOMER~N4***75201~N1*8S*ONCOR*9*{ONCOR}**40
            N1*AY*ERCOT*1*{ERCOT}**41~N1*SJ*RETAIL CO*1*{retailer}~LIN*1*SH*EL*SH*CE*SH*{option}~ASI*7*021
            REF*Q5**{ESI_ID}~DTM*{requested}*{wire}"""
        assert self.x12("814", body, ERCOT).of("work_order")
        self.order = order
        return self.about("order_completed", order=order, date=day, **readings) if readings else None

    def report(self, name, *arguments, **options):
        with self.engine.store.view() as view:
            if name == "aging":
                rows = receivables_by_age(view, *arguments, **options).rows
                return [{"retailer": duns, **row} for duns, row in rows.items()]
            found = getattr(receivables, name)(view.records, *arguments, **options)
            return found if isinstance(found, dict) else list(found)


@pytest.fixture(scope="session")
def new_company():
    return Company


@pytest.fixture
def company():
    company = Company()
    with company.engine:
        yield company
