"""The engine: journal, work, relay. Every way of running txset drives these three."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from functools import partial
from types import TracebackType
from typing import NamedTuple, Self

from sqlalchemy.exc import DBAPIError

from txset.clock import Clock, central, system_clock
from txset.engine.bookkeeping import digest
from txset.engine.commands import is_commands, take_commands
from txset.engine.deadlines import Deadline
from txset.engine.interchanges import take_x12
from txset.engine.job import Item, Job, Tally, failure_of, log
from txset.engine.role import Role
from txset.engine.settings import Settings, store_location
from txset.engine.setup import Setup
from txset.engine.timers import pass_time, run_deadline
from txset.engine.transactions import policy_for, take_transactions
from txset.errors import TxsetError, printable
from txset.store import Owner, Row, Store, schema
from txset.x12 import Reader, Transaction

MAX_FAILURES = 1000

_ENTRIES_PER_COMMIT = 200
_RELAYED_PER_COMMIT = 100


class Input(NamedTuple):
    """X12, or commands in JSON."""

    name: str
    chunks: Iterable[bytes]
    arrived_at: datetime | None = None  # now, unless the gateway knows better


class Output(NamedTuple):
    """An interchange for a partner (`x12`), or JSON lines for the back office (`events`)."""

    kind: str
    partner: str
    name: str
    body: bytes


class _AbandonedError(Exception):
    """Rolls back a unit of work on purpose."""


class _EntryError(Exception):
    """A journal entry broke the engine itself, outside any handler."""

    def __init__(self, entry: int, cause: Exception) -> None:
        self.entry, self.failure = entry, failure_of(cause)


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
        with self.store.unit() as unit:
            for name, chunks, arrived_at in inputs:
                arrival = min(filter(None, (arrived_at, self.now())), key=datetime.timestamp)
                unit.journal("input", printable(name)[-500:], arrival, chunks)

    def retry(self, items: Iterable[int]) -> None:
        """Journal another try at these quarantined items."""
        with self.store.unit() as unit:
            for item in items:
                unit.journal("retry", str(item), self.now())

    def dismiss(self, items: Iterable[int]) -> None:
        """Journal that these quarantined items, which keep their bytes, need no more attention."""
        with self.store.unit() as unit:
            for item in items:
                unit.journal("dismiss", str(item), self.now())

    def next_deadline(self) -> datetime | None:
        """When the passing of time next has an effect."""
        with self.store.view() as view:
            return next((deadline.fires_at for deadline in view.records.due(Deadline, "open", None, 1)), None)

    def work(self, *, deadlines: bool = True, advance: Callable[[int], None] | None = None) -> Tally:
        """Handle all that is journaled, then the deadlines that have fallen due."""
        tally, broken = Tally(), dict[int, _EntryError]()
        while True:
            with self.store.view() as view:
                pending = view.rows(schema.journal, handled_at=None, limit=1)
            if not pending:
                due = self.next_deadline() if deadlines else None
                if due is None or due.astimezone(UTC) > self.now().astimezone(UTC):
                    return tally
                deadlines = False
                with self.store.unit() as unit:
                    unit.journal("time", "time", self.now())
            try:
                tally.add(self._work_batch(broken, advance))
            except _EntryError as error:
                if error.entry in broken:
                    raise TxsetError(
                        f"journal entry {error.entry} cannot be handled: {error.failure.detail}"
                    ) from None
                broken[error.entry] = error

    def _work_batch(self, broken: dict[int, _EntryError], advance: Callable[[int], None] | None) -> Tally:
        total, now = Tally(), self.now()
        with self.store.unit() as unit:
            entries = unit.rows(schema.journal, handled_at=None, limit=_ENTRIES_PER_COMMIT)
            for entry in entries:
                job = Job(self.setup, unit, entry, now)
                job.advance = advance or job.advance
                try:
                    if entry.id in broken:
                        job.hold(Item("input", digest(unit.journal_body(entry.id))), broken[entry.id].failure)
                    else:
                        _take(job, entry)
                    total.add(tally := job.finish())
                except DBAPIError:
                    raise
                except Exception as error:
                    raise _EntryError(entry.id, error) from error
                counts = (
                    tally.received,
                    tally.sent,
                    tally.duplicates,
                    tally.rejected,
                    len(tally.quarantined),
                )
                log.info("%s: %d in, %d out, %d duplicate, %d rejected, %d quarantined", job.source, *counts)
            unit.update(schema.journal, [entry.id for entry in entries], handled_at=now)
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
        with suppress(_AbandonedError), self.store.unit() as unit:
            (entry,) = unit.rows(
                schema.journal, id=unit.journal("import", printable(name)[-500:], self.now(), commands)
            )
            job = Job(self.setup, unit, entry, entry.arrived_at)

            def watch(done: int) -> None:
                if advance:
                    advance(done)
                if len(job.tally.quarantined) >= MAX_FAILURES:
                    raise _AbandonedError

            job.advance = watch
            _take(job, entry)
            if job.finish().quarantined or dry_run:
                raise _AbandonedError
            unit.update(schema.journal, [entry.id], handled_at=job.now)
        return job.tally

    def relay(self, publish: Callable[[Sequence[Output]], object]) -> None:
        """Hand over the outbox. What `publish` fails to take is offered again, byte for byte."""
        while True:
            with self.store.view() as view:
                rows = view.rows(schema.outbox, published_at=None, limit=_RELAYED_PER_COMMIT)
            if not rows:
                return
            publish([Output(row.kind, row.partner, row.name, row.body) for row in rows])
            with self.store.unit() as unit:
                unit.update(schema.outbox, [row.id for row in rows], published_at=self.now())


def _take(job: Job, entry: Row) -> None:
    pass_time(job)
    if entry.kind == "input":
        _take_input(job)
    elif entry.kind == "import":
        take_commands(job, job.unit.journal_body(entry.id), tell_duplicates=False)
    elif entry.kind == "dismiss":
        job.unit.update(schema.quarantine, [int(entry.name)], status="dismissed")
    elif entry.kind == "retry":
        for item in job.unit.rows(schema.quarantine, id=int(entry.name), status="held"):
            job.unit.update(schema.quarantine, [item.id], status="retried")
            job.source, job.received, job.body_id = item.source, item.received_at, item.journal_id
            _take_again(job, item)


def _take_input(job: Job) -> None:
    body = partial(job.unit.journal_body, job.body_id)
    if is_commands(next(body(), b"")[:4096]):
        take_commands(job, body())
    else:
        take_x12(job, body)


def _take_again(job: Job, item: Row) -> None:
    """A transaction has had its 997 already. Of a whole input, what was handled before is now a duplicate."""
    if item.kind == "input":
        (first,) = job.unit.rows(schema.journal, id=item.journal_id)
        job.source = first.name
        _take_input(job)
    elif item.kind == "command":
        take_commands(job, [item.body])
    elif item.kind == "deadline":
        run_deadline(job, Deadline.model_validate_json(item.body))
    elif partner := job.partners.find(item.partner):
        transactions = (part for part in Reader(item.body, job.source) if isinstance(part, Transaction))
        take_transactions(
            job,
            partner,
            [job.setup.catalogue.validate(each, policy_for(job, partner)) for each in transactions],
        )
    else:
        job.unit.update(schema.quarantine, [item.id], status="held")
