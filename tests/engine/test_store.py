import sqlite3
from contextlib import closing

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from txset.engine.bookkeeping import Counter, count
from txset.market.partner import ERCOT, Partner
from txset.store import Owner, Store, StoreError, schema


@pytest.mark.filterwarnings("ignore:.*expression-based index")  # which SQLite cannot describe
def test_the_migrations_build_the_declared_schema(bench):
    with bench.engine.store.view() as view:
        context = MigrationContext.configure(view.connection)
        assert context.get_current_revision() == schema.REVISION
        assert compare_metadata(context, schema.metadata) == []


def test_sqlite_is_durable(tmp_path):
    with closing(Store(str(tmp_path / "t.db"))) as store, store.view() as view:
        pragmas = [
            view.connection.exec_driver_sql(f"PRAGMA {name}").scalar()
            for name in ("journal_mode", "synchronous")
        ]
    assert pragmas == ["wal", 2]


def test_a_store_serves_one_party_in_one_environment(scratch):
    with pytest.raises(StoreError, match="belongs to the retailer 222222222 in test"):
        scratch.engine.store.claim(Owner("222222222", "retailer", "production"))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("UPDATE alembic_version SET version_num = '9999'", "newer txset"),
        ("DROP TABLE alembic_version", "not a txset store"),
    ],
)
def test_a_newer_or_foreign_database_is_refused(tmp_path, change, words):
    Store(str(tmp_path / "t.db")).close()
    with closing(sqlite3.connect(tmp_path / "t.db", isolation_level=None)) as connection:
        connection.execute(change)
    with pytest.raises(StoreError, match=words):
        Store(str(tmp_path / "t.db"))


def test_a_password_stays_out_of_the_error(postgresql):
    url = postgresql.replace("@", ":SECRET@") + "_absent"
    with pytest.raises(StoreError) as raised:
        Store(url)
    assert "SECRET" not in str(raised.value)


def test_an_undone_put_uncovers_what_was_stored_and_finds_see_unwritten_changes(bench):
    with bench.engine.store.unit() as unit:
        count(unit.records, "n")
        unit.records.put(ERCOT)
    with bench.engine.store.unit() as unit:
        unit.mark()
        unit.records.put(Counter(name="n", value=50))
        unit.records.put(ERCOT.replace(role="tdsp"))
        assert [partner.duns for partner in unit.records.find(Partner, status="tdsp")] == [ERCOT.duns]
        assert list(unit.records.find(Partner, status="ercot")) == []
        unit.undo()
        assert count(unit.records, "n") == 2
        assert list(unit.records.find(Partner, status="ercot")) == [ERCOT]


def test_a_worker_that_loses_its_connection_as_it_signs_in_signs_in_again(postgresql):
    def end_connection(cursor, statement, *details):
        if "pg_advisory_lock_shared" in statement and not ended:
            ended.append(statement)
            cursor.execute("SELECT pg_terminate_backend(pg_backend_pid())")

    ended = []
    with closing(Store(postgresql)) as first, closing(Store(postgresql)) as second:
        sa.event.listen(first.database, "do_execute", end_connection)
        with pytest.raises(StoreError):
            first.other_workers()
        assert (first.other_workers(), second.other_workers()) == (0, 1)
