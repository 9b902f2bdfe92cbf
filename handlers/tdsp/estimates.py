"""The clocks that an estimate starts, and its true-up (4.4.3, 4.7.2.1, 4.8.1.4)."""

from decimal import Decimal

from txset.engine import Context
from txset.market.premise import Premise
from txset.market.usage import MeasuredPeriod, advance
from txset.messages.tdsp.billing import MeterAccessDenied

from .history import periods_of
from .measuring import ACCESS_REMEDY, DENIED_ACCESS

TRUE_UP = "estimate-true-up"


def watch_estimates(ctx: Context, period: MeasuredPeriod) -> None:
    """A period has been sent. An estimate starts the clocks; an actual read stops those before it."""
    esi_id, estimate = period.esi_id, period.estimate
    if estimate is None:
        if period.spans and period.spans[0].begin_estimated:
            stop_estimate_clocks(ctx, period)
        return
    if ctx.tariff.has(TRUE_UP):
        ctx.deadlines.open(TRUE_UP, str(period.end), ctx.tariff.due(TRUE_UP, period.end), esi_id=esi_id)
    if estimate.reason == DENIED_ACCESS and ctx.tariff.has(ACCESS_REMEDY):
        most = ctx.tariff.figure("denied-access-months", period.end)
        ctx.decide(f"Access has been denied for {estimate.denials} months in a row.", most.rule)
        if estimate.denials == most.value:
            ctx.deadlines.open(
                ACCESS_REMEDY, esi_id, ctx.tariff.due(ACCESS_REMEDY, period.end), esi_id=esi_id
            )
        ctx.emit(
            MeterAccessDenied(
                esi_id=esi_id, months=estimate.denials, remedy_required=estimate.denials >= most.value
            )
        )


def stop_estimate_clocks(ctx: Context, actual: MeasuredPeriod) -> None:
    for period in periods_of(ctx, actual.esi_id)[: actual.number]:
        ctx.deadlines.meet(TRUE_UP, str(period.end), esi_id=period.esi_id)
    ctx.deadlines.meet(ACCESS_REMEDY, actual.esi_id, esi_id=actual.esi_id)


def move_reading(periods: list[MeasuredPeriod], at: int, reading: Decimal, estimated: bool) -> None:
    """Change the reading that ends one period, which also begins the next."""
    period = periods[at]
    old = period.spans[-1]
    new = old.replace(reading=reading) if period.intervals else old.between(old.begin, reading)
    periods[at] = period.with_span(-1, new.replace(estimated=estimated))
    for later in range(at + 1, len(periods)):
        following = periods[later]
        span = following.spans[0]
        if (span.start, span.meter_number, span.begin) != (old.end, old.meter_number, old.reading):
            return
        # A period of no days and no usage only passes the reading on.
        passes_on = not following.days and span.reading == span.begin
        if following.intervals:
            span = span.replace(begin=reading)
        else:
            span = span.between(reading, reading if passes_on else span.reading)
        periods[later] = following.with_span(0, span.replace(begin_estimated=estimated))
        if not passes_on:
            return


def _estimated_run(periods: list[MeasuredPeriod], at: int) -> range:
    """The periods just before this one that ended in an estimate of the same register."""
    first = at
    while first and periods[first].spans[0].begin_estimated:
        before = periods[first - 1]
        if before.final_for or before.intervals or before.end != periods[first].start:
            break
        first -= 1
        if len(before.spans) > 1:
            break
    return range(first, at)


def true_up(ctx: Context, premise: Premise, periods: list[MeasuredPeriod], at: int) -> list[MeasuredPeriod]:
    """The periods, with the usage between two actual reads spread by the day where that is called for.

    Otherwise the period with the actual read simply takes up the difference.
    """
    period = periods[at]
    if not period.spans or period.intervals or period.spans[0].estimated:
        return periods
    if not (run := _estimated_run(periods, at)):
        return periods
    spans, actual = [periods[n].spans[-1] for n in run], period.spans[0]
    base = spans[0]
    used = advance(base.begin, actual.reading, base.dials)
    overestimated = used < sum(advance(span.begin, span.reading, span.dials) for span in spans)
    too_old = ctx.tariff.has(TRUE_UP) and ctx.today > ctx.tariff.due(TRUE_UP, base.end).day
    if not (overestimated or too_old or (premise.meter_class == "non-standard" and len(run) >= 2)):
        return periods
    days, restated = (actual.end - base.start).days, list(periods)
    for n, span in zip(run, spans, strict=True):
        share = min(Decimal(round(used * (span.end - base.start).days / days)), used)
        move_reading(restated, n, (base.begin + share) % base.full_turn, estimated=True)
        if not restated[n].doubt:
            restated[n] = restated[n].replace(verified="It is a true-up.")
    return restated
