"""Reads a store's journal and outbox, over a connection that cannot write."""

import math
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path

import sqlalchemy as sa
from sqlalchemy.exc import DBAPIError

from txset.engine.bookkeeping import digest
from txset.engine.commands import is_commands
from txset.engine.setup import Setup
from txset.engine.turns import Turn
from txset.errors import TxsetError
from txset.market.partner import Partner
from txset.replay.bench import ARCHIVE, Bench
from txset.replay.recording import Recorder
from txset.replay.traffic import seconds
from txset.store import Owner, Row, Unit, schema
from txset.store.database import StoreError, database_url

_SQLITE = b"SQLite format 3\0"
_PAGE = 500


def is_store(location: str) -> bool:
    if "://" in location:
        return True
    if not Path(location).is_file():
        return False
    with Path(location).open("rb") as file:
        return file.read(len(_SQLITE)) == _SQLITE


def _database(location: str) -> tuple[sa.Engine, str]:
    try:
        url = database_url(location)
    except StoreError:
        raise TxsetError(
            "the archive is neither a path nor the URL of a SQLite or PostgreSQL store"
        ) from None
    if url.get_backend_name() == "sqlite":
        path = Path(url.database or "")
        # Without a log beside it nobody has the store open, and `immutable` then leaves no file behind.
        mode = "mode=ro" if Path(f"{path}-wal").exists() else "mode=ro&immutable=1"
        uri = f"{path.resolve().as_uri()}?{mode}"
        return sa.create_engine("sqlite://", creator=lambda: sqlite3.connect(uri, uri=True)), str(path)
    options = {"postgresql_readonly": True, "isolation_level": "REPEATABLE READ"}
    try:
        database = sa.create_engine(url, execution_options=options)
    except ImportError:
        raise TxsetError("PostgreSQL needs its driver: install txset with the extra [postgres]") from None
    return database, url.set(query={}).render_as_string(hide_password=True)


@contextmanager
def _reading(location: str) -> Iterator[Unit]:
    database, name = _database(location)
    try:
        with database.connect() as connection:
            if connection.dialect.name == "sqlite":
                connection.exec_driver_sql("BEGIN")  # one snapshot, while a daemon goes on writing
            yield Unit(connection)
    except DBAPIError as error:
        cause = str(error.orig).strip().splitlines()[0]
        raise TxsetError(f"{name}: it cannot be read as a txset store: {cause}") from None
    finally:
        database.dispose()


def owner_of(location: str) -> Owner:
    with _reading(location) as source:
        row = source.connection.execute(sa.select(schema.owner)).first()
    if row is None:
        raise TxsetError("the store has never been used, so it has no journal")
    return Owner(*row)


def paged(connection: sa.Connection, table: sa.Table, after: int = 0) -> Iterator[Row]:
    query = sa.select(table).where(table.c.id > sa.bindparam("after")).order_by(table.c.id).limit(_PAGE)
    while rows := connection.execute(query, {"after": after}).all():
        yield from rows
        after = rows[-1].id


def _turns(connection: sa.Connection) -> Iterator[tuple[datetime, Turn]]:
    """A store of the first format has none: it handled each entry whole, and in order."""
    if sa.inspect(connection).has_table(schema.turns.name):
        for row in paged(connection, schema.turns):
            yield row.at, Turn(row.step, row.journal_id, row.number, row.in_order, row.detail)
    else:
        for entry in paged(connection, schema.journal):
            if entry.handled_at:
                yield entry.handled_at, Turn("whole", entry.id)


def _sent_at(bench: Bench, row: Row) -> int:
    """When the last turn on its entry before it was published was taken."""
    until = seconds(row.published_at) if row.published_at else math.inf
    query = "select coalesce(max(time) filter (where time <= ?), min(time)) from turns where journal_id = ?"
    return int(bench.value(query, until, row.journal_id))


def read_journal(location: str, bench: Bench, setup: Setup, advance: Callable[[int], None]) -> None:
    """Each entry that has had a turn becomes a step, and the outbox is what was really sent."""
    recorder, waiting = Recorder(bench, setup, ARCHIVE), 0
    with _reading(location) as source:
        for at, turn in _turns(source.connection):
            bench.add("turns", time=seconds(at), **turn._asdict())
        for entry in paged(source.connection, schema.journal):
            waiting += entry.handled_at is None
            if (last := bench.value("select max(time) from turns where journal_id = ?", entry.id)) is None:
                continue
            span, arrived = bench.keep(source.journal_body(entry.id)), seconds(entry.arrived_at)
            times = {"time": last, "arrived": arrived}
            bench.add("steps", id=entry.id, kind=entry.kind, name=entry.name, **times, **span._asdict())
            if entry.kind == "input" and not is_commands(next(bench.read(span), b"")[:4096]):
                recorder.record(entry.name, source.journal_body(entry.id), arrived)
            advance(1)
        # An input that claims to be from us was refused, and is not something that we sent.
        bench.db.execute("update interchanges set ours = null where ours")
        for row in paged(source.connection, schema.outbox):
            if row.kind == "x12":
                recorder.record(row.name, [row.body], _sent_at(bench, row))
                bench.add("outbox", name=row.name, digest=digest([row.body]))
        told = sa.select(schema.outbox.c.partner).distinct()
        bench.set_fact("answered", sorted(set(source.connection.scalars(told)) - {""}))
        bench.set_fact("registered", [partner.model_dump() for partner in source.records.find(Partner)])
    bench.set_fact("waiting", waiting)
