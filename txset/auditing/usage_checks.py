"""Reads the quantities out of an 867, and checks them against each other."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from typing import Any

from txset.clock import CPT, DAY, start_of
from txset.market.payable import Objection
from txset.market.received_usage import IntervalSeries
from txset.messages import HistoricalUsage, Interval, MonthlyUsage, Quantity, Read, UsagePeriod
from txset.messages.usage import ESTIMATED, KW, KWH, WHOLE_REGISTER

BAD_INTERVALS, DOES_NOT_ADD_UP = "INT", "SUM"  # an 824's reasons
SUBTRACTIVE, OUTFLOW, MOBILE_GENERATION = "S", "I", "M"

Usage = MonthlyUsage | HistoricalUsage

_ZERO = Decimal(0)


def _unit(period: UsagePeriod) -> str:
    units = (quantity.unit or next((r.unit for r in quantity.reads), "") for quantity in period.quantities)
    return period.meter_type[:2] if period.meter_type[:1] == "K" else next(filter(None, units), KWH)


def _of(unit: str, periods: Iterable[UsagePeriod]) -> list[UsagePeriod]:
    return [period for period in periods if _unit(period) == unit]


def _whole(period: UsagePeriod) -> list[Quantity]:
    """Time-of-use quantities beside a total are parts of it."""
    totals = [
        q for q in period.quantities if not q.reads or any(r.time_of_use in WHOLE_REGISTER for r in q.reads)
    ]
    return totals or list(period.quantities)


def _total(period: UsagePeriod) -> Decimal:
    return sum((each.quantity for each in period.intervals or _whole(period)), _ZERO)


def _net(periods: Iterable[UsagePeriod]) -> Decimal:
    used = (period for period in periods if period.role != OUTFLOW)
    return sum((-_total(p) if p.role == SUBTRACTIVE else _total(p) for p in used), _ZERO)


def _minutes(channel: UsagePeriod) -> int:
    length = channel.meter_type[2:]
    return (int(length) if length.isdecimal() else 0) or 15


def _totals(usage: Usage, name: str) -> tuple[UsagePeriod, ...]:
    """An 867_02 has no totals for the premise."""
    periods: tuple[UsagePeriod, ...] = getattr(usage, name, ())
    return periods


def loops(usage: Usage) -> list[UsagePeriod]:
    totals = (
        period for name in ("summaries", "net_totals", "net_channels") for period in _totals(usage, name)
    )
    return [*usage.meters, *usage.unmetered, *usage.interval_totals, *usage.channels, *totals]


def dates(usage: Usage) -> tuple[date | None, date | None]:
    dated: list[UsagePeriod | Quantity] = [*loops(usage), *(q for p in loops(usage) for q in p.quantities)]
    starts, ends = [each.start for each in dated if each.start], [each.end for each in dated if each.end]
    return min(starts, default=None), max(ends, default=None)


def measured(usage: Usage, tolerance: Decimal) -> dict[str, Any]:
    """The period's quantities, each from the most comprehensive loop that has it."""
    summaries, meters = _of(KWH, _totals(usage, "summaries")), _of(KWH, usage.meters)
    unmetered = sum(map(_total, usage.unmetered), _ZERO)
    kwh = _net(summaries or meters)
    if not summaries or (meters and abs(kwh - _net(meters)) < tolerance):  # else the summary includes it
        kwh += unmetered
    net_channels, channels = _of(KWH, _totals(usage, "net_channels")), _of(KWH, usage.channels)
    totals = _of(KWH, _totals(usage, "net_totals")) or _of(KWH, usage.interval_totals)
    everything = loops(usage)
    quantities = [quantity for period in everything for quantity in period.quantities]
    demands = _of(KW, (*_totals(usage, "summaries"), *_totals(usage, "net_totals")))
    demands = demands or _of(KW, (*usage.meters, *usage.interval_totals))
    peaks = [quantity.quantity for period in demands for quantity in period.quantities]
    loads = [channel for channel in net_channels or channels if channel.role != OUTFLOW]
    if not peaks and len(loads) == 1:
        peaks = [interval.quantity * 60 / _minutes(loads[0]) for interval in loads[0].intervals]
    outflows = [p for p in (*meters, *_of(KWH, usage.interval_totals)) if p.role == OUTFLOW]
    factors = (q.power_factor for q in quantities if q.power_factor and 0 < q.power_factor <= 1)
    qualities = {each.quality for period in everything for each in period.intervals or period.quantities}
    return {
        "kwh": kwh + _net(totals or net_channels or channels),
        "generated_kwh": sum(map(_total, outflows), _ZERO),
        "kw": max(peaks, default=None),
        "power_factor": min(factors, default=None),
        "estimated": ESTIMATED in qualities,
        "interval": bool(totals or net_channels or channels),
        "meters": tuple(sorted({period.meter_number for period in everything if period.meter_number})),
    }


def _advance(read: Read) -> list[Decimal]:
    """What the dials may have advanced by. Their number is not sent, so a rollover is at any power of ten."""
    assert read.begin is not None
    assert read.end is not None
    if read.end >= read.begin:
        return [read.end - read.begin]
    dials = len(str(int(read.begin)))
    return [read.end - read.begin + 10**count for count in (dials, dials + 1)]


def _read_faults(period: UsagePeriod, tolerance: Decimal) -> Iterator[Objection]:
    for quantity in period.quantities:
        for read in quantity.reads:
            stated = [read.quantity] if read.quantity is not None else []
            if len(quantity.reads) == 1 or read.time_of_use in WHOLE_REGISTER:
                stated.append(quantity.quantity)
            if read.begin is None or read.end is None or (read.unit or KWH) != KWH:
                continue
            used = [advance * (quantity.multiplier or 1) for advance in _advance(read)]
            used += [each * quantity.loss_factor for each in used if quantity.loss_factor]
            for kwh in dict.fromkeys(stated):
                unsent_multiplier = (
                    quantity.multiplier is None and 0 < used[0] * 10 <= kwh and not kwh % used[0]
                )
                if not unsent_multiplier and all(abs(each - kwh) >= tolerance for each in used):
                    text = f"The reads of meter {period.meter_number} give {used[0]:f} kWh, not {kwh:f}."
                    yield Objection(code=DOES_NOT_ADD_UP, text=text)


def faults(usage: Usage, tolerance: Decimal) -> Iterator[Objection]:
    """Mobile generation and adjustments are billed apart from what the dials show, so they are let be."""
    meters, totals = _of(KWH, usage.meters), _of(KWH, usage.interval_totals)
    special = [
        period for period in (*meters, *totals) if period.role == MOBILE_GENERATION or period.adjustment
    ]
    for period in (*meters, *totals):
        if period not in special:
            yield from _read_faults(period, tolerance)
    unmetered = sum(map(_total, usage.unmetered), _ZERO)
    for name, details, extra in (("summaries", meters, unmetered), ("net_totals", totals, _ZERO)):
        if (summaries := _of(KWH, _totals(usage, name))) and details and not special:
            total, parts = _net(summaries), _net(details)
            if all(abs(total - each) >= tolerance for each in (parts, parts + extra, max(parts, _ZERO))):
                text = f"The meters add up to {parts:f} kWh, but the total is {total:f}."
                yield Objection(code=DOES_NOT_ADD_UP, text=text)
    pairs = [(_of(KWH, _totals(usage, "net_totals")), _of(KWH, _totals(usage, "net_channels")))]
    for number in dict.fromkeys(period.meter_number for period in totals):
        own = [channel for channel in _of(KWH, usage.channels) if channel.meter_number == number]
        pairs.append(([period for period in totals if period.meter_number == number], own))
    for sums, channels in pairs:
        if sums and channels and abs(abs(_net(sums)) - abs(_net(channels))) >= tolerance:
            text = f"The intervals add up to {_net(channels):f} kWh, but their total is {_net(sums):f}."
            yield Objection(code=BAD_INTERVALS, text=text)


def _ends(intervals: Sequence[Interval]) -> Iterator[datetime]:
    """23:59 stands for midnight. In the hour that occurs twice, the order of the intervals tells which."""
    last = None
    for interval in intervals:
        end = datetime.combine(interval.day, interval.time, CPT)
        if interval.time >= time(23, 59):
            end = start_of(interval.day + DAY)
        choices = {end.astimezone(UTC), end.replace(fold=1).astimezone(UTC)}
        # The interval that ends as the clocks go back is labelled 02:00, in the time that is then ending.
        choices.add((end - timedelta(minutes=1)).astimezone(UTC) + timedelta(minutes=1))
        later = [choice for choice in choices if last is None or choice > last]
        last = min(later or choices)
        yield last


def irregularities(usage: Usage) -> Iterator[str]:
    """What does not stop the usage being billed, since its totals agree."""
    for channel in (*usage.channels, *_totals(usage, "net_channels")):
        ends, name = list(_ends(channel.intervals)), channel.meter_number or "the premise"
        spanned = (max(ends) - min(ends)) // timedelta(minutes=_minutes(channel)) + 1
        if repeated := sum(count - 1 for count in Counter(ends).values()):
            yield f"Intervals of {name} that are repeated: {repeated}."
        if missing := max(spanned - len(set(ends)), 0):
            yield f"Intervals of {name} that are missing: {missing}."


def series(usage: Usage) -> tuple[IntervalSeries, ...]:
    return tuple(
        IntervalSeries(
            meter=channel.meter_number,
            channel=channel.channel,
            unit=_unit(channel),
            values=tuple(
                (end.astimezone(CPT).isoformat(), interval.quantity, interval.quality == ESTIMATED)
                for end, interval in zip(_ends(channel.intervals), channel.intervals, strict=True)
            ),
        )
        for channel in (*usage.channels, *_totals(usage, "net_channels"))
    )
