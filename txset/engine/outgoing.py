"""Packs what one input caused into interchanges and files of events, in the outbox."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from typing import NamedTuple

from pydantic_core import to_json

from txset.engine.bookkeeping import count
from txset.engine.context import Outbound
from txset.engine.deadlines import ACKNOWLEDGEMENT, Deadlines, sent_group
from txset.engine.partners import address
from txset.engine.setup import Setup
from txset.market.partner import Partner
from txset.messages import Event
from txset.store import Unit, schema
from txset.x12 import Address, OutboundGroup, Row, Transaction, write_interchange, write_transaction
from txset.x12.writer import MAX_CONTROL, renumbered

_PER_FILE = 1000  # transactions or events
_SEGMENTS_PER_FILE = 200_000


class Route(NamedTuple):
    partner: Partner
    ours: Address
    theirs: Address


class Outgoing:
    def __init__(self, setup: Setup, unit: Unit, journal_id: int, now: datetime, label: str) -> None:
        """No other job has the same `label`, with which the keys of events begin."""
        self._label = label
        self._delayed: list[Outbound | Event] | None = None
        self._setup = setup
        self._unit = unit
        self._journal_id = journal_id
        self._now = now
        self._waiting: dict[tuple[str, str], list[Outbound]] = {}
        self._segments = 0
        self._events: list[bytes] = []
        self._event_count = 0
        self.sent = 0

    @contextmanager
    def delayed(self) -> Iterator[None]:
        """Packing draws control numbers, which a draft may do only once it has the lock."""
        delayed = self._delayed = []
        yield
        self._delayed = None
        for each in delayed:
            if isinstance(each, Event):
                self.emit(each)
            else:
                self.send(each)

    def send(self, outbound: Outbound) -> None:
        if self._delayed is not None:
            self._delayed.append(outbound)
            return
        key = (outbound.partner.duns, outbound.transaction.set_id)
        self._waiting.setdefault(key, []).append(outbound)
        self._segments += len(outbound.transaction.segments)
        if len(self._waiting[key]) >= _PER_FILE or self._segments >= _SEGMENTS_PER_FILE:
            self._pack_transactions()

    def emit(self, event: Event) -> None:
        if self._delayed is not None:
            self._delayed.append(event)
            return
        self._event_count += 1
        heading = {"event": event.event, "key": f"{self._label}-{self._event_count}", "at": self._now}
        self._events.append(to_json(heading | event.model_dump(mode="json")) + b"\n")
        if len(self._events) >= _PER_FILE:
            self._pack_events()

    def acknowledge(self, route: Route, rows: Sequence[Row]) -> None:
        self._pack(route, [(write_transaction("997", 1, rows), "997", "", "")])

    def answer_interchange(self, route: Route, ta1: Row) -> None:
        self._write(route, "TA1", [], ta1)

    def finish(self) -> None:
        self._pack_transactions()
        self._pack_events()

    def _control(self, level: str, partner: Partner) -> int:
        return (count(self._unit.records, f"{level}/{partner.duns}") - 1) % MAX_CONTROL + 1

    def _write(self, route: Route, label: str, groups: list[OutboundGroup], ta1: Row | None = None) -> str:
        control, test = (
            self._control("interchange", route.partner),
            self._setup.settings.environment == "test",
        )
        body = write_interchange(
            route.ours, route.theirs, groups, control=control, at=self._now, test=test, ta1=ta1
        )
        name = f"{self._setup.us.duns}-{route.partner.duns}-{control:09d}-{label}.edi"
        self._unit.add(
            schema.outbox,
            journal_id=self._journal_id,
            kind="x12",
            partner=route.partner.duns,
            name=name,
            body=body,
        )
        return str(control)

    def _pack(self, route: Route, items: list[tuple[Transaction, str, str, str]]) -> str:
        """One group in one interchange. An item is a transaction, its type, its reference and its ESI ID."""
        transactions = [renumbered(item[0], number) for number, item in enumerate(items, 1)]
        standard = self._setup.catalogue.tables.sets[transactions[0].set_id]
        group = OutboundGroup(standard.group, self._control("group", route.partner), transactions)
        interchange_control = self._write(route, standard.id, [group])
        for transaction, (_, kind, reference, esi_id) in zip(transactions, items, strict=True):
            self._unit.add(
                schema.transactions,
                journal_id=self._journal_id,
                at=self._now,
                direction="out",
                partner=route.partner.duns,
                type=kind,
                reference=reference,
                esi_id=esi_id,
                status="sent" if kind == "997" else "unacknowledged",
                findings="[]",
                interchange_control=interchange_control,
                group_control=str(group.control),
                control=transaction.control,
                body=transaction.text().encode(),
            )
        self.sent += len(items)
        return str(group.control)

    def _pack_transactions(self) -> None:
        for batch in self._waiting.values():
            partner = batch[0].partner
            items = [(t, m.type, m.reference, getattr(m, "esi_id", "")) for _, m, t in batch]
            control = self._pack(Route(partner, address(self._setup.us), address(partner)), items)
            due = self._setup.books.of(partner).due("acknowledge", self._now)
            deadlines = Deadlines(self._unit.records, self._now, self._now)
            deadlines.open(ACKNOWLEDGEMENT, sent_group(partner.duns, control), due, owed_by=partner.duns)
        self._waiting.clear()
        self._segments = 0

    def _pack_events(self) -> None:
        if self._events:
            number = count(self._unit.records, "events")
            name = f"{self._setup.us.duns}-events-{number:09d}.jsonl"
            self._unit.add(
                schema.outbox,
                journal_id=self._journal_id,
                kind="events",
                partner="",
                name=name,
                body=b"".join(self._events),
            )
            self._events.clear()
