"""Takes back periods that a second read or a backdated order overtakes (4.7.2, 5.8.1)."""

from datetime import date

from txset.engine import Context, RefusedError
from txset.market.invoice import DELIVERY
from txset.market.premise import Premise
from txset.market.usage import LastRead, MeasuredPeriod
from txset.messages.tdsp.billing import ReadsWithdrawn

from .charges import add_to_next_invoice
from .estimates import TRUE_UP
from .history import periods_of
from .intervals import intervals_of
from .invoicing import cancel_invoice
from .measuring import recent_use
from .periods import cancel_read_clocks
from .restating import cancel_usage, invoice_of
from .utility_bills import standing_bill


def before_period(ctx: Context, last: LastRead, period: MeasuredPeriod) -> LastRead:
    """The last read as it stood just before this period ended."""
    earlier = periods_of(ctx, period.esi_id)[: period.number - 1]
    before = earlier[-1] if earlier and not earlier[-1].final_for else None
    return last.replace(
        day=period.start,
        reading=period.spans[-1].begin if period.spans else None,
        estimated=bool(period.spans and period.spans[-1].begin_estimated),
        periods=period.number - 1,
        held=bool(before and before.doubt),
        exchanged=period.spans[:-1],
        estimate=before.estimate if before else None,
        intervals_end=intervals_of(ctx, period).start if period.intervals else None,
        customer=period.customer,
        recent=recent_use(earlier, period.customer),
    )


def undo_periods_after(
    ctx: Context, premise: Premise, last: LastRead, day: date, order: str
) -> tuple[LastRead, MeasuredPeriod]:
    """Cancel what the retailer was sent beyond `day`. Returns the read before, and the period cut short."""
    undone = [period for period in periods_of(ctx, premise.esi_id) if period.end > day]
    if not undone or undone[0].start > day or any(period.final_for for period in undone):
        raise RefusedError(f"The order cannot take effect on {day}, before the present service began.")
    if last.exchanged or any(span.end > day for period in undone for span in period.spans[:-1]):
        raise RefusedError(f"The order cannot take effect on {day}: the meter has been exchanged since.")
    reason = f"The order {order} ended the service on {day}."
    for period in reversed(undone):
        cancel_read_clocks(ctx, period.esi_id, period.scheduled)
        ctx.deadlines.cancel(TRUE_UP, str(period.end), esi_id=period.esi_id)
        cancel_usage(ctx, period, reason)
        if invoice := invoice_of(ctx, period):
            cancel_invoice(ctx, invoice, reason)
            if services := [line for line in invoice.lines if line.item != DELIVERY]:
                add_to_next_invoice(ctx, period.esi_id, period.retailer, "rebilled", *services)
        elif period.utility_bill and (bill := standing_bill(ctx, period)) and bill.services:
            add_to_next_invoice(ctx, period.esi_id, period.retailer, "rebilled", *bill.services)
        ctx.records.put(period.replace(doubt=""))
    ctx.emit(ReadsWithdrawn(esi_id=premise.esi_id, dates=tuple(period.end for period in undone)))
    return before_period(ctx, last, undone[0]), undone[0]
