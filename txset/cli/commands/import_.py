"""txset import: load partners, premises, reads or customers from spreadsheets."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from txset import config
from txset.cli import flags
from txset.cli.app import FINDINGS, app, print_json
from txset.cli.session import open_owned_engine, open_store, progress, relay_to
from txset.errors import TxsetError, printable

if TYPE_CHECKING:
    from txset.importing import Outcome

_PROBLEMS_SHOWN = 50


@app.command("import", rich_help_panel="Operations")
def import_(
    kind: Annotated[
        str,
        typer.Argument(
            metavar="KIND", help="partners, premises, reads, intervals, customers, or any command's name."
        ),
    ],
    files: Annotated[list[Path] | None, typer.Argument(metavar="FILE", help="CSV or xlsx.")] = None,
    columns: Annotated[bool, typer.Option("--columns", help="List the kind's columns, and stop.")] = False,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Check every row, and store none.")] = False,
    date_order: Annotated[
        Literal["mdy", "dmy"] | None,
        typer.Option(metavar="mdy|dmy", help="How to read a date such as 01/02/2026."),
    ] = None,
    decimal_mark: Annotated[
        Literal["point", "comma"] | None,
        typer.Option(metavar="point|comma", help="How to read a number such as 1,234."),
    ] = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="The workbook's sheet.")] = None,
    column: Annotated[
        list[str] | None,
        typer.Option(
            "--heading",
            metavar="HEADING=COLUMN",
            help="What a heading means. HEADING= ignores it. Repeatable.",
        ),
    ] = None,
    batch: Annotated[
        str, typer.Option(metavar="LABEL", help="Take rows as new, unless imported under this label.")
    ] = "",
    trust_esi_ids: Annotated[
        bool, typer.Option("--trust-esi-ids", help="Accept a CSV file whose ESI IDs all end in zeros.")
    ] = False,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write the outbox here, and not leave it to the daemon."),
    ] = None,
    role: flags.Role = None,
    duns: flags.Duns = None,
    db: flags.Db = None,
    spool: flags.Spool = None,
    tariff: flags.Tariff = None,
    environment: flags.Environment = None,
    maps: flags.Maps = None,
    now: flags.Now = None,
    as_json: flags.Json = False,
) -> None:
    """Load rows from CSV or xlsx files: all of them, or none."""
    from txset.importing import Options, import_files

    if columns:
        return _list_columns(kind, config.setting("role", role) or _owners_role(db, spool), as_json)
    if not files:
        raise TxsetError(f"give the files to import; `txset import {kind} --columns` says what they hold")
    if any("=" not in each for each in column or ()):
        raise TxsetError("write --heading like 'Premise No=esi_id', or like 'Notes=' to ignore a column")
    options = Options(
        dry_run=dry_run,
        date_order=date_order,
        decimal_mark=decimal_mark,
        sheet=sheet,
        headings={each.rpartition("=")[0]: each.rpartition("=")[2] for each in column or ()},
        batch=batch,
        trust_esi_ids=trust_esi_ids,
    )
    given = {"role": role, "duns": duns, "tariff": tariff, "environment": environment, "maps": maps}
    with open_owned_engine(_scratch_for_a_trial(db, spool) if dry_run else db, spool, now, **given) as engine:
        with progress("Importing") as advance:
            outcome = import_files(engine, kind, files, options, advance)
        if out and not (dry_run or outcome.problems):
            out.mkdir(parents=True, exist_ok=True)
            relay_to(engine, out)
    _report(outcome, dry_run, as_json)
    if outcome.problems:
        raise typer.Exit(FINDINGS)
    return None


def _has_store(db: str | None, spool: Path | None) -> bool:
    from txset.engine.settings import store_location

    values = config.gather(("db", "spool"), {"db": db, "spool": spool})
    location = store_location(values.get("db"), values.get("spool")).removeprefix("sqlite:///")
    return "://" in location or Path(location).exists()


def _scratch_for_a_trial(db: str | None, spool: Path | None) -> str | None:
    """A dry run leaves no new store behind."""
    from txset.store import SCRATCH

    return db if _has_store(db, spool) else SCRATCH


def _owners_role(db: str | None, spool: Path | None) -> str | None:
    if not _has_store(db, spool):
        return None
    with open_store(db, spool) as store:
        owner = store.owner()
    return owner.role if owner else None


def _list_columns(name: str, role: str | None, as_json: bool) -> None:
    from txset.engine import load_role
    from txset.engine.setup import with_common_commands
    from txset.importing import find_kind

    roles = [role.strip().lower()] if role else ["retailer", "tdsp"]
    commands = {k: v for each in roles for k, v in with_common_commands(load_role(each)).commands.items()}
    kind = find_kind(name, commands)
    if as_json:
        described = [column._asdict() | {"aliases": column.aliases} for column in kind.columns]
        print_json({"kind": kind.name, "command": kind.command.command, "columns": described})
        return
    print(f"The columns of {kind.name} (the command {kind.command.command}):")
    width = max(len(column.name) for column in kind.columns)
    for column in kind.columns:
        parts = (
            " | ".join(filter(None, map(str, column.choices))) or column.holds,
            "required" if column.required else column.default and f"default {column.default}",
            column.about.rstrip("."),
            column.aliases and f"also headed {', '.join(column.aliases)}",
        )
        print(f"  {column.name:{width}}  {'; '.join(str(part) for part in parts if part)}")


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _report(outcome: "Outcome", dry_run: bool, as_json: bool) -> None:
    problems = outcome.problems
    if as_json:
        names = ("rows", "new", "already_imported", "sent", "notes")
        print_json(
            {"stored": not (dry_run or problems), "dry_run": dry_run}
            | {name: getattr(outcome, name) for name in names}
            | {"problems": [problem._asdict() for problem in problems]}
        )
        return
    for line in (*(f"note: {note}" for note in outcome.notes), *map(str, problems[:_PROBLEMS_SHOWN])):
        print(printable(line))
    if len(problems) > _PROBLEMS_SHOWN:
        print(f"... and {len(problems) - _PROBLEMS_SHOWN:,} more, which --json lists")
    if problems:
        print(f"{_count(len(problems), 'problem')}. Nothing was imported.")
        return
    counts = (
        f"{_count(outcome.rows, 'row')}: {outcome.new:,} new, {outcome.already_imported:,} imported before"
    )
    sent = f", {_count(outcome.sent, 'transaction')} for the outbox" if outcome.sent else ""
    print(f"{counts}{sent}.{' This was a dry run, so nothing was imported.' if dry_run else ''}")
