"""Prices one period's delivery service."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from txset.money import cents
from txset.tariff.bill import Determinants, Line
from txset.tariff.demand import BilledDemand
from txset.tariff.errors import TariffError, spelled, unknown
from txset.tariff.rates import Rate, ScheduledCharge
from txset.tariff.schema import Basis, Schedule

_ONE = Decimal(1)


class InForce(NamedTuple):
    charge: ScheduledCharge
    rate: Rate
    lamp: str = ""  # as the determinants name it


def billed_kwh(schedule: Schedule, given: Determinants, lamp_kwh: Mapping[str, Decimal]) -> Decimal:
    """The period's kWh: as given, or else what the tariff assigns to the lamps or devices."""
    assigned = None
    if schedule.usage == "devices":
        assigned = _device_kwh(schedule, given)
    elif schedule.usage == "lamps":
        if not given.lamps:
            raise TariffError(f"{schedule.title} is billed by the lamp: say which there are (--lamp)")
        types = [(spelled(lamp).partition(":")[0], count) for lamp, count in given.lamps.items()]
        if all(name in lamp_kwh for name, _ in types):
            assigned = sum((lamp_kwh[name] * count for name, count in types), Decimal(0))
    kwh = assigned if given.kwh is None else given.kwh
    if kwh is None:
        raise TariffError(f"{schedule.title} needs the period's kWh (--kwh)")
    return Decimal(kwh)


def _device_kwh(schedule: Schedule, given: Determinants) -> Decimal | None:
    if not given.devices or (given.device_watts <= 0 and given.kwh is None):
        raise TariffError(f"{schedule.title} needs the devices and their load (--devices, --device-watts)")
    if given.device_watts <= 0:
        return None
    for band in sorted(schedule.devices, key=lambda band: band.up_to_watts):
        if given.device_watts <= band.up_to_watts:
            if given.devices > band.most:
                raise TariffError(f"one account may hold at most {band.most} such devices ({schedule.rule})")
            return band.kwh * given.devices
    raise TariffError(f"a device of {given.device_watts} watts must be metered ({schedule.rule})")


def check_lamps(charges: Sequence[ScheduledCharge], given: Determinants) -> None:
    offered = {lamp for each in charges if each.charge.per == "lamp" for lamp in each.columns}
    for lamp in given.lamps:
        if spelled(lamp) not in offered:
            raise unknown("lamp", lamp, offered)


def rates_in_force(
    charges: Sequence[ScheduledCharge], day: date, qualifiers: Sequence[str], lamps: Sequence[str]
) -> Iterator[InForce]:
    """Each charge with a rate on the day. A rate of zero is none."""
    for each in charges:
        charge = each.charge
        if day < charge.begins or (charge.months and day.month not in charge.months):
            continue
        if charge.per == "lamp":
            for lamp in lamps:
                if spelled(lamp) in each.columns and (rate := _rate(each, spelled(lamp), day)):
                    yield InForce(each, rate, lamp)
            continue
        column = next((qualifier for qualifier in qualifiers if qualifier in each.columns), "")
        if column in each.columns and (rate := _rate(each, column, day)):
            yield InForce(each, rate)


def priced_lines(
    rates: Sequence[InForce], given: Determinants, kwh: Decimal, demand: BilledDemand | None
) -> list[Line]:
    """A line for each rate that has something to count."""
    lines = []
    for each, rate, lamp in rates:
        if lamp:
            lines.append(_line(each, rate, Decimal(given.lamps[lamp]), "EA", None))
        elif measure := _measure(rate.per, given, kwh, demand):
            lines.append(_line(each, rate, *measure))
    return lines


def qualifiers(given: Determinants, demand: BilledDemand | None) -> tuple[str, ...]:
    """The columns of rates that the premise qualifies for, the preferred first."""
    holding = (
        ("efficiency-exempt", given.efficiency_exempt),
        ("competitive-meter", given.competitive_meter),
        ("non-profit", given.non_profit),
        ("4cp", demand and demand.on_four_cp),
    )
    names = [name for name, holds in holding if holds]
    if demand and demand.load_factor_tier is not None:
        names.append(f"load-factor-{demand.load_factor_tier}")
    return tuple(names)


def _rate(each: ScheduledCharge, column: str, day: date) -> Rate | None:
    rate = each.in_force(column, day)
    if (rate is None and each.charge.required) or (rate is not None and rate.value is None):
        raise TariffError(
            f"the book has no rate in force on {day} for {each.name}{f' ({column})' if column else ''}; "
            "add it in a book of your own"
        )
    return rate if rate and rate.value else None


def _measure(
    per: Basis, given: Determinants, kwh: Decimal, demand: BilledDemand | None
) -> tuple[Decimal, str, Decimal | None] | None:
    """The quantity, its unit and the registered quantity, or None if there is nothing to count."""
    if per == "kwh":
        return kwh, "KH", None
    if per == "month":
        return _ONE, "EA", None
    if demand and per == "transmission-kw":
        return demand.transmission, "K1", None
    if demand and per in ("distribution-kw", "billing-kw"):
        kw = demand.distribution if per == "distribution-kw" else demand.billing
        return (kw, "RA", demand.ncp) if kw > demand.ncp else (kw, "K1", None)
    count = {
        "point-of-delivery": int(given.point_of_delivery),
        "device": given.devices,
        "extra-span": given.extra_spans,
        "extra-pole": given.extra_poles,
    }.get(per)
    return (Decimal(count), "EA", None) if count else None


def _line(each: ScheduledCharge, rate: Rate, quantity: Decimal, unit: str, ncp: Decimal | None) -> Line:
    charge, price = each.charge, rate.value or Decimal(0)
    amount = cents(quantity * price)
    return Line(
        charge.code,
        charge.description,
        quantity,
        unit,
        price,
        amount,
        rate.rule,
        ncp,
        charge.confirmed,
        rate.doubt,
    )
