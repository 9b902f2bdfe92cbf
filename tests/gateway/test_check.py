import json
import sqlite3
from contextlib import closing

import pytest
import servers
from support import RETAILER, run

from txset.engine import Engine, Settings
from txset.errors import TxsetError

US = ("--role", "retailer", "--duns", RETAILER)


def make_store(version=None):
    Engine(Settings(role="retailer", duns=RETAILER, db="txset.db")).close()
    if version:
        with closing(sqlite3.connect("txset.db")) as store, store:
            store.execute("UPDATE alembic_version SET version_num = ?", [version])


def test_a_check_tells_what_serve_would_make_and_makes_nothing(txset, tmp_path):
    warnings = json.loads(txset("check", *US, "--spool", "spool", "--json"))["warnings"]
    assert [warning.split()[1] for warning in warnings] == ["tariff", "store", "folder", "folder"]
    assert list(tmp_path.iterdir()) == []


def test_an_older_store_is_a_warning_and_stays_as_it_is(txset):
    make_store("0001")
    for _ in range(2):
        assert "older format 0001" in txset("check", *US, "--spool", ".", "--tariff", "pro-forma")


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("--spool", ".", "--environment", "test"), "belongs to the retailer"),
        (("--spool", ".", "--tariff", "absent"), "absent"),
        (("--spool", ".", "--maps", "absent"), "absent"),
        (("--spool", "txset.db", "--db", "txset.db"), "not a folder"),
        ((), "give --spool"),
    ],
)
def test_a_fault_is_named(txset, flags, words):
    make_store()
    with pytest.raises(TxsetError, match=words):
        txset("check", *US, *flags)


def test_a_newer_store_is_refused(txset):
    make_store("9999")
    with pytest.raises(TxsetError, match="newer txset"):
        txset("check", *US, "--spool", ".")


@pytest.mark.parametrize("command", ["check", "serve"])
def test_a_broker_that_is_down_is_status_2_without_its_password(command, tmp_path):
    with servers.Redis() as server:
        server.kill()
        done = run(command, *US, "--broker", server.url.replace("://", "://:secret@"), cwd=tmp_path)
    assert (done.returncode, done.stderr.count(b"\n")) == (2, 1)
    assert b"refused" in done.stderr
    assert b"secret" not in done.stderr
