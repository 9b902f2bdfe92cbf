"""The demo: a wires company and a retailer, each the real daemon on kombu's in-process transport.

The story itself stands in for ERCOT, which only passes usage on, and for the two back offices.
"""

import itertools
import json
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any

from txset.clock import VirtualClock, parse_time
from txset.engine import Engine, Settings
from txset.engine.partners import address
from txset.gateway import Daemon
from txset.gateway.broker import Broker
from txset.guides import load_catalogue
from txset.market.partner import ERCOT, KNOWN_PARTNERS, Partner
from txset.messages import Business, Customer, EnrollmentRequest, Party, TdspInvoice, UsageMessage
from txset.messages.codec import decode, encode
from txset.store import SCRATCH, schema
from txset.x12 import OutboundGroup, Reader, Transaction, write_interchange, write_transaction
from txset.x12.acknowledge import FunctionalAcknowledgement

ONCOR = next(partner for partner in KNOWN_PARTNERS if partner.name == "ONCOR")
RETAILER = Partner(duns="222222222", name="RETAIL CO", role="retailer")
ESI_ID = "10443720000000001"

_NAMES = {ONCOR.duns: "Oncor", RETAILER.duns: "Retailer", ERCOT.duns: "ERCOT"}


@dataclass(slots=True)
class Line:
    party: str
    kind: str  # in, rule, out or event
    text: str
    rule: str = ""
    x12: str = ""


@dataclass(slots=True)
class Scene:
    at: datetime
    title: str
    lines: list[Line] = field(default_factory=list)


class _Participant:
    def __init__(self, partner: Partner, clock: VirtualClock, resources: ExitStack) -> None:
        self.name = _NAMES[partner.duns]
        settings = {
            "role": partner.role,
            "duns": partner.duns,
            "name": partner.name,
            "environment": "test",
            "db": SCRATCH,
        }
        partners = [RETAILER.model_dump()] if partner != RETAILER else []
        self.engine = resources.enter_context(
            Engine(Settings.checked(settings | {"partners": partners}), clock)
        )
        self.broker = resources.enter_context(closing(Broker("memory://", f"demo.{uuid.uuid4().hex}")))
        self.daemon = Daemon(self.engine, self.broker)
        self._told = {"transactions": 0, "decisions": 0}

    def news(self) -> Iterator[Line]:
        """What the store has recorded since the last time: in, then the rules, then out."""
        rows = {}
        with self.engine.store.view() as view:
            for table in (schema.transactions, schema.decisions):
                rows[table.name] = view.rows(table)[self._told[table.name] :]
                self._told[table.name] += len(rows[table.name])
        traffic = []
        for row in rows["transactions"]:
            name = self.engine.setup.catalogue.guide(row.type).name
            text = f"{row.type} {name} {'from' if row.direction == 'in' else 'to'} {_NAMES[row.partner]}"
            traffic.append(
                Line(self.name, row.direction, text, x12=row.body.decode().replace("~", "~\n").strip())
            )
        yield from (line for line in traffic if line.kind == "in" and not line.text.startswith("997"))
        yield from (Line(self.name, "rule", row.text, row.rule) for row in rows["decisions"])
        yield from (line for line in traffic if line.kind == "out")
        for _, body in self.broker.collect("events"):
            yield from (Line(self.name, "event", json.loads(line)["event"]) for line in body.splitlines())


class _Market:
    def __init__(self, resources: ExitStack) -> None:
        self.clock = VirtualClock(parse_time("2023-05-30T08:00"))
        self.parties = {
            partner.duns: _Participant(partner, self.clock, resources) for partner in (ONCOR, RETAILER)
        }
        self.catalogue = load_catalogue()
        self.numbers = itertools.count(900_000_001)
        self.invoice: TdspInvoice | None = None

    def command(self, to: Partner, name: str, **fields: Any) -> None:
        command = {"command": name, "key": str(next(self.numbers)), "esi_id": ESI_ID, **fields}
        self.parties[to.duns].broker.submit(name, json.dumps(command).encode())

    def deliver(self, sender: Partner, to: Partner, transaction: Transaction) -> None:
        number = next(self.numbers)
        group = OutboundGroup(self.catalogue.tables.sets[transaction.set_id].group, number, [transaction])
        body = write_interchange(
            address(sender), address(to), [group], control=number, at=self.clock.now, test=True
        )
        self.parties[to.duns].broker.submit(transaction.set_id, body)

    def send(self, sender: Partner, to: Partner, message: Business) -> None:
        self.deliver(sender, to, encode(message.addressed(sender.role, to.role), self.catalogue))

    def _carry(self, sender: Partner, to: str, body: bytes) -> None:
        transactions = [item for item in list(Reader(body)) if isinstance(item, Transaction)]
        messages = [decode(self.catalogue.validate(transaction)) for transaction in transactions]
        self.invoice = next(
            (message for message in messages if isinstance(message, TdspInvoice)), self.invoice
        )
        if to in self.parties:
            self.parties[to].broker.submit(sender.name, body)
        elif (group := transactions[0].group) and group.code != "FA":
            answer = FunctionalAcknowledgement()
            for transaction, message in zip(transactions, messages, strict=True):
                answer.add(transaction, ())
                if isinstance(message, UsageMessage):
                    self.send(ERCOT, RETAILER, message)
            self.deliver(ERCOT, sender, write_transaction("997", 1, answer.rows(group)))

    def settle(self, scene: Scene, *, carry: bool = True) -> Scene:
        """Let both daemons work until nothing is left to carry between them."""
        busy = True
        while busy:
            busy = False
            for partner in (ONCOR, RETAILER):
                party = self.parties[partner.duns]
                busy |= party.daemon.step(wait=0)
                scene.lines += party.news()
                for headers, body in party.broker.collect("x12") if carry else ():
                    self._carry(partner, headers["partner"], body)
                    busy = True
        return scene

    def scene(self, at: str, title: str) -> Scene:
        self.clock.now = parse_time(at)
        return Scene(self.clock.now, title)


def play() -> Iterator[Scene]:
    with ExitStack() as resources:
        market = _Market(resources)
        oncor, retailer, ercot = (
            Party(duns=party.duns, name=party.name) for party in (ONCOR, RETAILER, ERCOT)
        )
        address = {"street": "12 ELM ST", "city": "DALLAS", "zip": "75201", "county": "DALLAS"}
        market.command(ONCOR, "add_premise", meter_number="M1001", **address)
        market.settle(Scene(market.clock.now, ""))

        scene = market.scene(
            "2023-05-31T19:30", "ERCOT asks Oncor for a move-in today, half an hour past the cut-off"
        )
        request = EnrollmentRequest(
            reference="E0001",
            original_reference="CR0001",
            created=date(2023, 5, 31),
            esi_id=ESI_ID,
            options=("MVI",),
            move_in_date=date(2023, 5, 31),
            customer=Customer(name="CUSTOMER", zip="75201"),
            tdsp=oncor,
            ercot=ercot,
            retailer=retailer,
        )
        market.send(ERCOT, ONCOR, request)
        yield market.settle(scene)

        scene = market.scene("2023-06-01T11:00", "Oncor's back office completes it; the meter shows 5,000")
        market.command(ONCOR, "order_completed", order="CR0001", date="2023-06-01", reading="5000")
        yield market.settle(scene)

        scene = market.scene("2023-07-03T09:00", "A month later the meter shows 6,000")
        market.command(ONCOR, "meter_read", date="2023-07-01", reading="6000")
        yield market.settle(scene)

        scene = market.scene(
            "2023-07-05T10:00", "The retailer gets an invoice whose total is $10 more than its lines"
        )
        assert market.invoice is not None
        wrong = encode(market.invoice.replace(reference="WRONG0001"), market.catalogue)
        cents = int(market.invoice.total * 100)  # txset would refuse to write this, so the X12 is edited
        wrong.segments[wrong.segments.index(f"TDS*{cents}")] = f"TDS*{cents + 1000}"
        market.deliver(ONCOR, RETAILER, wrong)
        yield market.settle(scene, carry=False)
