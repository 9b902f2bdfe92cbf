"""The story of an ESI ID or a reference, from the transactions, decisions and deadlines in the store."""

import json
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, NamedTuple

import sqlalchemy as sa

from txset.engine import Deadline
from txset.store import Unit, schema

MAX_PREMISES = 50  # that are followed from one reference, such as a remittance's

_records, _transactions, _decisions = schema.records.c, schema.transactions.c, schema.decisions.c
_IS_DEADLINE = _records.kind == Deadline.record_kind
_LAST = 1 << 62
# The elements in which a transaction names another: by segment, and for REF by qualifier.
_NAMING = {"BGN": 6, "BPT": 9, "BIG": 5, "OTI": 3, "RMR": 2}
_NAMING_REFS = ("TN", "OI", "OW")
# Within one input: what came in, what was decided, what went out.
_IN, _DECIDED, _OUT, _HELD, _OPENED, _CLOSED = range(6)


@dataclass(frozen=True, slots=True)
class _Entry:
    at: datetime
    journal: int
    rank: int
    identity: int | str
    reference: str
    esi_id: str
    shown: dict[str, Any]
    names: frozenset[str] = frozenset()  # the references that it may point to

    @property
    def order(self) -> tuple[datetime, int, int, int | str]:
        return self.at.astimezone(UTC), self.journal, self.rank, self.identity


class Story(NamedTuple):
    subject: str
    known: bool
    esi_ids: list[str]
    followed: list[str]  # the other references that the story takes in
    premises_left_out: int
    entries: list[dict[str, Any]]


def explain(view: Unit, subject: str) -> Story:
    reader, subject = _Reader(view.connection), subject.strip()
    if not subject or not subject.isprintable():
        return Story(subject, False, [], [], 0, [])
    esi_id = subject.upper()
    if (entries := reader.of_premise(esi_id, links=False)) or reader.has_records(esi_id):
        return Story(esi_id, True, [esi_id], [], 0, _told(entries))
    for reference in dict.fromkeys((subject, subject.upper())):
        if direct := reader.of_reference(reference):
            return _story_of(reference, direct, reader)
    return Story(subject, False, [], [], 0, [])


def _story_of(reference: str, direct: list[_Entry], reader: "_Reader") -> Story:
    esi_ids = sorted({entry.esi_id for entry in direct} - {""})
    entries = list(direct)
    for esi_id in esi_ids[:MAX_PREMISES]:
        entries += _related(reference, reader.of_premise(esi_id, links=True))
    followed = sorted({entry.reference for entry in entries} - {reference, ""})
    return Story(reference, True, esi_ids, followed, max(len(esi_ids) - MAX_PREMISES, 0), _told(entries))


def _related(reference: str, entries: list[_Entry]) -> list[_Entry]:
    """What the reference rests on, at any remove, and what answers any of that."""
    transactions = [entry for entry in entries if entry.rank in (_IN, _OUT)]
    known = {name for entry in transactions for name in (entry.reference, *entry.names)}
    linkable = (known | {entry.reference for entry in entries}) - {""}
    wanted, added = set[str](), {reference}
    while added:
        wanted |= added
        named = {name for entry in entries if entry.reference in added for name in entry.names}
        added = (named & linkable) - wanted
    answers = {entry.reference for entry in transactions if entry.names & wanted}
    references = (wanted | answers) - {""}
    found = [entry for entry in entries if entry.reference in references or entry.names & wanted]

    # A command's decisions bear its key. They belong here if it was its input's only one for the premise.
    for journal in {entry.journal for entry in found if entry.rank == _OUT}:
        own = [e for e in entries if (e.journal, e.rank) == (journal, _DECIDED) and e.reference not in known]
        if len({entry.reference for entry in own}) == 1:
            found += own
    held = {entry.journal for entry in found if entry.shown.get("status") == "quarantined"}
    return found + [entry for entry in entries if entry.rank == _HELD and entry.journal in held]


def _told(entries: Iterable[_Entry]) -> list[dict[str, Any]]:
    unique = {entry.order: entry for entry in entries}
    return [
        {"at": entry.at, **entry.shown, "reference": entry.reference, "esi_id": entry.esi_id}
        for _, entry in sorted(unique.items())
    ]


class _Reader:
    def __init__(self, connection: sa.Connection) -> None:
        self._connection = connection

    def has_records(self, esi_id: str) -> bool:
        query = sa.select(_records.kind).where(_records.esi_id == esi_id).limit(1)
        return self._connection.scalar(query) is not None

    def of_premise(self, esi_id: str, *, links: bool) -> list[_Entry]:
        held = sa.select(*(c for c in schema.quarantine.c if c.name != "body"))
        return [
            *self._transactions(_transactions.esi_id == esi_id, links=links),
            *self._decisions(_decisions.esi_id == esi_id),
            *self._deadlines(_records.esi_id == esi_id),
            *map(_held, self._connection.execute(held.where(schema.quarantine.c.esi_id == esi_id))),
        ]

    def of_reference(self, reference: str) -> list[_Entry]:
        """By the indexes first. An order's number may be only in a deadline, or inside a transaction."""
        found = [
            *self._transactions(_transactions.reference == reference, links=False),
            *self._decisions(_decisions.reference == reference),
        ]
        if not found or not all(entry.esi_id for entry in found):
            named = self._deadlines(_records.key.endswith(f"/{reference}", autoescape=True))
            found += [entry for entry in named if entry.reference == reference]
        if found:
            return found
        sqlite = self._connection.dialect.name == "sqlite"
        position = sa.func.instr if sqlite else sa.func.pg_catalog.position
        holding = position(_transactions.body, sa.literal(reference.encode(), sa.LargeBinary)) > 0
        return [entry for entry in self._transactions(holding, links=True) if reference in entry.names]

    def _transactions(self, condition: sa.ColumnElement[bool], *, links: bool) -> Iterator[_Entry]:
        columns = (column for column in _transactions if links or column.name != "body")
        for row in self._connection.execute(sa.select(*columns).where(condition)):
            shown = {name: getattr(row, name) for name in ("id", "direction", "type", "partner", "status")}
            yield _Entry(
                row.at,
                row.journal_id,
                _IN if row.direction == "in" else _OUT,
                row.id,
                row.reference,
                row.esi_id,
                {"entry": "transaction", **shown, "findings": json.loads(row.findings)},
                frozenset(named_in(row.body.decode()) if links else ()),
            )

    def _decisions(self, condition: sa.ColumnElement[bool]) -> Iterator[_Entry]:
        for row in self._connection.execute(sa.select(schema.decisions).where(condition)):
            inputs = json.loads(row.inputs)
            shown = {"entry": "decision", "text": row.text, "rule": row.rule, "inputs": inputs}
            names = frozenset(_texts(inputs))
            yield _Entry(row.at, row.journal_id, _DECIDED, row.id, row.reference, row.esi_id, shown, names)

    def _deadlines(self, condition: sa.ColumnElement[bool]) -> Iterator[_Entry]:
        for body in self._connection.scalars(sa.select(_records.body).where(_IS_DEADLINE, condition)):
            deadline = Deadline.model_validate_json(body)
            shown = {name: getattr(deadline, name) for name in ("kind", "owed_by", "due", "rule", "status")}
            for number, (change, at) in enumerate(_changes(deadline)):
                steps = () if number else deadline.steps
                yield _Entry(
                    max(at, deadline.opened_at, key=datetime.timestamp),
                    _LAST,
                    _CLOSED if number else _OPENED,
                    f"{deadline.index().key}/{number}",
                    deadline.subject,
                    deadline.esi_id,
                    {"entry": "deadline", "change": change, **shown, "steps": steps},
                )


def _changes(deadline: Deadline) -> Iterator[tuple[str, datetime]]:
    yield "opened", deadline.opened_at
    if deadline.status == "missed":
        yield "missed", deadline.fires_at
    if deadline.closed_at:
        yield "closed late" if deadline.status in ("missed", "open") else deadline.status, deadline.closed_at


def _held(row: sa.Row[Any]) -> _Entry:
    shown = {name: getattr(row, name) for name in ("cause", "detail", "source", "status")}
    shown = {"entry": "quarantine", "item": row.id, **shown}
    return _Entry(row.received_at, row.journal_id, _HELD, row.id, "", row.esi_id, shown)


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for each in value.values() if isinstance(value, dict) else value:
            yield from _texts(each)


def named_in(text: str) -> Iterator[str]:
    """Read from the X12 itself, so that a transaction which no map accepts still finds its place."""
    if opening := re.match(r"ST(.)\w*\1[\w ]*(.)", text, re.DOTALL):
        separator, terminator = opening.groups()
        for segment in text.split(terminator):
            elements = segment.strip().split(separator)
            naming = elements[0] == "REF" and len(elements) > 2 and elements[1] in _NAMING_REFS
            position = 2 if naming else _NAMING.get(elements[0], len(elements))
            if position < len(elements) and elements[position]:
                yield elements[position]
