"""Move-ins, switches, transitions and move-outs, from ERCOT's request to the work order (4.3.2, 4.3.4)."""

from datetime import date
from typing import Any

from txset.engine import Context, RefusedError
from txset.market.consolidated import BILLERS, Election
from txset.market.order import MOVE_OUTS, Order, Service
from txset.market.premise import Premise
from txset.messages import (
    CancelRequest,
    CustomerDataRequest,
    DateChangeRequest,
    Enrollment,
    EnrollmentRequest,
    EnrollmentResponse,
    Faulty,
    HistoryRequest,
    MoveOutRequest,
)
from txset.messages.enrollment import (
    ACCEPT,
    ACQUISITION,
    MASS_TRANSITION,
    MOVE_IN,
    MOVE_OUT,
    REGAINS,
    SELF_SELECTED,
)
from txset.messages.tdsp.orders import PermitReceived, PermitRequired

from ..elections import elect, retailers_consolidate
from ..reject_codes import BAD_BILLING, NOT_ALLOWED
from . import tdsp
from .answers import about_order, answer, reject, repeated, send_notice
from .billing_options import billing_asked_for
from .disconnects import review
from .enrollment_changes import apply_early_amendments
from .enrollment_checks import bad_second_move_out, conflict_of, refusal_of
from .enrollment_dates import enrollment_due, wait_for_permit
from .order_book import (
    PERMIT,
    contact_of,
    find_premise,
    name_for,
    open_orders,
    premise_of,
    retailer_before,
    schedule,
)
from .premise_data import needs_meter, premise_data
from .refusals import UNKNOWN_PREMISE, Refusal, invalid
from .suspensions import move_out_arrived
from .usage_requests import history_for

_TRANSITIONS: dict[str, Service] = {MASS_TRANSITION: "mass-transition", ACQUISITION: "acquisition"}
_SECOND_MOVE_OUT = "2MR"
_NOT_OFFERED = Refusal(
    BAD_BILLING, "Retailers may not bill the utility's charges.", "MOU/EC access tariff 4.4"
)
_INSTRUCTIONS = {
    _SECOND_MOVE_OUT: "Second request: complete it on an estimate if need be.",
    "B44": "Investigate removal of the meter and service.",
}


def _asked_for(ctx: Context, request: EnrollmentRequest | MoveOutRequest) -> tuple[Service, date | None]:
    if isinstance(request, MoveOutRequest):
        return "move-out", request.move_out_date
    if MOVE_IN in request.options:
        return "regain" if request.process in REGAINS.values() else "move-in", request.move_in_date
    if MOVE_OUT in request.options:
        return "move-out-to-csa", request.move_out_date
    first = request.first_available_date or ctx.tariff.due("first-available-switch-date", ctx.received).day
    if request.process in _TRANSITIONS:
        return _TRANSITIONS[request.process], request.read_date or first
    if SELF_SELECTED in request.options:
        return "self-selected-switch", request.read_date
    return "standard-switch", first


def _order(ctx: Context, premise: Premise, request: EnrollmentRequest | MoveOutRequest) -> Order:
    service, requested = _asked_for(ctx, request)
    assert requested is not None
    partner = ctx.partners.find(request.retailer.duns)
    order = Order(
        esi_id=premise.esi_id,
        reference=name_for(ctx, premise.esi_id, request.order_reference),
        original=request.order_reference,
        source="ercot",
        service=service,
        retailer=partner.duns if partner else request.retailer.duns,
        taken=ctx.received.date(),
        requested=requested,
        scheduled=requested,
        contact=contact_of(request.customer.contact if request.customer else None),
        **repeated(request),
    )
    if isinstance(request, MoveOutRequest):
        notes = tuple(_INSTRUCTIONS[each.code] for each in request.statuses if each.code in _INSTRUCTIONS)
        # Where ERCOT leaves the retailer out, it has already found the sender to be of record.
        return order.replace(notes=notes, retailer=order.retailer or retailer_before(ctx, premise, requested))
    return order.replace(
        priority=ctx.tariff.priority(service, request.priority),
        new_meter=service == "move-in" and needs_meter(ctx, premise),
        special_needs=bool(request.special_needs),
    )


def _bad_terms(
    ctx: Context, premise: Premise, request: EnrollmentRequest | MoveOutRequest, order: Order
) -> Refusal | None:
    if isinstance(request, MoveOutRequest):
        second = any(each.code == _SECOND_MOVE_OUT for each in request.statuses)
        return bad_second_move_out(ctx, premise, order.retailer) if second else None
    if len({MOVE_IN, MOVE_OUT, SELF_SELECTED}.intersection(request.options)) > 1:
        return Refusal(
            NOT_ALLOWED, "The request asks for two kinds of order.", "ERCOT Nodal Protocols 15.1.1.8"
        )
    offered = ctx.tariff.figure("company-bills-customers", ctx.today)
    if request.biller == BILLERS["utility"] and not offered.value:
        return Refusal(BAD_BILLING, "The company does not bill a retailer's customers.", offered.rule)
    return None


def _acceptance(ctx: Context, premise: Premise, order: Order) -> dict[str, Any]:
    """The body of the 814_04. Any history that was asked for goes with it."""
    data = premise_data(ctx, premise)
    data["special_needs"] |= order.special_needs
    statuses = history_for(ctx, premise, order.options, order.retailer, order.original)
    return data | {"start": order.scheduled, "statuses": statuses}


def _take(ctx: Context, request: EnrollmentRequest | MoveOutRequest) -> Order | None:
    """The order that the request becomes, unless it is rejected."""
    if (premise := find_premise(ctx, request.esi_id)) is None:
        reject(ctx, request, UNKNOWN_PREMISE)
        return None
    order = _order(ctx, premise, request)
    if refusal := refusal_of(ctx, premise, order) or _bad_terms(ctx, premise, request, order):
        reject(ctx, request, refusal)
        return None
    due = enrollment_due(ctx, premise, order)
    day = order.requested if order.service == "regain" else due.day
    order = order.replace(scheduled=day, leaving=retailer_before(ctx, premise, day))
    if refusal := conflict_of(ctx, premise, order):
        reject(ctx, request, refusal)
        return None

    if order.service == "move-in" and premise.permit_required:
        send_notice(ctx, order)
        limit = wait_for_permit(ctx, order)
        ctx.emit(PermitRequired(esi_id=order.esi_id, order=order.reference, due=limit.at))
    else:
        schedule(ctx, order, due)
        if order.service == "move-out":
            answer(ctx, request, end=day, retailer=ctx.party(order.retailer))
        else:
            answer(ctx, request, **_acceptance(ctx, premise, order))
    if order.service in MOVE_OUTS:
        move_out_arrived(ctx, premise)
    apply_early_amendments(ctx, order)
    review(ctx, premise.esi_id)
    return order


@tdsp.on(EnrollmentRequest)
def enroll(request: EnrollmentRequest, ctx: Context) -> None:
    billing = billing_asked_for(ctx, request)
    if billing == "retailer" and not retailers_consolidate(ctx):
        reject(ctx, request, _NOT_OFFERED)
    elif (order := _take(ctx, request)) and billing:
        choice = Election(
            billing=billing,
            retailer=order.retailer,
            order=order.reference,
            membership_id=request.membership_id,
        )
        elect(ctx, order.esi_id, choice)


@tdsp.on(MoveOutRequest)
def move_out(request: MoveOutRequest, ctx: Context) -> None:
    _take(ctx, request)


@tdsp.on(PermitReceived)
def permit_received(command: PermitReceived, ctx: Context) -> None:
    premise = premise_of(ctx, command.esi_id)
    waiting = [order for order in open_orders(ctx, premise.esi_id, "move-in") if order.status == "permit"]
    if not premise.permit_required and not waiting:
        raise RefusedError(f"{premise.esi_id} does not need a permit.")
    premise = ctx.records.put(premise.replace(permit_required=False))
    ctx.decide("The premise has its permit.", "ERCOT Nodal Protocols 15.1.4.4")
    for order in waiting:
        ctx.deadlines.meet(PERMIT, order.reference, esi_id=order.esi_id)
        order = schedule(ctx, order.replace(permit_received=True), enrollment_due(ctx, premise, order))
        fields = about_order(ctx, order) | _acceptance(ctx, premise, order)
        ctx.send(EnrollmentResponse(action=ACCEPT, **fields), to=ctx.partners.ercot)
    review(ctx, premise.esi_id)


@tdsp.on_invalid(
    EnrollmentRequest, MoveOutRequest, CancelRequest, DateChangeRequest, HistoryRequest, CustomerDataRequest
)
def invalid_request(faulty: Faulty, ctx: Context) -> None:
    reject(ctx, faulty.salvage(Enrollment), *invalid(faulty), kind=faulty.type)
