"""A unit of work: the records, and the rows that are added to the store's logs."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from functools import cache
from typing import Any

import sqlalchemy as sa

from txset.store import schema
from txset.store.access import Access, Row
from txset.store.records import Records

_PART = 1 << 18  # bytes of an input to a row, so that none is ever in memory whole
_PARTS_HELD = 1 << 22

_parts_of = schema.journal_parts.c
_ONE_PART = sa.select(_parts_of.body).where(
    _parts_of.journal_id == sa.bindparam("entry"), _parts_of.number == sa.bindparam("part")
)
_NEW_ENTRY = schema.journal.insert().returning(schema.journal.c.id)


def _parts(chunks: Iterable[bytes]) -> Iterator[bytes]:
    held = bytearray()
    for chunk in chunks:
        held += chunk
        while len(held) >= _PART:
            yield bytes(held[:_PART])
            del held[:_PART]
    yield bytes(held)


@cache
def _matching(table: sa.Table, names: tuple[str, ...], absent: tuple[str, ...]) -> sa.Select[Any]:
    equal = (table.c[name] == sa.bindparam(name) for name in names)
    return sa.select(table).where(*equal, *(table.c[name].is_(None) for name in absent)).order_by(table.c.id)


class Unit:
    def __init__(self, connection: sa.Connection, *, draft: bool = False) -> None:
        self.connection = connection
        self.access = Access(connection, draft=draft)
        self.records = Records(self.access)
        self._rows: dict[sa.Table, list[dict[str, Any]]] = defaultdict(list)
        self._decided = 0
        self._parts_held = 0
        self._short_bodies: dict[int, bytes] = {}

    def add(self, table: sa.Table, /, **row: Any) -> None:
        """Every row of one table must name the same columns."""
        self._rows[table].append(row)

    def mark(self) -> None:
        """A handler begins. It puts records and adds decisions."""
        self.records.mark()
        self._decided = len(self._rows[schema.decisions])

    def undo(self) -> None:
        """Forget that handler's work, while its neighbours' stands."""
        self.records.undo()
        del self._rows[schema.decisions][self._decided :]

    def send(self, table: sa.Table) -> None:
        """Give the database the rows that were added to this table."""
        if rows := self._rows.pop(table, None):
            self.access.insert(table, rows)

    def flush(self) -> None:
        """Send all that is held to the database, without committing. Not inside a handler."""
        self.records.forget()
        for table in list(self._rows):
            self.send(table)

    def prepare(self) -> None:
        """All of `flush` that a draft can do before it takes the lock. No handler reads a decision."""
        self.records.prepare()
        if rows := self._rows.pop(schema.decisions, None):
            self.access.append(schema.decisions, rows)

    def rows(self, table: sa.Table, /, *, limit: int | None = None, **equal: Any) -> Sequence[Row]:
        """The rows of a log that have these values, oldest first."""
        self.send(table)
        given = {name: value for name, value in equal.items() if value is not None}
        query = _matching(table, tuple(given), tuple(name for name in equal if name not in given))
        return self.access.read(query.limit(limit) if limit else query, **given)

    def update(self, table: sa.Table, ids: Sequence[int], /, **values: Any) -> None:
        self.send(table)
        for start in range(0, len(ids), 5000):
            self.access.change(table.update().where(table.c.id.in_(ids[start : start + 5000])).values(values))

    def journal(
        self,
        kind: str,
        name: str,
        arrived_at: datetime,
        chunks: Iterable[bytes] = (),
        *,
        number: int | None = None,
        size: int = 0,
    ) -> int:
        """Add an entry, and put it in the backlog. `size` counts bytes that it reads from another entry."""
        entry = {"kind": kind, "name": name, "arrived_at": arrived_at} | ({"id": number} if number else {})
        entered: int = self.access.change(_NEW_ENTRY, **entry).scalar_one()
        for part, body in enumerate(_parts(chunks)):
            self.add(schema.journal_parts, journal_id=entered, number=part, body=body)
            size, self._parts_held = size + len(body), self._parts_held + len(body)
            if self._parts_held >= _PARTS_HELD:
                self.send(schema.journal_parts)
                self._parts_held = 0
        self.enqueue(entered, 0, size)
        return entered

    def enqueue(
        self, entry: int, number: int, size: int, scope: str | None = None, *, urgent: bool = False
    ) -> None:
        self.add(schema.backlog, journal_id=entry, number=number, size=size, scope=scope, urgent=urgent)

    def expect_bodies(self, entries: Sequence[int]) -> None:
        """Read the first parts of these entries in one statement."""
        self.send(schema.journal_parts)
        query = sa.select(_parts_of.journal_id, _parts_of.body)
        rows = self.access.read(query.where(_parts_of.journal_id.in_(entries), _parts_of.number == 0))
        self._short_bodies = {entry: body for entry, body in rows if len(body) < _PART}

    def journal_body(self, entry: int) -> Iterator[bytes]:
        if entry in self._short_bodies:
            yield from filter(None, [self._short_bodies[entry]])
            return
        self.send(schema.journal_parts)
        number = 0
        while body := self.connection.scalar(_ONE_PART, {"entry": entry, "part": number}):
            yield body
            if len(body) < _PART:
                return
            number += 1

    def journal_size(self, entry: int) -> int:
        query = sa.select(sa.func.sum(sa.func.length(_parts_of.body))).where(_parts_of.journal_id == entry)
        return int(self.connection.scalar(query) or 0)
