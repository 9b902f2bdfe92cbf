"""Follows any order from its sending to its end, with a deadline for whoever must speak next."""

from dataclasses import replace
from datetime import date, datetime
from typing import Any

from txset.engine import Context, RefusedError
from txset.market.account import Occupant, RetailAccount
from txset.market.retail_order import GAINS, LOSSES, ChosenReference, OrderStatus, RetailOrder
from txset.messages import AboutPremise, Contact, Customer
from txset.messages.common import SendRejected
from txset.messages.retailer.orders import AmendmentRefused, NewOrder, OrderUpdated
from txset.tariff import Due

from . import retailer

RESPONSE = "order-response"
AMENDMENT = "amendment-response"
INITIAL_READ = "initial-read"
FINAL_USAGE = "final-usage"
HISTORY = "historical-usage"

PROTOCOLS = "ERCOT Nodal Protocols"

_RULES = {
    "switch": "15.1.1",
    "loss": "15.1.1.6",
    "history": "15.1.1.2.2",
    "transition": "15.1.3",
    "move-in": "15.1.4",
    "move-out": "15.1.5",
    "csa": "15.1.9",
    "csa-move-in": "15.1.9.4",
    "service-order": "24.1",
    "customer-data": "24.5",
}


def rule_of(kind: str) -> str:
    return f"{PROTOCOLS} {_RULES.get(kind, '15.1')}"


def relayed(ctx: Context, first: Due, *clocks: str) -> Due:
    """When an answer is overdue though every party on its way took all of its time."""
    due = first
    for clock in clocks:
        leg = ctx.tariff.due(clock, due.at)
        due = replace(leg, rule=f"{due.rule}; {leg.rule}", steps=(*due.steps, *leg.steps))
    return due


def orders_of(ctx: Context, esi_id: str) -> list[RetailOrder]:
    return ctx.records.of_premise(RetailOrder, esi_id)


def orders_named(ctx: Context, esi_id: str, reference: str) -> list[RetailOrder]:
    """There are two where one order both ends and begins our service."""
    return [order for order in orders_of(ctx, esi_id) if order.reference == reference]


def open_orders(ctx: Context, esi_id: str, *kinds: str) -> list[RetailOrder]:
    return [order for order in orders_of(ctx, esi_id) if order.is_open and order.kind in kinds]


def order_for(ctx: Context, esi_id: str, reference: str, kind: str) -> RetailOrder:
    """The order that a transaction is about. One that was placed before we kept records is taken up here."""
    named = orders_named(ctx, esi_id, reference)
    known = next((order for order in named if (order.kind in LOSSES) == (kind in LOSSES)), None)
    if known:
        return known.replace(kind=kind) if known.kind == "unknown" else known
    # Its cancel may have overtaken it.
    status = next((order.status for order in named if order.kind == "unknown"), "sent")
    return RetailOrder(esi_id=esi_id, reference=reference, kind=kind, status=status)


def named_customer(account: RetailAccount, customer: Occupant | None) -> Customer:
    """The customer as an order names them: with the premise's zip code, which ERCOT checks."""
    name = customer.name if customer and customer.name else "CUSTOMER"
    contact = Contact(name=name, phones=(customer.phone,)) if customer and customer.phone else None
    return Customer(name=name, zip=account.zip, contact=contact)


def mailing_address(account: RetailAccount, customer: Occupant) -> Customer:
    address = customer.model_dump(include={"name", "street", "city", "state"})
    return Customer(**address, zip=customer.mailing_zip or account.zip)


def chosen_reference(ctx: Context, command: NewOrder) -> str:
    if command.reference:
        if ctx.records.get(ChosenReference, command.reference) or orders_named(
            ctx, command.esi_id, command.reference
        ):
            raise RefusedError(f"The reference {command.reference} belongs to an earlier order.")
        ctx.records.put(ChosenReference(reference=command.reference))
    return command.reference or ""


def place(
    ctx: Context, request: AboutPremise, kind: str, to: str, answer_by: Due, **facts: Any
) -> RetailOrder:
    sent = ctx.send(request, to=to)
    order = RetailOrder(esi_id=sent.esi_id, reference=sent.reference, kind=kind, sent_at=ctx.now, **facts)
    ctx.deadlines.open(RESPONSE, order.reference, answer_by, esi_id=order.esi_id, owed_by=to)
    return _announce(ctx, order)


def move_on(ctx: Context, order: RetailOrder, status: OrderStatus, **facts: Any) -> RetailOrder:
    """Record a partner's word on an order. One that has ended stays ended, unless a read shows it done."""
    name = {"subject": order.reference, "esi_id": order.esi_id}
    if not order.is_open and status != "completed":
        ctx.decide(f"The order is already {order.status}, and stays so.", rule_of(order.kind))
        return ctx.records.put(order)
    if order.sent_at:
        ctx.deadlines.meet(RESPONSE, order.reference, esi_id=order.esi_id)
    order = order.replace(status=status, **facts)
    read = FINAL_USAGE if order.kind in LOSSES else INITIAL_READ
    if status == "completed":
        ctx.deadlines.meet(read, order.reference, esi_id=order.esi_id)
    elif not order.is_open:
        ctx.deadlines.cancel(read, **name)
        ctx.deadlines.cancel(HISTORY, **name)
    if order.amendment and not order.is_open:
        ctx.deadlines.cancel(AMENDMENT, order.amendment.reference, esi_id=order.esi_id)
        order = order.replace(amendment=None)
    return _announce(ctx, order)


def schedule(ctx: Context, account: RetailAccount, order: RetailOrder, day: date) -> RetailOrder:
    """The read completes a gain or a loss, so from now on the wires company owes one."""
    if order.is_open and order.kind in (*GAINS, *LOSSES):
        kind = FINAL_USAGE if order.kind in LOSSES else INITIAL_READ
        forwarded = "ercot-initial-read" if order.kind == "move-in" else "ercot-usage"
        due = relayed(ctx, ctx.tariff.due(kind, max(day, ctx.received.date())), forwarded)
        owed_by = account.tdsp or ctx.partners.ercot.duns
        ctx.deadlines.open(kind, order.reference, due, esi_id=order.esi_id, owed_by=owed_by)
    return move_on(ctx, order, "scheduled", scheduled=day, reasons=())


def expect_history(ctx: Context, account: RetailAccount, reference: str, asked: datetime) -> None:
    reached = ctx.tariff.due("ercot-history", asked)
    due = relayed(ctx, reached, "history", "ercot-historical-usage")
    owed_by = account.tdsp or ctx.partners.ercot.duns
    ctx.deadlines.open(HISTORY, reference, due, esi_id=account.esi_id, owed_by=owed_by)


def refuse_amendment(ctx: Context, order: RetailOrder, reasons: tuple[str, ...]) -> None:
    if order.amendment:
        kind = order.amendment.kind
        ctx.deadlines.meet(AMENDMENT, order.amendment.reference, esi_id=order.esi_id)
        ctx.records.put(order.replace(amendment=None))
        ctx.decide(f"The {kind} was refused, so the order stands.", rule_of(order.kind))
        ctx.emit(
            AmendmentRefused(esi_id=order.esi_id, order=order.reference, amendment=kind, reasons=reasons)
        )


def _announce(ctx: Context, order: RetailOrder) -> RetailOrder:
    ctx.records.put(order)
    codes = [reason.partition(" ")[0] for reason in order.reasons]  # the text may name the customer
    text = f"The {order.kind} order is {order.status}."
    ctx.decide(text, rule_of(order.kind), reference=order.reference, date=order.day, reasons=codes)
    heading = order.model_dump(include={"esi_id", "kind", "status", "reasons"})
    ctx.emit(OrderUpdated(**heading, order=order.reference, date=order.day))
    return order


@retailer.on(SendRejected, when=lambda event: event.type.startswith(("814", "650")))
def order_was_unreadable(event: SendRejected, ctx: Context) -> None:
    reasons = (f"997 {event.detail}",)
    for order in orders_of(ctx, event.esi_id):
        if order.reference == event.reference and order.sent_at:
            move_on(ctx, order, "rejected", reasons=reasons)
        elif order.amendment and order.amendment.reference == event.reference:
            refuse_amendment(ctx, order, reasons)
