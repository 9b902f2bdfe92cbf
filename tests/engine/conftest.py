"""A small role of the tests' own, so that the engine is tried apart from any business process."""

import json
from datetime import timedelta
from typing import ClassVar

import pytest
from support import ERCOT, ONCOR, RETAILER

from txset.clock import VirtualClock, parse_time
from txset.engine import Engine, Input, RefusedError, Role, Settings
from txset.market.record import Index, Record
from txset.messages import AdviceReason, ApplicationAdvice, Command, Event, InitialRead
from txset.store import schema


class Tick(Record):
    record_kind: ClassVar[str] = "test-tick"
    esi_id: str
    count: int

    def index(self):
        return Index(self.esi_id, self.esi_id)


class Noted(Event):
    event: ClassVar[str] = "noted"
    what: str
    count: int = 0


class Advise(Command):
    command: ClassVar[str] = "advise"
    about: str
    wake_in_hours: int = 0


def make_role(broken):
    role = Role("retailer")

    def advise(ctx, about):
        advice = ApplicationAdvice(
            esi_id="10443720000000001",
            original_reference=about,
            original_set="867",
            tdsp=ctx.party(ONCOR),
            retailer=ctx.us,
            reasons=[AdviceReason(code="SUM")],
        )
        ctx.send(advice, to=ERCOT)

    @role.on(InitialRead)
    def note(read, ctx):
        before = ctx.records.get(Tick, read.esi_id, esi_id=read.esi_id)
        tick = ctx.records.put(Tick(esi_id=read.esi_id, count=before.count + 1 if before else 1))
        ctx.emit(Noted(what=read.reference, count=tick.count))
        ctx.decide("Noted.", "Test rule 1", count=tick.count)
        if read.reference.startswith("ANSWER"):
            advise(ctx, read.reference)
        if read.reference in broken:
            raise broken[read.reference]

    @role.on(Advise)
    def obey(command, ctx):
        if command.wake_in_hours:
            ctx.deadlines.wait(
                "wake", command.about, ctx.now + timedelta(hours=command.wake_in_hours), "Test rule 2"
            )
        else:
            advise(ctx, command.about)

    @role.on_deadline("wake")
    def wake(deadline, ctx):
        if deadline.subject in broken:
            raise RefusedError("Not now.")
        ctx.emit(Noted(what=f"woke for {deadline.subject}"))

    return role


class Bench:
    def __init__(self, db, **settings):
        self.clock = VirtualClock(parse_time("2023-06-01T10:00"))
        self.broken = {}
        self.settings = Settings(role="retailer", duns=RETAILER, environment="test", db=db, **settings)
        self.engine = Engine(self.settings, self.clock, make_role(self.broken))

    def restart(self):
        self.engine.close()
        self.engine = Engine(self.settings, self.clock, make_role(self.broken))

    def feed(self, *inputs, at=None):
        """Returns the interchanges that went out; `events` then holds the events."""
        self.clock.now = parse_time(at) if at else self.clock.now
        bodies = [json.dumps(each) if isinstance(each, dict) else each for each in inputs]
        self.engine.receive(
            Input("in.edi", [each if isinstance(each, bytes) else each.encode()]) for each in bodies
        )
        self.engine.work()
        outputs = []
        self.engine.relay(outputs.extend)
        self.events = [
            json.loads(line) for each in outputs if each.kind == "events" for line in each.body.splitlines()
        ]
        return [each.body for each in outputs if each.kind == "x12"]

    def told(self, field):
        return [event.get(field, event["event"]) for event in self.events]

    def rows(self, table, **equal):
        with self.engine.store.view() as view:
            return view.rows(getattr(schema, table), **equal)


@pytest.fixture
def make_bench():
    made = []
    yield lambda db, **settings: made.append(Bench(db, **settings)) or made[-1]
    for each in made:
        each.engine.close()


@pytest.fixture(params=["sqlite", "postgresql"])
def bench(request, tmp_path, make_bench):
    made = make_bench(
        request.getfixturevalue("postgresql") if request.param == "postgresql" else str(tmp_path / "t.db")
    )
    yield made
    made.engine.close()


@pytest.fixture
def scratch(make_bench):
    return make_bench("sqlite://")
