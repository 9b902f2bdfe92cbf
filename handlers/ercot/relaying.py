"""Addresses what ERCOT sends, and keeps the clocks on its own work and on the wires company's."""

from typing import Any, TypeVar

from txset.engine import Context
from txset.market.registry import RegisteredOrder
from txset.messages import Business, Customer, Enrollment, EnrollmentResponse, Party
from txset.messages.enrollment import (
    OPTIONS,
    REGAINS,
)

from .book import find_premise, premise_of

M = TypeVar("M", bound=Business)


_OWN_TO_EACH = {"reference", "created", "service", "maintenance", "action"}


def parties(ctx: Context, esi_id: str, retailer: str) -> dict[str, Any]:
    premise = find_premise(ctx, esi_id)
    return {
        "esi_id": esi_id,
        "tdsp": ctx.party(premise.tdsp) if premise else Party(),
        "ercot": ctx.us,
        "retailer": ctx.party(retailer) if retailer else Party(),
    }


def repeated(request: Enrollment) -> dict[str, Any]:
    """What every later transaction of the process repeats, less any code that a retailer may not use."""
    return {
        "line_id": request.line_id,
        "options": tuple(option for option in request.options if option in OPTIONS),
        "process": request.process if request.process in REGAINS.values() else "",
    }


def about(ctx: Context, order: RegisteredOrder, retailer: str = "") -> dict[str, Any]:
    """The heading of an 814 about an order. The wires company knows it by the retailer that gains."""
    fields = order.model_dump(include={"line_id", "options", "process"})
    named = parties(ctx, order.esi_id, retailer or order.gaining or order.requester)
    return named | fields | {"original_reference": order.original}


def carried(message: Business, model: type[M], **fields: Any) -> M:
    """A new transaction that says what `message` says, as far as `model` has room for it."""
    same = type(message) is model
    dropped = {"reference", "created"} if same else _OWN_TO_EACH
    body = {name: value for name, value in message if name in model.model_fields and name not in dropped}
    return model(**(body | fields))


def premise_named(ctx: Context, response: EnrollmentResponse) -> Customer:
    """A notice of gain must name the premise, though the 814_04 that it repeats need not."""
    return response.customer or Customer(name="PREMISE", zip=premise_of(ctx, response.esi_id).zip)


def done(ctx: Context, clock: str, subject: str, esi_id: str, *, same_day: bool = False) -> None:
    """ERCOT has now done what the input's arrival made it owe."""
    ctx.deadlines.open(clock, subject, ctx.tariff.due(clock, ctx.received, priority=same_day), esi_id=esi_id)
    ctx.deadlines.meet(clock, subject, esi_id=esi_id)


def ask_wires_company(ctx: Context, request: Enrollment, clock: str, subject: str) -> None:
    tdsp = request.tdsp.duns
    ctx.send(request, to=tdsp)
    ctx.deadlines.open(clock, subject, ctx.tariff.due(clock, ctx.now), esi_id=request.esi_id, owed_by=tdsp)
