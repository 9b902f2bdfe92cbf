"""A co-operative and a retailer, each on its own engine, exchange what they really send."""

import itertools
import json
import random
from datetime import date, timedelta
from decimal import Decimal

import pytest
from support import ERCOT, RETAILER, ROOT, interchange

from txset import api
from txset.clock import VirtualClock, parse_time
from txset.engine import Engine, Input, Settings
from txset.messages import MonthlyUsage
from txset.store import SCRATCH

CO_OP, ESI_ID = "444444444", "10999990000000001"
EXAMPLE = ROOT / "fixtures" / "tariffs" / "example-co-op.toml"


class Parties:
    def __init__(self, book):
        self.clock, self.numbers, self.events = (
            VirtualClock(parse_time("2026-05-01T09:00")),
            itertools.count(1),
            [],
        )
        co_op = {"duns": CO_OP, "name": "EXAMPLE CO-OP", "role": "tdsp", "tariff": str(book)}
        retailer = {"duns": RETAILER, "name": "RETAIL CO", "role": "retailer"}
        self.engines = {
            us["duns"]: Engine(
                Settings.checked(us | {"db": SCRATCH, "partners": [them | {"billing": "utility"}]}),
                self.clock,
            )
            for us, them in ((co_op, retailer), (retailer, co_op))
        }
        home = {"street": "12 Elm St", "city": "Robstown", "zip": "78380", "meter_number": "M1"}
        self.do(CO_OP, "add_premise", **home, retailer=RETAILER, last_read_date="2026-05-01", last_reading=0)
        self.do(RETAILER, "add_customer", tdsp=CO_OP, start="2026-05-01", zip="78380", name="CUSTOMER")

    def do(self, duns, command, esi_id=ESI_ID, /, **fields):
        body = {"command": command, "key": str(next(self.numbers))} | ({"esi_id": esi_id} if esi_id else {})
        self.engines[duns].receive([Input("command", [json.dumps(body | fields, default=str).encode()])])
        self.settle()

    def settle(self):
        outputs = []
        for engine in self.engines.values():
            assert [held.detail for held in engine.work().quarantined] == []
            engine.relay(outputs.extend)
        for output in outputs:
            if output.kind == "events":
                self.events += map(json.loads, output.body.splitlines())
            elif output.partner != ERCOT:
                self.engines[output.partner].receive([Input("x12", [output.body])])
            elif usage := [each for each in api.read(output.body) if isinstance(each, MonthlyUsage)]:
                relayed = api.build(usage, sender=ERCOT, receiver=RETAILER, control=next(self.numbers))
                self.engines[RETAILER].receive([Input("x12", [relayed])])
        if outputs:
            self.settle()

    def on(self, day):
        self.clock.now = parse_time(f"{day}T09:00")
        self.settle()

    def of(self, name):
        return [event for event in self.events if event["event"] == name]

    def total(self, name, field):
        return sum(Decimal(event[field]) for event in self.of(name))

    def remit(self):
        before = len(self.of("collections_remitted"))
        self.do(CO_OP, "remit_collections", None)
        for sent in self.of("collections_remitted")[before:]:
            if Decimal(sent["amount"]):
                self.do(
                    RETAILER,
                    "collections_received",
                    None,
                    duns=CO_OP,
                    trace=sent["trace"],
                    amount=sent["amount"],
                )


@pytest.fixture
def parties(request, tmp_path):
    book = tmp_path / "book.toml"
    book.write_text(f"extends = {json.dumps(str(EXAMPLE))}\n{getattr(request, 'param', '')}")
    made = Parties(book)
    yield made
    for engine in made.engines.values():
        engine.close()


@pytest.mark.parametrize("seed", range(3))
def test_a_customer_who_pays_every_bill_leaves_each_party_with_its_own(parties, seed):
    """Whatever is corrected, late or paid in part on the way."""
    chance, energy, months = random.Random(seed), Decimal(0), range(6, 11)
    for month in months:
        day, reading = date(2026, month, 1), (month - 5) * 1000
        parties.on(day)
        parties.do(CO_OP, "meter_read", date=day, reading=reading)
        parties.on(day + timedelta(days=chance.choice([0, 0, 9]) * (month < 10)))
        parties.do(RETAILER, "send_pre_bill", amount=(amount := Decimal(chance.randrange(5000, 9000)) / 100))
        parties.on(day + timedelta(days=12))
        parties.do(CO_OP, "customer_paid", amount=chance.choice([20, 60, 100]))
        parties.remit()
        if chance.random() < 0.5 and month < 10:
            parties.do(CO_OP, "correct_read", date=day, reading=reading - 100, reason="Misread")
            parties.do(RETAILER, "send_pre_bill", amount=(amount := amount - 9))
        energy += amount
    parties.on("2026-10-20")
    billed = parties.total("customer_bill_issued", "total") - parties.total(
        "customer_bill_credited", "amount"
    )
    assert billed == 5 * 20 + 5000 * Decimal("0.03") + energy
    parties.do(CO_OP, "customer_paid", amount=1000)
    parties.remit()
    assert parties.total("collections_applied", "amount") == energy - len(months) * Decimal("1.50")


@pytest.mark.parametrize(
    "parties", ['[[figures.late-pre-bill-rejected]]\nvalue = 0\nsection = "5"'], indirect=True
)
def test_a_utility_may_keep_a_late_pre_bill_for_the_next_bill(parties):
    parties.on("2026-06-01")
    parties.do(CO_OP, "meter_read", date="2026-06-01", reading=1000)
    parties.on("2026-06-10")
    parties.do(RETAILER, "send_pre_bill", amount=70)
    parties.on("2026-07-01")
    parties.do(CO_OP, "meter_read", date="2026-07-01", reading=2000)
    parties.on("2026-07-10")
    assert parties.of("pre_bill_rejected") == []
    assert [bill["energy"] for bill in parties.of("customer_bill_issued")] == ["0.00", "70.00"]


def test_a_late_pre_bill_gets_a_bill_of_its_own_when_no_window_will_open(parties):
    parties.on("2026-06-01")
    parties.do(CO_OP, "meter_read", date="2026-06-01", reading=1000)
    parties.on("2026-06-10")
    parties.do(RETAILER, "send_pre_bill", amount=70)
    for duns in (CO_OP, RETAILER):
        parties.do(duns, "elect_billing", billing="separate")
    parties.on("2026-07-01")
    parties.do(CO_OP, "meter_read", date="2026-07-01", reading=2000)
    bills = [(bill["delivery"], bill["energy"]) for bill in parties.of("customer_bill_issued")]
    assert bills == [("50.00", "0.00"), ("50.00", "0.00"), ("0.00", "70.00")]
    assert len(parties.of("pre_bill_due")) == 1


@pytest.mark.parametrize(
    "parties", ['[[figures.retailers-consolidate]]\nvalue = 0\nsection = "5"'], indirect=True
)
def test_a_utility_need_not_let_retailers_bill(parties):
    with pytest.raises(AssertionError, match="does not let retailers bill"):
        parties.do(CO_OP, "elect_billing", billing="retailer")


@pytest.mark.parametrize(
    ("usage", "event", "told"),
    [(None, "pre_bill_validated", "faults"), ("OTHER", "pre_bill_rejected", "detail")],
)
def test_no_824_goes_after_the_48_hours(parties, usage, event, told):
    """The pre-bill came in its window with the wrong dates, while the utility's daemon was down."""
    parties.on("2026-06-01")
    parties.do(CO_OP, "meter_read", date="2026-06-01", reading=1000)
    body = f"""BIG*20260602*P1***{usage or parties.of("pre_bill_due")[0]["usage"]}**PR*00~REF*Q5**{ESI_ID}
        N1*8S*EXAMPLE CO-OP*1*{CO_OP}**40~N1*SJ*RETAIL CO*1*{RETAILER}**41~IT1*1*****SV*EL*C3*RATE
        DTM*150*20260502~DTM*151*20260601~SLN*1**A~SAC*C**EU*ENC001*7000~TDS*7000~CTT*1"""
    data = interchange("810", body, sender=RETAILER, receiver=CO_OP, control=900, usage="P").encode()
    parties.clock.now, engine, outputs = parse_time("2026-06-05T08:01"), parties.engines[CO_OP], []
    engine.receive([Input("x12", [data], parse_time("2026-06-02T09:00"))])
    engine.work()
    engine.relay(outputs.extend)
    events = {
        e["event"]: e for o in outputs if o.kind == "events" for e in map(json.loads, o.body.splitlines())
    }
    assert [output.name for output in outputs if "824" in output.name] == []
    assert events[event][told]
    assert events["customer_bill_issued"]["energy"] == ("0.00" if usage else "70.00")
