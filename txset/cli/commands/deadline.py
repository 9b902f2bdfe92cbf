"""txset deadline: one tariff clock, with its steps."""

from datetime import datetime, time
from typing import TYPE_CHECKING, Annotated

import typer

from txset.cli import flags
from txset.cli.app import app, print_json
from txset.config import setting
from txset.errors import TxsetError, printable

if TYPE_CHECKING:
    from txset.tariff import Due, Tariff


@app.command(rich_help_panel="Tariff")
def deadline(
    kind: Annotated[
        str, typer.Argument(metavar="KIND", help="Such as move-in. `txset tariff clocks` lists them.")
    ],
    at: Annotated[str, typer.Option(metavar="TIME", help="When the clock starts, such as 2026-06-09T14:30.")],
    requested: Annotated[str | None, typer.Option(metavar="DATE", help="The order's requested date.")] = None,
    meter: Annotated[
        str, typer.Option(metavar="standard|ams-m|non-standard", help="The premise's class of meter.")
    ] = "standard",
    prepaid: Annotated[bool, typer.Option("--prepaid", help="The customer has prepaid service.")] = False,
    priority: Annotated[
        bool, typer.Option("--priority", help="A priority move-in or a same-day reconnect.")
    ] = False,
    premium: Annotated[
        bool, typer.Option("--premium", help="The work is at a pole, weatherhead or secondary box.")
    ] = False,
    new_meter: Annotated[bool, typer.Option("--new-meter", help="A meter must be installed.")] = False,
    ct: Annotated[bool, typer.Option("--ct", help="The meter is not a self-contained kWh meter.")] = False,
    three_phase: Annotated[bool, typer.Option("--three-phase", help="The meter is three-phase.")] = False,
    tariff: flags.Tariff = None,
    as_json: flags.Json = False,
) -> None:
    """Say when something is due under the tariff, and why."""
    from txset.tariff import load_tariff
    from txset.tariff.spelling import read_day, read_moment

    book = load_tariff(setting("tariff", tariff, "oncor"))
    requested_day = None if requested is None else read_day("--requested", requested)

    def reckon(start: datetime) -> "Due":
        return book.due(
            kind,
            start,
            requested=requested_day,
            meter=meter,
            prepaid=prepaid,
            priority=priority,
            premium=premium,
            new_meter=new_meter,
            ct=ct,
            three_phase=three_phase,
        )

    start = read_moment("--at", at)
    if isinstance(start, datetime):
        due = reckon(start)
    else:
        due = reckon(datetime.combine(start, time.min))
        if due.at != reckon(datetime.combine(start, time.max)).at:
            raise TxsetError(f"--at: the answer depends on the time of day; give it, as in {start}T14:30")

    notes = [] if due.confirmed else ["This timeline is not confirmed."]
    if kind.strip().lower() == "disconnect":
        notes += _barred(book, due)
    answer = due.day if due.day_only else due.at
    if as_json:
        return print_json(
            {
                "due": answer,
                "rule": due.rule,
                "steps": due.steps,
                "by_agreement": due.by_agreement,
                "notes": notes,
            }
        )
    print(f"{answer.isoformat()}  ({printable(due.rule)})")
    for sentence in (*due.steps, *notes):
        print(f"  {printable(sentence)}")
    return None


def _barred(book: "Tariff", due: "Due") -> list[str]:
    window = book.disconnection_window(datetime.combine(due.day, time(12)))
    if window.allowed:
        return []
    return [
        f"No disconnection may be performed that day ({window.rule}). {window.reason} "
        f"The next chance is {window.next_allowed:%a %Y-%m-%d %H:%M}."
    ]
