"""Whether a premise may be disconnected for non-payment (5.3.7.4, 6.1.2.1(5))."""

from datetime import date

from txset.engine import Context
from txset.market.order import GAINS, Order
from txset.market.premise import Premise

from ..reject_codes import ALREADY_DONE, OTHER, WEATHER
from ..weather import weather
from .order_book import open_orders
from .refusals import UNEXECUTABLE, Refusal, not_of_record

WEATHER_RULE = "Pro-forma tariff 5.3.7.4(1)(C)"


def _weather_emergency(ctx: Context, premise: Premise) -> Refusal | None:
    if weather(ctx).emergency_in(premise.address.county, ctx.today):
        return Refusal(WEATHER, "An extreme weather emergency is in force.", WEATHER_RULE)
    return None


def _protected(ctx: Context, premise: Premise, order: Order) -> Refusal | None:
    if (arrangement := premise.arrangement_on(ctx.today)) and arrangement.procedures_done:
        return None
    designation = premise.designation_on(ctx.today)
    if designation in ("chronic-condition", "chronic-condition-temporary"):
        critical = bool(ctx.tariff.figure("chronic-condition-needs-procedures", ctx.today).value)
    else:
        # Life support that only the retailer has reported counts until the company has classified it.
        critical = designation is not None or premise.reported_special_needs or order.special_needs
    if critical:
        why = "The procedures for critical care or critical load are not recorded as done."
        return Refusal(OTHER, why, "Pro-forma tariff 5.3.7.4(1)(E)")
    if premise.master_metered:
        why = "The disconnection of a master-metered premise must be coordinated."
        return Refusal(UNEXECUTABLE, why, "ERCOT Retail Market Guide 7.6.5.6")
    return None


def _competing_order(ctx: Context, premise: Premise, day: date) -> Refusal | None:
    for other in open_orders(ctx, premise.esi_id, *GAINS, "move-out"):
        if other.status == "scheduled" and min(other.requested, other.scheduled) <= day:
            why = f"A {other.service} is scheduled on or before the day of disconnection."
            return Refusal(UNEXECUTABLE, why, "ERCOT Retail Market Guide 7.6.3.3")
    return None


def _already_off(premise: Premise) -> Refusal | None:
    if premise.disconnected_at:
        return Refusal(ALREADY_DONE, "The premise is already disconnected.", "Pro-forma tariff 4.3.12.2")
    return None


def bar_to_disconnection(ctx: Context, premise: Premise, order: Order) -> Refusal | None:
    """What forbids this disconnect as things stand now. A day or an hour that is barred only delays it."""
    return (
        not_of_record(premise, order.retailer, ctx.today, "Pro-forma tariff 5.3.8")
        or _already_off(premise)
        or _weather_emergency(ctx, premise)
        or _protected(ctx, premise, order)
        or _competing_order(ctx, premise, max(order.requested, ctx.today))
    )
