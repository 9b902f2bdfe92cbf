"""Passes on usage and its rejects. A read, not an 814, completes an order (15.1.1.7, 15.3)."""

from datetime import date, timedelta

from txset.engine import Context, RefusedError
from txset.market.registry import Handover, HistoryInquiry, RegisteredOrder
from txset.messages import (
    ApplicationAdvice,
    HistoricalUsage,
    HistoryRequest,
    HistoryResponse,
    InitialRead,
    MonthlyUsage,
    UsageMessage,
)
from txset.messages.ercot.registry import RetailerOfRecordChanged
from txset.messages.usage import CANCEL, FINAL

from ..reject_codes import WRONG_RETAILER
from . import ercot
from .book import (
    find_premise,
    open_orders,
    order_meant,
    premise_of,
    read_clock,
    record,
    registered,
    senders_premise,
)
from .intake import takes
from .refusals import PROTOCOLS, Refusal, unknown_premise, wrong_duns, wrong_premise
from .relaying import ask_wires_company, carried, done, parties
from .stacking import review

_HISTORY, _HISTORY_RESPONSE = "15.1.1.2.2", "history-response"
_CLOCKS = ("ercot-usage", "ercot-historical-usage", "ercot-initial-read")


def _forward(ctx: Context, usage: UsageMessage, clock: str) -> None:
    """It goes to the retailer that the wires company names, under the reference that an invoice will cite."""
    senders_premise(ctx, usage.esi_id)
    if not usage.retailer:
        ctx.decide(f"The {usage.type} names no retailer, and goes no further.", f"{PROTOCOLS} 15.3")
        return
    retailer = registered(ctx, usage.retailer.duns, "retailer")
    ctx.send(usage.model_copy(update=parties(ctx, usage.esi_id, retailer)), to=retailer)
    done(ctx, clock, f"{usage.reference} to {retailer}", usage.esi_id)


def _hand_over(ctx: Context, esi_id: str, retailer: str, day: date, reference: str, name: str) -> None:
    premise, handover = premise_of(ctx, esi_id), Handover(day=day, retailer=retailer, order=name)
    if handover not in premise.handovers:
        ctx.records.put(premise.handed_over(handover))
        text = f"{retailer or 'Nobody'} is the retailer of record from {day}."
        ctx.decide(text, f"{PROTOCOLS} 15.1.1.7, 15.1.4.7, 15.1.5.6", order=reference)
        ctx.emit(RetailerOfRecordChanged(esi_id=esi_id, order=reference, retailer=retailer, date=day))


def _complete(ctx: Context, order: RegisteredOrder, day: date) -> None:
    """Even one that was cancelled: the read shows what was done."""
    ctx.deadlines.meet(read_clock(order), order.name, esi_id=order.esi_id)
    if order.status != "complete":
        record(ctx, order.replace(status="complete"))
    _hand_over(ctx, order.esi_id, order.gaining, day, order.original, order.name)


@ercot.on(InitialRead)
def initial_read(read: InitialRead, ctx: Context) -> None:
    start, retailer = min(meter.start for meter in read.meters), ctx.party(read.retailer.duns).duns
    pending = (order for order in open_orders(ctx, read.esi_id) if order.gaining == retailer)
    order = (
        order_meant(ctx, read.esi_id, read.order_reference, retailer)
        if read.order_reference
        else min(pending, key=lambda each: abs(each.day - start), default=None)
    )
    read = read.replace(order_reference=order.original) if order else read
    _forward(ctx, read, "ercot-initial-read" if order and order.kind == "move-in" else "ercot-usage")
    if order and order.gaining:
        _complete(ctx, order, start)
    elif retailer:  # an order from before these records
        _hand_over(ctx, read.esi_id, retailer, start, read.order_reference, read.order_reference)
    review(ctx, read.esi_id)


def _last_day(usage: MonthlyUsage) -> date | None:
    periods = (*usage.summaries, *usage.meters, *usage.unmetered, *usage.interval_totals, *usage.channels)
    ends = [period.end for period in periods] + [each.end for period in periods for each in period.quantities]
    return max(filter(None, ends), default=None)


@ercot.on(MonthlyUsage)
def monthly_usage(usage: MonthlyUsage, ctx: Context) -> None:
    _forward(ctx, usage, "ercot-usage")
    if usage.action != FINAL or usage.purpose == CANCEL or (end := _last_day(usage)) is None:
        return
    pending = (order for order in open_orders(ctx, usage.esi_id) if order.status == "scheduled")
    order = (
        order_meant(ctx, usage.esi_id, usage.order_reference, usage.retailer.duns)
        if usage.order_reference
        else min(pending, key=lambda each: abs(each.day - end), default=None)
    )
    # Where somebody gains the premise, it is the 867_04 that says from when.
    if order and not order.gaining:
        includes_last_day = usage.channels and order.day == end + timedelta(days=1)
        _complete(ctx, order, order.day if includes_last_day else end)
        review(ctx, usage.esi_id)


@ercot.on(HistoricalUsage)
def historical_usage(usage: HistoricalUsage, ctx: Context) -> None:
    _forward(ctx, usage, "ercot-historical-usage")


@ercot.on(ApplicationAdvice)
def usage_rejected(advice: ApplicationAdvice, ctx: Context) -> None:
    premise, sender = premise_of(ctx, advice.esi_id), ctx.sender.duns
    if advice.original_set == "810":
        raise RefusedError("An 824 about an invoice goes straight to the wires company.")
    subject = f"{advice.original_reference} to {sender}"
    forwarded = any(ctx.deadlines.get(clock, subject, esi_id=premise.esi_id) for clock in _CLOCKS)
    if not forwarded and all(each.retailer != sender for each in premise.handovers):
        raise RefusedError(f"{sender} was sent no usage {advice.original_reference!r} for this premise.")
    ctx.send(carried(advice, ApplicationAdvice, **parties(ctx, premise.esi_id, sender)), to=premise.tdsp)
    ctx.decide("The reject of the usage is passed to the wires company.", f"{PROTOCOLS} 19.3")


@takes(HistoryRequest)
def history_asked(ctx: Context, request: HistoryRequest, sender: str) -> Refusal | None:
    if (premise := find_premise(ctx, request.esi_id)) is None:
        return unknown_premise(_HISTORY)
    if refusal := wrong_duns(request, sender, _HISTORY) or wrong_premise(premise, request.customer, _HISTORY):
        return refusal
    if premise.retailer_on(ctx.today) != sender:
        return Refusal(WRONG_RETAILER, "The sender is not the retailer of record.", _HISTORY)
    inquiry = HistoryInquiry(esi_id=premise.esi_id, original=request.reference, retailer=sender)
    heading = parties(ctx, premise.esi_id, sender) | {"original_reference": request.reference}
    ask_wires_company(ctx, carried(request, HistoryRequest, **heading), _HISTORY_RESPONSE, inquiry.name)
    ctx.records.put(inquiry)
    ctx.decide("The wires company is asked for the history.", f"{PROTOCOLS} {_HISTORY}")
    return None


@ercot.on(HistoryResponse)
def history_answered(response: HistoryResponse, ctx: Context) -> None:
    esi_id = senders_premise(ctx, response.esi_id).esi_id
    for inquiry in ctx.records.of_premise(HistoryInquiry, esi_id):
        if inquiry.original == response.original_reference and not inquiry.answered:
            ctx.records.put(inquiry.replace(answered=True))
            ctx.deadlines.meet(_HISTORY_RESPONSE, inquiry.name, esi_id=esi_id)
            heading = parties(ctx, esi_id, inquiry.retailer)
            ctx.send(carried(response, HistoryResponse, **heading), to=inquiry.retailer)
            return done(ctx, "ercot-history", response.reference, esi_id)
    raise RefusedError(f"No request for history {response.original_reference!r} awaits an answer.")
