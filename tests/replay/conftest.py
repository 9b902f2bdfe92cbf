import csv
import json
from pathlib import Path

import pytest
from support import ONCOR

from txset.engine import Settings
from txset.replay import Options, replay
from txset.simulation import FAULTS, Plan, generate


@pytest.fixture(autouse=True)
def apart(monkeypatch, tmp_path):
    """No txset.toml, and no key of the developer's."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "config"))
    monkeypatch.delenv("TXSET_REDACT_KEY", raising=False)


@pytest.fixture
def report_of(tmp_path):
    def run(archive, duns=ONCOR, out="out", settings=None, **options):
        settings = Settings(role="tdsp" if duns == ONCOR else "retailer", duns=duns, **settings or {})
        replay(archive, tmp_path / out, settings, Options(**options))
        return json.loads((tmp_path / out / "report.json").read_text())

    return run


@pytest.fixture
def archive_of(tmp_path):
    """Writes a folder of (time, X12) pairs, with its manifest."""

    def write(*arrivals, name="archive"):
        (folder := tmp_path / name).mkdir()
        with (folder / "manifest.csv").open("w", newline="") as file:
            rows = csv.writer(file)
            rows.writerow(["file", "arrived_at"])
            for number, (at, text) in enumerate(arrivals):
                Path(folder, f"{number}.edi").write_text(text)
                rows.writerow([f"{number}.edi", at])
        return folder

    return write


def _market(factory, **plan):
    generate(Plan(premises=10, months=1, seed=3, activity=80, **plan), folder := factory.mktemp("market"))
    return folder


@pytest.fixture(scope="session")
def clean_market(tmp_path_factory):
    return _market(tmp_path_factory)


@pytest.fixture(scope="session")
def faulty_market(tmp_path_factory):
    return _market(tmp_path_factory, faults=frozenset(FAULTS))
