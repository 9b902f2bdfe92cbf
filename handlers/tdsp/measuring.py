"""Turns readings into kWh and kW, and says which are not to be believed (4.7.2, 4.8.1.4)."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from txset.engine import Context, RefusedError
from txset.market.premise import Premise
from txset.market.usage import (
    Estimate,
    IntervalData,
    LastRead,
    MeasuredPeriod,
    MeterSpan,
    RecentUse,
    advance,
)
from txset.messages.tdsp.billing import Readings
from txset.tariff import ncp_kw

from .intervals import by_meter

DENIED_ACCESS, ACCESS_REMEDY = "denied-access", "denied-access-estimates"
_REMEMBERED = 12  # periods


def on_dials(reading: Decimal, dials: int) -> Decimal:
    if reading >= 10**dials:
        raise RefusedError(f"The reading {reading} does not fit on the meter's {dials} dials.")
    return reading


def demand_of(read: Readings, multiplier: Decimal) -> Decimal | None:
    return read.kw if read.demand_reading is None else read.demand_reading * multiplier


def open_span(
    premise: Premise, last: LastRead, end: date, reading: Decimal, kw: Decimal | None, estimated: bool
) -> MeterSpan:
    """What the meter now in place has measured in this period."""
    if last.reading is None:
        raise RefusedError(f"The meter of {premise.esi_id} has no reading to start from.")
    start = last.exchanged[-1].end if last.exchanged else last.day
    if end < start:
        raise RefusedError(f"{end} is before the meter's last read or exchange, on {start}.")
    return MeterSpan(
        meter_number=premise.meter_number,
        multiplier=premise.multiplier,
        dials=premise.dials,
        start=start,
        end=end,
        begin=on_dials(last.reading, premise.dials),
        reading=on_dials(reading, premise.dials),
        begin_estimated=last.estimated,
        estimated=estimated,
        kwh=advance(last.reading, reading, premise.dials) * premise.multiplier,
        kw=kw,
    )


def _turned(span: MeterSpan, kwh: Decimal) -> Decimal:
    return (span.begin + round(kwh / span.multiplier)) % span.full_turn


def read_span(premise: Premise, last: LastRead, read: Readings, recent: Sequence[RecentUse]) -> MeterSpan:
    kw = demand_of(read, premise.multiplier)
    if kw is None and read.is_estimate and recent and not read.intervals:
        kw = recent[-1].kw
    reading = (last.reading or Decimal(0)) if read.reading is None else read.reading
    span = open_span(premise, last, read.date, reading, kw, read.is_estimate)
    if read.reading is not None or read.intervals or span.start == span.end:
        return span
    if not read.is_estimate:
        raise RefusedError(f"The read of {premise.esi_id} needs a reading or intervals, or to be estimated.")
    kwh = recent[-1].kwh * (span.end - span.start).days / recent[-1].days if recent else Decimal(0)
    return span.between(span.begin, _turned(span, kwh))


def from_intervals(
    ctx: Context, schedule: str, spans: Sequence[MeterSpan], data: IntervalData, read: Readings
) -> tuple[MeterSpan, ...]:
    """The intervals decide the kWh and, unless it was given, the kW. An unread register is carried on."""
    rule = ctx.tariff.schedule(schedule)
    needs_kw = bool(rule.demand or rule.up_to_kw) and read.kw is None and read.demand_reading is None
    measured = []
    for span, metered in zip(spans, by_meter(data, spans), strict=True):
        kwh = [each for _, each in metered]
        measured.append(span.replace(kwh=sum(kwh, Decimal(0)), kw=ncp_kw(kwh) if needs_kw else span.kw))
    if read.reading is None:
        measured[-1] = measured[-1].replace(reading=_turned(measured[-1], measured[-1].kwh))
    return tuple(measured)


def count_estimate(before: Estimate | None, read: Readings) -> Estimate | None:
    """4.7.2.2: neither kind of month breaks a run of the other, and a mass transition counts as neither."""
    if not read.is_estimate:
        return None
    reason = read.estimate_reason or "other"
    return Estimate(
        reason=reason,
        in_a_row=(before.in_a_row if before else 0) + (reason not in (DENIED_ACCESS, "mass-transition")),
        denials=(before.denials if before else 0) + (reason == DENIED_ACCESS),
        door_hanger=read.door_hanger,
        detail=read.estimate_detail,
    )


def remembering(recent: tuple[RecentUse, ...], period: MeasuredPeriod) -> tuple[RecentUse, ...]:
    if period.doubt or period.estimated or not period.days or not period.spans:
        return recent
    return (*recent, RecentUse(period.days, period.kwh, period.kw))[-_REMEMBERED:]


def recent_use(periods: Sequence[MeasuredPeriod], customer: date) -> tuple[RecentUse, ...]:
    recent: tuple[RecentUse, ...] = ()
    for period in periods:
        if period.customer == customer:
            recent = remembering(recent, period)
    return recent


def _doubt_about_estimate(ctx: Context, period: MeasuredPeriod, recent: Sequence[RecentUse]) -> str:
    estimate = period.estimate
    if estimate is None:
        return ""
    if estimate.reason == DENIED_ACCESS:
        remedy = ctx.deadlines.get(ACCESS_REMEDY, period.esi_id, esi_id=period.esi_id)
        if remedy and remedy.closed_at is None and period.end > remedy.due.date():
            return f"Estimating for denied access had to end on {remedy.due.date()} (4.7.2.1)."
    elif estimate.reason != "mass-transition" and ctx.tariff.has("consecutive-estimates"):
        most = ctx.tariff.figure("consecutive-estimates", period.end).value
        if estimate.in_a_row > most:
            return f"No more than {most} reads in a row may be estimated (4.7.2.2)."
    if not ctx.tariff.has("estimate-ceiling"):
        return ""
    ceiling = ctx.tariff.figure("estimate-ceiling", period.end).value
    if recent and period.kwh and period.kwh >= recent[-1].kwh * ceiling:
        return f"The estimate is at least {ceiling} times the last actual {recent[-1].kwh} kWh (4.8.1.4)."
    return ""


def _extreme(ctx: Context, period: MeasuredPeriod, recent: Sequence[RecentUse]) -> str:
    def figure(name: str) -> Decimal:
        return ctx.tariff.figure(name, period.end).value

    daily, kw = period.kwh / max(period.days, 1), period.kw
    if not period.intervals:
        for span in period.spans:
            if span.reading < span.begin and span.kwh * 2 > span.full_turn * span.multiplier:
                return f"The register went back from {span.begin} to {span.reading}."
    if kw is not None and period.kwh > kw * 24 * (period.days + 1):
        return f"{period.kwh} kWh is more than {kw} kW can deliver in {period.days} days."
    if daily > figure("ordinary-daily-kwh"):
        if highest := max((each.kwh / each.days for each in recent), default=0):
            if daily > highest * figure("extreme-usage-multiple"):
                return f"{daily:.0f} kWh a day is extreme: the customer's highest was {highest:.0f}."
        elif not ctx.tariff.schedule(period.schedule).demand and daily > figure("extreme-daily-kwh"):
            return f"{daily:.0f} kWh a day is extreme for {period.schedule}."
    peak = max((each.kw or 0 for each in recent), default=0) if kw else 0
    if kw and peak and kw > max(figure("ordinary-kw"), peak * figure("extreme-usage-multiple")):
        return f"{kw} kW is extreme: the customer's highest was {peak}."
    return ""


def doubt_about(ctx: Context, period: MeasuredPeriod, recent: Sequence[RecentUse]) -> str:
    """Why the period may not be sent without a good reason, or nothing."""
    if period.verified or not period.spans:
        return ""
    if not period.kwh and period.days:
        return "The usage is zero."
    return _doubt_about_estimate(ctx, period, recent) or _extreme(ctx, period, recent)
