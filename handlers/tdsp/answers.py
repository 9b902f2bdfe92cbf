"""Builds and sends the wires company's answers to 814s and 650s."""

from datetime import date, datetime
from typing import Any

from txset.engine import Context
from txset.market.order import Order
from txset.messages import (
    CancelResponse,
    CustomerDataResponse,
    DateChangeResponse,
    Enrollment,
    EnrollmentResponse,
    HistoryResponse,
    MoveOutResponse,
    Party,
    Response,
    ServiceOrderRequest,
    ServiceOrderResponse,
    UnexecutableNotice,
)
from txset.messages.enrollment import (
    ACCEPT,
    ACQUISITION,
    ADD,
    CANNOT_BE_DONE,
    DELETE,
    INTERVAL_HISTORY,
    MASS_TRANSITION,
    OPTIONS,
    PERMIT_REQUIRED,
    REGAINS,
    REJECT,
    SUMMARY_HISTORY,
    UNEXECUTABLE_PROCESS,
)
from txset.messages.service_orders import FAMILIES

from .refusals import Refusal

_PROCESSES = (MASS_TRANSITION, ACQUISITION, *REGAINS.values())


# Each request, its response and the clock on that response
_RESPONSES: dict[str, tuple[type[Response], str]] = {
    "814_03": (EnrollmentResponse, "enrollment-response"),
    "814_08": (CancelResponse, "cancel-response"),
    "814_12": (DateChangeResponse, "date-change-response"),
    "814_24": (MoveOutResponse, "move-out-response"),
    "814_26": (HistoryResponse, "history-response"),
    "814_PC": (CustomerDataResponse, "customer-information-response"),
}


def sent_late(ctx: Context, clock: str, since: datetime | date, subject: str, esi_id: str) -> None:
    """A duty that is done in the step that starts it is stored only if it is already late."""
    if since != ctx.now and not (due := ctx.tariff.due(clock, since)).met_by(ctx.now):
        ctx.deadlines.open(clock, subject, due, esi_id=esi_id)
        ctx.deadlines.meet(clock, subject, esi_id=esi_id)


def parties(ctx: Context, retailer: str = "") -> dict[str, Any]:
    """The three parties of a transaction that goes through ERCOT."""
    named = ctx.party(retailer) if retailer else Party()
    return {"tdsp": ctx.us, "ercot": ctx.party(ctx.partners.ercot.duns), "retailer": named}


def repeated(request: Enrollment) -> dict[str, Any]:
    """What every later transaction of the process repeats, less any code that is not known."""
    return {
        "line_id": request.line_id,
        "options": tuple(option for option in request.options if option in OPTIONS),
        "process": request.process if request.process in _PROCESSES else "",
    }


def answer(ctx: Context, request: Enrollment, *, kind: str = "", **fields: Any) -> None:
    """Accept an 814, unless `fields` say otherwise. `kind` is the type of one that was salvaged."""
    kind = kind or request.type
    model, clock = _RESPONSES[kind]
    if model is CustomerDataResponse:
        to = ctx.sender.duns
        heading: dict[str, Any] = {"tdsp": ctx.us, "retailer": ctx.party(to)}
    else:
        to, known = ctx.partners.ercot.duns, ctx.partners.find(request.retailer.duns)
        heading = parties(ctx) | {"retailer": ctx.party(known.duns) if known else request.retailer}
    if model is HistoryResponse:
        heading["service"] = INTERVAL_HISTORY if request.service == INTERVAL_HISTORY else SUMMARY_HISTORY
    heading |= {"esi_id": request.esi_id, "original_reference": request.order_reference, "action": ACCEPT}
    ctx.send(model(**(heading | repeated(request) | fields)), to=to)
    sent_late(ctx, clock, ctx.received, request.reference, request.esi_id)


def _decide_rejected(ctx: Context, reference: str, refusals: tuple[Refusal, ...], **inputs: Any) -> None:
    for code, why, rule in refusals:
        ctx.decide(f"Rejected with {code}. {why}", rule, reference=reference, code=code, **inputs)


def reject(ctx: Context, request: Enrollment, *refusals: Refusal, kind: str = "") -> None:
    dates = {name: value for name, value in request if name.endswith("_date") and value}
    _decide_rejected(ctx, request.reference, refusals, retailer=request.retailer.duns, **dates)
    answer(ctx, request, kind=kind, action=REJECT, rejections=tuple(each.reason for each in refusals))


def about_order(ctx: Context, order: Order) -> dict[str, Any]:
    """The heading of an 814 about an order that was taken earlier."""
    fields = order.model_dump(include={"esi_id", "line_id", "options", "process"})
    return parties(ctx, order.retailer) | fields | {"original_reference": order.original}


def send_notice(ctx: Context, order: Order, refusal: Refusal | None = None) -> None:
    """The 814_28: the order cannot be done for this reason or, without one, needs a permit."""
    fields = {
        "action": CANNOT_BE_DONE if refusal else PERMIT_REQUIRED,
        "process": UNEXECUTABLE_PROCESS if refusal else PERMIT_REQUIRED,
        "maintenance": DELETE if order.service == "move-out" else ADD,
        "reasons": (refusal.reason,) if refusal else (),
    }
    ctx.send(UnexecutableNotice(**(about_order(ctx, order) | fields)), to=ctx.partners.ercot)


def answer_service(
    ctx: Context, asked: ServiceOrderRequest | Order, retailer: str, action: str, **fields: Any
) -> None:
    """The one 650_02 of a request, or of the order that it became."""
    response = ServiceOrderResponse(
        esi_id=asked.esi_id,
        original_reference=asked.original if isinstance(asked, Order) else asked.reference,
        action=action,
        family=FAMILIES.get(asked.purpose[:2], ""),
        purpose=asked.purpose,
        tdsp=ctx.us,
        retailer=ctx.party(retailer),
        **fields,
    )
    ctx.send(response, to=retailer)
    sent_late(ctx, "service-order-response", ctx.received, response.original_reference, asked.esi_id)


def reject_service(
    ctx: Context, asked: ServiceOrderRequest | Order, retailer: str, *refusals: Refusal
) -> None:
    requested = asked.requested if isinstance(asked, Order) else asked.requested_date
    _decide_rejected(ctx, asked.reference, refusals, retailer=retailer, requested=requested)
    answer_service(ctx, asked, retailer, REJECT, rejections=tuple(each.reason for each in refusals))
