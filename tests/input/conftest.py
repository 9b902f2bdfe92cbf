import os
import shlex
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from txset.cli import main


@pytest.fixture
def txset(monkeypatch, capsys, tmp_path):
    """Runs a command line in a folder of its own, after writing `data` to the file that `{}` stands for."""
    (folder := tmp_path / "work").mkdir()
    monkeypatch.chdir(folder)
    for name in [name for name in os.environ if name.startswith("TXSET_")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("TXSET_REDACT_KEY", "key")

    def run(line, data=None, name="given"):
        if data is not None:
            Path(name).write_bytes(data.encode() if isinstance(data, str) else data)
        monkeypatch.setattr(sys, "argv", ["txset", *shlex.split(line.format(name, name))])
        with pytest.raises(SystemExit) as stopped:
            main()
        out, err = capsys.readouterr()
        return SimpleNamespace(status=stopped.value.code, out=out, said=" ".join((out + err).split()))

    return run
