"""txset export-usage: a retailer's usage, as CSV."""

from datetime import date
from typing import Annotated

import typer

from txset.cli import exporting, flags
from txset.cli.app import app
from txset.cli.session import open_store


@app.command("export-usage", rich_help_panel="Operations")
def export_usage(
    out: exporting.Out = None,
    esi_id: exporting.EsiId = None,
    since: Annotated[str | None, typer.Option(metavar="DATE", help="Periods that end on or after.")] = None,
    until: Annotated[str | None, typer.Option(metavar="DATE", help="Periods that end on or before.")] = None,
    intervals: Annotated[bool, typer.Option("--intervals", help="A row for each interval.")] = False,
    history: Annotated[bool, typer.Option("--history", help="Include historical usage (867_02).")] = False,
    ids_as_text: exporting.IdsAsText = False,
    db: flags.Db = None,
    spool: flags.Spool = None,
) -> None:
    """Write a retailer's usage as CSV, without what was cancelled or rejected."""
    from txset.reports.usage_export import Selection, interval_rows, period_rows
    from txset.tariff.spelling import read_day

    first = read_day("--since", since) if since else date.min
    last = read_day("--until", until) if until else date.max
    rows = interval_rows if intervals else period_rows
    with open_store(db, spool) as store, store.view() as view:
        exporting.write(rows(view, Selection(esi_id, first, last, history)), out, ids_as_text)
