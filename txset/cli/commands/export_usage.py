"""txset export-usage and export-service: a retailer's records as CSV."""

import sys
from collections.abc import Iterable, Sequence
from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from txset.cli.app import DbFlag, SpoolFlag, app
from txset.cli.session import open_store
from txset.errors import TxsetError

OutFlag = Annotated[Path | None, typer.Option("--out", metavar="FILE", help="Default: standard output.")]
PremiseFlag = Annotated[str | None, typer.Option("--esi-id", help="Only this premise.")]
TextFlag = Annotated[
    bool, typer.Option("--ids-as-text", help='Write ids as ="123", so that a spreadsheet keeps every digit.')
]


def _day(flag: str, text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise TxsetError(f"{flag}: {text!r} is not a date; write it like 2026-06-09") from None


def _write(rows: Iterable[Sequence[object]], out: Path | None, ids_as_text: bool) -> None:
    from txset.reports.spreadsheet import write_csv

    if out is None:
        write_csv(rows, sys.stdout, ids_as_text=ids_as_text)
        return
    try:
        with out.open("w", encoding="utf-8", newline="") as file:
            count = write_csv(rows, file, ids_as_text=ids_as_text)
    except OSError as error:
        raise TxsetError(f"{out}: {error.strerror}") from None
    print(f"wrote {out}: {count:,} {'row' if count == 1 else 'rows'}")


@app.command("export-usage", rich_help_panel="Operations")
def export_usage(
    out: OutFlag = None,
    esi_id: PremiseFlag = None,
    since: Annotated[str | None, typer.Option(metavar="DATE", help="Periods that end on or after.")] = None,
    until: Annotated[str | None, typer.Option(metavar="DATE", help="Periods that end on or before.")] = None,
    intervals: Annotated[bool, typer.Option("--intervals", help="A row for each interval.")] = False,
    history: Annotated[bool, typer.Option("--history", help="Include historical usage (867_02).")] = False,
    ids_as_text: TextFlag = False,
    db: DbFlag = None,
    spool: SpoolFlag = None,
) -> None:
    """Write a retailer's usage as CSV, without what was cancelled or rejected."""
    from txset.reports.usage_export import Selection, interval_rows, period_rows

    first, last = _day("--since", since) if since else date.min, _day("--until", until) if until else date.max
    rows = interval_rows if intervals else period_rows
    with open_store(db, spool) as store, store.view() as view:
        _write(rows(view, Selection(esi_id, first, last, history)), out, ids_as_text)


@app.command("export-service", rich_help_panel="Operations")
def export_service(
    out: OutFlag = None,
    esi_id: PremiseFlag = None,
    on: Annotated[str | None, typer.Option(metavar="DATE", help="Only the premises served that day.")] = None,
    ids_as_text: TextFlag = False,
    db: DbFlag = None,
    spool: SpoolFlag = None,
) -> None:
    """Write which premises a retailer serves, and on which days, as CSV."""
    from txset.reports.usage_export import service_rows

    day = _day("--on", on) if on else None
    with open_store(db, spool) as store, store.view() as view:
        _write(service_rows(view, esi_id, day), out, ids_as_text)
