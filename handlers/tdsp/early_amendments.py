"""Keeps a change or cancel that has overtaken its order, until the order arrives or the wait is over."""

from collections.abc import Iterator

from txset.engine import Context, Deadline
from txset.market.order import EarlyAmendment, Order
from txset.messages import AboutPremise, Enrollment, Message, ServiceOrderRequest

from . import tdsp
from .answers import reject, reject_service
from .refusals import NO_SUCH_ORDER

_HOLD = "amendment-hold"


def park(ctx: Context, request: AboutPremise, retailer: str, *, cancels: bool) -> None:
    name = f"{ctx.sender.duns}-{request.type[:3]}-{request.reference}"
    early = EarlyAmendment(
        esi_id=request.esi_id,
        name=name,
        type=request.type,
        original=request.original_reference,
        retailer=retailer,
        cancels=cancels,
        received=ctx.received,
        body=request.model_dump_json(),
    )
    ctx.records.put(early)
    hold = ctx.tariff.due(_HOLD, ctx.received)
    ctx.deadlines.wait(_HOLD, name, hold.at, hold.rule, esi_id=request.esi_id)
    ctx.decide(f"The {request.type} waits for its order until {hold.at:%Y-%m-%d %H:%M}.", hold.rule)


def _request(early: EarlyAmendment) -> Message:
    return Message.by_type[early.type].model_validate_json(early.body)


def parked_for(ctx: Context, order: Order) -> Iterator[Message]:
    """The amendments that wait for this order, as they arrived. The caller must answer each."""
    for early in sorted(ctx.records.of_premise(EarlyAmendment, order.esi_id), key=lambda each: each.received):
        by_retailer = early.type == ServiceOrderRequest.type
        if (
            (early.status, early.original) == ("parked", order.original)
            and by_retailer == (order.source == "retailer")
            and (early.retailer == order.retailer or not by_retailer)
        ):
            ctx.records.put(early.replace(status="applied"))
            ctx.deadlines.cancel(_HOLD, early.name, esi_id=early.esi_id)
            yield _request(early)


@tdsp.on_deadline(_HOLD)
def order_never_came(wait: Deadline, ctx: Context) -> None:
    early = ctx.records.get(EarlyAmendment, f"{wait.esi_id}/{wait.subject}", esi_id=wait.esi_id)
    if early is None or early.status != "parked":
        return
    request = _request(ctx.records.put(early.replace(status="rejected")))
    if isinstance(request, ServiceOrderRequest):
        refusal = NO_SUCH_ORDER._replace(rule="ERCOT Retail Market Guide 7.6.3.8")
        reject_service(ctx, request, early.retailer, refusal)
    elif isinstance(request, Enrollment):
        reject(ctx, request, NO_SUCH_ORDER)
