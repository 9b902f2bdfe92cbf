"""The evaluation two Retail Business Days before a read: which orders give way, and who is told (15.1.6)."""

from collections.abc import Iterator
from datetime import timedelta

from txset.engine import Context, Deadline
from txset.market.registry import RegisteredOrder, RegisteredPremise
from txset.messages import (
    CancelRequest,
    CsaMoveInRequest,
    Customer,
    EnrollmentResponse,
    InvalidError,
    LossNotification,
    Reason,
)

from ..reject_codes import OTHER
from . import ercot
from .book import (
    CANCEL_RESPONSE,
    EVALUATION,
    LOSS_NOTICE,
    UNWORKED,
    open_orders,
    opening,
    order_named,
    orders_of,
    premise_of,
    read_clock,
    record,
    retailer_before,
)
from .intake import retry_held
from .refusals import PROTOCOLS
from .relaying import about, ask_wires_company, carried, premise_named

Loss = tuple[RegisteredOrder, str, str]  # the order that gives way, the section, and why

_LOST_TO_SWITCH, _FORCED_MOVE_OUT = "CHA", "020"
_SAME_KIND = {"switch": "15.1.6.9", "move-in": "15.1.6.10", "move-out": "15.1.6.11"}
_DISPLACED_BY = {
    "move-in": "15.1.6.1",
    "switch": "15.1.6.7",
    "transition": "15.1.6.8",
    "move-out": "15.1.6.11",
}


def notified(order: RegisteredOrder) -> list[str]:
    """Who has had a notice of loss or gain. When one customer follows another, that may be the requester."""
    told = (order.loser_told, order.gaining if order.gainer_told else "")
    return [each for each in dict.fromkeys(told) if each]


def tell_cancelled(ctx: Context, order: RegisteredOrder, retailers: list[str], reason: Reason) -> None:
    for retailer in retailers:
        ctx.send(CancelRequest(**about(ctx, order, retailer), statuses=(reason,)), to=retailer)


def all_told(order: RegisteredOrder) -> list[str]:
    """The loser in a transition asked for nothing, and knows of it only from an 814_11."""
    asked = [] if order.kind == "transition" else [order.requester]
    return list(dict.fromkeys([*asked, *notified(order)]))


def cancel(ctx: Context, order: RegisteredOrder, section: str, why: str) -> None:
    """ERCOT's own cancel, which does not wait for the wires company to agree."""
    reason = Reason(code=OTHER, text=why)  # the codes of ERCOT's stacking cancels are not known
    if not order.cancelling:
        request = CancelRequest(**about(ctx, order), statuses=(reason,))
        ask_wires_company(ctx, request, CANCEL_RESPONSE, order.name)
    tell_cancelled(ctx, order, all_told(order), reason)
    record(ctx, order.replace(status="cancelled", cancelling=""), section, why)


def _is_same_day_move_in(order: RegisteredOrder) -> bool:
    return order.kind == "move-in" and order.taken >= order.day


def _beaten_by(order: RegisteredOrder, other: RegisteredOrder) -> Loss | None:
    """A move-in outranks a move-out, both a switch, and all three a transition."""
    why = f"A {order.kind} is scheduled for {order.day}."
    if other.kind == order.kind:
        if other.scheduled != order.day:
            return None
        second = max(order, other, key=lambda each: (bool(each.cancelling), each.number))
        why = f"Another {order.kind} is scheduled for {order.day}."
        return second, _SAME_KIND.get(order.kind, "15.1.6"), why
    if order.cancelling or order.kind == "transition":
        return None
    if other.kind == "switch" and other.day >= order.day:
        return other, "15.1.6.3" if order.kind == "move-in" else "15.1.6.6", why
    if other.kind == "transition" and other.day == order.day:
        return other, "15.1.6", why
    if (order.kind, other.kind, other.day) == ("move-in", "move-out", order.day):
        left_to_the_field = _is_same_day_move_in(order) and other.status == "scheduled"
        return None if left_to_the_field else (other, "15.1.6.2", why)
    return None


def _evaluated(ctx: Context, esi_id: str) -> list[RegisteredOrder]:
    """The scheduled orders whose evaluation has come, the earliest first."""
    due = [
        order
        for order in open_orders(ctx, esi_id)
        if order.status == "scheduled"
        and opening(ctx, ctx.tariff.due(LOSS_NOTICE, ctx.now, requested=order.day).day) <= ctx.now
    ]
    return sorted(due, key=lambda order: order.day)


def _displaced_under(ctx: Context, order: RegisteredOrder) -> str:
    """The section for the kind of order that takes the premise first."""
    earlier = [
        other
        for other in orders_of(ctx, order.esi_id)
        if other.status in ("scheduled", "complete") and other.day <= order.day and other != order
    ]
    last = max(earlier, key=lambda other: other.day, default=None)
    return _DISPLACED_BY[last.kind] if last and order.kind == "move-out" else "15.1.6"


def _losses(ctx: Context, premise: RegisteredPremise) -> Iterator[Loss]:
    for order in _evaluated(ctx, premise.esi_id):
        for other in open_orders(ctx, premise.esi_id):
            if other != order and (loss := _beaten_by(order, other)):
                yield loss
        # After a move-in of its own date, the wires company is given time to end the move-out itself.
        if (
            order.kind in ("move-out", "transition")
            and retailer_before(ctx, premise, order.day) != order.requester
            and not ctx.deadlines.get(UNWORKED, order.name, esi_id=order.esi_id)
        ):
            why = f"{order.requester} will not be of record on {order.day}."
            yield order, _displaced_under(ctx, order), why


def _tell_loser(ctx: Context, premise: RegisteredPremise, order: RegisteredOrder) -> None:
    loser = retailer_before(ctx, premise, order.day)
    if loser == order.loser_told:
        return
    # To the requester, an 814_08 would mean that its own order is cancelled.
    mistaken = [each for each in notified(order) if each != order.requester]
    tell_cancelled(ctx, order, mistaken, Reason(code=OTHER, text="An earlier order comes first."))
    ctx.records.put(order.replace(loser_told=loser))
    if loser:
        code, section = (
            (_LOST_TO_SWITCH, "15.1.1.6") if order.kind == "switch" else (_FORCED_MOVE_OUT, "15.1.4.6")
        )
        heading = about(ctx, order, loser) | {"options": ()}
        ctx.send(LossNotification(**heading, statuses=(Reason(code=code),), end=order.day), to=loser)
        text = f"{loser} is told that it loses the premise on {order.day}."
        ctx.decide(text, f"{PROTOCOLS} {section}", esi_id=order.esi_id, reference=order.original)


def _tell_csa_retailer(ctx: Context, order: RegisteredOrder) -> None:
    response = EnrollmentResponse.model_validate_json(order.response)
    heading = about(ctx, order) | {"options": (), "start": order.day}
    try:
        customer = premise_named(ctx, response)
        ctx.send(carried(response, CsaMoveInRequest, **heading, customer=customer), to=order.gaining)
    except InvalidError:  # a code that was let pass in the 814_04 is not one that may be sent
        customer = Customer(name="PREMISE", zip=premise_of(ctx, order.esi_id).zip)
        ctx.send(CsaMoveInRequest(**heading, customer=customer), to=order.gaining)
    ctx.records.put(order.replace(gainer_told=True))
    text = f"{order.gaining} is told that its CSA service starts on {order.day}."
    ctx.decide(text, f"{PROTOCOLS} 15.1.5.5", esi_id=order.esi_id, reference=order.original)


def _await_unworked_move_outs(ctx: Context, move_in: RegisteredOrder) -> None:
    for order in open_orders(ctx, move_in.esi_id):
        if (order.kind, order.scheduled) == ("move-out", move_in.day):
            limit = ctx.tariff.due("ercot-unworked-move-out", order.day)
            until = limit.at + timedelta(seconds=1)
            ctx.deadlines.wait(UNWORKED, order.name, until, limit.rule, esi_id=order.esi_id)
            # The wires company may choose not to work it, so it owes no read.
            ctx.deadlines.cancel(read_clock(order), order.name, esi_id=order.esi_id)


def review(ctx: Context, esi_id: str) -> None:
    """Called whenever the orders of a premise have changed, or an evaluation has come."""
    premise = premise_of(ctx, esi_id)
    while loss := next(_losses(ctx, premise), None):
        cancel(ctx, *loss)
    for order in _evaluated(ctx, esi_id):
        if order.kind in ("switch", "move-in"):
            _tell_loser(ctx, premise, order)
        elif order.gaining and not order.gainer_told:
            _tell_csa_retailer(ctx, order)
        if _is_same_day_move_in(order):
            _await_unworked_move_outs(ctx, order)
        ctx.deadlines.meet(LOSS_NOTICE, order.name, esi_id=esi_id)
    retry_held(ctx, esi_id)


def await_evaluation(ctx: Context, order: RegisteredOrder) -> None:
    due = ctx.tariff.due(LOSS_NOTICE, ctx.now, requested=order.day)
    if (start := opening(ctx, due.day)) <= ctx.now:
        ctx.deadlines.cancel(EVALUATION, order.name, esi_id=order.esi_id)
        return
    ctx.deadlines.wait(EVALUATION, order.name, start, f"{PROTOCOLS} 15.1.6", esi_id=order.esi_id)
    if order.gaining and order.kind != "transition":
        ctx.deadlines.open(LOSS_NOTICE, order.name, due, esi_id=order.esi_id)


@ercot.on_deadline(EVALUATION)
def evaluation_has_come(wait: Deadline, ctx: Context) -> None:
    review(ctx, wait.esi_id)


@ercot.on_deadline(UNWORKED)
def move_out_was_not_worked(wait: Deadline, ctx: Context) -> None:
    if (order := order_named(ctx, wait.esi_id, wait.subject)) and order.is_open:
        cancel(ctx, order, "15.1.6.2(2)", f"It was not worked beside the move-in of {order.day}.")
        review(ctx, wait.esi_id)
