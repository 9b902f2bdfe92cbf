"""What we are told of an order: the answers to our 814s, and ERCOT's notices of gains and losses."""

from typing import get_args

from txset.engine import Context, RefusedError
from txset.market.retail_order import GAINS, LOSSES
from txset.messages import (
    CsaMoveInRequest,
    CsaRequest,
    CsaResponse,
    CustomerDataResponse,
    DropEnrollmentRequest,
    DropResponse,
    HistoryResponse,
    LossNotification,
    MoveInReject,
    MoveOutResponse,
    Response,
    RetailerEnrollmentResponse,
    SwitchReject,
    UnexecutableNotice,
)
from txset.messages.enrollment import (
    CSA_ACTIONS,
    MOVE_IN,
    MOVE_OUT,
    NO_INTERVALS,
    NO_SUMMARY,
    PERMIT_REQUIRED,
)

from ..reject_codes import in_words
from . import customer_data, retailer
from .accounts import account_for
from .premise_data import note_premise_data, note_standing
from .tracking import HISTORY, RESPONSE, move_on, order_for, orders_named, relayed, schedule

Gain = DropEnrollmentRequest | CsaMoveInRequest
End = MoveOutResponse | DropResponse

NO_HISTORY = (NO_SUMMARY, NO_INTERVALS)

_KINDS = {"814_02": "switch", "814_11": "loss", "814_17": "move-in", "814_19": "csa", "814_25": "move-out"}
_KINDS |= {"814_27": "history"}


def _kind(response: Response) -> str:
    return _KINDS.get(response.type) or ("move-in" if MOVE_IN in response.options else "switch")


def _has_no_history(response: Response) -> bool:
    return any(status.code in NO_HISTORY for status in response.statuses)


@retailer.on(
    SwitchReject,
    MoveInReject,
    RetailerEnrollmentResponse,
    MoveOutResponse,
    DropResponse,
    CsaResponse,
    HistoryResponse,
)
def rejected(response: Response, ctx: Context) -> None:
    account_for(ctx, response)
    order = order_for(ctx, response.esi_id, response.order_reference, _kind(response))
    move_on(ctx, order, "rejected", reasons=in_words(response.rejections))


@retailer.on(RetailerEnrollmentResponse, when=lambda response: response.accepted)
def enrollment_scheduled(response: RetailerEnrollmentResponse, ctx: Context) -> None:
    account = note_premise_data(ctx, account_for(ctx, response), response)
    order = order_for(ctx, response.esi_id, response.order_reference, _kind(response))
    if _has_no_history(response):
        ctx.deadlines.cancel(HISTORY, order.reference, esi_id=order.esi_id)
    schedule(ctx, account, order, response.start or ctx.today)
    note_standing(ctx, response)


@retailer.on(*get_args(Gain))
def gain_announced(notice: Gain, ctx: Context) -> None:
    account = note_premise_data(ctx, account_for(ctx, notice), notice)
    kind = "transition" if isinstance(notice, DropEnrollmentRequest) else "csa-move-in"
    schedule(ctx, account, order_for(ctx, notice.esi_id, notice.order_reference, kind), notice.start)
    note_standing(ctx, notice)


@retailer.on(LossNotification)
def loss_announced(notice: LossNotification, ctx: Context) -> None:
    order = order_for(ctx, notice.esi_id, notice.order_reference, "loss")
    schedule(ctx, account_for(ctx, notice), order, notice.end)


@retailer.on(*get_args(End), when=lambda response: response.accepted)
def end_scheduled(response: End, ctx: Context) -> None:
    order = order_for(ctx, response.esi_id, response.order_reference, _kind(response))
    schedule(ctx, account_for(ctx, response), order, response.end or ctx.today)


@retailer.on(HistoryResponse, when=lambda response: response.accepted)
def history_promised(response: HistoryResponse, ctx: Context) -> None:
    account_for(ctx, response)
    order = order_for(ctx, response.esi_id, response.order_reference, "history")
    if _has_no_history(response):
        move_on(ctx, order, "unexecutable", reasons=in_words(response.statuses))
    else:
        move_on(ctx, order, "accepted")


@retailer.on(CsaResponse, when=lambda response: response.accepted)
def agreement_confirmed(response: CsaResponse, ctx: Context) -> None:
    account = account_for(ctx, response)
    order = order_for(ctx, response.esi_id, response.order_reference, "csa")
    ended = order.purpose == "end" if order.purpose else response.maintenance == CSA_ACTIONS["end"]
    ctx.records.put(account.replace(csa=not ended))
    move_on(ctx, order, "completed")


@retailer.on(CsaRequest)
def agreement_lost(notice: CsaRequest, ctx: Context) -> None:
    """Another retailer's agreement has taken the place of ours. ERCOT expects no answer."""
    ctx.records.put(account_for(ctx, notice).replace(csa=False))
    order = order_for(ctx, notice.esi_id, notice.order_reference, "csa-loss")
    move_on(ctx, order, "completed", completed=notice.end or notice.start)


@retailer.on(UnexecutableNotice)
def cannot_be_done(notice: UnexecutableNotice, ctx: Context) -> None:
    account_for(ctx, notice)
    kind = "move-out" if MOVE_OUT in notice.options else "unknown"
    named = orders_named(ctx, notice.esi_id, notice.order_reference)
    for order in named or [order_for(ctx, notice.esi_id, notice.order_reference, kind)]:
        if PERMIT_REQUIRED not in (notice.action, notice.process):
            move_on(ctx, order, "unexecutable", reasons=in_words(notice.reasons))
        elif order.kind not in LOSSES and order.status != "scheduled":
            order = move_on(ctx, order, "permit-pending", reasons=in_words(notice.reasons))
            if order.is_open and order.kind in GAINS:
                permit = ctx.tariff.due("permit", ctx.received, requested=order.requested or ctx.today)
                due, ercot = relayed(ctx, permit, "ercot-move-in-response"), ctx.sender.duns
                ctx.deadlines.open(RESPONSE, order.reference, due, esi_id=order.esi_id, owed_by=ercot)


@retailer.on(CustomerDataResponse)
def customer_data_answered(response: CustomerDataResponse, ctx: Context) -> None:
    account_for(ctx, response)
    order = order_for(ctx, response.esi_id, response.order_reference, customer_data.KIND)
    if order.kind != customer_data.KIND:
        raise RefusedError(f"{order.reference} is a {order.kind}, which an 814_PD does not answer.")
    move_on(
        ctx, order, "completed" if response.accepted else "rejected", reasons=in_words(response.rejections)
    )
    if response.accepted:
        note_standing(ctx, response)
