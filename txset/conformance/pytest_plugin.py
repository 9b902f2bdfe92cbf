"""Makes pytest collect `*.scenario.yaml`. It is loaded in every run of pytest, so it imports little."""

from collections.abc import Iterator
from pathlib import Path

import pytest

from txset.conformance import SUFFIXES


class ScenarioItem(pytest.Item):
    def runtest(self) -> None:
        from txset.conformance.runner import run_scenario

        if not (result := run_scenario(self.path)).passed:
            pytest.fail(f"{result.name}\n{result.failure or result.error}", pytrace=False)

    def reportinfo(self) -> tuple[Path, int, str]:
        return self.path, 0, self.path.name


class ScenarioFile(pytest.File):
    def collect(self) -> Iterator[pytest.Item]:
        yield ScenarioItem.from_parent(self, name="scenario")


def pytest_collect_file(parent: pytest.Collector, file_path: Path) -> pytest.Collector | None:
    return ScenarioFile.from_parent(parent, path=file_path) if file_path.name.endswith(SUFFIXES) else None
