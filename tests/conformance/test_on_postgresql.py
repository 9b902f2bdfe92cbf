"""Every scenario again, with each party's store on PostgreSQL."""

import psycopg
import pytest
from support import ROOT

from txset.conformance.runner import run_scenario
from txset.store import schema

SCENARIOS = sorted((ROOT / "fixtures").rglob("*.scenario.yaml"))
EMPTYING = "; ".join(f"DELETE FROM {name}" for name in schema.metadata.tables)
RENUMBERING = "SELECT setval(oid, 1, false) FROM pg_class WHERE relkind = 'S'"


@pytest.fixture(scope="session")
def spare():
    """Emptying a database is much quicker than making one."""
    return []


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
        with psycopg.connect(url) as connection:
            turns += connection.execute("SELECT count(*) FROM turns").fetchone()[0]
            connection.execute(f"{EMPTYING}; {RENUMBERING}")
    spare += used
    assert turns, "the scenario did not use these stores"
