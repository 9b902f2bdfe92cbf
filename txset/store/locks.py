"""How the processes that share a store keep out of each other's way. Every lock ends with its process."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Literal, TypeVar

import sqlalchemy as sa
from sqlalchemy.exc import DBAPIError

T = TypeVar("T")
Duty = Literal["relay", "recovery"]

# PostgreSQL's advisory locks: the writers' has one number, and the others a class and a number.
_WRITERS = 0x7478736574
_WORKERS, _DUTIES, _CLAIMS = 0x74780001, 0x74780002, 0x74780003
_DUTY_NUMBERS = {"relay": 1, "recovery": 2}
_COUNT_WORKERS = (
    f"SELECT count(*) FROM pg_locks WHERE locktype = 'advisory' AND classid = {_WORKERS} AND objsubid = 2 "
    "AND database = (SELECT oid FROM pg_database WHERE datname = current_database())"
)


def lock_writers(connection: sa.Connection) -> None:
    """Until the transaction ends."""
    is_sqlite = connection.dialect.name == "sqlite"
    connection.exec_driver_sql(
        "BEGIN IMMEDIATE" if is_sqlite else f"SELECT pg_advisory_xact_lock({_WRITERS})"
    )


def lock_duty(connection: sa.Connection, duty: Duty) -> None:
    connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_DUTIES}, {_DUTY_NUMBERS[duty]})")


@contextmanager
def lock_file(path: Path) -> Iterator[None]:
    """SQLite has only its writers' lock, so a duty's is a file beside the store."""
    with path.open("ab") as stream:
        if os.name == "posix":
            import fcntl

            fcntl.flock(stream, fcntl.LOCK_EX)
        yield


def claim_first(connection: sa.Connection, choices: Iterable[tuple[int, T]]) -> T | None:
    """The first whose number nobody else has claimed. It is ours until the transaction ends."""
    for number, choice in choices:
        query = f"SELECT pg_try_advisory_xact_lock({_CLAIMS}, {number % 2**31})"
        if connection.exec_driver_sql(query).scalar():
            return choice
    return None


class Presence:
    """A worker's sign to the others on PostgreSQL: a shared lock, on a connection kept for it."""

    def __init__(self, database: sa.Engine) -> None:
        self._database = database
        self._connection: sa.Connection | None = None

    def others(self) -> int:
        """How many other workers there are. It renews the sign if a restart of the server has taken it."""
        if self._connection is not None:
            with suppress(DBAPIError):
                return int(self._connection.exec_driver_sql(_COUNT_WORKERS).scalar_one()) - 1
            self.close()
        self._connection = self._database.connect().execution_options(isolation_level="AUTOCOMMIT")
        try:
            self._connection.exec_driver_sql(f"SELECT pg_advisory_lock_shared({_WORKERS}, 0)")
            return int(self._connection.exec_driver_sql(_COUNT_WORKERS).scalar_one()) - 1
        except DBAPIError:
            self.close()
            raise

    def close(self) -> None:
        connection, self._connection = self._connection, None
        if connection is not None:
            connection.invalidate()  # the lock must not go back to the pool with it
            connection.close()
