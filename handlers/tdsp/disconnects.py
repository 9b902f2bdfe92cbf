"""A disconnect for non-payment: checked on arrival, and again each time that it is released to the field."""

from datetime import UTC, datetime, timedelta

from txset.clock import CPT, central
from txset.engine import Context, Deadline
from txset.market.order import EarlyAmendment, Order, Release
from txset.market.premise import Premise
from txset.tariff import Due
from txset.tariff.schema import in_force
from txset.tariff.timelines import END_OF_DAY

from ..reject_codes import DUPLICATE, WEATHER
from . import tdsp
from .answers import reject_service
from .disconnect_checks import bar_to_disconnection
from .order_book import (
    DISCONNECT_REVIEW,
    open_orders,
    order_of,
    premise_of,
    send_to_field,
    start_clock,
    unexecute,
    withdraw,
)
from .refusals import RECONNECTED_FIRST, UNEXECUTABLE, Refusal

RECONNECT_CAME_FIRST = Refusal(
    RECONNECTED_FIRST, "RC received before DNP worked.", "ERCOT Retail Market Guide 7.6.3.4"
)

_BACKLOG = timedelta(minutes=1)


def disconnect_due(ctx: Context, premise: Premise, order: Order) -> Due:
    return ctx.tariff.due(
        "disconnect",
        ctx.received,
        requested=order.requested,
        meter=premise.meter_class,
        premium=order.location == "premium",
    )


def _countermanded(ctx: Context, order: Order) -> bool:
    """Ends the disconnect if its reconnect or its cancel arrived first, however long before."""
    reconnects = [
        other
        for other in ctx.records.of_premise(Order, order.esi_id)
        if (other.service, other.retailer) == ("reconnect", order.retailer)
        and (other.status == "held" or (other.follows == order.original and other.status != "cancelled"))
    ]
    if reconnects:
        for each in (order, *(other for other in reconnects if other.status == "held")):
            unexecute(ctx, each, RECONNECT_CAME_FIRST)
        return True
    if any(
        (early.original, early.retailer, early.status) == (order.original, order.retailer, "rejected")
        for early in ctx.records.of_premise(EarlyAmendment, order.esi_id)
        if early.cancels
    ):
        why = "The retailer cancelled the order before it arrived."
        unexecute(ctx, order, Refusal(UNEXECUTABLE, why, "ERCOT Retail Market Guide 7.6.3.8"), "cancelled")
        return True
    return False


def take_disconnect(ctx: Context, premise: Premise, order: Order) -> None:
    """The first check. An order that passes waits for `review`."""
    order = order.replace(status="waiting")
    if _countermanded(ctx, order):
        return
    if open_orders(ctx, premise.esi_id, "disconnect"):
        refusal = Refusal(DUPLICATE, "A disconnect is already pending.", "ERCOT Retail Market Guide 7.6.3.2")
        reject_service(ctx, order, order.retailer, refusal)
    elif bar := bar_to_disconnection(ctx, premise, order):
        rejects_weather = ctx.tariff.figure("weather-rejects-disconnect", ctx.today).value
        if bar.code == UNEXECUTABLE or (bar.code == WEATHER and not rejects_weather):
            unexecute(ctx, order, bar._replace(code=UNEXECUTABLE))
        else:
            reject_service(ctx, order, order.retailer, bar)
    else:
        due = disconnect_due(ctx, premise, order)
        start_clock(ctx, ctx.records.put(order.replace(scheduled=due.day)), due)


def _lapsed(ctx: Context, order: Order) -> Refusal | None:
    last = ctx.tariff.due("disconnect-lapse", order.scheduled)
    if ctx.today > last.day:
        return Refusal(UNEXECUTABLE, f"The disconnect was not worked by {last.day}.", last.rule)
    return None


def _closing_time(ctx: Context, coordinated: bool) -> datetime:
    hours = in_force(ctx.tariff.book.disconnection, ctx.today)
    assert hours is not None
    closing = END_OF_DAY if coordinated else hours.not_after
    return datetime.combine(ctx.today, closing, CPT)


def _second_after(moment: datetime) -> datetime:
    return central(moment.astimezone(UTC) + timedelta(seconds=1))


def _wait(ctx: Context, order: Order, until: datetime, rule: str) -> None:
    ctx.deadlines.wait(DISCONNECT_REVIEW, order.reference, until, rule, esi_id=order.esi_id)


def _review(ctx: Context, order: Order) -> None:
    """The second check. It goes by the time now, never by the time at which it was meant to run."""
    premise = premise_of(ctx, order.esi_id)
    if bar := bar_to_disconnection(ctx, premise, order) or _lapsed(ctx, order):
        unexecute(ctx, order, bar._replace(code=UNEXECUTABLE))
        return
    arrangement = premise.arrangement_on(ctx.today)
    coordinated = bool(arrangement and arrangement.after_hours)
    window = ctx.tariff.disconnection_window(ctx.now, requested=order.requested, coordinated=coordinated)
    closing = _closing_time(ctx, coordinated)
    if order.status == "released":
        if window.allowed and order.releases[-1].end == closing:
            return
        order = withdraw(ctx, order, "The time in which it could be worked has ended.", window.rule)
    inputs = {"order": order.reference, "requested": order.requested, "coordinated": coordinated}
    if not window.allowed:
        _wait(ctx, order, window.next_allowed, window.rule)
        text = f"The disconnect waits until {window.next_allowed:%Y-%m-%d %H:%M}. {window.reason}"
        ctx.decide(text, window.rule, esi_id=order.esi_id, reference=order.original, **inputs)
    elif ctx.now.astimezone(UTC) - ctx.received.astimezone(UTC) > _BACKLOG:
        # Input that has arrived since, and is not yet handled, may hold a reconnect.
        _wait(ctx, order, _second_after(ctx.now), window.rule)
    else:
        release = Release(start=ctx.now, end=closing)
        order = ctx.records.put(order.replace(status="released", releases=(*order.releases, release)))
        _wait(ctx, order, _second_after(closing), window.rule)
        text = f"Nothing bars the disconnect, so it is released until {closing:%Y-%m-%d %H:%M}."
        ctx.decide(text, window.rule, esi_id=order.esi_id, reference=order.original, **inputs)
        send_to_field(ctx, order, ctx.now, closing)


def review(ctx: Context, esi_id: str) -> None:
    """Release, delay or end the premise's disconnect. Call it after any change that could bar one."""
    for order in open_orders(ctx, esi_id, "disconnect"):
        _review(ctx, order)


@tdsp.on_deadline(DISCONNECT_REVIEW)
def window_opens_or_closes(wait: Deadline, ctx: Context) -> None:
    if (order := order_of(ctx, wait.esi_id, wait.subject)).is_open:
        _review(ctx, order)
