"""txset receivables: the wires company's aging, invoice register, ledger and held reads."""

from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from itertools import chain
from typing import Annotated, Any

import typer

from txset.cli import exporting, flags
from txset.cli.app import app, print_json
from txset.cli.session import open_store
from txset.clock import system_clock
from txset.errors import TxsetError, printable

_FILTERS = {
    "aging": ("--on",),
    "invoices": ("--esi-id", "--since", "--until", "--status"),
    "ledger": (),
    "accounts": (),
    "held": (),
}


def _text(value: object) -> str:
    if isinstance(value, Decimal):
        return format(value, ",f")
    return "" if value is None else printable(str(value))


def _print_table(columns: Sequence[str], rows: list[dict[str, Any]]) -> None:
    amounts = [any(isinstance(row[name], Decimal) for row in rows) for name in columns]
    lines = [list(columns), *([_text(row[name]) for name in columns] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        cells = zip(line, widths, amounts, strict=True)
        print(
            "  ".join(
                cell.rjust(width) if right else cell.ljust(width) for cell, width, right in cells
            ).rstrip()
        )


@app.command(rich_help_panel="Operations")
def receivables(
    report: Annotated[
        str, typer.Argument(metavar="REPORT", help="aging, invoices, ledger, accounts or held.")
    ] = "aging",
    retailer: Annotated[str | None, typer.Option(metavar="DUNS", help="Only this retailer.")] = None,
    on: Annotated[str | None, typer.Option(metavar="DATE", help="Age to this day (default: today).")] = None,
    esi_id: exporting.EsiId = None,
    since: Annotated[str | None, typer.Option(metavar="DATE", help="Invoices issued on or after.")] = None,
    until: Annotated[str | None, typer.Option(metavar="DATE", help="Invoices issued on or before.")] = None,
    status: Annotated[
        str | None, typer.Option(metavar="NAME", help="Only invoices that are open, delinquent, paid...")
    ] = None,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print CSV that is safe in a spreadsheet.")] = False,
    ids_as_text: exporting.IdsAsText = False,
    db: flags.Db = None,
    spool: flags.Spool = None,
    as_json: flags.Json = False,
) -> None:
    """Show a wires company's aging, invoice register, ledger, account balances or held reads."""
    from txset.reports import receivables as reports
    from txset.reports.aging import AMOUNTS, receivables_by_age
    from txset.tariff.spelling import read_day

    if report not in _FILTERS:
        raise TxsetError(f"choose {', '.join(_FILTERS)}, not {report!r}")
    given = {"--on": on, "--esi-id": esi_id, "--since": since, "--until": until, "--status": status}
    if stray := [flag for flag, value in given.items() if value and flag not in _FILTERS[report]]:
        raise TxsetError(f"{stray[0]} does not apply to the {report} report")
    if status and status not in reports.STATUSES:
        raise TxsetError(f"--status: choose {', '.join(reports.STATUSES)}, not {status!r}")
    if as_csv and as_json:
        raise TxsetError("choose --csv or --json")

    with open_store(db, spool) as store, store.view() as view:
        if (owner := store.owner()) and owner.role != "tdsp":
            raise TxsetError(f"this is the store of a {owner.role}, and only a wires company has receivables")
        records = view.records
        columns: Sequence[str]
        rows: Iterable[dict[str, Any]]
        if report == "aging":
            day = read_day("--on", on) if on else system_clock().date()
            columns = ("retailer", *AMOUNTS, "standing")
            aged = receivables_by_age(view, day, retailer=retailer).rows
            rows = [{"retailer": duns, **row} for duns, row in aged.items()]
        elif report == "invoices":
            columns = reports.INVOICE_COLUMNS
            rows = reports.invoice_register(
                records,
                retailer=retailer,
                esi_id=esi_id and esi_id.strip().upper(),
                since=read_day("--since", since) if since else date.min,
                until=read_day("--until", until) if until else date.max,
                status=status,
            )
        elif report == "ledger":
            columns, rows = reports.LEDGER_COLUMNS, reports.ledger_entries(records, retailer=retailer)
        elif report == "accounts":
            balances = reports.trial_balance(records, retailer=retailer).items()
            columns, rows = ("account", "balance"), [{"account": k, "balance": v} for k, v in balances]
        else:
            columns, rows = reports.HELD_COLUMNS, reports.held_reads(records, retailer=retailer)

        if as_json:
            print_json({report: list(rows)})
        elif as_csv:
            cells = ([row[name] for name in columns] for row in rows)
            exporting.write(chain([columns], cells), None, ids_as_text)
        else:
            _print_table(columns, list(rows))
