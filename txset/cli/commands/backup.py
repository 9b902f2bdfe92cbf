from pathlib import Path
from typing import Annotated

import typer

from txset import config
from txset.cli import flags
from txset.cli.app import app, print_json
from txset.errors import printable


@app.command(rich_help_panel="Operations")
def backup(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The new file to write.")],
    db: flags.Db = None,
    spool: flags.Spool = None,
    as_json: flags.Json = False,
) -> None:
    """Copy the store to a file, while the daemon runs."""
    from txset.engine.settings import store_location
    from txset.store.backup import back_up

    values = config.gather(("db", "spool", "broker"), {"db": db, "spool": spool})
    found = back_up(store_location(values.get("db"), values.get("spool")), file)
    if as_json:
        print_json({"file": file, "store": found.name, "format": found.format, "bytes": file.stat().st_size})
    else:
        print(printable(f"backed up {found.name} to {file}"))
