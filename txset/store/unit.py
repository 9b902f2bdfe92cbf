"""A unit of work: the records, and the rows that are added to the store's logs."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from txset.store import schema
from txset.store.records import Records

Row = sa.Row[Any]

_PART = 1 << 18  # bytes of an input to a row, so that none is ever in memory whole


def _parts(chunks: Iterable[bytes]) -> Iterator[bytes]:
    held = bytearray()
    for chunk in chunks:
        held += chunk
        while len(held) >= _PART:
            yield bytes(held[:_PART])
            del held[:_PART]
    yield bytes(held)


class Unit:
    def __init__(self, connection: sa.Connection) -> None:
        self.connection = connection
        self.records = Records(connection)
        self._rows: list[tuple[sa.Table, dict[str, Any]]] = []

    def add(self, table: sa.Table, /, **row: Any) -> None:
        self._rows.append((table, row))

    @contextmanager
    def step(self) -> Iterator[None]:
        """One handler's work, which an exception undoes while its neighbours' stands."""
        self.records.mark()
        mark = len(self._rows)
        try:
            yield
        except BaseException:
            self.records.undo()
            del self._rows[mark:]
            raise

    def flush(self) -> None:
        """Send what is held to the database, without committing. Not inside a step."""
        self.records.forget()
        by_table = defaultdict(list)
        for table, row in self._rows:
            by_table[table].append(row)
        for table, rows in by_table.items():
            self.connection.execute(table.insert(), rows)
        self._rows.clear()

    def rows(self, table: sa.Table, /, *, limit: int | None = None, **equal: Any) -> Sequence[Row]:
        """The flushed rows of a log that have these values, oldest first."""
        query = sa.select(table).where(*(table.c[name] == value for name, value in equal.items()))
        return self.connection.execute(query.order_by(table.c.id).limit(limit)).all()

    def update(self, table: sa.Table, ids: Sequence[int], /, **values: Any) -> None:
        for start in range(0, len(ids), 5000):
            self.connection.execute(
                table.update().where(table.c.id.in_(ids[start : start + 5000])).values(**values)
            )

    def journal(self, kind: str, name: str, arrived_at: datetime, chunks: Iterable[bytes] = ()) -> int:
        entry = {"kind": kind, "name": name, "arrived_at": arrived_at}
        number: int = self.connection.execute(
            schema.journal.insert().returning(schema.journal.c.id), entry
        ).scalar_one()
        for part, body in enumerate(_parts(chunks)):
            self.connection.execute(
                schema.journal_parts.insert(), {"journal_id": number, "number": part, "body": body}
            )
        return number

    def journal_body(self, entry: int) -> Iterator[bytes]:
        parts, number = schema.journal_parts.c, 0
        query = sa.select(parts.body).where(parts.journal_id == entry, parts.number == sa.bindparam("part"))
        while body := self.connection.scalar(query, {"part": number}):
            yield body
            if len(body) < _PART:
                return
            number += 1
