"""Drives the engine through the steps, on a virtual clock. It can be stopped anywhere and go on."""

import itertools
import json
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

import sqlalchemy as sa

from txset.clock import VirtualClock
from txset.engine import Engine, Settings
from txset.engine.deadlines import ACKNOWLEDGEMENT, Deadlines, sent_group
from txset.engine.partners import address
from txset.market.record import Index, Record
from txset.replay.bench import ARCHIVE, REPLAY, Bench, Span
from txset.replay.journal import paged
from txset.replay.pairing import pairs
from txset.replay.planning import INFERRED
from txset.replay.recording import Recorder
from txset.replay.traffic import Seen, moment, seconds
from txset.store import Unit, schema
from txset.x12 import Address, Group, OutboundGroup, Reader, Transaction, write_interchange, write_transaction
from txset.x12.acknowledge import FunctionalAcknowledgement
from txset.x12.decoding import Decoder
from txset.x12.scanner import Scanner

STEPS_PER_COMMIT = 200
_STAND_IN_CONTROLS = 900_000_000  # clear of the partners' own
# Where a partner repeats a reference of ours: a segment's opening, and the element
_OUR_REFERENCES = {("OTI",): 3, ("RMR",): 2, ("REF", "6O"): 2}


class _Step(NamedTuple):
    time: int
    kind: str
    name: str
    start: int
    size: int


class Place(Record):
    """How many steps are journaled. It is committed with them, so none is lost or taken twice."""

    record_kind: ClassVar[str] = "replay-place"

    steps: int = 0

    def index(self) -> Index:
        return Index("place")


def _unhurried(connection: Any, record: Any) -> None:
    connection.execute("PRAGMA synchronous = NORMAL")  # a scratch store need not wait for the disk


def scratch_engine(settings: Settings, store: Path, clock: VirtualClock) -> Engine:
    """The only way that replay makes an engine: with no gateway, and on a store of its own."""
    engine = Engine(settings.replace(db=f"sqlite:///{store.resolve()}", spool=None, broker=None), clock)
    sa.event.listen(engine.store.database, "connect", _unhurried)
    engine.store.database.dispose()
    return engine


class Player:
    infers = True  # the back office's commands and the partners' 997s, which an archive of X12 lacks

    def __init__(self, bench: Bench, engine: Engine, clock: VirtualClock) -> None:
        self._bench, self._engine, self._clock = bench, engine, clock
        self._recorder = Recorder(bench, engine.setup, REPLAY)

    def play(self, end: int, advance: Callable[[int], None]) -> None:
        done = self._resume()
        advance(done)
        query = f"select {', '.join(_Step._fields)} from steps order by time, rank, id limit -1 offset ?"
        steps = itertools.starmap(_Step, self._bench.db.execute(query, (done,)))
        # Each batch ends at a fixed count, so that a resumed run makes the same batches.
        for (time, _), numbered in itertools.groupby(
            enumerate(steps, done), lambda pair: (pair[1].time, pair[0] // STEPS_PER_COMMIT)
        ):
            batch = [step for _, step in numbered]
            if time > end:
                break
            self._pass_time(time)
            self._clock.now, done = moment(time), done + len(batch)
            self._journal(batch, done)
            self._work()
            advance(len(batch))
        self._pass_time(end)
        self._record_output()

    def _resume(self) -> int:
        with self._engine.store.view() as view:
            place = view.records.get(Place, "place") or Place()
            newest = view.connection.execute(
                sa.select(schema.journal).order_by(schema.journal.c.id.desc())
            ).first()
        if newest:
            self._clock.now = newest.arrived_at
        self._work()
        return place.steps

    def _pass_time(self, until: int) -> None:
        while (due := self._engine.next_deadline()) and seconds(due) <= until:
            self._clock.now = moment(max(seconds(due), seconds(self._clock.now)))
            with self._engine.store.unit() as unit:
                unit.journal("time", "time", self._clock.now)
            self._work()

    def _journal(self, batch: list[_Step], done: int) -> None:
        if self._engine.setup.role.name == "tdsp" and any(step.kind == "reply" for step in batch):
            self._record_output()
        with self._engine.store.unit() as unit:
            for kind, run in itertools.groupby(batch, lambda step: step.kind):
                if kind == "command":
                    unit.journal("input", INFERRED, self._clock.now, (c for s in run for c in self._body(s)))
                    continue
                for step in run:
                    self._enter(unit, step)
            unit.records.put(Place(steps=done))

    def _enter(self, unit: Unit, step: _Step) -> None:
        body = self._translated(unit, step) if step.kind == "reply" else self._body(step)
        unit.journal("input", step.name[-500:], self._clock.now, body)

    def _body(self, step: _Step) -> Iterator[bytes]:
        return self._bench.read(Span(step.start, step.size))

    def _translated(self, unit: Unit, step: _Step) -> Iterator[bytes]:
        """An 824 or an 820 names our invoices by their real numbers, and the replay has made its own."""
        for delimiters, segments in Scanner(Decoder(self._body(step), _ignore), _ignore):
            for row in (segment.split(delimiters.element) for segment in segments):
                at = _OUR_REFERENCES.get((row[0],)) or _OUR_REFERENCES.get(tuple(row[:2]))
                if at and at < len(row):
                    row[at] = self._in_replay(unit, row[at])
                yield (delimiters.element.join(row) + delimiters.terminator).encode()

    def _in_replay(self, unit: Unit, reference: str) -> str:
        query = "select esi_id from seen where reference = ? and side = ? and ours"
        if self._engine.setup.role.name == "tdsp" and (
            esi_id := self._bench.value(query, reference, ARCHIVE)
        ):
            sides = (self._bench.seen(side, "esi_id = ? and ours", esi_id) for side in (ARCHIVE, REPLAY))
            for real, replayed in pairs(*map(list, sides)):
                if real and replayed and real.reference == reference:
                    self._acknowledge_as(unit, real, replayed)
                    return replayed.reference
        return reference

    def _acknowledge_as(self, unit: Unit, real: Seen, replayed: Seen) -> None:
        """The time to reject runs from the real 997 (4.4.1), not from the stand-in's."""
        deadlines = Deadlines(unit.records, self._clock.now, self._clock.now)
        for sent in unit.rows(schema.transactions, reference=replayed.reference, direction="out"):
            if awaited := deadlines.get(ACKNOWLEDGEMENT, sent_group(sent.partner, sent.group_control)):
                came = moment(real.acknowledged) if real.acknowledged else awaited.due
                unit.records.put(awaited.replace(closed_at=came))

    def _work(self) -> None:
        """Handle what is journaled. In an archive of X12 the partners then acknowledge it at once."""
        while True:
            self._engine.work(deadlines=False)
            with self._engine.store.unit() as unit:
                rows = unit.rows(schema.outbox, published_at=None, limit=STEPS_PER_COMMIT)
                answers = [row for row in rows if self.infers and row.name.endswith(".edi")]
                answers = [row for row in answers if not row.name.endswith(("-997.edi", "-TA1.edi"))]
                for row in answers:
                    unit.journal("input", "stand-in 997", self._clock.now, self._acknowledged(row.body))
                unit.update(schema.outbox, [row.id for row in rows], published_at=self._clock.now)
            if not answers and len(rows) < STEPS_PER_COMMIT:
                return

    def _acknowledged(self, body: bytes) -> Iterable[bytes]:
        items, answer = list(Reader(body)), FunctionalAcknowledgement()
        group = next(item for item in items if isinstance(item, Group))
        assert group.interchange is not None
        for item in items:
            if isinstance(item, Transaction):
                answer.add(item, ())
        control, envelope = _STAND_IN_CONTROLS + int(group.control), group.interchange
        theirs = Address(envelope.elements[7], envelope.receiver, group.receiver)
        groups = [OutboundGroup("FA", control, [write_transaction("997", 1, answer.rows(group))])]
        ours, now = address(self._engine.setup.us), self._clock.now
        return [write_interchange(theirs, ours, groups, control=control, at=now, test=envelope.is_test)]

    def _record_output(self) -> None:
        with self._engine.store.view() as view:
            for row in paged(view.connection, schema.outbox, self._bench.fact("recorded") or 0):
                if row.kind == "x12":
                    self._recorder.record(row.name, [row.body], seconds(row.published_at))
                self._bench.set_fact("recorded", row.id)
        self._bench.commit()

    def note_doubts(self) -> None:
        """Once the engine has refused an inferred command, its premise is no longer the real one."""
        with self._engine.store.view() as view:
            for item in paged(view.connection, schema.quarantine):
                is_inferred = item.kind == "command" and self.infers
                is_orphan = item.source.endswith(", 814_21") and self.infers  # no 814_20 is replayed
                if not is_inferred and not is_orphan and item.status == "held":
                    fields = {name: getattr(item, name) for name in ("source", "esi_id", "cause", "detail")}
                    self._bench.note("quarantined", "", **fields)
                elif is_inferred and (command := json.loads(item.body))["key"].startswith(INFERRED):
                    why = f"The replay refused an inferred {command['command']}: {item.detail}"
                    self._bench.add("doubts", esi_id=item.esi_id, why=why)


def _ignore(*report: object) -> None:
    """What is wrong with these bytes was reported when they were first read."""
