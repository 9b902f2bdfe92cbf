"""A retailer's service orders: originals, changes and cancels, each with one answer (4.3.3, 6.1.2.1)."""

from datetime import date
from typing import Any

from txset.engine import Context, RefusedError
from txset.market.order import Order
from txset.market.premise import Premise
from txset.messages import Faulty, ServiceOrderRequest
from txset.messages.base import same_party
from txset.messages.enrollment import ACCEPT
from txset.messages.service_orders import CANCEL_ORDER, NEW_ORDER
from txset.tariff import Due

from ..reject_codes import ALREADY_DONE, DUPLICATE, NO_DISCONNECT, NOT_ALLOWED, WRONG_RETAILER
from . import tdsp
from .answers import answer_service, reject_service
from .disconnects import disconnect_due, review, take_disconnect
from .early_amendments import park, parked_for
from .order_book import (
    find_premise,
    name_for,
    open_orders,
    schedule,
    start_clock,
    unexecute,
    withdraw,
)
from .reconnects import take_reconnect, unsafe_to_energize
from .refusals import (
    UNEXECUTABLE,
    UNKNOWN_PREMISE,
    Refusal,
    backdated,
    invalid,
    not_of_record,
    retired,
    too_far_ahead,
)
from .service_terms import RECONNECTS, SERVICES, UNDATED, requested_day, service_due, terms_asked
from .switch_holds import HOLD_PURPOSES, take_hold_request

_RULE, _CHECKS = "Pro-forma tariff 4.3.3", "ERCOT Retail Market Guide 7.6.3.2"


def _schedule(ctx: Context, order: Order, due: Due) -> None:
    schedule(ctx, order, due, dated=order.service not in UNDATED and order.requested <= due.day)


def _bad_date(ctx: Context, requested: date) -> Refusal | None:
    return backdated(requested, ctx.received.date(), _CHECKS) or too_far_ahead(
        ctx, requested, "service-order-days-ahead"
    )


def _not_available(ctx: Context, premise: Premise, order: Order) -> Refusal | None:
    service = order.service
    if service in ("meter-test", "re-read", "out-of-cycle-read") and not premise.meter_number:
        return Refusal(NOT_ALLOWED, "The premise has no meter.", _RULE)
    if service == "re-read" and premise.meter_class != "non-standard":
        return Refusal(NOT_ALLOWED, "Only a Non-Standard Meter is re-read.", "Pro-forma tariff 4.8.1.3")
    if service == "clearance-reconnect":
        if not premise.cleared and not open_orders(ctx, premise.esi_id, "clearance"):
            return Refusal(NO_DISCONNECT, "There is no clearance to reverse.", "Pro-forma tariff 4.3.13")
        return unsafe_to_energize(premise)
    if service == "reconnect-after-denied-access" and not (
        premise.suspension and premise.suspension.cause == "denied-access"
    ):
        return Refusal(
            NO_DISCONNECT, "Service is not suspended for denied access.", "Pro-forma tariff 4.3.11"
        )
    return None


def _duplicate(ctx: Context, order: Order) -> Refusal | None:
    for other in open_orders(ctx, order.esi_id, order.service):
        same_work = (other.purpose, other.requested, other.notes) == (
            order.purpose,
            order.requested,
            order.notes,
        )
        if order.service in UNDATED or same_work:
            return Refusal(DUPLICATE, f"A {order.service} is already pending.", _RULE)
    return None


def _take(ctx: Context, premise: Premise, request: ServiceOrderRequest) -> None:
    if request.special_needs:  # a later order that is silent about it must not undo this
        premise = ctx.records.put(premise.replace(reported_special_needs=True))
    if (service := SERVICES.get(request.purpose)) is None:
        refusal = Refusal(NOT_ALLOWED, "The purpose code is not one that we work.", _RULE)
        reject_service(ctx, request, ctx.sender.duns, refusal)
        return
    order = Order(
        esi_id=premise.esi_id,
        reference=name_for(ctx, premise.esi_id, request.reference),
        original=request.reference,
        source="retailer",
        service=service,
        retailer=ctx.sender.duns,
        taken=ctx.received.date(),
        requested=ctx.received.date(),
        scheduled=ctx.received.date(),
        purpose=request.purpose,
        follows=request.original_reference,
    ).replace(**terms_asked(ctx, request, service))
    if service == "reconnect":
        take_reconnect(ctx, premise, order)
    elif problem := _bad_date(ctx, order.requested) or _not_available(ctx, premise, order):
        reject_service(ctx, order, order.retailer, problem)
    elif service == "disconnect":
        take_disconnect(ctx, premise, order)
    elif problem := _duplicate(ctx, order):
        reject_service(ctx, order, order.retailer, problem)
    else:
        _schedule(ctx, order, service_due(ctx, premise, order))
    if taken := _named(ctx, premise, request.reference):
        for early in parked_for(ctx, taken):
            assert isinstance(early, ServiceOrderRequest)
            _amend(ctx, premise, early)


def _named(ctx: Context, premise: Premise, original: str) -> Order | None:
    wanted = ("retailer", ctx.sender.duns, original)
    orders = ctx.records.of_premise(Order, premise.esi_id)
    return next((order for order in orders if (order.source, order.retailer, order.original) == wanted), None)


def _change(ctx: Context, premise: Premise, order: Order, terms: dict[str, Any]) -> None:
    changed = withdraw(ctx, order, "The retailer changed the order.", _RULE).replace(**terms)
    if order.status == "held":
        ctx.records.put(changed)
        return
    due = (disconnect_due if order.service == "disconnect" else service_due)(ctx, premise, changed)
    running = ctx.deadlines.get(order.service, order.reference, esi_id=order.esi_id)
    same_work = changed.location == order.location and (
        order.service in UNDATED or changed.requested == order.requested
    )
    if running and same_work and running.due < due.at:  # such a change buys the company no time
        due = Due(running.due, order.scheduled, False, running.rule, running.steps)
    if order.service == "disconnect":
        start_clock(ctx, ctx.records.put(changed.replace(scheduled=due.day)), due)
    else:
        _schedule(ctx, changed, due)


def _amend(ctx: Context, premise: Premise, request: ServiceOrderRequest) -> None:
    retailer, cancels = ctx.sender.duns, request.action == CANCEL_ORDER
    order = _named(ctx, premise, request.original_reference)
    if order is None:
        if refusal := not_of_record(premise, retailer, ctx.today, _CHECKS):
            reject_service(ctx, request, retailer, refusal)
        else:
            park(ctx, request, retailer, cancels=cancels)
        return
    requested, refusal = requested_day(request), None
    if not order.is_open:
        refusal = Refusal(ALREADY_DONE, f"The order is already {order.status}.", _RULE)
    elif not cancels and request.purpose != order.purpose:
        refusal = Refusal(NOT_ALLOWED, "A change cannot alter the purpose of an order.", _RULE)
    elif not cancels and requested and requested != order.requested:
        refusal = _bad_date(ctx, requested)
    if refusal:
        reject_service(ctx, request, retailer, refusal)
        return
    answer_service(ctx, request, retailer, ACCEPT)
    if cancels:
        why = Refusal(UNEXECUTABLE, "The retailer cancelled the order.", "ERCOT Retail Market Guide 7.6.3.8")
        unexecute(ctx, order, why, "cancelled")
    else:
        _change(ctx, premise, order, terms_asked(ctx, request, order.service))


def _not_entitled(ctx: Context, premise: Premise, request: ServiceOrderRequest) -> Refusal | None:
    if request.retailer and not same_party(request.retailer.duns, ctx.sender.duns):
        return Refusal(WRONG_RETAILER, "The order names a retailer other than its sender.", _CHECKS)
    if request.action == NEW_ORDER:
        return retired(premise) or not_of_record(premise, ctx.sender.duns, ctx.today, _CHECKS)
    return None


@tdsp.urgent(ServiceOrderRequest)
def keeps_the_lights_on(request: ServiceOrderRequest) -> bool:
    """A reconnect may be due within the hour (6.1.2.1(6)), and a cancel must beat its disconnect."""
    service = SERVICES.get(request.purpose)
    return service in RECONNECTS or (service == "disconnect" and request.action == CANCEL_ORDER)


@tdsp.on(ServiceOrderRequest)
def service_order(request: ServiceOrderRequest, ctx: Context) -> None:
    premise = find_premise(ctx, request.esi_id)
    if premise is None:
        reject_service(ctx, request, ctx.sender.duns, UNKNOWN_PREMISE)
    elif refusal := _not_entitled(ctx, premise, request):
        reject_service(ctx, request, ctx.sender.duns, refusal)
    elif request.action == NEW_ORDER and request.purpose in HOLD_PURPOSES:
        take_hold_request(ctx, premise, request)
    else:
        (_take if request.action == NEW_ORDER else _amend)(ctx, premise, request)
        review(ctx, premise.esi_id)


@tdsp.on_invalid(ServiceOrderRequest)
def invalid_service_order(faulty: Faulty, ctx: Context) -> None:
    known = {name: faulty.fields.get(name, "") for name in ("esi_id", "reference", "purpose")}
    if not known["esi_id"] or not known["reference"]:
        raise RefusedError("A 650_02 cannot be built without the request's ESI ID and reference.")
    reject_service(ctx, ServiceOrderRequest(**known), ctx.sender.duns, *invalid(faulty))
