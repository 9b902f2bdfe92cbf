"""Reconnection after non-payment, and the company's own orders to restore service (6.1.2.1(6))."""

from datetime import timedelta

from txset.engine import Context, Deadline
from txset.market.order import Order
from txset.market.premise import Premise
from txset.tariff import Due

from ..reject_codes import DUPLICATE, NO_DISCONNECT, OTHER
from . import tdsp
from .answers import reject_service
from .disconnects import RECONNECT_CAME_FIRST
from .order_book import RECONNECT_HOLD, close, open_orders, order_of, schedule, unexecute
from .refusals import Refusal, backdated

_RULE = "ERCOT Retail Market Guide 7.6.3.4"


def reconnect_due(ctx: Context, premise: Premise, order: Order) -> Due:
    return ctx.tariff.due(
        "reconnect",
        ctx.received,
        meter=premise.meter_class,
        prepaid=order.priority == "prepaid",
        priority=order.priority in ("same-day", "weekend", "holiday"),
        premium=order.location == "premium",
    )


def unsafe_to_energize(premise: Premise) -> Refusal | None:
    if premise.suspension and premise.suspension.cause == "hazard":
        return Refusal(OTHER, "Service is suspended for a hazard.", "Pro-forma tariff 4.3.2.1(1), 5.3.7.1")
    return None


def _unsafe_to_reconnect(premise: Premise) -> Refusal | None:
    if premise.cleared:
        return Refusal(OTHER, "The premise is de-energized for a clearance.", "Pro-forma tariff 4.3.13")
    if premise.suspension and premise.suspension.cause != "hazard":
        return Refusal(OTHER, "The company has suspended service.", "Pro-forma tariff 5.3.7.2")
    return unsafe_to_energize(premise)


def _refusal(ctx: Context, premise: Premise, order: Order) -> Refusal | None:
    checks = "ERCOT Retail Market Guide 7.6.3.2"
    if any(other.status == "scheduled" for other in open_orders(ctx, premise.esi_id, "reconnect")):
        return Refusal(DUPLICATE, "A reconnect is already pending.", checks)
    # Its clock runs from receipt, so one that crossed midnight on its way is not backdated.
    yesterday = ctx.received.date() - timedelta(days=1)
    return backdated(order.requested, yesterday, checks) or _unsafe_to_reconnect(premise)


def _schedule(ctx: Context, premise: Premise, order: Order) -> None:
    order = order.replace(location=premise.disconnected_at or "meter")
    schedule(ctx, order, reconnect_due(ctx, premise, order), dated=False)


def _reject_unmatched(ctx: Context, order: Order) -> None:
    refusal = Refusal(NO_DISCONNECT, "There is no disconnect to reverse.", _RULE)
    reject_service(ctx, close(ctx, order, "rejected"), order.retailer, refusal)


def take_reconnect(ctx: Context, premise: Premise, order: Order) -> None:
    # Whatever else is wrong with it, the retailer of record has said that the customer may have service.
    if pending := open_orders(ctx, premise.esi_id, "disconnect"):
        for each in (*pending, order.replace(status="held")):
            unexecute(ctx, each, RECONNECT_CAME_FIRST)
    elif refusal := _refusal(ctx, premise, order):
        reject_service(ctx, close(ctx, order, "rejected"), order.retailer, refusal)
    elif premise.disconnected_at:
        _schedule(ctx, premise, order)
    elif RECONNECT_HOLD in ctx.tariff.book.clocks:
        hold = ctx.tariff.due(RECONNECT_HOLD, ctx.received)
        ctx.records.put(order.replace(status="held"))
        ctx.deadlines.wait(RECONNECT_HOLD, order.reference, hold.at, hold.rule, esi_id=order.esi_id)
        ctx.decide(f"The reconnect waits for its disconnect until {hold.at:%Y-%m-%d %H:%M}.", _RULE)
    else:
        _reject_unmatched(ctx, order)


@tdsp.on_deadline(RECONNECT_HOLD)
def no_disconnect_came(wait: Deadline, ctx: Context) -> None:
    if (order := order_of(ctx, wait.esi_id, wait.subject)).status == "held":
        _reject_unmatched(ctx, order)


def restore(ctx: Context, premise: Premise, why: str, rule: str, *, free: bool) -> None:
    """Have a disconnected premise reconnected although no retailer has asked."""
    if any(other.status == "scheduled" for other in open_orders(ctx, premise.esi_id, "reconnect")):
        return
    if danger := _unsafe_to_reconnect(premise):
        ctx.decide(f"Service cannot be restored yet. {danger.why}", danger.rule)
        return
    reference = ctx.new_reference()
    order = Order(
        esi_id=premise.esi_id,
        reference=reference,
        original=reference,
        source="company",
        service="reconnect",
        retailer=premise.retailer_on(ctx.today) or "",
        taken=ctx.received.date(),
        requested=ctx.today,
        scheduled=ctx.today,
        priority="same-day" if free else "standard",
        notes=(why,),
        free=free,
    )
    ctx.decide(f"Service is to be restored. {why}", rule, order=reference)
    _schedule(ctx, premise, order)
