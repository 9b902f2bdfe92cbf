"""Cancels and date changes of enrollment orders (ERCOT Nodal Protocols 15.1.7, 15.1.8)."""

from typing import Any

from txset.engine import Context, RefusedError
from txset.market.order import MOVE_OUTS, Order
from txset.market.premise import Premise
from txset.messages import CancelRequest, DateChangeRequest, UnexecutableResponse
from txset.messages.base import same_party
from txset.messages.tdsp.premises import NoticeRejected

from ..reject_codes import ALREADY_DONE, MISSING, NOT_ALLOWED, OTHER, WRONG_RETAILER, in_words
from . import tdsp
from .answers import answer, reject
from .disconnects import review
from .early_amendments import park, parked_for
from .enrollment_checks import bad_date, conflict_of
from .enrollment_dates import enrollment_due, wait_for_permit
from .order_book import close, end_stranded_move_outs, find_premise, schedule, withdraw
from .refusals import UNKNOWN_PREMISE, Refusal

_CANCEL_RULE, _CHANGE_RULE = "ERCOT Nodal Protocols 15.1.8", "ERCOT Nodal Protocols 15.1.7"
_PERMIT_NOT_RECEIVED = "PNR"


def _named(ctx: Context, esi_id: str, original: str) -> list[Order]:
    orders = ctx.records.of_premise(Order, esi_id)
    return [order for order in orders if (order.source, order.original) == ("ercot", original)]


def _belongs_to(order: Order, retailer: str) -> bool:
    """A move-out to a CSA names the CSA retailer, but it is the one that leaves that asked for it."""
    owners = (order.retailer, order.leaving) if order.service == "move-out-to-csa" else (order.retailer,)
    return not retailer or any(same_party(owner, retailer) for owner in owners)


def _cancel(ctx: Context, request: CancelRequest, order: Order) -> Refusal | None:
    reasons = [each.code for each in request.statuses]
    if order.status == "complete":
        return Refusal(ALREADY_DONE, "The order is already complete.", _CANCEL_RULE)
    if order.is_open and order.permit_received and _PERMIT_NOT_RECEIVED in reasons:
        return Refusal(OTHER, "The permit has arrived.", "ERCOT Nodal Protocols 15.1.4.4")
    if order.is_open:
        close(ctx, withdraw(ctx, order, "The order is cancelled.", _CANCEL_RULE), "cancelled")
    ctx.decide(f"The {order.service} is cancelled.", _CANCEL_RULE, order=order.reference, reasons=reasons)
    answer(ctx, request, retailer=ctx.party(request.retailer.duns or order.retailer))
    return None


def _change_date(ctx: Context, premise: Premise, request: DateChangeRequest, order: Order) -> Refusal | None:
    if order.service not in ("move-in", *MOVE_OUTS):
        return Refusal(NOT_ALLOWED, "Only a move-in or a move-out can change its date.", _CHANGE_RULE)
    field = "move_in_date" if order.service == "move-in" else "move_out_date"
    if (requested := getattr(request, field)) is None:
        return Refusal(MISSING, f"The request gives no date for a {order.service}.", _CHANGE_RULE)
    if not order.is_open:
        return Refusal(ALREADY_DONE, f"The order is already {order.status}.", _CHANGE_RULE)
    if order.status == "scheduled" and ctx.received.date() >= order.scheduled:
        return Refusal(OTHER, "A date can change only up to the day before it.", _CHANGE_RULE)
    moved = order.replace(requested=requested)
    if refusal := bad_date(ctx, moved):
        return refusal
    due = enrollment_due(ctx, premise, moved)
    moved = moved.replace(scheduled=due.day)
    # The order's old date must not count against its new one.
    ctx.records.put(moved)
    if refusal := conflict_of(ctx, premise, moved):
        ctx.records.put(order)
        return refusal
    if order.status == "permit":
        wait_for_permit(ctx, moved)
    else:
        schedule(ctx, withdraw(ctx, moved, "The date has changed.", _CHANGE_RULE), due)
    fields: dict[str, Any] = {field: due.day, "retailer": ctx.party(request.retailer.duns or order.retailer)}
    answer(ctx, request, **fields)
    return None


def amend(request: CancelRequest | DateChangeRequest, ctx: Context) -> None:
    if (premise := find_premise(ctx, request.esi_id)) is None:
        return reject(ctx, request, UNKNOWN_PREMISE)
    named = _named(ctx, premise.esi_id, request.original_reference)
    if not named:
        return park(ctx, request, request.retailer.duns, cancels=isinstance(request, CancelRequest))
    own = [order for order in named if _belongs_to(order, request.retailer.duns)]
    if len(own) != 1:
        return reject(ctx, request, Refusal(WRONG_RETAILER, "The order is another retailer's.", _CANCEL_RULE))
    if isinstance(request, CancelRequest):
        refusal = _cancel(ctx, request, own[0])
    else:
        refusal = _change_date(ctx, premise, request, own[0])
    if refusal:
        return reject(ctx, request, refusal)
    end_stranded_move_outs(ctx, premise.esi_id)
    return review(ctx, premise.esi_id)


tdsp.on(CancelRequest)(amend)
tdsp.on(DateChangeRequest)(amend)


def apply_early_amendments(ctx: Context, order: Order) -> None:
    for request in parked_for(ctx, order):
        assert isinstance(request, CancelRequest | DateChangeRequest)
        amend(request, ctx)


@tdsp.on(UnexecutableResponse)
def ercot_answered_notice(response: UnexecutableResponse, ctx: Context) -> None:
    if not _named(ctx, response.esi_id, response.original_reference):
        raise RefusedError(f"{response.esi_id} has no order {response.original_reference!r}.")
    verdict = "accepted" if response.accepted else "rejected"
    ctx.decide(
        f"ERCOT {verdict} the 814_28.", "ERCOT Nodal Protocols 15.1.4.6.1", order=response.original_reference
    )
    if not response.accepted:
        reasons = in_words(response.rejections)
        ctx.emit(
            NoticeRejected(
                esi_id=response.esi_id, type="814_28", reference=response.original_reference, reasons=reasons
            )
        )
