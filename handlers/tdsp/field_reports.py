"""The back office reports that an order was worked, or could not be (4.3.3)."""

from datetime import datetime
from typing import Any

from txset.clock import CPT, central
from txset.engine import Context, RefusedError
from txset.market.order import Order
from txset.market.premise import Premise
from txset.messages import Answer, Read
from txset.messages.service_orders import COMPLETE
from txset.messages.tdsp.orders import DisconnectedInError, OrderCompleted, OrderUnexecutable
from txset.messages.usage import KWH, TOTAL
from txset.tariff.timelines import END_OF_DAY

from . import tdsp
from .answers import answer_service, sent_late
from .change_of_retailer import change_retailer, check_completion
from .order_book import (
    close,
    end_stranded_move_outs,
    open_orders,
    order_of,
    premise_of,
    report_unexecutable,
    unexecute,
)
from .order_charges import charge, charge_completed, earning
from .reconnects import restore
from .refusals import UNEXECUTABLE, Refusal
from .suspensions import move_out_no_longer_owed

_RESULT, _NOT_AT_METER = "RES", "O"
_READS = ("re-read", "out-of-cycle-read")
_FINDINGS = {
    "meter-test": ("accurate", "inaccurate"),
    "re-read": ("accurate", "inaccurate"),
    "service-call": ("company-equipment", "customer-equipment"),
}


def _moment(ctx: Context, done: OrderCompleted) -> datetime | None:
    at = central(datetime.combine(done.date, done.time)) if done.time is not None else None
    if done.date > ctx.today or (at and at > ctx.now):
        raise RefusedError(
            f"The order cannot have been completed on {at or done.date}, which is still to come."
        )
    return at


def _cut(done: OrderCompleted, order: Order) -> str:
    return "premium" if (order.location == "premium" if done.premium is None else done.premium) else "meter"


def _was_allowed(order: Order, done: OrderCompleted, at: datetime | None) -> bool:
    """A report may come after the window has closed, and a time is reported only to the minute."""
    return order.is_open and any(
        each.start.replace(second=0, microsecond=0) <= at <= each.end
        if at
        else each.start.date() == done.date
        for each in order.releases
    )


def _cut_off_in_error(ctx: Context, premise: Premise, order: Order, done: OrderCompleted) -> None:
    """The premise is dark whatever the order's state, so the report is acted on and not refused."""
    why = f"The {order.service} was worked " + (
        "at a time for which it was not released." if order.is_open else "although it had been withdrawn."
    )
    if order.is_open:
        unexecute(ctx, order, Refusal(UNEXECUTABLE, why, "Pro-forma tariff 5.3.7.4"))
    ctx.records.put(order_of(ctx, order.esi_id, order.reference).replace(worked=done.date))
    ctx.emit(DisconnectedInError(esi_id=order.esi_id, order=order.reference, reason=why))
    if premise.retailer_on(ctx.today):
        premise = ctx.records.put(premise.replace(disconnected_at=_cut(done, order)))
        for pending in open_orders(ctx, premise.esi_id, "disconnect"):
            unexecute(ctx, pending, Refusal(UNEXECUTABLE, why, "Pro-forma tariff 5.3.7.4"))
        restore(ctx, premise, why, "ERCOT Retail Market Guide 7.6.5.1", free=True)


def _check_service(order: Order, done: OrderCompleted) -> None:
    if (findings := _FINDINGS.get(order.service)) and done.finding not in findings:
        raise RefusedError(f"A {order.service} needs a finding: {' or '.join(findings)}.")
    if order.service in _READS and done.reading is None:
        raise RefusedError(f"A {order.service} needs its reading.")
    if order.service == "service-call" and done.finding == "customer-equipment" and done.time is None:
        raise RefusedError("The charge for a service call depends on its time: give it.")
    if done.date < order.taken:
        raise RefusedError(f"The order cannot have been completed on {done.date}, before it arrived.")


def _change_to_premise(ctx: Context, premise: Premise, order: Order, done: OrderCompleted) -> dict[str, Any]:
    match order.service:
        case "disconnect":
            return {"disconnected_at": _cut(done, order), "arrangement": None}
        case "reconnect":
            return {"disconnected_at": None}
        case "clearance" | "clearance-reconnect":
            return {"cleared": order.service == "clearance"}
        case "reconnect-after-denied-access":
            move_out_no_longer_owed(ctx, premise)
            return {"suspension": None}
        case "meter-test":
            return {"last_meter_test": done.date}
    return {}


def _report_complete(ctx: Context, premise: Premise, order: Order, done: OrderCompleted) -> None:
    answers = []
    if order.service in ("meter-test", "re-read"):
        answers.append(Answer(yes=done.finding == "accurate", code=_RESULT))
    if order.service == "disconnect" and _cut(done, order) == "premium":
        answers.append(Answer(yes=True, code=_NOT_AT_METER))
    read = done.reading is not None
    answer_service(
        ctx,
        order,
        order.retailer,
        COMPLETE,
        order_number=order.reference,
        meter_number=premise.meter_number,
        completed_date=done.date,
        completed_time=done.time,
        answers=tuple(answers),
        test_date=done.date if order.service == "meter-test" else None,
        read_date=done.date if read else None,
        reads=(Read(unit=KWH, end=done.reading, time_of_use=TOTAL),) if read else (),
    )


@tdsp.on(OrderCompleted)
def order_completed(done: OrderCompleted, ctx: Context) -> None:
    premise, order, at = (
        premise_of(ctx, done.esi_id),
        order_of(ctx, done.esi_id, done.order),
        _moment(ctx, done),
    )
    if order.worked:
        raise RefusedError(f"The order {order.reference} was already reported as worked on {order.worked}.")
    if order.service == "disconnect" and not _was_allowed(order, done, at):
        return _cut_off_in_error(ctx, premise, order, done)
    if order.service == "move-out" and not order.is_open:
        return _cut_off_in_error(ctx, premise, order, done)
    if order.service != "disconnect" and order.status != "scheduled":
        raise RefusedError(f"The order {order.reference} is not scheduled: its status is {order.status}.")
    if order.source == "ercot":
        check_completion(ctx, premise, order, done)
    else:
        _check_service(order, done)

    latest = min(ctx.received, datetime.combine(done.date, END_OF_DAY, CPT))
    finished = ctx.received if order.service == "regain" else at or latest
    ctx.deadlines.meet(order.service, order.reference, esi_id=order.esi_id, at=finished)
    order = close(ctx, order.replace(worked=done.date), "complete")
    ctx.decide(
        f"The {order.service} was completed on {done.date}.", "Pro-forma tariff 4.3.3", order=order.reference
    )
    # First, so that a charge to the retailer that leaves is on its final invoice.
    charge_completed(ctx, premise, order, done, at)
    if order.source == "ercot":
        return change_retailer(ctx, premise, order, done)
    ctx.records.put(premise.replace(**_change_to_premise(ctx, premise, order, done)))
    if order.service == "clearance":
        danger = Refusal(
            UNEXECUTABLE, "The premise is de-energized for a clearance.", "Pro-forma tariff 4.3.13"
        )
        for other in open_orders(ctx, order.esi_id, "reconnect"):
            unexecute(ctx, other, danger)
    if order.source == "retailer":
        _report_complete(ctx, premise, order, done)
        sent_late(ctx, "service-order-response", finished, order.original, order.esi_id)
    return None


@tdsp.on(OrderUnexecutable)
def order_unexecutable(report: OrderUnexecutable, ctx: Context) -> None:
    premise, order = premise_of(ctx, report.esi_id), order_of(ctx, report.esi_id, report.order)
    if not order.is_open:
        raise RefusedError(f"The order {order.reference} is already {order.status}.")
    rule = (
        "ERCOT Nodal Protocols 15.1.4.6.1" if order.source == "ercot" else "ERCOT Retail Market Guide 7.6.3.6"
    )
    ctx.decide(f"The {order.service} cannot be done: {report.code}.", rule, dispatched=report.dispatched)
    order = close(ctx, order, "unexecutable")
    report_unexecutable(ctx, order, Refusal(report.code, report.reason, rule))
    end_stranded_move_outs(ctx, order.esi_id)
    if report.dispatched and order.service in ("disconnect", "reconnect") and not order.free:
        work = earning(ctx, order, order.service, ctx.received.date(), order.location == "premium", None)
        charge(ctx, premise, order, work)
