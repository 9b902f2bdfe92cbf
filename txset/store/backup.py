"""Copies a store while it is in use, and makes a new store from the copy. Neither replaces anything."""

import os
import shutil
import sqlite3
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import IO, NamedTuple

import sqlalchemy as sa
from sqlalchemy.exc import DBAPIError

from txset.store import schema
from txset.store.database import NO_STORE, Owner, Store, StoreError, database_url

_SQLITE, _POSTGRESQL = b"SQLite format 3\0", b"PGDMP"  # how their files begin


class Survey(NamedTuple):
    name: str
    format: str | None = None  # None if there is nothing yet
    owner: Owner | None = None


def sqlite_file(location: str) -> Path | None:
    url = database_url(location)
    is_file = url.get_backend_name() == "sqlite" and url.database not in (None, "", ":memory:")
    return Path(url.database or "") if is_file else None


def survey(location: str) -> Survey:
    """What is there, in whichever format. It is left as it is."""
    url, path = database_url(location), sqlite_file(location)
    name = str(path or url.set(query={}).render_as_string(hide_password=True))
    if path and not path.exists():
        return Survey(name)
    if url.get_backend_name() == "postgresql":
        url = url.set(query={"connect_timeout": "10"} | dict(url.query))
    try:
        with sa.create_engine(url, poolclass=sa.NullPool).connect() as connection:
            if not (tables := set(sa.inspect(connection).get_table_names())):
                return Survey(name)
            if not {"alembic_version", "journal", "owner"} <= tables:
                raise StoreError(f"{name}: this database has tables of its own and is not a txset store")
            owner = connection.execute(sa.select(schema.owner)).first()
            found = connection.scalar(sa.text("SELECT version_num FROM alembic_version"))
    except ImportError:
        raise StoreError("PostgreSQL needs its driver: install txset with the extra [postgres]") from None
    except DBAPIError as error:
        raise StoreError(f"{name}: {str(error.orig).strip().partition(chr(10))[0]}") from None
    return Survey(name, found, Owner(*owner) if owner else None)


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


@contextmanager
def _new_file(path: Path) -> Iterator[Path]:
    """A draft that only this user can read. It takes the name when it is whole, if that is still free."""
    taken = StoreError(f"{path} exists already, and is not replaced")
    if os.path.lexists(path):
        raise taken
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".txset-", dir=path.parent) as folder:
        draft = Path(folder, "draft")
        draft.touch(0o600)
        yield draft
        _sync(draft)
        try:
            path.hardlink_to(draft)
        except FileExistsError:
            raise taken from None
        except OSError:  # a file system without links
            path.touch(0o600, exist_ok=False)
            draft.replace(path)
    if os.name == "posix":
        _sync(path.parent)


def _copy_sqlite(source: Path, draft: Path, mode: str) -> None:
    """In one step, which reads one snapshot while writers carry on. The copy is one self-contained file."""
    try:
        with (
            closing(
                sqlite3.connect(f"{source.absolute().as_uri()}?mode={mode}", uri=True, timeout=120)
            ) as old,
            closing(sqlite3.connect(draft)) as new,
        ):
            old.backup(new)
            new.execute("PRAGMA journal_mode = DELETE")
            (verdict,) = new.execute("PRAGMA quick_check(1)").fetchone()
    except sqlite3.Error as error:
        raise StoreError(f"{source} could not be copied: {error}") from None
    if verdict != "ok":
        raise StoreError(f"{source} is damaged: {' '.join(verdict.split())}")


def _run(
    program: str,
    location: str,
    *options: str,
    stdin: IO[bytes] | None = None,
    stdout: IO[bytes] | None = None,
) -> None:
    """The password goes in the environment, since every user can read a command line."""
    url = database_url(location)
    if "sslpassword" in url.query:
        raise StoreError(f"{program} would show sslpassword to other users; put it in a libpq service file")
    if (found := shutil.which(program)) is None:
        raise StoreError(f"{program} is not on the PATH; install PostgreSQL's client programs")
    from psycopg.conninfo import make_conninfo

    parameters = url.translate_connect_args(username="user", database="dbname")
    parameters |= {name: ",".join(values) for name, values in url.normalized_query.items()}
    password = parameters.pop("password", None)
    done = subprocess.run(
        [found, "--no-password", f"--dbname={make_conninfo(**parameters)}", *options],
        stdin=stdin or subprocess.DEVNULL,
        stdout=stdout or subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        env=os.environ | ({"PGPASSWORD": password} if password else {}),
    )
    if done.returncode:  # the later lines may quote a row
        why = done.stderr.decode(errors="replace").strip().partition("\n")[0]
        raise StoreError(why or f"{program} failed with status {done.returncode}")


def back_up(location: str, file: Path) -> Survey:
    """The store as it was at one moment."""
    if (found := survey(location)).format is None:
        raise StoreError(f"{found.name}: {NO_STORE}")
    with _new_file(file) as draft:
        if path := sqlite_file(location):
            _copy_sqlite(path, draft, "rw")
        else:
            with draft.open("wb") as stream:
                _run("pg_dump", location, "--format=custom", stdout=stream)
    return found


def _finish(location: str, file: Path, amend: Callable[[Store], None]) -> None:
    try:
        if survey(location).format is None:
            raise StoreError("it is empty")
        with closing(Store(location, create=False)) as store:
            amend(store)
    except StoreError as error:
        raise StoreError(f"{file} cannot be restored: {str(error).split(': ', 1)[-1]}") from None


def restore(file: Path, location: str, amend: Callable[[Store], None] = lambda store: None) -> Survey:
    """Into a new SQLite file or an empty PostgreSQL database. `amend` gets the store before anybody else."""
    path = sqlite_file(location)
    with file.open("rb") as stream:
        start = stream.read(len(_SQLITE))
    if not start.startswith((_SQLITE, _POSTGRESQL)):
        raise StoreError(f"{file} is not a backup of a txset store")
    if (start == _SQLITE) != (path is not None):
        kind = "a SQLite file" if start == _SQLITE else "a PostgreSQL database"
        raise StoreError(f"{file} is a backup of {kind}, and can be restored only as one; give another --db")
    if path:
        for left in (Path(f"{path}-wal"), Path(f"{path}-journal")):
            if left.exists() and not path.exists():  # SQLite would apply it to the new file
                raise StoreError(f"{left} is left from the old store; move it away with that")
        with _new_file(path) as draft:
            _copy_sqlite(file, draft, "ro")
            _finish(str(draft), file, amend)
        return survey(location)
    if (found := survey(location)).format is not None:
        raise StoreError(f"{found.name} holds a store already, and is not replaced; give an empty database")
    with file.open("rb") as stream:
        _run("pg_restore", location, "--single-transaction", "--no-owner", "--no-privileges", stdin=stream)
    try:
        _finish(location, file, amend)
    except StoreError as error:
        raise StoreError(f"{error}; drop the database {found.name} before trying again") from None
    return survey(location)
