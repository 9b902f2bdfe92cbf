import json
import os
import shlex
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from txset.cli import main


@pytest.fixture
def txset(monkeypatch, capsys, tmp_path):
    """Runs a command line in an empty folder, as Oncor in test unless it says otherwise."""
    monkeypatch.chdir(tmp_path)
    for name in [name for name in os.environ if name.startswith("TXSET_")]:
        monkeypatch.delenv(name)
    for name, value in {"ROLE": "tdsp", "DUNS": "1039940674000", "ENVIRONMENT": "test"}.items():
        monkeypatch.setenv(f"TXSET_{name}", value)

    def run(line, **files):
        """A keyword such as a_csv is written to a.csv first."""
        for name, content in files.items():
            Path(name.replace("_", ".")).write_bytes(
                content.encode() if isinstance(content, str) else content
            )
        monkeypatch.setattr(sys, "argv", ["txset", *shlex.split(line)])
        with pytest.raises(SystemExit) as stopped:
            main()
        out, err = capsys.readouterr()
        document = json.loads(out) if "--json" in line and out else None
        return SimpleNamespace(status=stopped.value.code, out=out, err=err, json=document)

    return run
