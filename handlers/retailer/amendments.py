"""Cancels and changes of date: ours, and those that ERCOT passes on (Nodal Protocols 15.1.7, 15.1.8)."""

from datetime import date
from typing import get_args

from txset.engine import Context, RefusedError
from txset.market.account import RetailAccount
from txset.market.retail_order import Amendment, RetailOrder
from txset.messages import (
    AboutPremise,
    CancelRequest,
    CancelResponse,
    DateChangeRequest,
    DateChangeResponse,
    Reason,
)
from txset.messages.retailer.orders import CancelOurOrder, ChangeOrderDate, RequestServiceOrder
from txset.messages.service_orders import CANCEL_ORDER, CHANGE_ORDER
from txset.tariff import Due

from ..reject_codes import in_words
from . import retailer
from .accounts import account_for, call_attention, find_account
from .requests import check_date, check_date_is_free, heading
from .service_orders import FOR_NON_PAYMENT, KIND, request_work, service_request
from .tracking import (
    AMENDMENT,
    PROTOCOLS,
    move_on,
    order_for,
    orders_named,
    orders_of,
    refuse_amendment,
    relayed,
    schedule,
)

Answer = CancelResponse | DateChangeResponse
Notice = CancelRequest | DateChangeRequest

CUSTOMER_REQUEST = Reason(code="B40")
CANCEL_RULE, DATE_RULE = f"{PROTOCOLS} 15.1.8", f"{PROTOCOLS} 15.1.7"

_MOVES = {"move-in": ("move_in_date", "DTM375"), "move-out": ("move_out_date", "DTM376")}


def _amendable(
    ctx: Context, command: CancelOurOrder | ChangeOrderDate, rule: str, *kinds: str
) -> RetailOrder:
    order = next((o for o in orders_named(ctx, command.esi_id, command.order) if o.kind in kinds), None)
    if order is None:
        raise RefusedError(f"This premise has no order {command.order} that is one of: {', '.join(kinds)}.")
    if not order.is_open:
        raise RefusedError(f"The order {order.reference} is already {order.status}.")
    if order.amendment:
        raise RefusedError(f"The {order.amendment.kind} of this order has not been answered yet.")
    if order.kind != KIND and order.scheduled and order.scheduled <= ctx.today:
        raise RefusedError(f"ERCOT takes this only until the day before {order.scheduled} ({rule}).")
    return order


def _send(
    ctx: Context, order: RetailOrder, request: AboutPremise, to: str, due: Due, day: date | None
) -> None:
    sent = ctx.send(request.replace(original_reference=order.reference), to=to)
    amendment = Amendment(kind="date-change" if day else "cancel", reference=sent.reference, day=day)
    ctx.records.put(order.replace(amendment=amendment))
    ctx.deadlines.open(AMENDMENT, sent.reference, due, esi_id=order.esi_id, owed_by=to)
    rule = DATE_RULE if day else CANCEL_RULE
    ctx.decide(f"A {amendment.kind} was sent.", rule, reference=order.reference, date=day)


def _amend_work(ctx: Context, account: RetailAccount, order: RetailOrder, day: date | None) -> None:
    request = service_request(ctx, account, order.purpose, day or order.requested, order.priority)
    due = ctx.tariff.due("service-order-response", ctx.now)
    _send(ctx, order, request.replace(action=CHANGE_ORDER if day else CANCEL_ORDER), account.tdsp, due, day)


@retailer.on(CancelOurOrder)
def cancel(command: CancelOurOrder, ctx: Context) -> None:
    order = _amendable(ctx, command, CANCEL_RULE, "switch", *_MOVES, KIND)
    account = find_account(ctx, order.esi_id)
    if reconnect := FOR_NON_PAYMENT.get(order.purpose):
        # Retail Market Guide 7.6: a disconnect is cancelled by a reconnect that names it.
        work = {"esi_id": order.esi_id, "purpose": reconnect, "disconnect": order.reference}
        request_work(RequestServiceOrder.model_validate(work | {"key": command.key}), ctx)
    elif order.kind == KIND:
        _amend_work(ctx, account, order, None)
    else:
        request = CancelRequest(**heading(ctx, account, order.customer), statuses=(CUSTOMER_REQUEST,))
        due = relayed(ctx, ctx.tariff.due("ercot-cancel", ctx.now), "cancel-response", "ercot-cancel")
        _send(ctx, order, request, request.ercot.duns, due, None)


@retailer.on(ChangeOrderDate)
def change_date(command: ChangeOrderDate, ctx: Context) -> None:
    order = _amendable(ctx, command, DATE_RULE, *_MOVES, KIND)
    account = find_account(ctx, order.esi_id)
    check_date(ctx, command.date)
    if order.kind == KIND:
        _amend_work(ctx, account, order, command.date)
        return
    check_date_is_free(ctx, order.esi_id, order.kind, command.date)
    field, change = _MOVES[order.kind]
    request = DateChangeRequest(
        **heading(ctx, account, order.customer) | {field: command.date}, changes=(change,)
    )
    reached = ctx.tariff.due("ercot-date-change", ctx.now)
    due = relayed(ctx, reached, "date-change-response", "ercot-date-change")
    _send(ctx, order, request, request.ercot.duns, due, command.date)


@retailer.on(*get_args(Answer))
def amendment_answered(response: Answer, ctx: Context) -> None:
    account, answered = account_for(ctx, response), response.order_reference
    asked = (o for o in orders_of(ctx, account.esi_id) if o.amendment and o.amendment.reference == answered)
    named = sorted(orders_named(ctx, account.esi_id, answered), key=lambda order: not order.amendment)
    order = (
        next(asked, None) or next(iter(named), None) or order_for(ctx, account.esi_id, answered, "unknown")
    )
    if not response.accepted:
        refuse_amendment(ctx, order, in_words(response.rejections))
        return
    day = order.amendment.day if order.amendment else None
    if order.amendment:
        ctx.deadlines.meet(AMENDMENT, order.amendment.reference, esi_id=order.esi_id)
    order = order.replace(amendment=None)
    if isinstance(response, CancelResponse):
        _cancelled(ctx, order, ())
    elif day := response.move_in_date or response.move_out_date or day:
        schedule(ctx, account, order.replace(requested=day), day)


def _cancelled(ctx: Context, order: RetailOrder, reasons: tuple[str, ...]) -> None:
    if order.status == "completed":
        detail = "ERCOT cancelled an order that a read had completed. Our days of service are unchanged."
        call_attention(ctx, order.esi_id, "cancelled-after-read", order.reference, detail, CANCEL_RULE)
    else:
        move_on(ctx, order, "cancelled", reasons=reasons)


@retailer.on(*get_args(Notice))
def amended_by_ercot(notice: Notice, ctx: Context) -> None:
    """A retailer does not answer these."""
    account, reference = account_for(ctx, notice), notice.order_reference
    for order in orders_named(ctx, account.esi_id, reference) or [
        order_for(ctx, account.esi_id, reference, "unknown")
    ]:
        if isinstance(notice, CancelRequest):
            _cancelled(ctx, order, in_words(notice.statuses))
        elif day := notice.move_in_date or notice.move_out_date:
            schedule(ctx, account, order, day)
