"""Opens a store, brings its format up to date, and hands out units of work."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import sqlalchemy as sa
from sqlalchemy.exc import ArgumentError, DBAPIError

from txset.errors import TxsetError
from txset.store import schema
from txset.store.unit import Unit

SCRATCH = "sqlite://"  # in memory, and gone when closed

_WRITERS_LOCK = 0x7478736574  # a PostgreSQL advisory lock
_BUSY_SECONDS = 120


class StoreError(TxsetError):
    """The database cannot be opened or has failed. The unit of work in hand was rolled back."""


class Owner(NamedTuple):
    duns: str
    role: str
    environment: str

    def __str__(self) -> str:
        return f"the {self.role} {self.duns} in {self.environment}"


def _url(location: str) -> sa.URL:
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


class Store:
    def __init__(self, location: str, *, create: bool = True) -> None:
        url = _url(location)
        self._is_sqlite = url.get_backend_name() == "sqlite"
        in_memory = self._is_sqlite and url.database in (None, "", ":memory:")
        self.name = (
            url.database if self._is_sqlite else url.set(query={}).render_as_string(hide_password=True)
        )
        options: dict[str, Any] = {"pool_pre_ping": True}
        if self._is_sqlite:
            options = {"connect_args": {"timeout": _BUSY_SECONDS, "check_same_thread": False}}
            if in_memory:
                options["poolclass"] = sa.StaticPool
            elif create:
                Path(url.database or "").parent.mkdir(parents=True, exist_ok=True)
            elif not Path(url.database or "").exists():
                raise StoreError(f"{self.name}: there is no store here; give --db or --spool")
        try:
            self.database = sa.create_engine(url, hide_parameters=True, **options)
        except ImportError:
            raise StoreError("PostgreSQL needs its driver: install txset with the extra [postgres]") from None
        if self._is_sqlite:
            sa.event.listen(self.database, "connect", _set_up_sqlite)
        if in_memory:
            schema.metadata.create_all(self.database, checkfirst=False)
        else:
            self._migrate()

    def close(self) -> None:
        self.database.dispose()

    @contextmanager
    def _connection(self) -> Iterator[sa.Connection]:
        try:
            with self.database.begin() as connection:
                yield connection
        except DBAPIError as error:
            raise StoreError(f"{self.name}: {str(error.orig).strip().splitlines()[0]}") from None

    @contextmanager
    def view(self) -> Iterator[Unit]:
        """For reading. It does not wait for a writer."""
        with self._connection() as connection:
            yield Unit(connection)

    @contextmanager
    def unit(self) -> Iterator[Unit]:
        """One commit, or nothing. Writers take turns, also across processes."""
        with self._connection() as connection:
            lock = "BEGIN IMMEDIATE" if self._is_sqlite else f"SELECT pg_advisory_xact_lock({_WRITERS_LOCK})"
            connection.exec_driver_sql(lock)
            unit = Unit(connection)
            yield unit
            unit.flush()

    def _migrate(self) -> None:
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
