"""Historical usage. It is for information and has no reject, but the audit's ratchet draws on it."""

from txset.auditing import usage_checks
from txset.engine import Context
from txset.market.received_usage import ReceivedIntervals, ReceivedUsage
from txset.messages import HistoricalUsage
from txset.messages.retailer.usage import HistoryReceived, PeriodUsed

from . import retailer
from .accounts import account_for
from .tracking import HISTORY, move_on, orders_named

_KINDS_OF_LOOP = ("meters", "unmetered", "interval_totals", "channels")


@retailer.on(HistoricalUsage)
def historical_usage(message: HistoricalUsage, ctx: Context) -> None:
    account, tolerance = account_for(ctx, message), ctx.tariff.figure("usage-tolerance", ctx.today).value
    spans = {(loop.start, loop.end) for loop in usage_checks.loops(message)}
    periods, warnings = [], ["A period without its dates was left out."] * (not all(map(all, spans)))
    for start, end in sorted((start, end) for start, end in spans if start and end):
        loops = {
            kind: tuple(loop for loop in getattr(message, kind) if (loop.start, loop.end) == (start, end))
            for kind in _KINDS_OF_LOOP
        }
        month = message.model_copy(update=loops)
        doubts = [*(fault.text for fault in usage_checks.faults(month, tolerance))]
        warnings += [f"{start} to {end}: {text}" for text in (*doubts, *usage_checks.irregularities(month))]
        usage = ReceivedUsage(
            esi_id=account.esi_id,
            reference=message.reference,
            tdsp=account.tdsp,
            received=ctx.received,
            status="historical",
            start=start,
            end=end,
            **usage_checks.measured(month, tolerance),
        )
        ctx.records.put(usage)
        if series := usage_checks.series(month):
            ctx.records.put(ReceivedIntervals(usage=usage.index().key, series=series))
        periods.append(PeriodUsed(**usage.model_dump(include=set(PeriodUsed.model_fields))))
    ctx.deadlines.meet(HISTORY, message.original_reference, esi_id=account.esi_id)
    for order in orders_named(ctx, account.esi_id, message.original_reference):
        if order.kind == "history" and order.is_open:
            move_on(ctx, order, "completed")
    ctx.emit(
        HistoryReceived(
            esi_id=account.esi_id,
            reference=message.reference,
            order=message.original_reference,
            periods=tuple(periods),
            warnings=tuple(warnings),
        )
    )
