"""txset rate: one delivery bill, line by line."""

import sys
from collections import Counter
from dataclasses import asdict
from decimal import Decimal
from typing import TYPE_CHECKING, Annotated

import typer

from txset.cli import flags
from txset.cli.app import app, print_json
from txset.config import setting
from txset.errors import TxsetError, printable

if TYPE_CHECKING:
    from txset.tariff import Bill

_DEMAND = "Demand"
_UNMETERED = "Lighting and unmetered service"


@app.command(rich_help_panel="Tariff")
def rate(
    schedule: Annotated[str, typer.Option(metavar="NAME", help="The rate schedule, such as residential.")],
    start: Annotated[str, typer.Option(metavar="DATE", help="The date of the opening read.")],
    end: Annotated[str, typer.Option(metavar="DATE", help="The date of the closing read.")],
    kwh: Annotated[str | None, typer.Option(metavar="N", help="The period's energy.")] = None,
    kw: Annotated[
        str | None, typer.Option(metavar="N", help="The period's NCP kW.", rich_help_panel=_DEMAND)
    ] = None,
    prior_peak_kw: Annotated[
        str | None,
        typer.Option(
            metavar="N", help="The highest NCP kW of the 11 months before.", rich_help_panel=_DEMAND
        ),
    ] = None,
    load_factor: Annotated[
        str | None, typer.Option(metavar="SHARE", help="The annual load factor.", rich_help_panel=_DEMAND)
    ] = None,
    power_factor: Annotated[
        str | None, typer.Option(metavar="SHARE", help="The period's power factor.", rich_help_panel=_DEMAND)
    ] = None,
    four_cp_kw: Annotated[
        str | None, typer.Option(metavar="N", help="4CP kW, if billed on it.", rich_help_panel=_DEMAND)
    ] = None,
    seasonal_agricultural: Annotated[
        bool, typer.Option("--seasonal-agricultural", help="No ratchet applies.", rich_help_panel=_DEMAND)
    ] = False,
    competitive_meter: Annotated[
        bool, typer.Option("--competitive-meter", help="The company does not own the meter.")
    ] = False,
    non_profit: Annotated[
        bool, typer.Option("--non-profit", help="A non-profit at transmission voltage pays EECRF.")
    ] = False,
    efficiency_exempt: Annotated[
        bool, typer.Option("--efficiency-exempt", help="An industrial customer exempt from EECRF.")
    ] = False,
    lamp: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME[=N]", help="Such as led-55:guard=2. Repeatable.", rich_help_panel=_UNMETERED
        ),
    ] = None,
    no_point_of_delivery: Annotated[
        bool,
        typer.Option(
            "--no-point-of-delivery",
            help="The city's street lighting charge is billed elsewhere.",
            rich_help_panel=_UNMETERED,
        ),
    ] = False,
    extra_spans: Annotated[
        int,
        typer.Option(metavar="N", min=0, help="Spans beyond one for each light.", rich_help_panel=_UNMETERED),
    ] = 0,
    extra_poles: Annotated[
        int,
        typer.Option(
            metavar="N", min=0, help="Ornamental poles without a light.", rich_help_panel=_UNMETERED
        ),
    ] = 0,
    devices: Annotated[
        int,
        typer.Option(metavar="N", min=0, help="The number of unmetered devices.", rich_help_panel=_UNMETERED),
    ] = 0,
    device_watts: Annotated[
        int, typer.Option(metavar="N", min=0, help="The maximum load of each.", rich_help_panel=_UNMETERED)
    ] = 0,
    tariff: flags.Tariff = None,
    as_json: flags.Json = False,
) -> None:
    """Price one period's delivery service, with each line's quantity, rate and rule."""
    from txset.tariff import Determinants, load_tariff
    from txset.tariff.spelling import read_day, read_number, read_share

    def number(name: str, text: str | None) -> Decimal | None:
        return None if text is None else read_number(name, text)

    book = load_tariff(setting("tariff", tariff, "oncor"))
    determinants = Determinants(
        kwh=number("--kwh", kwh),
        kw=number("--kw", kw),
        prior_peak_kw=number("--prior-peak-kw", prior_peak_kw),
        load_factor=None if load_factor is None else read_share("--load-factor", load_factor),
        power_factor=None if power_factor is None else read_share("--power-factor", power_factor),
        four_cp_kw=number("--four-cp-kw", four_cp_kw),
        seasonal_agricultural=seasonal_agricultural,
        competitive_meter=competitive_meter,
        non_profit=non_profit,
        efficiency_exempt=efficiency_exempt,
        lamps=_lamps(lamp or []),
        point_of_delivery=not no_point_of_delivery,
        extra_spans=extra_spans,
        extra_poles=extra_poles,
        devices=devices,
        device_watts=device_watts,
    )
    first, last = read_day("--start", start), read_day("--end", end)
    bill = book.rate(book.schedule_for(schedule.upper()) or schedule, first, last, determinants)
    if as_json:
        print_json({"tariff": book.name, "start": first, "end": last, **asdict(bill)})
    else:
        _show(bill)
    for warning in bill.warnings:
        print(f"warning: {printable(warning)}", file=sys.stderr)


def _lamps(given: list[str]) -> Counter[str]:
    lamps: Counter[str] = Counter()
    for flag in given:
        name, equals, count = flag.partition("=")
        if equals and not (count.strip().isdecimal() and len(count) < 10):
            raise TxsetError(f"--lamp: {count!r} is not a number of lamps; write it like led-55:guard=2")
        lamps[name] += int(count or 1)
    return lamps


def _show(bill: "Bill") -> None:
    rows = [("Code", "Charge", "Quantity", "Rate", "Amount", "Rule")]
    for line in bill.lines:
        unit = {"KH": " kWh", "K1": " kW", "RA": " kW (ratchet)"}.get(line.unit, "")
        quantity = f"{line.quantity:,f}{unit}"
        rows.append((line.code, line.description, quantity, f"{line.rate:f}", f"{line.amount:,}", line.rule))
    rows.append(("", "Total", "", "", f"{bill.total:,}", ""))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = (f"{cell:{side}{width}}" for cell, side, width in zip(row, "<<>>><", widths, strict=True))
        print(printable("  ".join(cells).rstrip()))
