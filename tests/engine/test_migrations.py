"""A store of each earlier format opens whole."""

from contextlib import closing
from datetime import datetime

import pytest
import sqlalchemy as sa
from alembic import command, config
from support import ERCOT, RETAILER, initial_read, interchange
from typer.testing import CliRunner

from txset.cli import app
from txset.store import Store, StoreError, schema
from txset.store.database import database_url

THEN = datetime.fromisoformat("2023-06-01T14:00")  # in UTC, as it is stored


def first_format(db):
    """One input handled, one waiting, and seven interchanges sent to ERCOT."""
    database = sa.create_engine(database_url(db))
    with database.begin() as connection:
        settings = config.Config(attributes={"connection": connection})
        settings.set_main_option("script_location", "txset.store:migrations")
        command.upgrade(settings, "0001")
        (tables := sa.MetaData()).reflect(connection)

        def add(table, **row):
            connection.execute(tables.tables[table].insert(), row)

        add("owner", duns=RETAILER, role="retailer", environment="test")
        for number, handled in ((1, THEN), (2, None)):
            add("journal", kind="input", name=f"{number}.edi", arrived_at=THEN, handled_at=handled)
            body = interchange("867", initial_read(f"R{number}"), control=number).encode()
            add("journal_parts", journal_id=number, number=0, body=body)
        name = f"interchange/{ERCOT}"
        add("records", kind="counter", key=name, body=f'{{"name": "{name}", "value": 7}}')
    database.dispose()


@pytest.fixture(params=["sqlite", "postgresql"])
def old(request, tmp_path):
    db = request.getfixturevalue("postgresql") if request.param == "postgresql" else str(tmp_path / "t.db")
    first_format(db)
    return db


def test_what_was_waiting_is_handled_and_the_numbers_go_on(old, make_bench):
    bench = make_bench(old)
    (answer,) = bench.feed()
    assert answer.endswith(b"IEA*1*000000008~")
    assert bench.told("what") == ["R2"]
    assert [(turn.journal_id, turn.step) for turn in bench.rows("turns")] == [(1, "whole"), (2, "whole")]
    bench.engine.close()


def test_replay_reads_it_as_it_is_and_a_reader_does_not_change_it(old, tmp_path):
    CliRunner().invoke(app, ["replay", old, "--out", str(tmp_path / "out")], catch_exceptions=False)
    (answer,) = (tmp_path / "out/sent").iterdir()
    assert b"AK1*PT*1~" in answer.read_bytes()
    with pytest.raises(StoreError, match="older format 0001"):
        Store(old, read_only=True)


def test_a_store_that_is_opened_to_be_read_cannot_be_written(old):
    Store(old).close()
    with closing(Store(old, read_only=True)) as store, pytest.raises(StoreError, match=r"read.?only"):  # noqa: SIM117
        with store.view() as view:
            view.connection.execute(schema.journal.delete())
