"""Switches, move-ins and move-outs, from the retailer's request to the wires company (15.1)."""

from datetime import date, timedelta
from typing import Any

from txset.engine import Context
from txset.market.consolidated import BILLERS
from txset.market.registry import Kind, RegisteredOrder, RegisteredPremise
from txset.messages import Enrollment, EnrollmentRequest, MoveInRequest, MoveOutRequest, SwitchRequest
from txset.messages.enrollment import MOVE_IN, MOVE_OUT, SELF_SELECTED

from .. import reject_codes as codes
from .book import (
    SILENCE,
    find_premise,
    open_orders,
    orders_of,
    record,
    response_clock,
    retailer_before,
    scheduled_retailer,
)
from .intake import takes
from .refusals import Refusal, unauthorized, unknown_premise, unreasonable, wrong_duns, wrong_premise
from .relaying import about, ask_wires_company, carried, repeated

_SWITCH, _MOVE_IN, _MOVE_OUT = "15.1.1.8", "15.1.4.8", "15.1.5.7"
_KINDS = {MOVE_IN, MOVE_OUT, SELF_SELECTED}


def new_order(ctx: Context, esi_id: str, kind: Kind, **facts: Any) -> RegisteredOrder:
    number = len(orders_of(ctx, esi_id)) + 1
    return RegisteredOrder(esi_id=esi_id, number=number, kind=kind, taken=ctx.today, **facts)


def submit(ctx: Context, order: RegisteredOrder, request: Enrollment) -> None:
    """Pass an order to the wires company, and note when its silence would cancel the order."""
    ask_wires_company(ctx, request, response_clock(order), order.name)
    least, most = (ctx.tariff.due(f"ercot-silence-{bound}", ctx.now) for bound in ("least", "most"))
    requested = ctx.tariff.due("mass-transition", ctx.now, requested=order.requested)  # the end of that day
    until = max(least.at, min(requested.at, most.at)) + timedelta(seconds=1)
    ctx.deadlines.wait(SILENCE, order.name, until, least.rule, esi_id=order.esi_id)
    record(ctx, order)


def _order(
    ctx: Context, request: Enrollment, kind: Kind, sender: str, day: date, gaining: str
) -> RegisteredOrder:
    facts = repeated(request) | {"original": request.reference, "requester": sender, "gaining": gaining}
    if kind != "switch":
        own = MOVE_IN if kind == "move-in" else MOVE_OUT
        facts["options"] = (own, *(option for option in facts["options"] if option != own))[:2]
    return new_order(ctx, request.esi_id, kind, requested=day, **facts)


def _wrong_type(request: Enrollment, own: str, section: str) -> Refusal | None:
    if _KINDS.intersection(request.options) - {own}:
        return Refusal(codes.NOT_ALLOWED, f"An {request.type} cannot ask for that kind of order.", section)
    return None


def _cannot_enroll(
    ctx: Context, premise: RegisteredPremise, request: SwitchRequest | MoveInRequest, sender: str
) -> Refusal | None:
    own, section = (SELF_SELECTED, _SWITCH) if isinstance(request, SwitchRequest) else (MOVE_IN, _MOVE_IN)
    offered = ctx.tariff.figure("company-bills-customers", ctx.today).value
    if request.biller == BILLERS["utility"] and not offered:
        return Refusal(codes.BAD_BILLING, "The wires company does not support that billing.", section)
    return (
        wrong_duns(request, sender, section)
        or wrong_premise(premise, request.customer, section)
        or unauthorized(ctx, premise, sender, section)
        or _wrong_type(request, own, section)
    )


def date_taken(
    ctx: Context, esi_id: str, kind: Kind, day: date, *, but: RegisteredOrder | None = None
) -> Refusal | None:
    """Only one move-in, and one move-out, may ask for a date."""
    for other in open_orders(ctx, esi_id):
        held = other.requested if kind == "move-in" else other.day
        if (other.kind, held) == (kind, day) and other != but and not other.cancelling:
            section = _MOVE_IN if kind == "move-in" else _MOVE_OUT
            return Refusal(codes.NOT_FIRST_IN, f"Another {kind} has {day}.", section)
    return None


def _switch_blocked(
    ctx: Context, premise: RegisteredPremise, sender: str, day: date, *, chosen: bool
) -> Refusal | None:
    orders = [order for order in open_orders(ctx, premise.esi_id) if not order.cancelling]
    serving = scheduled_retailer(premise, orders, day)
    if serving == sender:
        return Refusal(codes.ALREADY_ENROLLED, f"The retailer is of record on {day} already.", _SWITCH)
    if not serving:
        return Refusal(codes.TO_BE_DE_ENERGIZED, f"The ESI ID is de-energized on {day}.", _SWITCH)
    for other in orders:
        standard = other.kind == "switch" and SELF_SELECTED not in other.options
        if other.scheduled == day and (chosen or standard):
            return Refusal(codes.NOT_FIRST_IN, f"A {other.kind} is scheduled for {day}.", _SWITCH)
    return None


@takes(SwitchRequest)
def switch(ctx: Context, request: SwitchRequest, sender: str) -> Refusal | None:
    if (premise := find_premise(ctx, request.esi_id)) is None:
        return unknown_premise(_SWITCH)
    first = ctx.tariff.due("first-available-switch-date", ctx.received)
    chosen = request.read_date if SELF_SELECTED in request.options else None
    day, notice = chosen or first.day, request.notice_address
    if refusal := _cannot_enroll(ctx, premise, request, sender) or unreasonable(ctx, day):
        return refusal
    if not request.waive_notice and not (notice and notice.name and notice.zip):
        return Refusal(codes.MISSING, "The name or address for the switch notice is missing.", _SWITCH)
    if day < first.day:
        return Refusal(codes.BAD_DATE, f"The First Available Switch Date is {first.day}.", _SWITCH)
    if refusal := _switch_blocked(ctx, premise, sender, day, chosen=bool(chosen)):
        return refusal
    ctx.decide(f"The First Available Switch Date is {first.day}.", first.rule, received=ctx.received)
    order = _order(ctx, request, "switch", sender, day, gaining=sender)
    dates = {"first_available_date": first.day, "read_date": chosen}
    submit(ctx, order, carried(request, EnrollmentRequest, **about(ctx, order), **dates))
    return None


@takes(MoveInRequest)
def move_in(ctx: Context, request: MoveInRequest, sender: str) -> Refusal | None:
    if (premise := find_premise(ctx, request.esi_id)) is None:
        return unknown_premise("15.1.4.2", retry=True)
    day = request.move_in_date
    if refusal := (
        _cannot_enroll(ctx, premise, request, sender)
        or unreasonable(ctx, day)
        or date_taken(ctx, premise.esi_id, "move-in", day)
    ):
        return refusal
    order = _order(ctx, request, "move-in", sender, day, gaining=sender)
    submit(ctx, order, carried(request, EnrollmentRequest, **about(ctx, order)))
    return None


def _not_of_record(ctx: Context, premise: RegisteredPremise, sender: str, day: date) -> Refusal | None:
    serving = retailer_before(ctx, premise, day)
    if sender in (serving, scheduled_retailer(premise, open_orders(ctx, premise.esi_id), day)):
        return None
    if not serving:
        return Refusal(codes.NOT_ACTIVE, f"The ESI ID is de-energized on {day}.", "15.1.5.2", retry=True)
    why = f"The sender is not the retailer of record on {day}."
    return Refusal(codes.WRONG_RETAILER, why, _MOVE_OUT, retry=True)


@takes(MoveOutRequest)
def move_out(ctx: Context, request: MoveOutRequest, sender: str) -> Refusal | None:
    if (premise := find_premise(ctx, request.esi_id)) is None:
        return unknown_premise(_MOVE_OUT)
    day = request.move_out_date
    holder = agreement.retailer if (agreement := premise.agreement_on(day)) else ""
    if refusal := (
        wrong_duns(request, sender, _MOVE_OUT)
        or wrong_premise(premise, request.customer, _MOVE_OUT)
        or _wrong_type(request, MOVE_OUT, _MOVE_OUT)
        or unreasonable(ctx, day)
        or _not_of_record(ctx, premise, sender, day)
        or date_taken(ctx, premise.esi_id, "move-out", day)
    ):
        return refusal
    if request.csa_bypass and holder != sender:
        return Refusal(codes.NOT_ALLOWED, "Only the CSA retailer may bypass the CSA.", _MOVE_OUT)
    order = _order(ctx, request, "move-out", sender, day, gaining="" if request.csa_bypass else holder)
    model = EnrollmentRequest if order.gaining else MoveOutRequest
    submit(ctx, order, carried(request, model, **about(ctx, order)))
    return None
