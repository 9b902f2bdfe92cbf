"""txset export-service: a retailer's days of service, as CSV."""

from typing import Annotated

import typer

from txset.cli import exporting, flags
from txset.cli.app import app
from txset.cli.session import open_store


@app.command("export-service", rich_help_panel="Operations")
def export_service(
    out: exporting.Out = None,
    esi_id: exporting.EsiId = None,
    on: Annotated[str | None, typer.Option(metavar="DATE", help="Only the premises served that day.")] = None,
    ids_as_text: exporting.IdsAsText = False,
    db: flags.Db = None,
    spool: flags.Spool = None,
) -> None:
    """Write which premises a retailer serves, and on which days, as CSV."""
    from txset.reports.usage_export import service_rows
    from txset.tariff.spelling import read_day

    day = read_day("--on", on) if on else None
    with open_store(db, spool) as store, store.view() as view:
        exporting.write(service_rows(view, esi_id, day), out, ids_as_text)
