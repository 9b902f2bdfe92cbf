"""txset status: what is open, due soon and missed."""

from datetime import datetime, timedelta
from typing import Annotated, Any

import typer

from txset.cli import flags
from txset.cli.app import FINDINGS, app, print_json
from txset.cli.session import open_store
from txset.clock import central, parse_time, system_clock
from txset.errors import TxsetError, printable

_TITLES = {
    "missed": "Missed and still not done",
    "due_soon": "Due within {hours} hours",
    "open": "Open, due later",
    "waiting": "Waits",
    "done_late": "Done late",
    "unacknowledged": "Sent and not yet acknowledged",
    "quarantine": "In quarantine",
    "outbox": "In the outbox, not yet published",
    "journal": "In the journal, not yet handled",
}
_COUNTED_ONLY = ("waiting", "done_late")  # unless asked for by name


@app.command(rich_help_panel="Operations")
def status(
    section: Annotated[
        str | None,
        typer.Argument(metavar="SECTION", help=f"Only one of {', '.join(_TITLES).replace('_', '-')}."),
    ] = None,
    within: Annotated[int, typer.Option(metavar="HOURS", min=0, max=100_000, help="What is soon.")] = 24,
    limit: Annotated[int, typer.Option(metavar="N", min=0, max=10**6, help="Items on a page.")] = 10,
    page: Annotated[int, typer.Option(metavar="N", min=1, max=10**9, help="The page of each list.")] = 1,
    db: flags.Db = None,
    spool: flags.Spool = None,
    role: flags.Role = None,
    duns: flags.Duns = None,
    environment: flags.Environment = None,
    tariff: flags.Tariff = None,
    now: flags.Now = None,
    as_json: flags.Json = False,
) -> None:
    """List deadlines that are missed, due soon or open, and whatever is stuck."""
    from txset.reports.status import Status, check_owner

    chosen = section and section.strip().lower().replace("-", "_")
    if chosen and chosen not in _TITLES:
        raise TxsetError(f"choose one of {', '.join(_TITLES).replace('_', '-')}, not {section!r}")
    moment, offset = parse_time(now) if now else system_clock(), (page - 1) * limit
    with open_store(db, spool) as store:
        owner = check_owner(store, role=role, duns=duns, environment=environment)
        with store.view() as view:
            report = Status(view, moment, timedelta(hours=within))
            sections = {
                name: report.section(name, limit, offset) for name in ([chosen] if chosen else _TITLES)
            }
            missed = (sections.get("missed") or report.section("missed", 0)).counts["count"]
    if as_json:
        heading = {"now": moment, "owner": owner and owner._asdict(), "page": page, "limit": limit}
        print_json(heading | {name: each.counts | {"items": each.items} for name, each in sections.items()})
    else:
        print(f"The status of {owner or 'an unused store'}, at {_text(moment)}.")
        for name, (counts, items) in sections.items():
            count = counts["count"]
            whose = (
                f" (ours {counts['ours']:,}, partners' {counts['partners']:,})"
                if count and "ours" in counts
                else ""
            )
            print(f"\n{_TITLES[name].format(hours=within)}: {count:,}{whose}")
            if items and (chosen or name not in _COUNTED_ONLY):
                _print_items(items)
                if (more := count - offset - len(items)) > 0:
                    print(f"  ... and {more:,} more; --page {page + 1} has the next")
    if missed:
        raise typer.Exit(FINDINGS)


def _text(value: Any) -> str:
    return (
        f"{central(value):%Y-%m-%d %H:%M %Z}" if isinstance(value, datetime) else printable(str(value or ""))
    )


def _print_items(items: list[dict[str, Any]]) -> None:
    names = [name for name in items[0] if any(item[name] for item in items)]
    headings = [name.replace("_", " ").capitalize().replace("Esi id", "ESI ID") for name in names]
    lines = [headings, *([_text(item[name]) for name in names] for item in items)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        print(f"  {'  '.join(map(str.ljust, line, widths))}".rstrip())
