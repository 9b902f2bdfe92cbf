"""The wires company's word on an order, passed to the retailers (15.1.1.5, 15.1.4.4, 15.1.5.4)."""

from datetime import date

from txset.engine import Context, RefusedError
from txset.market.registry import RegisteredOrder
from txset.messages import (
    DropEnrollmentRequest,
    DropResponse,
    EnrollmentResponse,
    MoveOutResponse,
    Response,
    RetailerEnrollmentResponse,
    UnexecutableNotice,
    UnexecutableResponse,
)
from txset.messages.enrollment import ACCEPT, ADD, DELETE, PERMIT_REQUIRED, REJECT

from ..reject_codes import NOT_ESTABLISHED
from . import ercot
from .book import (
    PERMIT,
    SILENCE,
    opening,
    order_answered,
    order_meant,
    premise_of,
    read_clock,
    record,
    response_clock,
    second_chance,
    senders_premise,
)
from .refusals import PROTOCOLS, Refusal
from .relaying import about, carried, done, parties, premise_named
from .stacking import all_told, await_evaluation, review


def schedule(ctx: Context, order: RegisteredOrder, day: date, section: str = "") -> RegisteredOrder:
    """From now on the wires company owes the read that completes the order."""
    order = record(ctx, order.replace(status="scheduled", scheduled=day), section)
    clock, tdsp = read_clock(order), premise_of(ctx, order.esi_id).tdsp
    due = ctx.tariff.due(clock, max(day, ctx.received.date()))
    ctx.deadlines.open(clock, order.name, due, esi_id=order.esi_id, owed_by=tdsp)
    await_evaluation(ctx, order)
    return order


def await_permit(ctx: Context, order: RegisteredOrder) -> None:
    limit = ctx.tariff.due("permit", ctx.received, requested=order.requested)
    until = opening(ctx, ctx.tariff.calendar("retail").add(limit.day, 1))
    ctx.deadlines.wait(PERMIT, order.name, until, limit.rule, esi_id=order.esi_id)


def _heard(ctx: Context, order: RegisteredOrder) -> None:
    for subject in (order.name, second_chance(order)):
        ctx.deadlines.meet(response_clock(order), subject, esi_id=order.esi_id)
    for wait in (SILENCE, PERMIT):
        ctx.deadlines.cancel(wait, order.name, esi_id=order.esi_id)


def _pass_on(ctx: Context, order: RegisteredOrder, response: Response, day: date | None) -> RegisteredOrder:
    heading = about(ctx, order, order.requester) | {"action": response.action}
    if order.kind == "move-out":
        ctx.send(carried(response, MoveOutResponse, **heading, end=day, statuses=()), to=order.requester)
    elif order.kind != "transition":
        ctx.send(carried(response, RetailerEnrollmentResponse, **heading), to=order.requester)
    elif day and isinstance(response, EnrollmentResponse):
        ctx.send(DropResponse(**(heading | {"options": ()}), end=day), to=order.requester)
        gain = about(ctx, order) | {"customer": premise_named(ctx, response)}
        ctx.send(carried(response, DropEnrollmentRequest, **gain), to=order.gaining)
        order = order.replace(loser_told=order.requester, gainer_told=True)
    done(ctx, f"ercot-{order.kind}-response", order.name, order.esi_id)
    return order


def answered(response: EnrollmentResponse | MoveOutResponse, ctx: Context) -> None:
    order = order_answered(ctx, response)
    if bool(order.gaining) != isinstance(response, EnrollmentResponse):
        raise RefusedError(f"An {response.type} does not answer the {order.kind} {order.original}.")
    _heard(ctx, order)
    # A read may overtake the answer, which the retailer is still owed.
    overtaken = order.status == "complete" and not order.scheduled and response.accepted
    if order.status not in ("in-review", "permit-pending") and not overtaken:
        ctx.decide(f"The {order.kind} is already {order.status}, and stays so.", f"{PROTOCOLS} 15.1")
        return
    day = response.start if isinstance(response, EnrollmentResponse) else response.end
    order = _pass_on(ctx, order, response, day if response.accepted else None)
    if overtaken:
        ctx.records.put(order.replace(scheduled=day))
    elif response.accepted and day:
        to_csa = order.kind == "move-out" and order.gaining
        schedule(ctx, order.replace(response=response.model_dump_json() if to_csa else ""), day)
    else:
        codes = ", ".join(each.code for each in response.rejections)
        record(ctx, order.replace(status="rejected"), why=f"The wires company gave {codes}.")
    review(ctx, order.esi_id)


ercot.on(EnrollmentResponse)(answered)
ercot.on(MoveOutResponse)(answered)


def _answer_notice(ctx: Context, notice: UnexecutableNotice, refusal: Refusal | None = None) -> None:
    response = UnexecutableResponse(
        **parties(ctx, notice.esi_id, notice.retailer.duns),
        original_reference=notice.original_reference,
        maintenance=DELETE if notice.maintenance == DELETE else ADD,
        action=REJECT if refusal else ACCEPT,
        rejections=(refusal.reason,) if refusal else (),
    )
    ctx.send(response, to=ctx.sender)
    if refusal:
        ctx.decide(f"Rejected with {refusal.code}. {refusal.why}", f"{PROTOCOLS} {refusal.section}")


@ercot.on(UnexecutableNotice)
def cannot_be_done(notice: UnexecutableNotice, ctx: Context) -> None:
    senders_premise(ctx, notice.esi_id)
    order = order_meant(ctx, notice.esi_id, notice.original_reference, notice.retailer.duns)
    permit = PERMIT_REQUIRED in (notice.action, notice.process)
    if order is None or order.status == "complete" or (permit and order.kind != "move-in"):
        why = "No open order fits this notice."
        return _answer_notice(ctx, notice, Refusal(NOT_ESTABLISHED, why, "15.1.4.6.1"))
    if not order.is_open:
        return ctx.decide(f"The {order.kind} is already {order.status}.", f"{PROTOCOLS} 15.1.4.6.1")
    _heard(ctx, order)
    for retailer in all_told(order):
        ctx.send(carried(notice, UnexecutableNotice, **parties(ctx, order.esi_id, retailer)), to=retailer)
    done(ctx, "ercot-permit", notice.reference, order.esi_id)
    if permit and order.status == "in-review":
        await_permit(ctx, record(ctx, order.replace(status="permit-pending"), "15.1.4.4(5)"))
    elif permit and order.status == "permit-pending":
        await_permit(ctx, order)
    else:
        # 15.1.4.4(7): any 814_28 that follows the 814_04 ends the order.
        record(ctx, order.replace(status="unexecutable"))
        if order.kind == "move-in":
            _answer_notice(ctx, notice)
    return review(ctx, order.esi_id)
