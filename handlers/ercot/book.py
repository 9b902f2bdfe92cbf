"""Looks up premises and orders, and records what becomes of an order."""

from collections.abc import Iterable
from datetime import date, datetime
from typing import Any

from txset.clock import central
from txset.engine import Context, RefusedError
from txset.market.registry import Kind, RegisteredOrder, RegisteredPremise
from txset.messages import AboutPremise
from txset.messages.base import same_party
from txset.messages.ercot.registry import RegistrationUpdated

from .refusals import PROTOCOLS

SECTIONS: dict[Kind, str] = {
    "switch": "15.1.1",
    "transition": "15.1.3",
    "move-in": "15.1.4",
    "move-out": "15.1.5",
}

# Waits
SILENCE, PERMIT, EVALUATION, UNWORKED = "no-response", "permit-expiry", "evaluation", "unworked-move-out"
# Duties
LOSS_NOTICE, CANCEL_RESPONSE, DATE_RESPONSE = "ercot-loss-notice", "cancel-response", "date-change-response"


def response_clock(order: RegisteredOrder) -> str:
    return "enrollment-response" if order.gaining else "move-out-response"


def second_chance(order: RegisteredOrder) -> str:
    """The subject of the answer that a wires company owes once it has refused ERCOT's cancel."""
    return f"{order.name}, after its cancel"


def read_clock(order: RegisteredOrder) -> str:
    return "initial-read" if order.gaining else "final-usage"


def opening(ctx: Context, day: date) -> datetime:
    return central(datetime.combine(day, ctx.tariff.calendar("retail").opens))


def registered(ctx: Context, duns: str, role: str) -> str:
    """The DUNS under which a partner is known."""
    partner = ctx.partners.find(duns)
    if partner is None or partner.role != role:
        raise RefusedError(f"{duns} is not a registered {role}: add it with register_partner.")
    return partner.duns


def find_premise(ctx: Context, esi_id: str) -> RegisteredPremise | None:
    return ctx.records.get(RegisteredPremise, esi_id, esi_id=esi_id)


def premise_of(ctx: Context, esi_id: str) -> RegisteredPremise:
    if (premise := find_premise(ctx, esi_id)) is None:
        raise RefusedError(f"{esi_id} is not registered: it needs an 814_20 or register_premise.")
    return premise


def senders_premise(ctx: Context, esi_id: str) -> RegisteredPremise:
    """The premise that a wires company speaks of, which must be its own."""
    premise = premise_of(ctx, esi_id)
    if premise.tdsp != ctx.sender.duns:
        raise RefusedError(f"{esi_id} belongs to another wires company than {ctx.sender.duns}.")
    return premise


def orders_of(ctx: Context, esi_id: str) -> list[RegisteredOrder]:
    return ctx.records.of_premise(RegisteredOrder, esi_id)


def open_orders(ctx: Context, esi_id: str) -> list[RegisteredOrder]:
    return [order for order in orders_of(ctx, esi_id) if order.is_open]


def order_named(ctx: Context, esi_id: str, name: str) -> RegisteredOrder | None:
    return next((order for order in orders_of(ctx, esi_id) if order.name == name), None)


def order_meant(ctx: Context, esi_id: str, original: str, retailer: str) -> RegisteredOrder | None:
    """The order that a wires company names. The retailer tells apart two with one reference."""

    def fit(order: RegisteredOrder) -> tuple[bool, bool]:
        return any(same_party(each, retailer) for each in (order.gaining, order.requester)), order.is_open

    return max((o for o in orders_of(ctx, esi_id) if o.original == original), key=fit, default=None)


def order_answered(ctx: Context, message: AboutPremise) -> RegisteredOrder:
    senders_premise(ctx, message.esi_id)
    order = order_meant(ctx, message.esi_id, message.original_reference, message.retailer.duns)
    if order is None:
        raise RefusedError(f"{message.esi_id} has no order {message.original_reference!r}.")
    return order


def scheduled_retailer(premise: RegisteredPremise, orders: Iterable[RegisteredOrder], day: date) -> str:
    """Who will serve on `day` if the scheduled ones among these orders are worked."""
    retailer, since = "", date.min
    if past := [each for each in premise.handovers if each.day <= day]:
        retailer, since = past[-1].retailer, past[-1].day
    # On one date a move-in has the last word.
    for order in sorted(orders, key=lambda each: (each.day, each.kind == "move-in")):
        if order.status == "scheduled" and since <= order.day <= day:
            retailer = order.gaining
    return retailer


def retailer_before(ctx: Context, premise: RegisteredPremise, day: date) -> str:
    """Who will be serving when an order of this date is worked."""
    return scheduled_retailer(premise, (o for o in open_orders(ctx, premise.esi_id) if o.day < day), day)


def record(ctx: Context, order: RegisteredOrder, section: str = "", why: str = "") -> RegisteredOrder:
    """Store an order's new status or date, and tell the back office."""
    ctx.records.put(order)
    status = "cancel-pending" if order.cancelling and order.is_open else order.status
    ctx.decide(
        f"The {order.kind} is {status.replace('-', ' ')}. {why}".strip(),
        f"{PROTOCOLS} {section or SECTIONS[order.kind]}",
        esi_id=order.esi_id,
        reference=order.original,
        retailer=order.requester,
        requested=order.requested,
        scheduled=order.scheduled,
    )
    heading: dict[str, Any] = {"esi_id": order.esi_id, "order": order.original, "kind": order.kind}
    ctx.emit(RegistrationUpdated(**heading, status=status, retailer=order.requester, date=order.day))
    if not order.is_open:
        duties = (response_clock(order), read_clock(order), LOSS_NOTICE)
        for kind in (SILENCE, PERMIT, EVALUATION, UNWORKED, *duties):
            ctx.deadlines.cancel(kind, order.name, esi_id=order.esi_id)
        ctx.deadlines.cancel(response_clock(order), second_chance(order), esi_id=order.esi_id)
    return order
