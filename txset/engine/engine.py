"""The engine: journal, work, relay. Every way of running txset drives these three."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import nullcontext, suppress
from datetime import datetime
from types import TracebackType
from typing import NamedTuple, Self

import sqlalchemy as sa

from txset.clock import Clock, central, system_clock
from txset.engine import backlog
from txset.engine.deadlines import Deadline
from txset.engine.job import Tally
from txset.engine.role import Role
from txset.engine.settings import Settings, store_location
from txset.engine.setup import Setup
from txset.engine.turns import Turn, take_turns
from txset.engine.worker import Worker, seldom_collecting
from txset.errors import TxsetError, printable
from txset.store import Owner, Store, schema

MAX_FAILURES = 1000

_RELAYED_PER_COMMIT = 100
_UNPUBLISHED = sa.select(schema.outbox.c.id).where(schema.outbox.c.published_at.is_(None)).limit(1)


class Input(NamedTuple):
    """X12, or commands in JSON."""

    name: str
    chunks: Iterable[bytes]
    arrived_at: datetime | None = None  # now, unless the gateway knows better
    refusal: str = ""  # why the gateway did not read it, and where it is kept


class Output(NamedTuple):
    """An interchange for a partner (`x12`), or JSON lines for the back office (`events`)."""

    kind: str
    partner: str
    name: str
    body: bytes
    correlation_id: str = ""  # the journal entry that caused it


class _AbandonedError(Exception):
    """Rolls back a unit of work on purpose."""


class Engine:
    def __init__(self, settings: Settings, clock: Clock = system_clock, role: Role | None = None) -> None:
        self.setup = Setup.load(settings, role)
        self._clock = clock
        self.store = Store(store_location(settings.db, settings.spool))
        try:
            self.store.claim(Owner(settings.duns, self.setup.role.name, settings.environment))
        except TxsetError:
            self.close()
            raise
        self._worker = Worker(self.setup, self.store, self.now)
        self._stalled_at: datetime | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: object, trace: TracebackType | None) -> None:
        self.close()

    def close(self) -> None:
        self.store.close()

    def now(self) -> datetime:
        return central(self._clock()).replace(microsecond=0)

    def receive(self, inputs: Iterable[Input]) -> None:
        """Journal the inputs, in one commit. Once this returns they cannot be lost."""
        with self.store.unit(exclusive=False) as unit:
            for name, chunks, arrived_at, refusal in inputs:
                arrival = min(filter(None, (arrived_at, self.now())), key=datetime.timestamp)
                kind, body = ("refused", [printable(refusal).encode()]) if refusal else ("input", chunks)
                unit.journal(kind, printable(name)[-500:], arrival, body)

    def retry(self, items: Iterable[int]) -> None:
        """Journal another try at these quarantined items."""
        with self.store.unit() as unit:
            for item in items:
                whole = unit.rows(schema.quarantine, id=item, kind="input")
                size = unit.journal_size(whole[0].journal_id) if whole else 0
                unit.journal("retry", str(item), self.now(), size=size)

    def dismiss(self, items: Iterable[int]) -> None:
        """Journal that these quarantined items, which keep their bytes, need no more attention."""
        with self.store.unit() as unit:
            for item in items:
                unit.journal("dismiss", str(item), self.now())

    def next_deadline(self) -> datetime | None:
        """When the passing of time next has an effect."""
        with self.store.view() as view:
            return view.records.earliest(Deadline, "open")

    def backlog(self) -> tuple[int, datetime | None]:
        """How many inputs and slices wait, and when the first of them arrived."""
        with self.store.view() as view:
            return backlog.extent(view)

    def enlist(self) -> None:
        """Join the workers of this store, and guard against an input that killed the last of them."""
        self._worker.enlist()

    def turn(self, deadlines: bool = True, advance: Callable[[int], None] | None = None) -> Tally | None:
        """One commit's work: what is journaled, or else the deadlines that have fallen due. None if idle."""
        if (tally := self._worker.turn(advance)) is not None or not deadlines:
            return tally
        now, due = self.now(), self.next_deadline()
        if due is None or due.timestamp() > now.timestamp() or now == self._stalled_at:
            return None
        with self.store.unit() as unit:
            unit.journal("time", "time", now)
        tally = self._worker.turn(advance) or Tally()
        if tally.quarantined and self.next_deadline() == due:
            self._stalled_at = now  # a deadline that cannot be fired is tried once a second
        return tally

    def work(self, *, deadlines: bool = True, advance: Callable[[int], None] | None = None) -> Tally:
        """Handle all that is journaled, then the deadlines that have fallen due."""
        total = Tally()
        while (tally := self.turn(deadlines, advance)) is not None:
            total.add(tally)
        return total

    def apply_all(
        self,
        name: str,
        commands: Iterable[bytes],
        *,
        dry_run: bool = False,
        advance: Callable[[int], None] | None = None,
    ) -> Tally:
        """Journal and obey JSON commands as one: if any fails, or in a dry run, the store is left as it was.

        The tally's `quarantined` then lists the failures, of which it stops at about `MAX_FAILURES`.
        """
        if not dry_run:
            self.work()
        tally = Tally()
        with suppress(_AbandonedError), seldom_collecting(), self.store.unit() as unit:
            now = self.now()
            entry = unit.journal("import", printable(name)[-500:], now, commands)

            def watch(done: int) -> None:
                if advance:
                    advance(done)
                if len(tally.quarantined) >= MAX_FAILURES:
                    raise _AbandonedError

            take_turns(self.setup, unit, [Turn("whole", entry)], now, watch, tally=tally)
            if tally.quarantined or dry_run:
                raise _AbandonedError
        return tally

    def relay(self, publish: Callable[[Sequence[Output]], object]) -> None:
        """Hand over the outbox, in order. What `publish` fails to take is offered again, byte for byte."""
        while self._has_output():
            with self.store.duty("relay") if self._worker.is_enlisted else nullcontext():
                with self.store.view() as view:
                    rows = view.rows(schema.outbox, published_at=None, limit=_RELAYED_PER_COMMIT)
                if rows:
                    publish([Output(r.kind, r.partner, r.name, r.body, str(r.journal_id)) for r in rows])
                    with self.store.unit(exclusive=False) as unit:
                        unit.update(schema.outbox, [row.id for row in rows], published_at=self.now())

    def _has_output(self) -> bool:
        with self.store.view() as view:
            return bool(view.access.read(_UNPUBLISHED))
