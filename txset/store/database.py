"""Opens a store, brings its format up to date, and hands out units of work."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import sqlalchemy as sa
from sqlalchemy.exc import ArgumentError, DBAPIError

from txset.errors import TxsetError
from txset.store import locks, schema
from txset.store.unit import Unit

SCRATCH = "sqlite://"  # in memory, and gone when closed

T = TypeVar("T")

_BUSY_SECONDS = 120
_LOG_PAGES = {False: 1000, True: 30_000}  # of 4 KiB, before they are copied into the store
# A server that has vanished is noticed within a minute, unless the URL says otherwise.
_PATIENCE = {
    "connect_timeout": "10",
    "keepalives_idle": "30",
    "keepalives_interval": "10",
    "keepalives_count": "3",
}
NO_STORE = "there is no store here; serve, process and import make one, and --db or --spool names another"


class StoreError(TxsetError):
    """The database cannot be opened or has failed. The unit of work in hand was rolled back."""


class Owner(NamedTuple):
    duns: str
    role: str
    environment: str

    def __str__(self) -> str:
        return f"the {self.role} {self.duns} in {self.environment}"


def database_url(location: str) -> sa.URL:
    if "://" not in location:
        return sa.URL.create("sqlite", database=location)
    try:
        url = sa.make_url(location)
    except (ArgumentError, ValueError):
        raise StoreError("--db is not a database URL, such as sqlite:///txset.db") from None
    if url.drivername in ("postgres", "postgresql"):
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() not in ("sqlite", "postgresql"):
        raise StoreError(f"the store must be SQLite or PostgreSQL, not {url.get_backend_name()}")
    return url


def _set_up_sqlite(connection: Any, record: Any) -> None:
    connection.isolation_level = None  # `Store.unit` begins its own transactions
    connection.execute("PRAGMA journal_mode = WAL")
    connection.execute("PRAGMA synchronous = FULL")
    connection.execute("PRAGMA cache_size = -32000")
    connection.execute("PRAGMA journal_size_limit = 160000000")  # a huge import's log does not stay huge


def _set_up_postgresql(connection: Any, record: Any) -> None:
    # Tables grow quicker than their statistics, and a plan made for an empty one would read all of it.
    connection.execute("SET enable_seqscan = off")
    connection.execute("SET jit = off")
    # The writers' lock must not outlast a worker whose machine has gone.
    connection.execute("SET tcp_keepalives_idle = 30")
    connection.execute("SET tcp_keepalives_interval = 10")
    connection.execute("SET tcp_keepalives_count = 3")
    # What is read under the lock must include the commit that has just released it.
    connection.execute("SET default_transaction_isolation = 'read committed'")
    connection.commit()


def _forbid_sqlite_writes(connection: Any, record: Any) -> None:
    connection.isolation_level = None
    connection.execute("PRAGMA query_only = ON")


def _forbid_postgresql_writes(connection: Any, record: Any) -> None:
    connection.execute("SET default_transaction_read_only = on")
    connection.commit()


class Store:
    def __init__(self, location: str, *, create: bool = True, read_only: bool = False) -> None:
        """Opening a store brings its format up to date, unless it is `read_only`."""
        url = database_url(location)
        self._is_sqlite = url.get_backend_name() == "sqlite"
        in_memory = self._is_sqlite and url.database in (None, "", ":memory:")
        self._file = Path(url.database or "") if self._is_sqlite and not in_memory else None
        self.name = (
            url.database if self._is_sqlite else url.set(query={}).render_as_string(hide_password=True)
        )
        if self._is_sqlite:
            options: dict[str, Any] = {"connect_args": {"timeout": _BUSY_SECONDS, "check_same_thread": False}}
        else:
            url, options = url.set(query=_PATIENCE | dict(url.query)), {"pool_pre_ping": True}
        if in_memory:
            options["poolclass"] = sa.StaticPool
        elif self._file and create and not read_only:
            self._file.parent.mkdir(parents=True, exist_ok=True)
        elif self._file and not self._file.exists():
            raise StoreError(f"{self.name}: {NO_STORE}")
        try:
            self.database = sa.create_engine(url, hide_parameters=True, **options)
        except ImportError:
            raise StoreError("PostgreSQL needs its driver: install txset with the extra [postgres]") from None
        self._presence = None if self._is_sqlite else locks.Presence(self.database)
        if read_only and not in_memory:
            set_up = _forbid_sqlite_writes if self._is_sqlite else _forbid_postgresql_writes
        else:
            set_up = _set_up_sqlite if self._is_sqlite else _set_up_postgresql
        sa.event.listen(self.database, "connect", set_up)
        try:
            if in_memory:
                schema.metadata.create_all(self.database, checkfirst=False)
            else:
                self._migrate(read_only)
        except StoreError:
            self.close()
            raise

    def close(self) -> None:
        if self._presence:
            self._presence.close()
        self.database.dispose()

    @contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except DBAPIError as error:
            lines = str(error.orig).strip().splitlines() or [type(error.orig).__name__]
            raise StoreError(f"{self.name}: {lines[0]}") from None

    @contextmanager
    def _connection(self) -> Iterator[sa.Connection]:
        with self._errors(), self.database.begin() as connection:
            yield connection

    @contextmanager
    def view(self) -> Iterator[Unit]:
        """For reading. It does not wait for a writer."""
        with self._connection() as connection:
            yield Unit(connection)

    @contextmanager
    def unit(self, *, exclusive: bool = True, bulk: bool = False) -> Iterator[Unit]:
        """One commit, or nothing. Writers take turns, but for those that only journal or relay.

        A `bulk` one lets SQLite's log grow, so that an index page which many of them change is copied once.
        So do those of the journal and the relay, which come between them.
        """
        with self._connection() as connection:
            if self._file and (pages := _LOG_PAGES[bulk or not exclusive]) != connection.info.get(
                "log pages"
            ):
                connection.exec_driver_sql(f"PRAGMA wal_autocheckpoint = {pages}")
                connection.info["log pages"] = pages
            if exclusive or self._is_sqlite:
                locks.lock_writers(connection)
            unit = Unit(connection)
            yield unit
            unit.flush()

    @contextmanager
    def draft(self) -> Iterator[Unit]:
        """A unit that works beside other writers until `settle`. It raises Conflict if it cannot stand."""
        with self._connection() as connection:
            unit = Unit(connection, draft=True)
            yield unit
            unit.flush()

    def settle(self, draft: Unit) -> None:
        """Take the writers' lock for a draft, and check what it has read."""
        draft.prepare()
        locks.lock_writers(draft.connection)
        draft.access.end_draft()
        draft.records.settle()

    @contextmanager
    def duty(self, duty: locks.Duty) -> Iterator[None]:
        """Held by one process at a time, across commits."""
        if not self._is_sqlite:
            with self._connection() as connection:
                locks.lock_duty(connection, duty)
                yield
        elif self._file:
            with locks.lock_file(self._file.with_name(f"{self._file.name}-{duty}")):
                yield
        else:
            yield

    @contextmanager
    def claiming(self, choices: Iterable[tuple[int, T]]) -> Iterator[T | None]:
        """The first of these numbered choices that no other worker on PostgreSQL has in hand."""
        with self._connection() as connection:
            yield locks.claim_first(connection, choices)

    def other_workers(self) -> int:
        """How many could work beside this one, which they count from now on. On SQLite none can."""
        with self._errors():
            return self._presence.others() if self._presence else 0

    def _migrate(self, read_only: bool) -> None:
        with self._connection() as connection:
            tables = sa.inspect(connection).get_table_names()
            found = (
                connection.scalar(sa.text("SELECT version_num FROM alembic_version"))
                if "alembic_version" in tables
                else None
            )
        if found == schema.REVISION:
            return
        if tables and (found is None or "journal" not in tables):
            raise StoreError(f"{self.name}: this database has tables of its own and is not a txset store")
        if found and found > schema.REVISION:
            raise StoreError(f"{self.name}: the store has format {found}, which needs a newer txset")
        if read_only and not found:
            raise StoreError(f"{self.name}: {NO_STORE}")
        if read_only:
            raise StoreError(
                f"{self.name}: the store has the older format {found}; `txset status` updates it"
            )
        from alembic import command, config  # slow to import, and seldom needed

        with self.unit() as unit:
            settings = config.Config(attributes={"connection": unit.connection})
            settings.set_main_option("script_location", "txset.store:migrations")
            command.upgrade(settings, "head")

    def owner(self) -> Owner | None:
        with self._connection() as connection:
            row = connection.execute(sa.select(schema.owner)).first()
        return Owner(*row) if row else None

    def claim(self, owner: Owner) -> None:
        """A store serves one party in one environment, so that test data never meets production's."""
        if (known := self.owner()) is None:
            with self.unit() as unit:
                if row := unit.connection.execute(sa.select(schema.owner)).first():
                    known = Owner(*row)
                else:
                    unit.add(schema.owner, **owner._asdict())
        if known and known != owner:
            raise StoreError(f"{self.name}: this store belongs to {known}, not {owner}; give another --db")
