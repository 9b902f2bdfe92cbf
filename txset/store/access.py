"""One transaction's statements: bulk writes, and the reads that a draft must repeat before it commits."""

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from functools import cache, lru_cache
from operator import itemgetter
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql

from txset.store.schema import Moment

Row = sa.Row[*tuple[Any, ...]]


class Conflict(BaseException):
    """A draft cannot stand, and its work must be done again under the lock. No handler may catch this."""


@lru_cache(maxsize=4096)
def _stored(timestamp: float) -> str:
    """As `Moment` stores it."""
    return datetime.fromtimestamp(timestamp, UTC).strftime("%Y-%m-%d %H:%M:%S.%f").zfill(26)


@cache
def _insert(dialect: str, table: sa.Table, names: tuple[str, ...], updated: tuple[str, ...]) -> str:
    if dialect == "sqlite":
        values = f"VALUES ({', '.join('?' * len(names))})"
    else:
        types = (table.c[name].type.compile(postgresql.dialect()) for name in names)  # type: ignore[no-untyped-call]
        values = f"SELECT * FROM unnest({', '.join(f'%b::{each}[]' for each in types)})"
    statement = f"INSERT INTO {table.name} ({', '.join(names)}) {values}"
    if not updated:
        return statement
    changes = ", ".join(f"{name} = excluded.{name}" for name in updated)
    return f"{statement} ON CONFLICT ({', '.join(table.primary_key.c.keys())}) DO UPDATE SET {changes}"


class Access:
    """A draft works without the writers' lock. It changes nothing, and remembers what it read."""

    def __init__(self, connection: sa.Connection, *, draft: bool = False) -> None:
        self.connection = connection
        self.dialect = connection.dialect.name
        self._reads: list[tuple[sa.Executable, Mapping[str, Any], Sequence[Row]]] | None = (
            [] if draft else None
        )

    @property
    def is_draft(self) -> bool:
        return self._reads is not None

    def read(self, query: sa.Executable, **values: Any) -> Sequence[Row]:
        rows = self.connection.execute(query, values).all()
        if self._reads is not None:
            self._reads.append((query, values, rows))
        return rows

    def end_draft(self) -> None:
        """Under the lock. If every read gives what it gave, the work is as if it were all done now."""
        reads, self._reads = self._reads or [], None
        for query, values, rows in reads:
            if set(map(tuple, self.read(query, **values))) != set(map(tuple, rows)):
                raise Conflict

    def change(self, statement: sa.Executable, **values: Any) -> sa.CursorResult[Any]:
        if self.is_draft:
            raise Conflict
        return self.connection.execute(statement, values)

    def insert(
        self, table: sa.Table, rows: Sequence[Mapping[str, Any]], updated: tuple[str, ...] = ()
    ) -> None:
        """With `updated`, a row whose key is there already replaces those columns."""
        if self.is_draft:
            raise Conflict
        self.append(table, rows, updated)

    def append(
        self, table: sa.Table, rows: Sequence[Mapping[str, Any]], updated: tuple[str, ...] = ()
    ) -> None:
        """The driver is given the rows directly, which is several times as quick as SQLAlchemy's insert."""
        names = tuple(rows[0])
        columns = [list(map(itemgetter(name), rows)) for name in names]
        for at, name in enumerate(names):
            if isinstance(table.c[name].type, Moment):
                columns[at] = [value and _stored(value.timestamp()) for value in columns[at]]
        statement = _insert(self.dialect, table, names, updated)
        if self.dialect == "sqlite":
            self.connection.exec_driver_sql(statement, list(zip(*columns, strict=True)))
        else:
            self.connection.exec_driver_sql(statement, tuple(columns))
