"""Reads and writes records, many to a statement, and can undo what one handler did."""

from collections.abc import Collection, Iterable, Iterator
from datetime import datetime
from typing import Any, TypeVar, cast

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql, sqlite

from txset.market.record import Index, Record
from txset.store.schema import records as table

R = TypeVar("R", bound=Record)
_Key = tuple[str, str]

_bodies = sa.select(table.c.key, table.c.esi_id, table.c.body).where(table.c.kind == sa.bindparam("kind"))
_BY_KEYS = _bodies.where(table.c.key.in_(sa.bindparam("names", expanding=True)))
_BY_PREMISES = _bodies.where(table.c.esi_id.in_(sa.bindparam("names", expanding=True)))


def _upsert(insert: Any) -> Any:
    changed = {name: insert.excluded[name] for name in ("partner", "status", "due", "body")}
    return insert.on_conflict_do_update(index_elements=["kind", "key"], set_=changed)


_UPSERTS = {"sqlite": _upsert(sqlite.insert(table)), "postgresql": _upsert(postgresql.insert(table))}


class Records:
    """A handler sees its own writes, and those of the handlers before it."""

    def __init__(self, connection: sa.Connection) -> None:
        self._connection = connection
        self._known: dict[_Key, Record | str | None] = {}  # a string is JSON that nobody has asked for yet
        self._changed: dict[_Key, Index] = {}
        self._premise_keys: dict[_Key, set[str]] = {}
        self._premises_read: set[_Key] = set()
        self._expected: Collection[str] = ()
        self._undo: list[tuple[_Key, bool, Record | str | None, Index | None]] = []

    def get(self, kind: type[R], key: str, *, esi_id: str = "") -> R | None:
        """Giving the record's ESI ID lets one query serve a whole batch of transactions."""
        name = (kind.record_kind, key)
        if name not in self._known:
            if esi_id:
                self._read_premise(kind, esi_id)
            else:
                self.prefetch(kind, [key])
        return self._parsed(kind, name)

    def of_premise(self, kind: type[R], esi_id: str) -> list[R]:
        """In the order of their keys."""
        self._read_premise(kind, esi_id)
        keys = sorted(self._premise_keys.get((kind.record_kind, esi_id), ()))
        return [record for key in keys if (record := self._parsed(kind, (kind.record_kind, key)))]

    def find(self, kind: type[R], *, status: str | None = None, partner: str | None = None) -> Iterator[R]:
        """The records whose index has these values, in the order of their keys."""
        wanted = {
            name: value for name, value in (("status", status), ("partner", partner)) if value is not None
        }
        query = _bodies.where(*(table.c[name] == value for name, value in wanted.items()))
        name = kind.record_kind
        found: dict[str, Record | str | None] = {
            row.key: row.body
            for row in self._connection.execute(query, {"kind": name})
            if (name, row.key) not in self._changed
        }
        for (other, key), index in self._changed.items():
            if other == name and all(getattr(index, field) == value for field, value in wanted.items()):
                found[key] = self._known[name, key]
        bodies = (found[key] for key in sorted(found))
        return (kind.model_validate_json(body) if isinstance(body, str) else cast(R, body) for body in bodies)

    def put(self, record: R) -> R:
        index = record.index()
        name = (record.record_kind, index.key)
        self._undo.append((name, name in self._known, self._known.get(name), self._changed.get(name)))
        self._known[name], self._changed[name] = record, index
        if index.esi_id:
            self._premise_keys.setdefault((record.record_kind, index.esi_id), set()).add(index.key)
        return record

    def _parsed(self, kind: type[R], name: _Key) -> R | None:
        record = self._known.get(name)
        if isinstance(record, str):
            record = self._known[name] = kind.model_validate_json(record)
        return cast(R | None, record)

    def _read_premise(self, kind: type[Record], esi_id: str) -> None:
        name = kind.record_kind
        if (name, esi_id) not in self._premises_read:
            wanted = [each for each in {esi_id, *self._expected} if (name, each) not in self._premises_read]
            for key, owner, body in self._connection.execute(_BY_PREMISES, {"kind": name, "names": wanted}):
                self._known.setdefault((name, key), body)
                self._premise_keys.setdefault((name, owner), set()).add(key)
            self._premises_read.update((name, each) for each in wanted)

    # The rest is for the engine, between handlers.

    def expect(self, esi_ids: Collection[str]) -> None:
        """Reading a kind of record for one of these premises will read it for all."""
        self._expected = esi_ids

    def prefetch(self, kind: type[Record], keys: Iterable[str]) -> None:
        name = kind.record_kind
        if wanted := [key for key in keys if (name, key) not in self._known]:
            rows = self._connection.execute(_BY_KEYS, {"kind": name, "names": wanted})
            bodies = {row.key: row.body for row in rows}
            self._known.update(((name, key), bodies.get(key)) for key in wanted)

    def due(self, kind: type[R], status: str, until: datetime | None, limit: int) -> list[R]:
        """The earliest by their index's `due`."""
        self.write()
        query = _bodies.where(table.c.status == status).order_by(table.c.due, table.c.key).limit(limit)
        if until is not None:
            query = query.where(table.c.due <= until)
        rows = self._connection.execute(query, {"kind": kind.record_kind})
        return [kind.model_validate_json(row.body) for row in rows]

    def mark(self) -> None:
        self._undo.clear()

    def undo(self) -> None:
        """Forget every put since `mark`."""
        while self._undo:
            name, was_known, record, index = self._undo.pop()
            if was_known:
                self._known[name] = record
            else:  # whatever the database has was hidden by the put, so it must be read again
                del self._known[name]
                self._premises_read.discard((name[0], self._changed[name].esi_id))
            if index:
                self._changed[name] = index
            else:
                del self._changed[name]

    def write(self) -> None:
        rows = [
            {
                "kind": kind,
                "key": key,
                "esi_id": index.esi_id or None,
                "partner": index.partner or None,
                "status": index.status or None,
                "due": index.due,
                "body": cast(Record, self._known[kind, key]).model_dump_json(),
            }
            for (kind, key), index in self._changed.items()
        ]
        if rows:
            self._connection.execute(_UPSERTS[self._connection.dialect.name], rows)
        self._changed.clear()
        self._undo.clear()

    def forget(self) -> None:
        """Write, and empty the cache, so that memory does not grow with the input."""
        self.write()
        self._known.clear()
        self._premise_keys.clear()
        self._premises_read.clear()
        self._expected = ()
