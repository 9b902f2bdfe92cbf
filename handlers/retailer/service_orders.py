"""Work at a premise: our 650_01s, the wires company's 650_02s, and its notices of suspension."""

from datetime import date, datetime, time
from typing import Literal

from txset.clock import central
from txset.engine import Context, RefusedError
from txset.market.account import RetailAccount
from txset.market.retail_order import FAILED, OrderStatus, RetailOrder
from txset.messages import Answer, Reason, ServiceOrderRequest, ServiceOrderResponse, SuspensionNotice
from txset.messages.enrollment import ACCEPT, CANNOT_BE_DONE, PERMIT_REQUIRED, REJECT
from txset.messages.retailer.customers import SuspensionNotified
from txset.messages.retailer.orders import RequestServiceOrder
from txset.messages.service_orders import COMPLETE, FAMILIES, LOCATIONS, REMARKS
from txset.tariff import Due

from ..reject_codes import in_words
from . import retailer
from .accounts import account_for, find_account
from .requests import AFTER_SUSPENSION, check_date
from .tracking import (
    AMENDMENT,
    RESPONSE,
    chosen_reference,
    move_on,
    named_customer,
    open_orders,
    order_for,
    orders_of,
    place,
    refuse_amendment,
    relayed,
)

KIND = "service-order"

PURPOSES = {
    "disconnect": "DC001",
    "clearance": "DC002",
    "reconnect": "RC001",
    "reconnect-after-clearance": "RC002",
    "add-switch-hold": "SH001",
    "remove-switch-hold": "SH002",
    "remove-tampering-hold": "SH003",
    "meter-test": "MT001",
    "out-of-cycle-read": "RD001",
    "re-read": "RD002",
}
FOR_NON_PAYMENT = {"DC001": "RC001", "DC005": "RC005"}  # each with the reconnect that undoes it

_CLOCKS = {"RC001": "reconnect", "RC005": "reconnect", "MT001": "meter-test", "RD002": "re-read"}
_OUTCOMES: dict[str, OrderStatus] = {
    COMPLETE: "completed",
    CANNOT_BE_DONE: "unexecutable",
    PERMIT_REQUIRED: "permit-pending",
    REJECT: "rejected",
    ACCEPT: "accepted",
}
_SUSPENSIONS: dict[str, Literal["suspended", "terminated", "restored", "cancelled"]] = {
    "S2": "suspended",
    "R8": "terminated",
    "79": "restored",
    "C": "cancelled",
}


def service_request(
    ctx: Context, account: RetailAccount, purpose: str, day: date | None, priority: str
) -> ServiceOrderRequest:
    tenure = account.tenure_on(ctx.today)
    customer = tenure.customer if tenure else None
    return ServiceOrderRequest(
        esi_id=account.esi_id,
        tdsp=ctx.party(account.tdsp),
        retailer=ctx.us,
        customer=named_customer(account, customer),
        family=FAMILIES.get(purpose[:2], ""),
        purpose=purpose,
        priority=priority,
        special_needs=bool(customer and customer.special_needs),
        requested_date=day,
    )


def answer_due(ctx: Context, account: RetailAccount, purpose: str, day: date) -> Due:
    """A meter of unknown class is given the longest timeline."""
    if purpose in FOR_NON_PAYMENT:
        return ctx.tariff.due("disconnect-follow-up", ctx.now, requested=day)
    clock, meter = _CLOCKS.get(purpose, "service-order-follow-up"), account.meter_class or "non-standard"
    start = ctx.now if day <= ctx.today else central(datetime.combine(day, time(12)))
    return relayed(ctx, ctx.tariff.due(clock, start, requested=day, meter=meter), "service-order-response")


def _disconnect_undone(ctx: Context, command: RequestServiceOrder, purpose: str) -> str:
    if command.disconnect or purpose not in FOR_NON_PAYMENT.values():
        return command.disconnect or ""
    orders = [order for order in orders_of(ctx, command.esi_id) if order.status not in FAILED]
    undone = {order.undoes for order in orders}
    standing = [o for o in orders if FOR_NON_PAYMENT.get(o.purpose) == purpose and o.reference not in undone]
    # With none on record it still goes: a customer must not stay dark because our records are new.
    return max(standing, key=lambda order: order.day or date.min).reference if standing else ""


def _purpose(command: RequestServiceOrder) -> str:
    return PURPOSES.get(command.purpose.lower().replace("_", "-"), command.purpose.upper())


@retailer.urgent(RequestServiceOrder)
def asks_for_a_reconnect(command: RequestServiceOrder) -> bool:
    return _purpose(command).startswith("RC")


@retailer.on(RequestServiceOrder)
def request_work(command: RequestServiceOrder, ctx: Context) -> None:
    purpose = _purpose(command)
    if purpose[:2] not in FAMILIES or not (len(purpose) == 5 and purpose[2:].isdigit()):
        raise RefusedError(f"The purpose is a code such as ME001, or one of: {', '.join(PURPOSES)}.")
    account, day = find_account(ctx, command.esi_id), command.date or ctx.today
    check_date(ctx, day)
    if not account.tenure_on(day):
        raise RefusedError(f"We do not serve this premise on {day}: add_customer records one we do.")
    undone = {order.undoes for order in orders_of(ctx, account.esi_id) if order.status not in FAILED}
    undoes = _disconnect_undone(ctx, command, purpose)
    for order in open_orders(ctx, account.esi_id, KIND):
        if order.purpose == purpose and order.reference not in undone and undoes in ("", order.undoes):
            raise RefusedError(f"Our order {order.reference} for the same work is still open.")
    request = service_request(ctx, account, purpose, day, command.priority).replace(
        reference=chosen_reference(ctx, command),
        original_reference=undoes,
        answers=(Answer(yes=True, code=LOCATIONS[command.location]),) if command.location else (),
        notes=(Reason(code=REMARKS, text=command.remarks),) if command.remarks else (),
    )
    facts = {"requested": day, "purpose": purpose, "priority": command.priority, "undoes": undoes}
    place(ctx, request, KIND, account.tdsp, answer_due(ctx, account, purpose, day), **facts)


def _amendment_answered(
    ctx: Context, account: RetailAccount, order: RetailOrder, response: ServiceOrderResponse
) -> None:
    if (amendment := order.amendment) is None or response.action != ACCEPT:
        return refuse_amendment(ctx, order, in_words(response.rejections + response.reasons))
    ctx.deadlines.meet(AMENDMENT, amendment.reference, esi_id=order.esi_id)
    if amendment.day is None:
        move_on(ctx, order.replace(amendment=None), "cancelled")
    else:
        move_on(ctx, order, "accepted", requested=amendment.day, amendment=None)
        due = answer_due(ctx, account, order.purpose, amendment.day)
        ctx.deadlines.open(RESPONSE, order.reference, due, esi_id=order.esi_id, owed_by=account.tdsp)
    return None


@retailer.on(ServiceOrderResponse)
def work_answered(response: ServiceOrderResponse, ctx: Context) -> None:
    account, answered = account_for(ctx, response), response.original_reference
    for order in open_orders(ctx, account.esi_id, KIND):
        if order.amendment and (
            answered == order.amendment.reference or (answered, response.action) == (order.reference, ACCEPT)
        ):
            return _amendment_answered(ctx, account, order, response)
    order = order_for(ctx, account.esi_id, answered, KIND)
    if order.kind != KIND:
        raise RefusedError(f"{answered} is a {order.kind}, which a 650_02 does not answer.")
    move_on(
        ctx,
        order,
        _OUTCOMES[response.action],
        purpose=order.purpose or response.purpose,
        order_number=response.order_number,
        completed=response.completed_date,
        reasons=in_words(response.rejections + response.reasons),
    )
    return None


@retailer.on(SuspensionNotice)
def suspension(notice: SuspensionNotice, ctx: Context) -> None:
    account, action = account_for(ctx, notice), _SUSPENSIONS[notice.action]
    esi_id = account.esi_id
    if action == "terminated" and not open_orders(ctx, esi_id, "move-out"):
        due = ctx.tariff.due(AFTER_SUSPENSION, ctx.received)
        ctx.deadlines.open(AFTER_SUSPENSION, esi_id, due, esi_id=esi_id)
        ctx.decide(f"Delivery has ended for good, so our move-out is due by {due.day}.", due.rule)
    elif action in ("restored", "cancelled"):
        ctx.deadlines.cancel(AFTER_SUSPENSION, esi_id, esi_id=esi_id)
    reasons = in_words(notice.reasons)
    ctx.emit(
        SuspensionNotified(esi_id=esi_id, action=action, reasons=reasons, start=notice.start, end=notice.end)
    )
