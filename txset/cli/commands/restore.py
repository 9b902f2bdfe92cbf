from pathlib import Path
from typing import Annotated

import typer

from txset import config
from txset.cli import flags
from txset.cli.app import app, print_json
from txset.clock import system_clock
from txset.errors import printable

_MOST = 100_000_000  # a control number has nine digits
_CAUTION = (
    "If anything was sent after this backup was taken, its control numbers, references and invoice numbers "
    "will be used again. Unless you know that nothing was, restore with --skip-numbers."
)


@app.command(rich_help_panel="Operations")
def restore(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A file that `txset backup` wrote.")],
    db: flags.Db = None,
    spool: flags.Spool = None,
    skip: Annotated[
        int,
        typer.Option(
            "--skip-numbers",
            metavar="N",
            min=0,
            max=_MOST,
            help="Move control numbers, references and invoice numbers on by N, past those sent since.",
        ),
    ] = 0,
    as_json: flags.Json = False,
) -> None:
    """Make a new store from a backup. A store that exists is never replaced."""
    from txset.engine import Settings
    from txset.engine.restoring import skip_numbers
    from txset.engine.settings import store_location
    from txset.store import backup

    values = config.gather(("db", "spool", "broker"), {"db": db, "spool": spool})
    settings = Settings.checked({"role": "retailer", "duns": "123456789"} | values)
    configured = [partner.duns for partner in settings.partners]
    found = backup.restore(
        file,
        store_location(settings.db, settings.spool),
        lambda store: skip_numbers(store, skip, configured, system_clock()) if skip else None,
    )
    if as_json:
        print_json({"file": file, "store": found.name, "format": found.format, "skipped": skip})
    else:
        print(printable(f"restored {found.name} from {file}"))
        print(f"Every counter is moved on by {skip}." if skip else _CAUTION)
