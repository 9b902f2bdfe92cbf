import os

import pytest
from typer.testing import CliRunner

from txset.cli import app


@pytest.fixture
def txset(tmp_path, monkeypatch):
    """Runs a command in this process, and gives its output. What would end it with status 2 is raised."""
    monkeypatch.chdir(tmp_path)
    for name in [name for name in os.environ if name.startswith("TXSET_")]:
        monkeypatch.delenv(name)

    def invoke(*arguments):
        result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
        assert result.exit_code == 0, result.output
        return result.stdout

    return invoke
