"""Every scenario again, with each party's store on PostgreSQL."""

from contextlib import closing

import pytest
import sqlalchemy as sa
from support import ROOT

from txset.conformance.runner import run_scenario
from txset.store import Store, schema

SCENARIOS = sorted((ROOT / "fixtures").rglob("*.scenario.yaml"))
EMPTYING = [f"DELETE FROM {name}" for name in schema.metadata.tables]
RENUMBERING = "SELECT setval(oid, 1, false) FROM pg_class WHERE relkind = 'S'"


@pytest.fixture(scope="session")
def spare():
    """Emptying a database is much quicker than making one."""
    return []


@pytest.fixture(scope="session")
def pools():
    """Connecting, and compiling every statement afresh, would take as long as the scenarios."""
    made = {}
    yield made
    for each in made.values():
        each.pool.dispose()


@pytest.fixture(autouse=True)
def _keep_pools(pools, monkeypatch):
    def create_engine(url, **options):
        if url not in pools:
            pools[url] = original(url, **options)
            pools[url].dispose = lambda: None
        return pools[url]

    original = sa.create_engine
    monkeypatch.setattr(sa, "create_engine", create_engine)


@pytest.mark.parametrize("path", SCENARIOS, ids=lambda path: str(path.relative_to(ROOT / "fixtures")))
def test_scenario(path, lasting_postgresql, spare):
    used = []

    def new_store():
        used.append(spare.pop() if spare else lasting_postgresql())
        return used[-1]

    result = run_scenario(path, new_store=new_store)
    assert result.passed, result.failure or result.error
    turns = 0
    for url in used:
        with closing(Store(url)) as store, store.unit() as unit:
            turns += len(unit.rows(schema.turns))
            for statement in (*EMPTYING, RENUMBERING):
                unit.connection.exec_driver_sql(statement)
    spare += used
    assert turns, "the scenario did not use these stores"
