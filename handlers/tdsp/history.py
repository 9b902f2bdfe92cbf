"""A premise's past: its periods, whose they were, and the 12 months that a retailer may ask for (4.8.1)."""

from datetime import date
from typing import Any

from txset.engine import Context, RefusedError
from txset.market.premise import Premise
from txset.market.usage import LastRead, LoadedHistory, MeasuredPeriod, PastMonth, PastPeak
from txset.messages import UsagePeriod
from txset.messages.tdsp.billing import LoadCoincidentPeak, LoadHistory
from txset.messages.usage import MONTHLY_KW, MONTHLY_KWH
from txset.tariff.calendars import add_months

from . import tdsp
from .order_book import premise_of
from .usage_reports import ADDITIVE, INTERVAL, NOT_INTERVAL, detail_loops, total_quantity

_SUMMER = range(6, 10)


def last_read(ctx: Context, esi_id: str) -> LastRead | None:
    return ctx.records.get(LastRead, esi_id, esi_id=esi_id)


def periods_of(ctx: Context, esi_id: str) -> list[MeasuredPeriod]:
    """Oldest first. Any beyond the last read were undone by a backdated order."""
    last = last_read(ctx, esi_id)
    return ctx.records.of_premise(MeasuredPeriod, esi_id)[: last.periods] if last else []


def loaded_history(ctx: Context, esi_id: str) -> LoadedHistory:
    return ctx.records.get(LoadedHistory, esi_id, esi_id=esi_id) or LoadedHistory(esi_id=esi_id)


def customer_on(premise: Premise, day: date) -> date | None:
    """When that day's customer moved in. Days before the records begin are the first customer's."""
    if not premise.tenures:
        return None
    moves = (tenure.start for tenure in premise.tenures if tenure.new_customer and tenure.start <= day)
    return max(moves, default=premise.tenures[0].start)


@tdsp.on(LoadHistory)
def load_history(command: LoadHistory, ctx: Context) -> None:
    premise, history = premise_of(ctx, command.esi_id), loaded_history(ctx, command.esi_id)
    begins = premise.tenures[0].start if premise.tenures else ctx.today
    if not command.start < command.end <= begins:
        raise RefusedError(f"A past month must end after it starts, and by {begins}, when the records begin.")
    others = [month for month in history.months if (month.start, month.end) != (command.start, command.end)]
    if clash := next((m for m in others if m.start < command.end and command.start < m.end), None):
        raise RefusedError(f"The month overlaps the one from {clash.start} to {clash.end}.")
    month = PastMonth(
        customer=customer_on(premise, command.start),
        **command.model_dump(include=set(PastMonth.model_fields)),
    )
    ctx.records.put(history.replace(months=tuple(sorted((*others, month), key=lambda each: each.start))))


@tdsp.on(LoadCoincidentPeak)
def load_coincident_peak(command: LoadCoincidentPeak, ctx: Context) -> None:
    premise, history = premise_of(ctx, command.esi_id), loaded_history(ctx, command.esi_id)
    if command.date.month not in _SUMMER or command.date > ctx.today:
        raise RefusedError("A coincident peak is on a past day of June, July, August or September.")
    peak = PastPeak(
        customer=customer_on(premise, command.date),
        day=command.date,
        kw=command.kw,
        power_factor=command.power_factor,
    )
    others = (each for each in history.peaks if each.day.replace(day=1) != peak.day.replace(day=1))
    ctx.records.put(history.replace(peaks=(*others, peak)))


def _past_loops(premise: Premise, month: PastMonth) -> list[UsagePeriod]:
    return [
        UsagePeriod(
            meter_number=premise.meter_number,
            meter_type=meter_type,
            role=ADDITIVE,
            start=month.start,
            end=month.end,
            quantities=(total_quantity(amount),),
        )
        for meter_type, amount in ((MONTHLY_KWH, month.kwh), (MONTHLY_KW, month.kw))
        if amount is not None
    ]


def usage_history(ctx: Context, premise: Premise, *, intervals: bool) -> dict[str, Any]:
    """The fields of a HistoricalUsage for the last 12 months, or none where there is no usage."""
    since = add_months(ctx.today, -int(ctx.tariff.figure("history-months", ctx.today).value))
    loops: dict[str, tuple[UsagePeriod, ...]] = {}
    months = [month for month in loaded_history(ctx, premise.esi_id).months if month.end > since]
    if months:
        loops["meters"] = tuple(loop for month in months for loop in _past_loops(premise, month))
    for period in periods_of(ctx, premise.esi_id):
        if period.end > since and period.days and not period.doubt:
            for name, more in detail_loops(ctx, period, intervals=intervals, registers=False).items():
                loops[name] = loops.get(name, ()) + more
    return {"report_type": INTERVAL if "channels" in loops else NOT_INTERVAL, **loops} if loops else {}
