"""The days on which we serve a premise. A read, not an 814, begins and ends them (Nodal Protocols 15.1)."""

from datetime import date, timedelta

from txset.engine import Context
from txset.market.account import RetailAccount, RetailTenure
from txset.market.received_usage import ReceivedUsage
from txset.market.retail_order import FAILED, GAINS, LOSSES
from txset.messages import InitialRead
from txset.messages.retailer.customers import ServiceEnded, ServiceStarted

from ..reject_codes import ALREADY_DONE, ALREADY_ENROLLED, OTHER
from . import retailer
from .accounts import account_for, find_account
from .tracking import move_on, open_orders, order_for, orders_named, orders_of, rule_of

ALREADY_OURS = (ALREADY_ENROLLED, ALREADY_DONE)


def is_not_ours(ctx: Context, account: RetailAccount, start: date, end: date) -> bool:
    """True only where the records show it. An order that may have begun the period leaves it in doubt."""
    pending = [order for order in open_orders(ctx, account.esi_id, *GAINS) if (order.day or start) <= end]
    return not pending and account.disowns(start, end)


def enrollment_failed(ctx: Context, account: RetailAccount, start: date, end: date) -> bool:
    """Whether our attempt to gain the premise came to nothing, and nothing else makes the period ours."""
    gains = [order for order in orders_of(ctx, account.esi_id) if order.kind in GAINS]
    return (
        bool(gains)
        and all(order.status in FAILED for order in gains)
        and not any(reason.startswith(ALREADY_OURS) for order in gains for reason in order.reasons)
        and not account.serves(start, end)
    )


@retailer.on(InitialRead)
def initial_read(read: InitialRead, ctx: Context) -> None:
    account, start = account_for(ctx, read), min(meter.start for meter in read.meters)
    pending = open_orders(ctx, account.esi_id, *GAINS)
    reference = read.order_reference or (pending[0].reference if len(pending) == 1 else read.reference)
    order = order_for(ctx, account.esi_id, reference, "gain")
    usages = ctx.records.of_premise(ReceivedUsage, account.esi_id)
    finals = [usage for usage in usages if usage.final and usage.status == "current"]
    # The last customer's final period may be of no days, and dated on the day that this one's begins.
    settled = {t.ended_by for t in account.tenures if t.source != "usage" and not order.completed}
    earlier = {
        u.reference for u in finals if u.end <= start and (u.order == reference or u.reference in settled)
    }
    tenures = [t for t in account.tenures if t.ended_by not in earlier]
    known = next((t for t in tenures if t.start in (start, order.completed)), None)
    known = known or next((t for t in tenures if t.source == "usage" and t.start > start), None)
    tenure = (known or RetailTenure(start=start, source="read")).replace(start=start)
    if order.kind != "gain" or tenure.source != "book":
        # A regain is a move-in in form only: the customer is the same.
        tenure = tenure.replace(source="read", began_by="regain" if order.purpose else order.kind)
    tenure = tenure.replace(customer=order.customer or tenure.customer)
    meters = tuple(meter.meter_number for meter in read.meters if meter.meter_number)
    ctx.records.put(account.replace(meters=meters or account.meters).with_tenure(tenure, replacing=known))
    for usage in finals:
        if usage.start >= start and usage.reference not in earlier and not tenure.ended_by:
            _end(ctx, find_account(ctx, account.esi_id), usage)  # it overtook this read
    ctx.decide(f"Service starts on {start}.", rule_of(order.kind), order=reference)
    move_on(ctx, order, "completed", completed=start)
    reading = next((register.end for meter in read.meters for register in meter.reads), None)
    ctx.emit(ServiceStarted(esi_id=account.esi_id, order=reference, start=start, reading=reading))


def note_usage(ctx: Context, account: RetailAccount, usage: ReceivedUsage) -> None:
    """ERCOT forwards usage only to the retailer of record, so usage shows that its days were ours."""
    tenure = account.tenure_on(usage.start)
    if tenure is None and not open_orders(ctx, account.esi_id, *GAINS):
        later = next((t for t in account.tenures if t.source == "usage" and t.start > usage.start), None)
        inferred = RetailTenure(start=usage.start, source="usage") if usage.final or not later else later
        account = account.with_tenure(inferred.replace(start=usage.start), None if usage.final else later)
    elif tenure and tenure.end and tenure.end < usage.end and not tenure.ended_by:
        account = account.with_tenure(tenure.replace(end=None))
    ctx.records.put(account)
    if usage.final:
        _end(ctx, account, usage)


def _end(ctx: Context, account: RetailAccount, usage: ReceivedUsage) -> None:
    pending = [order for order in open_orders(ctx, account.esi_id, *LOSSES) if order.day]
    order = min(pending, key=lambda order: abs((order.day or usage.end) - usage.end), default=None)
    if usage.order:
        order = order_for(ctx, account.esi_id, usage.order, "loss")
    end = usage.end
    if usage.interval and order and order.day == end + timedelta(days=1):
        end = order.day  # a period of intervals includes its last day
    if order and order.completed != end:
        move_on(ctx, order, "completed", completed=end)
    # An order that has begun a customer's service on this day ends the last customer's, not theirs.
    has_begun = any(
        o.kind in GAINS and o.completed == usage.start for o in orders_named(ctx, account.esi_id, usage.order)
    )
    tenure = None if has_begun else account.tenure_on(usage.start)
    if tenure := tenure or account.tenure_on(usage.end - timedelta(days=1)):
        ctx.records.put(account.with_tenure(tenure.replace(end=end, ended_by=usage.reference)))
        ctx.decide(f"Service ends on {end}.", rule_of(order.kind if order else "loss"))
        ctx.emit(ServiceEnded(esi_id=account.esi_id, order=order.reference if order else "", end=end))
        _drop_overtaken_losses(ctx, account.esi_id, end)


def _drop_overtaken_losses(ctx: Context, esi_id: str, end: date) -> None:
    """A premise that has gone cannot be lost again, unless we gain it first. No final read will come."""
    account, gains = find_account(ctx, esi_id), [o.day for o in open_orders(ctx, esi_id, *GAINS) if o.day]
    for loss in open_orders(ctx, esi_id, "loss"):
        if not loss.day or loss.day <= end or account.tenure_on(loss.day - timedelta(days=1)):
            continue
        if not any(end <= day < loss.day for day in gains):
            move_on(ctx, loss, "cancelled", reasons=(f"{OTHER} Service ended on {end}.",))


def note_cancelled(ctx: Context, usage: ReceivedUsage) -> None:
    """Without its final read, the end of service is only presumed until the replacement says."""
    account = find_account(ctx, usage.esi_id)
    for tenure in account.tenures:
        if tenure.ended_by == usage.reference:
            ctx.records.put(account.with_tenure(tenure.replace(ended_by="")))
