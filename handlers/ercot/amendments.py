"""Cancels and date changes: the retailer's, and ERCOT's when it has waited long enough (15.1.7, 15.1.8)."""

from typing import Any

from txset.engine import Context, Deadline, RefusedError
from txset.market.registry import RegisteredOrder
from txset.messages import CancelRequest, CancelResponse, DateChangeRequest, DateChangeResponse, Reason

from .. import reject_codes as codes
from . import ercot
from .book import (
    CANCEL_RESPONSE,
    DATE_RESPONSE,
    PERMIT,
    SILENCE,
    find_premise,
    order_answered,
    order_named,
    premise_of,
    record,
    response_clock,
    second_chance,
)
from .intake import takes
from .refusals import PROTOCOLS, Refusal, unknown_premise, unreasonable, wrong_duns
from .relaying import about, ask_wires_company, carried, done
from .requests import date_taken
from .responses import await_permit, schedule
from .stacking import all_told, notified, review, tell_cancelled

_CANCEL, _CHANGE = "15.1.8", "15.1.7"
_REASONS = {"retailer": Reason(code="B40"), "silence": Reason(code="A95"), "permit": Reason(code="PNR")}
_DATES = {"move-in": ("move_in_date", "DTM375"), "move-out": ("move_out_date", "DTM376")}


def _amendable(
    ctx: Context, request: CancelRequest | DateChangeRequest, sender: str, section: str
) -> RegisteredOrder | Refusal:
    if find_premise(ctx, request.esi_id) is None:
        return unknown_premise(section, retry=True)  # its move-in may be waiting for the ESI ID
    if refusal := wrong_duns(request, sender, section):
        return refusal
    order = order_named(ctx, request.esi_id, f"{request.original_reference} of {sender}")
    if order is None:
        return Refusal(codes.NOT_ESTABLISHED, "The sender has no such order.", section, retry=True)
    if order.kind == "transition":
        return Refusal(codes.NOT_ALLOWED, "A retailer cannot amend a transition.", section)
    if not order.is_open or order.cancelling:
        status = "being cancelled" if order.is_open else order.status
        return Refusal(codes.ALREADY_DONE, f"The order is already {status}.", section)
    if order.scheduled and order.scheduled <= ctx.received.date():
        return Refusal(codes.OTHER, f"This is taken only until the day before {order.scheduled}.", section)
    return order


@takes(CancelRequest)
def cancel_asked(ctx: Context, request: CancelRequest, sender: str) -> Refusal | None:
    if isinstance(order := _amendable(ctx, request, sender, _CANCEL), Refusal):
        return order
    ask_wires_company(ctx, carried(request, CancelRequest, **about(ctx, order)), CANCEL_RESPONSE, order.name)
    record(ctx, order.replace(cancelling="retailer"), _CANCEL)
    return None


@ercot.on_deadline(SILENCE, PERMIT)
def waited_long_enough(wait: Deadline, ctx: Context) -> None:
    order = order_named(ctx, wait.esi_id, wait.subject)
    if order is None or not order.is_open or order.cancelling:
        return
    cause, section, why = (
        ("silence", "15.1.1.4(2)", "The wires company has not answered.")
        if wait.kind == SILENCE
        else ("permit", "15.1.4.4(6)", "No permit has come.")
    )
    request = CancelRequest(**about(ctx, order), statuses=(_REASONS[cause],))
    ask_wires_company(ctx, request, CANCEL_RESPONSE, order.name)
    record(ctx, order.replace(cancelling=cause), section, why)


def _answer_still_owed(ctx: Context, order: RegisteredOrder) -> None:
    """A wires company that refuses ERCOT's cancel has one more day for its answer (15.1.1.4(2))."""
    subject, tdsp = second_chance(order), premise_of(ctx, order.esi_id).tdsp
    due = ctx.tariff.due(CANCEL_RESPONSE, ctx.received)
    ctx.deadlines.open(response_clock(order), subject, due, esi_id=order.esi_id, owed_by=tdsp)


@ercot.on(CancelResponse)
def cancel_answered(response: CancelResponse, ctx: Context) -> None:
    order = order_answered(ctx, response)
    if ctx.deadlines.meet(CANCEL_RESPONSE, order.name, esi_id=order.esi_id) is None:
        raise RefusedError(f"No cancel of the {order.kind} {order.original} was sent.")
    cause, order = order.cancelling, order.replace(cancelling="")
    if cause == "retailer":
        heading = about(ctx, order, order.requester)
        ctx.send(carried(response, CancelResponse, **heading), to=order.requester)
        done(ctx, "ercot-cancel", response.reference, order.esi_id)
    if not cause or not order.is_open:
        ctx.records.put(order)
        verdict = "accepted" if response.accepted else "rejected"
        text = f"The wires company {verdict} the cancel. The {order.kind} is {order.status}."
        ctx.decide(text, f"{PROTOCOLS} {_CANCEL}")
        return
    if response.accepted:
        told = notified(order) if cause == "retailer" else all_told(order)
        tell_cancelled(ctx, order, told, _REASONS[cause])
        record(ctx, order.replace(status="cancelled"), _CANCEL)
    else:
        record(ctx, order, _CANCEL, "The wires company rejected the cancel.")
        if cause != "retailer" and order.status != "scheduled":
            _answer_still_owed(ctx, order)
    review(ctx, order.esi_id)


@takes(DateChangeRequest)
def date_change_asked(ctx: Context, request: DateChangeRequest, sender: str) -> Refusal | None:
    if isinstance(order := _amendable(ctx, request, sender, _CHANGE), Refusal):
        return order
    if order.kind not in _DATES:
        return Refusal(codes.NOT_ALLOWED, "Only a move-in or a move-out can change its date.", _CHANGE)
    if (day := getattr(request, _DATES[order.kind][0])) is None:
        return Refusal(codes.MISSING, f"The request gives no date for a {order.kind}.", _CHANGE)
    if refusal := unreasonable(ctx, day) or date_taken(ctx, order.esi_id, order.kind, day, but=order):
        return refusal
    ask_wires_company(
        ctx, carried(request, DateChangeRequest, **about(ctx, order)), DATE_RESPONSE, order.name
    )
    ctx.records.put(order.replace(moving_to=day))
    ctx.decide(f"The wires company is asked to move the {order.kind} to {day}.", f"{PROTOCOLS} {_CHANGE}")
    return None


@ercot.on(DateChangeResponse)
def date_change_answered(response: DateChangeResponse, ctx: Context) -> None:
    order = order_answered(ctx, response)
    if ctx.deadlines.meet(DATE_RESPONSE, order.name, esi_id=order.esi_id) is None or not order.moving_to:
        raise RefusedError(f"No date change of the {order.kind} {order.original} was sent.")
    ctx.send(carried(response, DateChangeResponse, **about(ctx, order, order.requester)), to=order.requester)
    done(ctx, "ercot-date-change", response.reference, order.esi_id)
    if not response.accepted or not order.is_open:
        ctx.decide(f"The {order.kind} keeps its date, {order.day}.", f"{PROTOCOLS} {_CHANGE}")
        return
    field, change = _DATES[order.kind]
    day, order = getattr(response, field) or order.moving_to, order.replace(requested=order.moving_to)
    for retailer in notified(order):
        fields: dict[str, Any] = about(ctx, order, retailer) | {field: day}
        ctx.send(DateChangeRequest(**fields, changes=(change,)), to=retailer)
    if order.status == "scheduled":
        schedule(ctx, order, day, _CHANGE)
    elif record(ctx, order, _CHANGE).status == "permit-pending":
        await_permit(ctx, order)
    review(ctx, order.esi_id)
