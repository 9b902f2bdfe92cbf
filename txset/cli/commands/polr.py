"""txset polr: one provider of last resort price, with its working."""

import itertools
import re
import sys
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import typer

from txset.cli import flags
from txset.cli.app import app, print_json
from txset.cli.files import total_size
from txset.config import setting
from txset.errors import TxsetError, printable

if TYPE_CHECKING:
    from txset.importing.ercot_files import Series
    from txset.tariff import Tariff
    from txset.tariff.polr import Floor, PolrLine, PolrPrice, PolrTerms
    from txset.tariff.polr_intervals import Load

_X12 = re.compile(rb"ISA\W0\d\W|ST\W867\W")
_TOTAL = "Usage without intervals"
_OTHERS = "Non-bypassable charges"


class _Usage(NamedTuple):
    load: "Load | None"  # none until a total has been spread
    kwh: Decimal
    kw: Decimal | None = None
    start: date | None = None
    end: date | None = None
    esi_id: str = ""


@app.command(rich_help_panel="Tariff")
def polr(
    customer_class: Annotated[
        str, typer.Option("--class", metavar="medium|large", help="50 kW up to 1 MW, or 1 MW and over.")
    ],
    zone: Annotated[str, typer.Option(metavar="ZONE", help="The load zone, such as LZ_NORTH.")],
    prices: Annotated[
        list[Path],
        typer.Option(metavar="PATH", help="ERCOT's prices: CSV, xlsx, a zip or a folder. Repeatable."),
    ],
    usage: Annotated[
        Path | None, typer.Option(metavar="FILE", help="An 867, or a table of interval_end,kwh.")
    ] = None,
    kw: Annotated[
        str | None, typer.Option(metavar="N", help="The period's demand. Default: the 867's, or no meter.")
    ] = None,
    floor: Annotated[
        str | None, typer.Option(metavar="$/MWh", help="The medium floor. Default: derived from the prices.")
    ] = None,
    territory: Annotated[
        str | None, typer.Option(metavar="ZONE,...", help="The load zones from which the floor is derived.")
    ] = None,
    profiles: Annotated[
        list[Path] | None,
        typer.Option(metavar="PATH", help="ERCOT's backcasted profiles. Repeatable.", rich_help_panel=_TOTAL),
    ] = None,
    profile: Annotated[
        str | None, typer.Option(metavar="ID", help="Such as BUSMEDLF_NCENT.", rich_help_panel=_TOTAL)
    ] = None,
    kwh: Annotated[
        str | None, typer.Option(metavar="N", help="A total, in place of --usage.", rich_help_panel=_TOTAL)
    ] = None,
    start: Annotated[
        str | None, typer.Option(metavar="DATE", help="The opening read of --kwh.", rich_help_panel=_TOTAL)
    ] = None,
    end: Annotated[
        str | None, typer.Option(metavar="DATE", help="The closing read of --kwh.", rich_help_panel=_TOTAL)
    ] = None,
    invoice: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The 810 to pass through.", rich_help_panel=_OTHERS)
    ] = None,
    charge: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=$", help="Another charge or credit. Repeatable.", rich_help_panel=_OTHERS),
    ] = None,
    fee: Annotated[
        list[str] | None, typer.Option(metavar="NAME[=N]", help="Such as field-service=3. Repeatable.")
    ] = None,
    tariff: flags.Tariff = None,
    as_json: flags.Json = False,
) -> None:
    """Price one period of provider of last resort service, and show the working."""
    from txset.importing.ercot_files import read_prices
    from txset.tariff import load_tariff
    from txset.tariff.polr import Floor, PolrTerms, class_for
    from txset.tariff.polr_intervals import zone_name
    from txset.tariff.spelling import read_day, read_number

    if (name := customer_class.strip().lower()) not in ("medium", "large"):
        raise TxsetError(f"--class: {customer_class!r} is not medium or large")
    book, zone, warnings = load_tariff(setting("tariff", tariff, "oncor")), zone_name(zone), list[str]()
    if usage and not (kwh or start or end):
        used = _read_usage(usage, book)
    elif kwh and start and end and not usage:
        used = _Usage(
            None, read_number("--kwh", kwh), None, read_day("--start", start), read_day("--end", end)
        )
    else:
        raise TxsetError("give either --usage, or --kwh with --start and --end")
    load = used.load or _spread(used, profile, profiles)
    terms = PolrTerms(book, "medium" if name == "medium" else "large", used.end or load.last_day)
    demand = used.kw if kw is None else read_number("--kw", kw)
    zones = [zone_name(each) for each in territory.split(",")] if territory else []
    published = read_prices(prices, {zone, *(zones or _territory(terms, zone))})
    if zone not in published.seen:
        found = ", ".join(sorted(published.seen)) or "no row of type LZ"
        raise TxsetError(f"--zone: the price files have nothing for {zone}; they have {found}")

    least = None if floor is None else Floor(read_number("--floor", floor), "as given")
    if least and name == "large":
        warnings.append(f"--floor is ignored: the large floor is ${terms.figure('floor').value}/MWh.")
    elif not least and terms.floor_year:
        terms.price(load, demand, zone, published, None)  # the period's own missing price is told first
        least = _derived_floor(terms, zone, zones, published, warnings)
    others = [*_invoiced(terms, invoice, used), *_given(terms, charge or [], fee or [])]
    priced = terms.price(load, demand, zone, published, least, others)

    if demand is None:
        warnings.append("No demand was given, so it is billed as without a demand meter. Give --kw.")
    elif (fits := class_for(book, demand, terms.day)) != name:
        warnings.append(f"{demand} kW is {f'in the {fits}' if fits else 'below the medium'} class.")
    if load.gaps:
        warnings.append(f"Quarter hours that have no usage, and are not billed: {load.gaps:,}.")
    heading = {"class": name, "zone": zone, "start": min(load.shape).day, "end": load.last_day, "kw": demand}
    if as_json:
        working = {"usage": load.source, "lines": [line._asdict() for line in priced.lines]}
        print_json(heading | priced.summary() | working | {"warnings": warnings})
    else:
        print(f"{load.kwh:,f} kWh from {heading['start']} through {load.last_day}, by {load.source}\n")
        _show(priced)
    for warning in warnings:
        print(f"warning: {printable(warning)}", file=sys.stderr)


def _only(path: Path, what: str, *types: str) -> Any:
    from txset.api import read

    messages = (message for message in read(path) if message.type in types)
    found = list(itertools.islice(messages, 1))
    if (count := len(found) + sum(1 for _ in messages)) != 1:
        raise TxsetError(f"{path}: one bill needs one {what}, and this has {count}")
    if getattr(found[0], "purpose", "") == "01":
        raise TxsetError(f"{path}: this {what} is a cancel")
    return found[0]


def _read_usage(path: Path, book: "Tariff") -> _Usage:
    from txset.auditing import usage_checks as checks
    from txset.importing.ercot_usage import read_interval_usage
    from txset.tariff.polr_intervals import from_series, metered

    total_size([path])
    with path.open("rb") as file:
        is_x12 = _X12.search(file.read(1024).replace(b"\0", b""))
    if not is_x12:
        load = metered([read_interval_usage(path)])
        return _Usage(load, load.kwh)
    message = _only(path, "867 of usage", "867_03", "867_02")
    start, end = checks.dates(message)
    tolerance = book.figure("usage-tolerance", end or date.max).value
    if fault := next(checks.faults(message, tolerance), None):
        raise TxsetError(f"{path}: {fault.text}")
    measured = checks.measured(message, tolerance)
    series = ((each.meter, each.unit, each.values) for each in checks.series(message))
    intervals = from_series(series, measured["kwh"], tolerance)
    return _Usage(intervals, measured["kwh"], measured["kw"], start, end, message.esi_id)


def _spread(used: _Usage, profile: str | None, paths: list[Path] | None) -> "Load":
    from txset.importing.ercot_files import read_profiles
    from txset.tariff.polr_intervals import profile_name, profiled

    if not (profile and paths):
        raise TxsetError("the usage has no intervals: give --profiles FILE and --profile ID to spread it")
    if not (used.start and used.end):
        raise TxsetError("the usage does not give its period")
    published = read_profiles(paths, {name := profile_name(profile)})
    if name not in published.seen:
        found = ", ".join(sorted(published.seen)[:12])
        raise TxsetError(f"--profile: the files have no profile {name}; they have such as {found}")
    return profiled(used.kwh, used.start, used.end, name, published)


def _territory(terms: "PolrTerms", zone: str) -> list[str]:
    from txset.tariff.polr import territory

    return territory(terms.tariff, zone, terms.day) if terms.floor_year else []


def _derived_floor(
    terms: "PolrTerms", zone: str, zones: list[str], prices: "Series", warnings: list[str]
) -> "Floor":
    from txset.tariff.polr_intervals import MissingIntervalsError

    if not zones:
        assert terms.floor_year
        first, last = terms.floor_year
        held = {zone} | {name for name, day in prices.days if first <= day < last}
        zones = [each for each in _territory(terms, zone) if each in held]
        warnings.append(f"The floor takes the territory to be {', '.join(zones)}. Check it: see --territory.")
    try:
        return terms.derived_floor(zones, prices)
    except MissingIntervalsError as error:
        raise TxsetError(f"the floor needs a year of prices, or --floor: {error}") from None


def _invoiced(terms: "PolrTerms", path: Path | None, used: _Usage) -> list["PolrLine"]:
    from txset.tariff.polr import passed_through

    if path is None:
        return []
    invoice = _only(path, "810", "810_02")
    if used.esi_id not in ("", invoice.esi_id):
        raise TxsetError(f"{path}: the invoice is for another premise than the usage")
    charges = [charge for line in invoice.lines for charge in line.charges if charge.indicator != "N"]
    named = [(each.code, each.description, each.amount) for each in charges]
    return passed_through(terms, invoice.reference, invoice.total, named)


def _given(terms: "PolrTerms", charges: list[str], fees: list[str]) -> list["PolrLine"]:
    from txset.tariff.bill import check_quantity
    from txset.tariff.spelling import read_number

    lines = []
    for name, _, text in (flag.rpartition("=") for flag in charges):
        check_quantity("--charge", amount := read_number("--charge", text.strip().removeprefix("-")))
        signed = -amount if text.strip().startswith("-") else amount
        lines.append(terms.passed_on(name or "Non-bypassable charge", signed, "As given"))
    for name, _, text in (flag.partition("=") for flag in fees):
        check_quantity("--fee", count := read_number("--fee", text or "1"))
        lines.append(terms.fee(name, count))
    return lines


def _show(priced: "PolrPrice") -> None:
    width = max(len(line.description) for line in priced.lines)
    for line in priced.lines:
        print(printable(f"{line.description:<{width}}  {line.amount:>14,}  {line.rule}"))
        print(printable(f"  {line.working}"))
    rate = "" if priced.rate is None else f"  ${priced.rate} per kWh"
    print(f"{'Total':<{width}}  {priced.total:>14,}{rate}")
