from pathlib import Path
from typing import Annotated

import typer

from txset.cli import flags
from txset.cli.app import app
from txset.cli.files import chunks, total_size
from txset.cli.session import open_engine, progress, relay_to, report_work


@app.command(rich_help_panel="Run")
def process(
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="Where outbound X12 (*.edi) and events (*.jsonl) go.")
    ],
    files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="FILE", help="X12 or JSON commands. With none, only time passes."),
    ] = None,
    now: flags.Now = None,
    role: flags.Role = None,
    duns: flags.Duns = None,
    db: flags.Db = None,
    tariff: flags.Tariff = None,
    environment: flags.Environment = None,
    strict: flags.Strict = None,
    maps: flags.Maps = None,
    as_json: flags.Json = False,
) -> None:
    """Do the daemon's work once, on these files."""
    from txset.engine import Input

    total_size(files or ())
    with open_engine(
        now, role=role, duns=duns, db=db, tariff=tariff, environment=environment, strict=strict, maps=maps
    ) as engine:
        out.mkdir(parents=True, exist_ok=True)
        with progress("Processing") as advance:
            engine.receive(Input(str(path), chunks(path)) for path in files or ())
            tally = engine.work(advance=advance)
        report_work(tally, relay_to(engine, out), as_json)
