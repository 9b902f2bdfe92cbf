"""Lays out measured periods as the loops of an 867 (4.8.1, 4.8.2)."""

from datetime import datetime, time, timedelta
from decimal import Decimal
from typing import Any

from txset.clock import central
from txset.engine import Context
from txset.market.usage import Estimate, MeasuredPeriod, MeterSpan
from txset.messages import Estimation, Interval, MonthlyUsage, Quantity, Read, Reason, UsagePeriod
from txset.messages.usage import (
    ACTUAL,
    EACH,
    ESTIMATED,
    FINAL,
    INTERVAL_KWH,
    KW,
    KWH,
    MONTHLY_KW,
    MONTHLY_KWH,
    ORIGINAL,
    TOTAL,
)

from .intervals import Metered, by_meter, intervals_of

ADDITIVE, LOAD_CHANNEL = "A", "1"
NOT_INTERVAL, INTERVAL = "DD", "C1"
# Of these two tables only O1 and SD have been seen in use.
_ESTIMATION = {
    "denied-access": "D1",
    "mass-transition": "M1",
    "tampering": "T1",
    "weather": "W1",
    "other": "O1",
}
_LAMP_TYPES, _OTHER_DEVICE = {"sodium": "SD", "mercury": "MV", "metal": "MH"}, "OT"

Loops = dict[str, tuple[UsagePeriod, ...]]


def _quality(estimated: bool) -> str:
    return ESTIMATED if estimated else ACTUAL


def total_quantity(amount: Decimal, estimated: bool = False, **more: Any) -> Quantity:
    reads = (Read(quantity=amount, time_of_use=TOTAL),)
    return Quantity(quantity=amount, quality=_quality(estimated), reads=reads, **more)


def _dates(period: MeasuredPeriod, span: MeterSpan) -> dict[str, Any]:
    """4.8.1.5: the date of an exchange stands in for the old meter's end and the new one's start."""
    first, last = span is period.spans[0], span is period.spans[-1]
    if first == last:
        return {"start": span.start, "end": span.end}
    return (
        {"start": span.start, "exchanged": span.end} if first else {"exchanged": span.start, "end": span.end}
    )


def _meter(period: MeasuredPeriod, span: MeterSpan, meter_type: str, registers: bool) -> UsagePeriod:
    kind = "AE"[span.begin_estimated] + "AE"[span.estimated]
    demand = span.kw if meter_type == MONTHLY_KW else None
    amount = span.kwh if demand is None else demand
    if not registers:
        read = Read(quantity=amount, time_of_use=TOTAL)
    elif demand is None:
        read = Read(
            kind=kind, quantity=amount, unit=KWH, begin=span.begin, end=span.reading, time_of_use=TOTAL
        )
    else:
        read = Read(
            kind=kind, quantity=amount, unit=KW, end=round(amount / span.multiplier, 6), time_of_use=TOTAL
        )
    quantity = Quantity(
        quantity=amount,
        quality=_quality(span.estimated),
        reads=(read,),
        multiplier=span.multiplier,
        power_factor=period.power_factor if demand is not None or span.kw is None else None,
    )
    return UsagePeriod(
        meter_number=span.meter_number,
        meter_type=meter_type,
        role=ADDITIVE,
        quantities=(quantity,),
        **_dates(period, span),
    )


def _meters(period: MeasuredPeriod, kwh_type: str, registers: bool) -> tuple[UsagePeriod, ...]:
    return tuple(
        _meter(period, span, meter_type, registers)
        for span in period.spans
        for meter_type in ((kwh_type,) if span.kw is None else (kwh_type, MONTHLY_KW))
    )


def _totals(period: MeasuredPeriod, kwh_type: str) -> tuple[UsagePeriod, ...]:
    return tuple(
        UsagePeriod(
            meter_type=meter_type,
            quantities=(total_quantity(amount, period.estimated, start=period.start, end=period.end),),
        )
        for meter_type, amount in ((kwh_type, period.kwh), (MONTHLY_KW, period.kw))
        if amount is not None
    )


def _interval(end: datetime, kwh: Decimal, estimated: bool) -> Interval:
    local = central(end)
    if local.time() == time():  # a day's last interval is labelled 23:59
        local -= timedelta(minutes=1)
    return Interval(quantity=kwh, quality=_quality(estimated), day=local.date(), time=local.time())


def _channel(period: MeasuredPeriod, span: MeterSpan, metered: Metered) -> UsagePeriod:
    return UsagePeriod(
        meter_number=span.meter_number,
        meter_type=INTERVAL_KWH,
        role=ADDITIVE,
        channel=LOAD_CHANNEL,
        intervals=tuple(_interval(end, kwh, span.estimated) for end, kwh in metered),
        **_dates(period, span),
    )


def _unmetered(ctx: Context, period: MeasuredPeriod) -> tuple[UsagePeriod, ...]:
    """A loop for each kind of lamp, or one for the whole account where its kWh is not the sum of theirs."""
    terms, listed = period.terms, ctx.tariff.book.lamp_kwh
    kinds = [
        (name, count, listed.get(name.partition(":")[0], Decimal(0)))
        for name, count in (terms.lamps if terms else ())
    ]
    if not kinds or sum(count * each for _, count, each in kinds) != period.kwh:
        devices = terms.devices if terms and terms.devices and not period.kwh % terms.devices else 1
        kinds = [(period.schedule, devices, period.kwh / devices)]
    return tuple(
        UsagePeriod(
            start=period.start,
            end=period.end,
            devices=(
                Reason(
                    code=_LAMP_TYPES.get(name.partition("-")[0], _OTHER_DEVICE), text=name.replace(":", " ")
                ),
            ),
            quantities=(
                Quantity(
                    quantity=count * each,
                    unit=EACH,
                    device_count=Decimal(count),
                    device_unit=KWH,
                    per_device=each,
                ),
            ),
        )
        for name, count, each in kinds
    )


def detail_loops(ctx: Context, period: MeasuredPeriod, *, intervals: bool, registers: bool) -> Loops:
    if not period.spans:
        return {"unmetered": _unmetered(ctx, period)}
    if not (intervals and period.intervals):
        return {"meters": _meters(period, MONTHLY_KWH, registers)}
    shares = zip(period.spans, by_meter(intervals_of(ctx, period), period.spans), strict=True)
    return {
        "interval_totals": _meters(period, INTERVAL_KWH, registers=False),
        "channels": tuple(_channel(period, span, metered) for span, metered in shares if metered),
    }


def _estimation(estimate: Estimate | None) -> Estimation:
    if estimate is None:  # only the old meter of an exchange was estimated
        return Estimation(code=_ESTIMATION["other"], text="METER EXCHANGE")
    return Estimation(
        code=_ESTIMATION[estimate.reason],
        text=estimate.detail,
        door_hanger=estimate.door_hanger,
        denied_count=str(estimate.denials),
        estimate_count=str(estimate.in_a_row + estimate.denials),
    )


def send_usage(
    ctx: Context,
    period: MeasuredPeriod,
    purpose: str = ORIGINAL,
    cancels: str = "",
    bill_by: datetime | None = None,
) -> str:
    """Send the period's 867_03 to ERCOT, and return its reference. `bill_by` ends the bill window."""
    loops = detail_loops(ctx, period, intervals=True, registers=True)
    if period.intervals:
        net = UsagePeriod(
            meter_type=INTERVAL_KWH,
            role=ADDITIVE,
            start=period.start,
            end=period.end,
            intervals=tuple(each for channel in loops["channels"] for each in channel.intervals),
        )
        loops |= {"net_totals": _totals(period, INTERVAL_KWH)[:1], "net_channels": (net,)}
    elif period.spans:
        loops["summaries"] = _totals(period, MONTHLY_KWH)
    ercot = ctx.partners.ercot
    heading = {
        "esi_id": period.esi_id,
        "purpose": purpose,
        "original_reference": cancels,
        "report_type": INTERVAL if period.intervals else NOT_INTERVAL,
        "action": FINAL if period.final_for else "",
        "order_reference": period.final_for,
        "power_region": "ERCOT",
        "membership_id": period.membership_id,
        "bill_due_date": bill_by.date() if bill_by else None,
        "bill_due_time": bill_by.time() if bill_by else None,
        "estimation": _estimation(period.estimate) if period.estimated else None,
        "tdsp": ctx.us,
        "ercot": ctx.party(ercot.duns),
        "retailer": ctx.party(period.retailer),
    }
    return ctx.send(MonthlyUsage.model_validate(heading | loops), to=ercot).reference
