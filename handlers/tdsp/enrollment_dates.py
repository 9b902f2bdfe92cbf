"""Which of the tariff's timelines an enrollment order has (6.1.2.1, 6.1.3.1, 6.1.4.1)."""

from datetime import date

from txset.engine import Context
from txset.market.order import Order
from txset.market.premise import Premise
from txset.tariff import Due

from .order_book import PERMIT

# A service that is not here has the clock of its own name.
_CLOCKS = {"regain": "move-in", "move-out-to-csa": "move-out", "acquisition": "standard-switch"}


def enrollment_due(ctx: Context, premise: Premise, order: Order) -> Due:
    clock, requested, received = _CLOCKS.get(order.service, order.service), order.requested, ctx.received
    if (
        order.service == "acquisition"
        and requested > ctx.tariff.due("first-available-switch-date", received).day
    ):
        clock = "self-selected-switch"

    def counted_from(day: date) -> Due:
        return ctx.tariff.due(
            clock,
            received,
            requested=day,
            meter=premise.meter_class,
            priority=order.priority != "standard",
            new_meter=order.new_meter,
        )

    due = counted_from(requested)
    # A date of ERCOT's that has run out on the way here would schedule the read in the past.
    return due if due.day >= received.date() else counted_from(received.date())


def wait_for_permit(ctx: Context, order: Order) -> Due:
    limit = ctx.tariff.due(PERMIT, ctx.received, requested=order.requested)
    ctx.records.put(order.replace(status="permit"))
    ctx.deadlines.open(PERMIT, order.reference, limit, esi_id=order.esi_id, owed_by=order.retailer)
    ctx.decide(f"The move-in needs a permit by {limit.day}.", limit.rule, steps=limit.steps)
    return limit
