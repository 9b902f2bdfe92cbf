"""txset tariff: check a book, and show what it says."""

from decimal import Decimal
from typing import Annotated

import typer

from txset.cli import flags
from txset.cli.app import app, print_json
from txset.clock import system_clock
from txset.config import setting
from txset.errors import TxsetError, printable


@app.command(rich_help_panel="Tariff")
def tariff(
    part: Annotated[
        str,
        typer.Argument(
            metavar="PART", help="check, schedules, rates, services, clocks, figures or calendars."
        ),
    ] = "check",
    schedule: Annotated[str | None, typer.Option(metavar="NAME", help="Only this schedule's rates.")] = None,
    on: Annotated[
        str | None, typer.Option(metavar="DATE", help="What is in force on this day (default: today).")
    ] = None,
    book: flags.Tariff = None,
    as_json: flags.Json = False,
) -> None:
    """Check a tariff book, or show its rates, charges, clocks and calendars."""
    from txset.tariff import load_tariff
    from txset.tariff.errors import spelled
    from txset.tariff.listing import PARTS
    from txset.tariff.spelling import read_day

    part = spelled(part)
    if part != "check" and part not in PARTS:
        raise TxsetError(f"choose check, {', '.join(PARTS)}, not {part!r}; a book is named with --tariff")
    loaded = load_tariff(setting("tariff", book, "oncor"))
    day = system_clock().date() if on is None else read_day("--on", on)
    heading = {"name": loaded.name, "complete_through": loaded.complete_through, "on": day}
    known = f", complete through {loaded.complete_through}" if loaded.complete_through else ""
    if schedule is not None:
        loaded.schedule(schedule)
        part = "rates" if part == "check" else part

    if part == "check":
        counts = {name: sum(1 for _ in rows(loaded, day)) for name, rows in PARTS.items()}
        if as_json:
            return print_json({**heading, "counts": counts})
        print(printable(f"The book {loaded.name} is valid{known}. In force on {day}:"))
        return _table(
            [{"count": count, "shown by": f"txset tariff {name}"} for name, count in counts.items()]
        )

    rows = list(PARTS[part](loaded, day))
    if schedule is not None:
        rows = [row for row in rows if row.get("schedule") in (None, spelled(schedule))]
    if as_json:
        return print_json({**heading, part: rows})
    print(printable(f"Book {loaded.name}{known}: {part if rows else f'no {part}'} in force on {day}."))
    return _table(rows)


def _text(value: object) -> str:
    if isinstance(value, list | tuple):
        return " ".join(map(str, value))
    return format(value, "f") if isinstance(value, Decimal) else str(value)


def _table(rows: list[dict[str, object]]) -> None:
    if not rows:
        return
    lines = [[key.replace("_", " ").capitalize() for key in rows[0]]]
    lines += [[_text(value) for value in row.values()] for row in rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        print(printable("  ".join(map(str.ljust, line, widths)).rstrip()))
