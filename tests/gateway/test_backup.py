import itertools
import json
import sqlite3
import subprocess
import threading
from contextlib import closing, contextmanager
from pathlib import Path

import psycopg
import pytest
from support import ERCOT, ONCOR, RETAILER, eventually, initial_read, interchange

from txset.engine import Engine, Input, Settings
from txset.errors import TxsetError
from txset.gateway import Daemon
from txset.gateway.broker import Broker
from txset.store import schema

SETTINGS = Settings(role="retailer", duns=RETAILER, environment="test")


def read(number, sender=ERCOT):
    return interchange("867", initial_read(f"R{number}"), control=number, sender=sender).encode()


def answers(engine, inputs):
    outputs = []
    engine.receive(Input("in.edi", [body]) for body in inputs)
    engine.work()
    engine.relay(outputs.extend)
    return [output for output in outputs if output.kind == "x12"]


@contextmanager
def busy_daemon(location, name):
    """Gives the daemon, its inputs and, once it has stopped, the names of its answers."""
    stop, inputs, sent = threading.Event(), [], []
    with Engine(SETTINGS.replace(db=location)) as engine, closing(Broker("memory://", name)) as broker:
        daemon = Daemon(engine, broker)

        def serve():
            for number in itertools.takewhile(lambda _: not stop.is_set(), itertools.count(1)):
                inputs.append(read(number))
                broker.submit("in.edi", inputs[-1])
                daemon.step(0)

        thread = threading.Thread(target=serve)
        thread.start()
        try:
            yield daemon, inputs, sent
        finally:
            stop.set()
            thread.join()
        sent += [headers["filename"] for headers, _ in broker.collect("x12")]


@pytest.fixture(params=["sqlite", "postgresql"])
def stores(request, tmp_path):
    """Where there is no store yet, twice."""
    if request.param == "sqlite":
        yield str(tmp_path / "old.db"), str(tmp_path / "new" / "new.db")
        return
    old = request.getfixturevalue("postgresql")
    name = f"{old.rpartition('/')[2]}_new"
    with psycopg.connect(old, autocommit=True) as server:
        server.execute(f"CREATE DATABASE {name}")
        yield old, f"{old}_new"
        server.execute(f"DROP DATABASE {name} WITH (FORCE)")


def test_a_backup_of_a_busy_store_is_restored_and_carries_on(txset, stores, tmp_path):
    old, new = stores
    with busy_daemon(old, tmp_path.name) as (daemon, inputs, sent):
        eventually(lambda: daemon.counts["received"] >= 5)
        assert json.loads(txset("backup", "copy", "--db", old, "--json"))["format"] == schema.REVISION
        at_backup = daemon.counts["received"]
        eventually(lambda: daemon.counts["received"] >= at_backup + 5)
    txset("restore", "copy", "--db", new, "--skip-numbers", 1_000_000)
    with Engine(SETTINGS.replace(db=new)) as engine:
        answers(engine, [])  # what was in hand at the backup
        again = [output.name for output in answers(engine, inputs)]
        (to_newcomer,) = answers(engine, [read(1, sender=ONCOR)])
        with engine.store.view() as view:
            taken = [row.reference for row in view.rows(schema.transactions, direction="in", partner=ERCOT)]
    assert taken == [f"R{number}" for number in range(1, len(inputs) + 1)]
    assert 0 < len(again) <= len(inputs) - 5
    assert len(sent) == len(inputs)
    assert set(again).isdisjoint(sent)
    assert b"*001000001*" in to_newcomer.body
    for private in {"copy", new if "://" not in new else "copy"}:
        assert Path(private).stat().st_mode & 0o777 == 0o600
    for arguments in (("backup", "copy", "--db", old), ("restore", "copy", "--db", old)):
        with pytest.raises(TxsetError, match="not replaced"):
            txset(*arguments)


@pytest.fixture
def copy(txset):
    Engine(SETTINGS.replace(db="old.db")).close()
    txset("backup", "copy", "--db", "old.db")
    return Path("copy")


def test_a_restore_leaves_the_backup_alone_and_warns_of_used_numbers(txset, copy, tmp_path):
    before = copy.read_bytes()
    assert "--skip-numbers" in txset("restore", copy)
    assert copy.read_bytes() == before
    assert {path.name for path in tmp_path.iterdir()} == {"old.db", "copy", "txset.db"}


def _change(statement):
    def spoil(path):
        with closing(sqlite3.connect(path)) as store, store:
            store.execute(statement)

    return spoil


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda path: path.write_bytes(b""), "not a backup"),
        (lambda path: path.write_bytes(path.read_bytes()[:9000]), "malformed|damaged"),
        (lambda path: path.write_bytes(b"PGDMP"), "PostgreSQL"),
        (_change("UPDATE alembic_version SET version_num = '9999'"), "newer txset"),
        (_change("DROP TABLE journal"), "not a txset store"),
        (lambda path: Path("new.db-wal").touch(), "left from the old store"),
    ],
)
def test_what_cannot_be_restored_leaves_no_store(txset, copy, tmp_path, spoil, words):
    spoil(copy)
    with pytest.raises(TxsetError, match=words):
        txset("restore", copy, "--db", "new.db")
    assert {path.name for path in tmp_path.iterdir()} <= {"old.db", "copy", "new.db-wal"}


def test_a_store_that_is_not_there_has_no_backup(txset, tmp_path):
    with pytest.raises(TxsetError, match="no store here"):
        txset("backup", "copy")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("form", ["://{user}:{password}@{place}", "://{user}@{place}?password={password}"])
def test_the_password_stays_off_the_command_line(txset, postgresql, monkeypatch, form):
    Engine(SETTINGS.replace(db=postgresql)).close()
    account, _, place = postgresql.partition("://")[2].rpartition("@")
    user, _, password = account.partition(":")
    password, calls, run = password or "unasked-for", [], subprocess.run
    monkeypatch.setattr(
        subprocess, "run", lambda line, **more: calls.append((line, more)) or run(line, **more)
    )
    txset("backup", "copy", "--db", "postgresql" + form.format(user=user, password=password, place=place))
    ((line, more),) = calls
    assert ("password=" in " ".join(line), more["env"]["PGPASSWORD"]) == (False, password)
    assert Path("copy").read_bytes().startswith(b"PGDMP")
