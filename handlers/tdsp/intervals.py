"""Fifteen-minute data, counted in UTC so that a day has 92, 96 or 100 intervals (4.8.1.1)."""

from collections.abc import Sequence
from datetime import UTC, date, datetime
from decimal import Decimal

from txset.clock import QUARTER_HOUR, central, utc_start_of
from txset.engine import Context, RefusedError
from txset.market.usage import IntervalData, MeasuredPeriod, MeterSpan
from txset.messages.tdsp.billing import IntervalRead

Metered = list[tuple[datetime, Decimal]]  # the end of each interval, and its kWh


def _named(moment: datetime) -> str:
    return central(moment).isoformat(timespec="minutes")


def store_intervals(ctx: Context, given: Sequence[IntervalRead], start: datetime, day: date) -> IntervalData:
    """They must run without a gap from `start` into `day`."""
    ordered = sorted((each.end.astimezone(UTC), each.kwh) for each in given)
    expected = start.astimezone(UTC)
    for end, _ in ordered:
        expected += QUARTER_HOUR
        if end > expected:
            raise RefusedError(f"The interval that ends at {_named(expected)} is missing.")
        if end < expected:
            raise RefusedError(
                f"The interval that ends at {_named(end)} is repeated, off the quarter hour, "
                f"or before the period, which starts at {_named(start)}."
            )
    if central(expected).date() != day:
        raise RefusedError(f"The last interval ends at {_named(expected)}, which is not on {day}.")
    return ctx.records.put(
        IntervalData(key=ctx.new_reference(), start=start, kwh=tuple(kwh for _, kwh in ordered))
    )


def intervals_of(ctx: Context, period: MeasuredPeriod) -> IntervalData:
    data = ctx.records.get(IntervalData, period.intervals)
    assert data is not None
    return data


def end_of(data: IntervalData) -> datetime:
    return data.start.astimezone(UTC) + QUARTER_HOUR * len(data.kwh)


def by_meter(data: IntervalData, spans: Sequence[MeterSpan]) -> list[Metered]:
    """The day of an exchange belongs to the new meter."""
    start = data.start.astimezone(UTC)
    timed = [(start + QUARTER_HOUR * n, kwh) for n, kwh in enumerate(data.kwh, 1)]
    cuts = [max((utc_start_of(span.start) - start) // QUARTER_HOUR, 0) for span in spans[1:]]
    return [timed[first:last] for first, last in zip([0, *cuts], [*cuts, len(timed)], strict=True)]
