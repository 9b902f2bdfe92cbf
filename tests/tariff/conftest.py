import shlex
import sys
from types import SimpleNamespace

import pytest

from txset.cli import main
from txset.tariff import load_tariff


@pytest.fixture(scope="session")
def oncor():
    return load_tariff("oncor")


@pytest.fixture
def own_book(tmp_path):
    """Loads a user's book that extends a shipped one with the given TOML."""

    def load(text, extends="oncor"):
        path = tmp_path / "mine.toml"
        path.write_text(f'extends = "{extends}"\n{text}')
        return load_tariff(path)

    return load


@pytest.fixture
def run(monkeypatch, capsys, tmp_path):
    """Runs a txset command line away from any txset.toml."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("TXSET_TARIFF", raising=False)
    monkeypatch.delenv("TXSET_CONFIG", raising=False)

    def command(line):
        monkeypatch.setattr(sys, "argv", ["txset", *shlex.split(line)])
        with pytest.raises(SystemExit) as stopped:
            main()
        out, err = capsys.readouterr()
        return SimpleNamespace(status=stopped.value.code, out=out, err=err)

    return command
