"""Reads and writes records, many to a statement, and can undo what one handler did."""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import datetime
from typing import Any, TypeVar, cast

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql

from txset.errors import TxsetError
from txset.market.record import Index, Record, Total
from txset.store.access import Access, Conflict, Row
from txset.store.schema import records as table

R = TypeVar("R", bound=Record)
_Key = tuple[str, str]

_LONGEST_KEY = 600  # characters; PostgreSQL cannot index much more
_CHANGING = ("partner", "status", "due", "body")

_bodies = sa.select(table.c.key, table.c.esi_id, table.c.body).where(table.c.kind == sa.bindparam("kind"))
_with_status = _bodies.where(table.c.status == sa.bindparam("status"))
_EARLIEST = _with_status.order_by(table.c.due).limit(1).with_only_columns(table.c.due)
_due = _with_status.where(table.c.due <= sa.bindparam("until"))
_DUE = _due.order_by(table.c.due, table.c.key).limit(sa.bindparam("limit"))


def _among(query: sa.Select[Any], column: sa.Column[str]) -> dict[str, sa.Select[Any]]:
    return {
        "sqlite": query.where(column.in_(sa.bindparam("names", expanding=True))),
        "postgresql": query.where(column == sa.any_(sa.bindparam("names", type_=postgresql.ARRAY(sa.Text)))),
    }


_BY_KEYS, _BY_PREMISES = _among(_bodies, table.c.key), _among(_bodies, table.c.esi_id)
_DUE_AT_PREMISES = _among(_DUE, table.c.esi_id)


class Records:
    """A handler sees its own writes, and those of the handlers before it."""

    def __init__(self, access: Access) -> None:
        self._access = access
        self._known: dict[_Key, Record | str | None] = {}  # a string is JSON that nobody has asked for yet
        self._changed: dict[_Key, Index] = {}
        self._premise_keys: dict[_Key, set[str]] = {}
        self._premises_read: dict[str, set[str]] = {}
        self._expected: Collection[str] = ()
        self._undo: list[tuple[_Key, bool, Record | str | None, Index | None]] = []
        self._none_due_before: dict[_Key, float] = {}  # by kind and status
        self._written: dict[_Key, tuple[Record, str]] = {}
        self._addends: list[Total] = []
        self._addends_before = 0
        self._added_kinds: set[str] = set()
        self.reserved: dict[str, Iterator[int]] = {}  # numbers set aside for the work in hand, by counter
        self.drawn = Counter[str]()  # how many it took of each

    def get(self, kind: type[R], key: str, *, esi_id: str = "") -> R | None:
        """Giving the record's ESI ID lets one query serve a whole batch of transactions."""
        name = (kind.record_kind, key)
        if name[0] in self._added_kinds:
            raise Conflict
        if name not in self._known:
            if esi_id:
                self._read_premise(name[0], esi_id)
            else:
                self.prefetch(kind, [key])
        return self._parsed(kind, name)

    def of_premise(self, kind: type[R], esi_id: str) -> list[R]:
        """In the order of their keys."""
        if (name := kind.record_kind) in self._added_kinds:
            raise Conflict
        self._read_premise(name, esi_id)
        keys = self._premise_keys.get((name, esi_id))
        return [record for key in sorted(keys) if (record := self._parsed(kind, (name, key)))] if keys else []

    def find(self, kind: type[R], *, status: str | None = None, partner: str | None = None) -> Iterator[R]:
        """The records whose index has these values, in the order of their keys."""
        wanted = {
            name: value for name, value in (("status", status), ("partner", partner)) if value is not None
        }
        query = _bodies.where(*(table.c[name] == value for name, value in wanted.items()))
        if (name := kind.record_kind) in self._added_kinds:
            raise Conflict
        found: dict[str, Record | str | None] = {
            row.key: row.body
            for row in self._access.read(query, kind=name)
            if (name, row.key) not in self._changed
        }
        for (other, key), index in self._changed.items():
            if other == name and all(getattr(index, field) == value for field, value in wanted.items()):
                found[key] = self._known[name, key]
        bodies = (found[key] for key in sorted(found))
        return (kind.model_validate_json(body) if isinstance(body, str) else cast(R, body) for body in bodies)

    def put(self, record: R) -> R:
        key, esi_id, _, status, due = index = record.index()
        if len(key) > _LONGEST_KEY or "\0" in key:
            raise TxsetError(f"The name of a {record.record_kind} is too long, or has a NUL character.")
        name = (kind := record.record_kind, key)
        self._undo.append((name, name in self._known, self._known.get(name), self._changed.get(name)))
        self._known[name], self._changed[name] = record, index
        if esi_id:
            self._premise_keys.setdefault((kind, esi_id), set()).add(key)
        if due and (bound := self._none_due_before.get((kind, status))) is not None:
            self._none_due_before[kind, status] = min(bound, due.timestamp())
        return record

    def add(self, addend: Total) -> None:
        """Unlike `get` and `put`, this does not make workers on other premises wait for each other."""
        if self._access.is_draft:
            self._addends.append(addend)
            self._added_kinds.add(addend.record_kind)
        else:
            total = self.get(type(addend), addend.index().key)
            self.put(total.replace(amount=total.amount + addend.amount) if total else addend)

    def _parsed(self, kind: type[R], name: _Key) -> R | None:
        record: Any = self._known.get(name)
        if type(record) is str:
            record = self._known[name] = kind.model_validate_json(record)
        return record  # type: ignore[no-any-return]

    def _read(self, queries: dict[str, sa.Select[Any]], names: Iterable[str], **values: Any) -> Sequence[Row]:
        storable = [name for name in names if "\0" not in name]
        return self._access.read(queries[self._access.dialect], names=storable, **values)

    def _read_premise(self, kind: str, esi_id: str) -> None:
        if esi_id not in (read := self._premises_read.setdefault(kind, set())):
            wanted = {esi_id, *self._expected} - read
            for key, owner, body in self._read(_BY_PREMISES, wanted, kind=kind):
                self._known.setdefault((kind, key), body)
                self._premise_keys.setdefault((kind, owner), set()).add(key)
            read |= wanted

    # The rest is for the engine, between handlers.

    def expect(self, esi_ids: Collection[str]) -> None:
        """Reading a kind of record for one of these premises will read it for all."""
        self._expected = esi_ids

    def prefetch(self, kind: type[Record], keys: Iterable[str]) -> None:
        name = kind.record_kind
        if wanted := [key for key in keys if (name, key) not in self._known]:
            bodies = {key: body for key, _, body in self._read(_BY_KEYS, wanted, kind=name)}
            self._known.update(((name, key), bodies.get(key)) for key in wanted)

    def earliest(self, kind: type[Record], status: str) -> datetime | None:
        """The first `due` in the index of these records."""
        self.write()
        rows = self._access.read(_EARLIEST, kind=kind.record_kind, status=status)
        return rows[0].due if rows else None

    def due(
        self, kind: type[R], status: str, until: datetime, limit: int, esi_ids: Collection[str] | None = None
    ) -> list[R]:
        """The earliest by their index's `due`, of all premises or of these."""
        name = kind.record_kind
        values = {"kind": name, "status": status, "until": until, "limit": limit}
        if esi_ids is not None:
            self.write()
            rows = self._read(_DUE_AT_PREMISES, esi_ids, **values)
        else:
            if self._none_due_before.get((name, status), -math.inf) <= until.timestamp():
                first = self.earliest(kind, status)
                self._none_due_before[name, status] = first.timestamp() if first else math.inf
            is_any = self._none_due_before[name, status] <= until.timestamp()
            rows = self._access.read(_DUE, **values) if is_any else []
        return [kind.model_validate_json(row.body) for row in rows]

    def more_due_than(self, number: int, kind: type[Record], status: str, until: datetime) -> bool:
        query = _due.with_only_columns(table.c.due).order_by(table.c.due).offset(number).limit(1)
        return bool(self._access.read(query, kind=kind.record_kind, status=status, until=until))

    def settle(self) -> None:
        """Make the additions that a draft put off."""
        addends, self._addends, self._added_kinds = self._addends, [], set()
        for addend in addends:
            self.add(addend)

    def mark(self) -> None:
        self._addends_before = len(self._addends)
        self._undo.clear()

    def undo(self) -> None:
        """Forget every put since `mark`."""
        del self._addends[self._addends_before :]
        while self._undo:
            name, was_known, record, index = self._undo.pop()
            if was_known:
                self._known[name] = record
            else:  # whatever the database has was hidden by the put, so it must be read again
                del self._known[name]
                self._premises_read.get(name[0], set()).discard(self._changed[name].esi_id)
            if index:
                self._changed[name] = index
            else:
                del self._changed[name]

    def _body(self, name: _Key) -> str:
        record = cast(Record, self._known[name])
        if (early := self._written.get(name)) and early[0] is record:
            return early[1]
        return record.__pydantic_serializer__.to_json(record).decode()

    def prepare(self) -> None:
        """Do what can be done of `write` without the lock."""
        self._written = {name: (cast(Record, self._known[name]), self._body(name)) for name in self._changed}

    def write(self) -> None:
        rows = [
            {
                "kind": name[0],
                "key": key,
                "esi_id": esi_id or None,
                "partner": partner or None,
                "status": status or None,
                "due": due,
                "body": self._body(name),
            }
            for name, (key, esi_id, partner, status, due) in self._changed.items()
        ]
        if rows:
            self._access.insert(table, rows, _CHANGING)
        self._changed.clear()
        self._undo.clear()
        self._written.clear()

    def forget(self) -> None:
        """Write, and empty the cache, so that memory does not grow with the input."""
        self.write()
        self._known.clear()
        self._premise_keys.clear()
        self._premises_read.clear()
        self._expected = ()
