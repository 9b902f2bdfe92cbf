"""txset replay: an archive or a journal, replayed and judged."""

import logging
import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from txset import config
from txset.cli import flags
from txset.cli.app import FINDINGS, app, console
from txset.clock import parse_time
from txset.errors import TxsetError


@contextmanager
def _progress(label: str, total: int | None) -> Iterator[Callable[[int], None]]:
    if not sys.stderr.isatty():
        yield lambda done: None
        return
    from rich import progress as bars

    columns = (bars.TextColumn(label), bars.BarColumn(), bars.MofNCompleteColumn(), bars.TimeElapsedColumn())
    with bars.Progress(*columns, console=console(stderr=True), transient=True) as bar:
        task = bar.add_task(label, total=total)
        yield lambda done: bar.advance(task, done)


def _import(text: str) -> tuple[str, Path]:
    kind, _, path = text.partition("=")
    if not path:
        raise TxsetError("write --import like premises=premises.csv")
    return kind.strip().lower(), Path(path)


@app.command(rich_help_panel="Test")
def replay(
    archive: Annotated[
        str, typer.Argument(metavar="ARCHIVE", help="A folder; a zip, tar or gzip file; or a store.")
    ],
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="A folder for the report and the replay's output.")
    ],
    imports: Annotated[
        list[str] | None,
        typer.Option(
            "--import", metavar="KIND=FILE", help="Opening state, such as premises=old.csv. Repeatable."
        ),
    ] = None,
    manifest: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A CSV of arrival times: file,arrived_at.")
    ] = None,
    until: Annotated[
        str | None, typer.Option(metavar="TIME", help="When the archive ends (default: with its last file).")
    ] = None,
    what_if: Annotated[
        str | None, typer.Option(metavar="NAME|PATH", help="Also price the invoices under this tariff book.")
    ] = None,
    role: flags.Role = None,
    duns: flags.Duns = None,
    db: Annotated[
        str | None, typer.Option(metavar="URL", help="Ignored: a replay has a scratch store of its own.")
    ] = None,
    tariff: flags.Tariff = None,
    environment: flags.Environment = None,
    strict: flags.Strict = None,
    maps: flags.Maps = None,
    as_json: flags.Json = False,
) -> None:
    """Replay an archive in a scratch store: what was late, what was wrong, and what changes."""
    from txset import replay as replaying
    from txset.engine import Settings
    from txset.replay.journal import is_store, owner_of

    logging.getLogger("txset").addHandler(logging.NullHandler())  # the report lists what is quarantined
    party = {"role": role, "duns": duns, "environment": environment}
    if is_store(archive):
        owner = owner_of(archive)
        if any(flag and flag.lower() != getattr(owner, name).lower() for name, flag in party.items()):
            raise TxsetError(f"this is the journal of {owner}; leave out --role, --duns and --environment")
        party = owner._asdict()
    elif not Path(archive).exists():
        raise TxsetError(f"{archive}: there is no such file or folder")
    settings = Settings.gather(**party, tariff=tariff, strict=strict, maps=maps)
    if config.setting("duns", None, settings.duns) != settings.duns:  # txset.toml describes somebody else
        settings = settings.model_copy(update={"name": "", "isa_id": None, "isa_qualifier": None})
    options = replaying.Options(
        imports=[_import(each) for each in imports or ()],
        manifest=manifest,
        until=parse_time(until) if until else None,
        what_if=what_if,
        progress=_progress,
    )
    outcome = replaying.replay(archive, out, settings, options)
    if outcome.resumed:
        print("The replay went on from where it had stopped.", file=sys.stderr)
    if as_json:
        with (out / "report.json").open(encoding="utf-8") as file:
            shutil.copyfileobj(file, sys.stdout)
    else:
        print(f"{outcome.text}The full report is {out / 'report.html'}, with JSON and CSV beside it.")
    if outcome.has_findings:
        raise typer.Exit(FINDINGS)
