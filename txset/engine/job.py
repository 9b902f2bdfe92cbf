"""The work on one journal entry: runs handlers one at a time, and quarantines what fails."""

import traceback
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import sqlalchemy as sa
from pydantic import ValidationError
from sqlalchemy.exc import DBAPIError

from txset.engine.bookkeeping import count
from txset.engine.context import Context, Occasion, effects
from txset.engine.outgoing import Outgoing
from txset.engine.partners import Partners
from txset.engine.setup import Setup
from txset.errors import TxsetError, printable
from txset.messages.base import describe
from txset.messages.common import Quarantined
from txset.store import Unit, schema

if TYPE_CHECKING:
    from txset.engine.slices import Slicer

BATCH = 500  # transactions, commands or deadlines at a time
BATCH_SEGMENTS = 100_000

_ALIKE = (
    sa.select(schema.quarantine.c.id)
    .where(schema.quarantine.c.digest == sa.bindparam("digest"), schema.quarantine.c.status != "dismissed")
    .order_by(schema.quarantine.c.id)
)


@dataclass(slots=True)
class Tally:
    """What a piece of work came to."""

    received: int = 0  # transactions and commands
    duplicates: int = 0
    rejected: int = 0  # as bad X12 or bad TX SET
    sent: int = 0
    quarantined: list[Quarantined] = field(default_factory=list)

    def add(self, other: "Tally") -> None:
        self.received += other.received
        self.duplicates += other.duplicates
        self.rejected += other.rejected
        self.sent += other.sent
        self.quarantined += other.quarantined


class Failure(NamedTuple):
    cause: str
    detail: str


class Item(NamedTuple):
    """Something to quarantine. Without a body it is the whole input."""

    kind: Literal["input", "transaction", "command", "deadline"]
    digest: str
    body: bytes | None = None
    partner: str = ""
    esi_id: str = ""
    place: str = ""


def failure_of(error: BaseException) -> Failure:
    """A crash is described by its type and place alone: its text could hold a customer's data."""
    if isinstance(error, TxsetError):
        return Failure("refused", str(error))
    frames = traceback.extract_tb(error.__traceback__)
    places = " < ".join(f"{Path(frame.filename).name}:{frame.lineno}" for frame in reversed(frames[-3:]))
    why = f": {describe(error)}" if isinstance(error, ValidationError) else ""
    return Failure("crashed", f"{type(error).__name__} at {places}{why}.")


class Job:
    def __init__(self, setup: Setup, unit: Unit, entry: Any, now: datetime, part: str = "") -> None:
        self.setup = setup
        self.unit = unit
        self.records = unit.records
        self.partners = Partners(unit.records, setup.partners)
        self.id: int = entry.id
        self.now = now
        # A retry points these three at the input as it first came.
        self.source: str = entry.name
        self.received: datetime = entry.arrived_at
        self.body_id: int = entry.id
        self.outgoing = Outgoing(setup, unit, entry.id, now, f"{entry.id}{part}")
        self.in_order = True  # False when it goes ahead of earlier input
        self.slicer: Slicer | None = None  # takes the transactions and commands in place of their handlers
        self.tally = Tally()
        self.advance: Callable[[int], None] = lambda done: None
        self._held: dict[str, int] = {}

    def occasion(self, **details: Any) -> Occasion:
        return Occasion(self.id, self.now, self.received, **details)

    def run(self, occasion: Occasion, action: Callable[[Context], None]) -> Failure | None:
        """All of the action's effects, or none and the reason."""
        ctx = Context(self.setup, self.unit, occasion)
        self.unit.mark()
        try:
            action(ctx)
        except DBAPIError:
            raise
        except (Exception, SystemExit) as error:
            self.unit.undo()
            return failure_of(error)
        sent, events = effects(ctx)
        for outbound in sent:
            self.outgoing.send(outbound)
        for event in events:
            self.outgoing.emit(event)
        return None

    def hold(self, item: Item, failure: Failure) -> None:
        """Quarantine the item, unless the same thing is there already."""
        source, detail = printable(self.source + item.place), printable(failure.detail)
        esi_id = printable(item.esi_id[:80])
        earlier = [row.id for row in self.unit.access.read(_ALIKE, digest=item.digest)]
        number = self._held.get(item.digest) or (
            earlier[-1] if earlier else count(self.records, "quarantine")
        )
        event = Quarantined(item=number, cause=failure.cause, detail=detail, source=source, esi_id=esi_id)
        self.tally.quarantined.append(event)
        if earlier:
            self.unit.update(schema.quarantine, [number], status="held", cause=failure.cause, detail=detail)
        elif item.digest not in self._held:
            self._held[item.digest] = number
            self.unit.add(
                schema.quarantine,
                id=number,
                journal_id=self.body_id,
                received_at=self.received,
                kind=item.kind,
                source=source,
                partner=item.partner,
                esi_id=esi_id,
                cause=failure.cause,
                detail=detail,
                digest=item.digest,
                status="held",
                body=item.body,
            )
            self.outgoing.emit(event)

    def finish(self) -> Tally:
        self.outgoing.finish()
        self.unit.send(schema.quarantine)
        self.tally.sent = self.outgoing.sent
        return self.tally
