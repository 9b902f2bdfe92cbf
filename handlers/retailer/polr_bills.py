"""A POLR bill: priced when its usage, invoice and prices are all in, and withdrawn with either of the two."""

from dataclasses import replace
from datetime import date
from functools import partial

from txset.engine import Context, Deadline
from txset.market.payable import Payable
from txset.market.polr import PolrBill, PolrFloor, PolrRiders, PolrService, PublishedDay, day_key
from txset.market.received_usage import ReceivedIntervals, ReceivedUsage
from txset.messages.retailer.billing import InvoiceAccepted, InvoiceRejected
from txset.messages.retailer.polr import PolrBillIssued, PolrBillWaiting, PolrBillWithdrawn
from txset.messages.retailer.usage import UsageReceived, UsageWithdrawn
from txset.tariff import TariffError
from txset.tariff.polr import Floor, PolrLine, PolrPrice, PolrTerms
from txset.tariff.polr_intervals import DayValues, Load, MissingIntervalsError, from_series, profiled

from . import retailer
from .accounts import standing_of, wait_out
from .audit import paired_usage
from .payables import cancel_of, invoices_of, is_rejected, look_again
from .polr_collections import BILL, apply_credit
from .polr_records import bills_of, carry, covers, invoiced, polr_service, required_service, terms_of
from .usage import usage_of

REJECTED = "polr-invoice-rejected"


def _published(ctx: Context, name: str, day: date) -> DayValues:
    found = ctx.records.get(PublishedDay, day_key(name, day))
    return found.values if found else ()


def floor_key(whose: str, year: int) -> str:
    return f"{whose}/{year}"


def _floor(ctx: Context, service: PolrService, terms: PolrTerms, tdsp: str) -> Floor | None:
    if not terms.floor_year:
        return None
    key = floor_key(",".join(service.territory), terms.day.year)
    known = ctx.records.get(PolrFloor, floor_key(tdsp[:9], terms.day.year)) or ctx.records.get(PolrFloor, key)
    if known is None:
        derived = terms.derived_floor(service.territory, partial(_published, ctx))
        known = ctx.records.put(PolrFloor(key=key, **derived._asdict()))
    return Floor(known.price, known.source)


def _load(ctx: Context, service: PolrService, usage: ReceivedUsage) -> Load:
    stored = ctx.records.get(ReceivedIntervals, usage.index().key)
    series = [(each.meter, each.unit, each.values) for each in stored.series] if stored else []
    if load := from_series(series, usage.kwh, ctx.tariff.figure("usage-tolerance", usage.end).value):
        return load
    if not (profile := service.profile or standing_of(ctx, service.esi_id).profile):
        raise TariffError("the usage has no intervals and the load profile is not known: see start_polr")
    return profiled(usage.kwh, usage.start, usage.end, profile, partial(_published, ctx))


def _price(ctx: Context, service: PolrService, usage: ReceivedUsage, invoice: Payable) -> PolrPrice:
    terms, load = terms_of(ctx, service, usage.end), _load(ctx, service, usage)
    if service.demand_meter and usage.kw is None:
        raise TariffError("the premise has a demand meter, but its usage has no demand")
    kw = None if service.demand_meter is False else usage.kw
    price = partial(terms.price, load, kw, service.zone, partial(_published, ctx))
    price(None)  # the period's own missing price is told before the floor's
    others = [*invoiced(terms, invoice), *(PolrLine(**line.model_dump()) for line in service.unbilled)]
    priced = price(_floor(ctx, service, terms, usage.tdsp), others)
    records = (ctx.records.get(PolrRiders, key) for key in ("all", service.esi_id))
    begun = [rider for record in records if record for rider in record.riders if rider.start <= usage.end]
    riders = {rider.name: rider for rider in begun}.values()  # the premise's own, and the latest, win
    for taxes in (False, True):  # a tax is on the other riders too
        chosen = [rider for rider in riders if rider.rate and (rider.per == "dollar") == taxes]
        lines = [terms.rider(rider.name, rider.rate, rider.per, priced, kw) for rider in chosen]
        priced = replace(priced, lines=(*priced.lines, *lines))
    return priced


def review(ctx: Context, esi_id: str, accepted: str = "") -> None:
    """Bill each period that can be. `accepted` is an invoice whose acceptance is only now being told."""
    bills = {bill.usage: bill for bill in bills_of(ctx, esi_id)}
    for usage in sorted(usage_of(ctx, esi_id), key=lambda usage: usage.start):
        service = required_service(ctx, esi_id)
        bill = bills.get(usage.reference) or PolrBill(esi_id=esi_id, usage=usage.reference)
        ours = usage.end > service.start or usage.start >= service.start
        if (
            usage.status == "current"
            and bill.status != "issued"
            and ours
            and covers(ctx, service, usage.start)
        ):
            _try(ctx, service, bill, usage, accepted)


def _try(ctx: Context, service: PolrService, bill: PolrBill, usage: ReceivedUsage, accepted: str) -> None:
    for invoice in invoices_of(ctx, usage.esi_id):
        stands = invoice.status == "accepted" or invoice.number == accepted
        for_delivery = invoice.start and not invoice.is_cancel
        if stands and for_delivery and not cancel_of(ctx, invoice) and paired_usage(ctx, invoice) == usage:
            break
    else:
        return _wait(ctx, service, bill, "invoice", "the wires company's invoice has not been accepted")
    try:
        priced = _price(ctx, service, usage, invoice)
    except MissingIntervalsError as error:
        return _wait(ctx, service, bill, day_key(error.name, error.last_day), str(error))
    except TariffError as error:
        return _wait(ctx, service, bill, "terms", str(error))
    return _issue(ctx, service, usage, invoice, priced)


def _wait(ctx: Context, service: PolrService, bill: PolrBill, awaits: str, why: str) -> None:
    if (bill.status, bill.awaits) != ("waiting", awaits):
        ctx.records.put(PolrBill(esi_id=bill.esi_id, usage=bill.usage, awaits=awaits))
        detail = f"The bill waits: {why}."
        ctx.decide(detail, terms_of(ctx, service).rule("1"), esi_id=bill.esi_id, reference=bill.usage)
        ctx.emit(PolrBillWaiting(esi_id=bill.esi_id, usage=bill.usage, detail=detail))


def _issue(
    ctx: Context, service: PolrService, usage: ReceivedUsage, invoice: Payable, priced: PolrPrice
) -> None:
    due = ctx.tariff.due(f"polr-{service.customer_class}-bill", ctx.today)
    heading = {"esi_id": usage.esi_id, "usage": usage.reference, "invoice": invoice.number, "due": due.day}
    facts = {"status": "issued", "issued": ctx.today, "total": priced.total, "carried": service.unbilled}
    ctx.records.put(PolrBill.model_validate(heading | facts))
    ctx.records.put(service.replace(unbilled=()))
    decide = partial(ctx.decide, esi_id=usage.esi_id, reference=usage.reference)
    for line in priced.lines:
        decide(f"{line.description}: ${line.amount}.", line.rule, working=line.working)
    decide(f"The bill of ${priced.total} is due on {due.day}.", due.rule, steps=due.steps)
    if priced.total:
        wait_out(ctx, BILL, usage.reference, due, usage.esi_id)
    period = usage.model_dump(include={"start", "end", "kw"})
    lines = [line._asdict() for line in priced.lines]
    ctx.emit(PolrBillIssued.model_validate(heading | period | priced.summary() | {"lines": lines}))
    apply_credit(ctx, usage.esi_id)


def _withdraw(ctx: Context, bill: PolrBill) -> None:
    ctx.records.put(PolrBill(esi_id=bill.esi_id, usage=bill.usage, status="withdrawn"))
    if bill.status == "issued":
        service = required_service(ctx, bill.esi_id)
        unbilled = (*bill.carried, *service.unbilled)
        ctx.records.put(service.replace(credit=service.credit + bill.paid, unbilled=unbilled))
        ctx.deadlines.cancel(BILL, bill.usage, esi_id=bill.esi_id)
        ctx.decide("The bill is withdrawn.", terms_of(ctx, service).rule("1"), reference=bill.usage)
        ctx.emit(PolrBillWithdrawn(esi_id=bill.esi_id, usage=bill.usage, total=bill.total))


def _invoice_gone(ctx: Context, service: PolrService, number: str) -> None:
    for bill in bills_of(ctx, service.esi_id):
        if bill.invoice == number:
            _withdraw(ctx, bill)
    if number in service.invoices_taken:
        invoice = next(each for each in invoices_of(ctx, service.esi_id) if each.number == number)
        service = service.replace(invoices_taken=tuple(n for n in service.invoices_taken if n != number))
        lines = invoiced(terms_of(ctx, service), invoice)
        carry(ctx, service, *(line._replace(amount=-line.amount) for line in lines))


@retailer.on(UsageReceived)
def usage_arrived(event: UsageReceived, ctx: Context) -> None:
    if polr_service(ctx, event.esi_id):
        review(ctx, event.esi_id)


@retailer.on(UsageWithdrawn)
def usage_cancelled(event: UsageWithdrawn, ctx: Context) -> None:
    for bill in bills_of(ctx, event.esi_id):
        if bill.usage == event.reference:
            _withdraw(ctx, bill)


@retailer.on(InvoiceAccepted)
def invoice_accepted(event: InvoiceAccepted, ctx: Context) -> None:
    if (service := polr_service(ctx, event.esi_id)) is None:
        return
    invoice = next(each for each in invoices_of(ctx, event.esi_id, event.tdsp) if each.number == event.number)
    if invoice.is_cancel:
        _invoice_gone(ctx, service, event.cancels)
    elif invoice.start:
        review(ctx, event.esi_id, event.number)
    elif service.start <= invoice.issued and covers(ctx, service, invoice.issued):
        service = service.replace(invoices_taken=(*service.invoices_taken, invoice.number))
        carry(ctx, service, *invoiced(terms_of(ctx, service), invoice))


@retailer.on(InvoiceRejected)
def invoice_rejected(event: InvoiceRejected, ctx: Context) -> None:
    service = polr_service(ctx, event.esi_id)
    if service and event.number in (
        *service.invoices_taken,
        *(b.invoice for b in bills_of(ctx, event.esi_id)),
    ):
        look_again(ctx, REJECTED, event, terms_of(ctx, service).rule("1(i)"))


@retailer.on_deadline(REJECTED)
def billed_invoice_rejected(deadline: Deadline, ctx: Context) -> None:
    if is_rejected(ctx, deadline):
        _invoice_gone(ctx, required_service(ctx, deadline.esi_id), deadline.subject)
