"""Our charges for a utility that bills the customer (MOU/EC access tariff 4.4.1.2 to 4.4.1.4)."""

from dataclasses import replace
from typing import Literal

from txset.engine import Context, RefusedError
from txset.market.consolidated import Election, SentPreBill, pre_bill_key
from txset.market.invoice import DELIVERY, FINAL_BILL, MONTHLY
from txset.market.received_usage import ReceivedUsage
from txset.messages import ApplicationAdvice, Charge, InvoiceItem, InvoiceLine, MouInvoice, Tax
from txset.messages.billing import WHOLE_TRANSACTION
from txset.messages.common import ElectBilling, SendRejected
from txset.messages.retailer.consolidated import (
    CancelPreBill,
    EnergyCharge,
    OurPreBillRejected,
    PreBillDue,
    PreBillSent,
    SendPreBill,
)
from txset.messages.retailer.usage import UsageReceived, UsageWithdrawn
from txset.messages.usage import CANCEL, KWH, ORIGINAL, REPLACEMENT
from txset.tariff import Due

from ..elections import PRE_BILL, default_billing, elect, elections_of, has_options
from ..objections import MISSED_WINDOW
from . import retailer
from .accounts import find_account
from .usage import find_usage, usage_of

VALIDATION = "pre-bill-reject"
_CORRECTIONS = "MOU/EC access tariff 4.4.1.3"
_SALES_TAX, _ADDED = "LS", "A"


def utility_bills(ctx: Context, usage: ReceivedUsage) -> bool:
    """Usage that gives a bill window says so itself."""
    if not has_options(ctx):
        return False
    tenure = find_account(ctx, usage.esi_id).tenure_on(usage.start)
    chosen = [each for each in elections_of(ctx, usage.esi_id) if tenure and each.since == tenure.start]
    billing = chosen[-1].billing if chosen else default_billing(ctx, usage.tdsp)
    return usage.bill_by is not None or billing == "utility"


@retailer.on(ElectBilling)
def elect_billing(command: ElectBilling, ctx: Context) -> None:
    if not (tenures := find_account(ctx, command.esi_id).tenures):
        raise RefusedError("Our records do not show that we serve this premise.")
    choice = command.model_dump(include={"billing", "membership_id"})
    elect(ctx, command.esi_id, Election(**choice, retailer=ctx.us.duns, since=tenures[-1].start))


def _pre_bills(ctx: Context, esi_id: str, *statuses: str) -> list[SentPreBill]:
    found = ctx.records.of_premise(SentPreBill, esi_id)
    return [each for each in found if each.status in statuses and not each.cancels]


def _due(ctx: Context, usage: ReceivedUsage) -> Due:
    """The tariff's three Business Days, or the utility's window if that closes sooner."""
    due = ctx.tariff.due(PRE_BILL, usage.received)
    if usage.bill_by and usage.bill_by < due.at:
        steps = (*due.steps, "The usage gives an earlier bill window.")
        return replace(due, at=usage.bill_by, day=usage.bill_by.date(), steps=steps)
    return due


def _send(ctx: Context, message: MouInvoice) -> SentPreBill:
    sent = ctx.send(message.replace(reference="", created=None), to=message.tdsp.duns)
    pre_bill = SentPreBill(
        **sent.model_dump(include={"esi_id", "usage_reference", "total"}),
        tdsp=sent.tdsp.duns,
        number=sent.reference,
        cancels=sent.original_reference if sent.purpose == CANCEL else "",
        sent_at=ctx.now,
        document=sent.model_dump_json(),
    )
    valid = ctx.tariff.due(VALIDATION, ctx.now)
    if pre_bill.cancels:
        ctx.decide(f"The pre-bill {pre_bill.cancels} is cancelled.", _CORRECTIONS, reference=sent.reference)
    else:
        ctx.deadlines.meet(PRE_BILL, sent.usage_reference, esi_id=sent.esi_id)
        text = f"The pre-bill of ${sent.total} is deemed valid unless it is rejected by {valid.day}."
        ctx.decide(text, valid.rule, reference=sent.reference, usage=sent.usage_reference, steps=valid.steps)
    heading = pre_bill.model_dump(include={"esi_id", "tdsp", "number", "total", "cancels"})
    ctx.emit(PreBillSent(**heading, deemed_valid_at=valid.at))
    return ctx.records.put(pre_bill)


def _cancel(ctx: Context, pre_bill: SentPreBill) -> None:
    """One that the utility rejected never stood, and needs no cancel."""
    if pre_bill.status == "sent":
        original = MouInvoice.model_validate_json(pre_bill.document)
        _send(ctx, original.replace(purpose=CANCEL, original_reference=pre_bill.number))
    ctx.records.put(pre_bill.replace(status="cancelled"))


@retailer.on(UsageReceived)
def usage_to_price(event: UsageReceived, ctx: Context) -> None:
    if not has_options(ctx) or (usage := find_usage(ctx, event.esi_id, event.reference)) is None:
        return
    for late in _pre_bills(ctx, usage.esi_id, "missed-window"):
        _send(ctx, MouInvoice.model_validate_json(late.document))
        ctx.records.put(late.replace(status="resent"))
    if not utility_bills(ctx, usage):
        return
    due = _due(ctx, usage)
    ctx.deadlines.open(PRE_BILL, usage.reference, due, esi_id=usage.esi_id)
    ctx.decide(
        f"The utility bills the customer, so our pre-bill is due on {due.day}.", due.rule, steps=due.steps
    )
    ctx.emit(
        PreBillDue(esi_id=usage.esi_id, tdsp=usage.tdsp, usage=usage.reference, kwh=usage.kwh, due=due.at)
    )


@retailer.on(UsageWithdrawn)
def usage_cancelled(event: UsageWithdrawn, ctx: Context) -> None:
    if has_options(ctx):
        ctx.deadlines.cancel(PRE_BILL, event.reference, esi_id=event.esi_id)
        for pre_bill in _pre_bills(ctx, event.esi_id, "sent", "missed-window"):
            if pre_bill.usage_reference == event.reference:
                _cancel(ctx, pre_bill)


def _line(charge: EnergyCharge) -> InvoiceLine:
    stated = Charge(
        **charge.model_dump(include={"code", "amount", "description", "rate"}),
        unit="" if charge.kwh is None else KWH,
        quantity=charge.kwh,
    )
    return InvoiceLine(charges=(stated,))


@retailer.on(SendPreBill)
def send_pre_bill(command: SendPreBill, ctx: Context) -> None:
    current = [each for each in usage_of(ctx, command.esi_id) if each.status == "current"]
    named = (each for each in current if command.usage in (None, each.reference))
    if (usage := max(named, key=lambda each: each.end, default=None)) is None:
        raise RefusedError(f"This premise has no current usage {command.usage or 'to bill'}.")
    if not utility_bills(ctx, usage):
        raise RefusedError("The wires company does not bill this customer for us, so it takes no pre-bill.")
    charges = (*([] if command.amount is None else [EnergyCharge(amount=command.amount)]), *command.charges)
    lines = [_line(charge) for charge in charges]
    if command.sales_tax:
        lines[-1] = lines[-1].replace(
            taxes=(Tax(code=_SALES_TAX, amount=command.sales_tax, treatment=_ADDED),)
        )
    replaces = ""
    for earlier in _pre_bills(ctx, usage.esi_id, "sent", "missed-window"):
        if earlier.usage_reference == usage.reference:
            replaces = earlier.number if earlier.status == "sent" else replaces
            _cancel(ctx, earlier)
    members = (each.membership_id for each in reversed(elections_of(ctx, usage.esi_id)) if each.membership_id)
    message = MouInvoice(
        esi_id=usage.esi_id,
        usage_reference=usage.reference,
        kind=FINAL_BILL if usage.final else MONTHLY,
        purpose=REPLACEMENT if replaces else ORIGINAL,
        original_reference=replaces,
        membership_id=usage.membership_id or next(members, ""),
        account_number=command.account_number or "",
        tdsp=ctx.party(usage.tdsp),
        retailer=ctx.us,
        items=(InvoiceItem(kind=DELIVERY, start=usage.start, end=usage.end, lines=tuple(lines)),),
    )
    _send(ctx, message)


@retailer.on(CancelPreBill)
def cancel_pre_bill(command: CancelPreBill, ctx: Context) -> None:
    standing = _pre_bills(ctx, command.esi_id, "sent", "missed-window")
    if (pre_bill := next((each for each in standing if each.number == command.number), None)) is None:
        raise RefusedError(f"This premise has no pre-bill {command.number} that stands.")
    _cancel(ctx, pre_bill)


def _rejected(ctx: Context, pre_bill: SentPreBill, reasons: tuple[str, ...], *, in_time: bool = True) -> None:
    outcome: Literal["correct-it", "goes-with-next-usage", "deemed-valid"] = "correct-it"
    esi_id, usage = pre_bill.esi_id, find_usage(ctx, pre_bill.esi_id, pre_bill.usage_reference)
    if not in_time:
        outcome = "deemed-valid"
    elif pre_bill.cancels:  # so what it cancels still stands
        ctx.records.put(pre_bill.replace(status="rejected"))
        key = pre_bill_key(esi_id, pre_bill.tdsp, pre_bill.cancels)
        if (original := ctx.records.get(SentPreBill, key, esi_id=esi_id)) and original.status == "cancelled":
            ctx.records.put(original.replace(status="sent"))
    elif pre_bill.status == "sent" and reasons == (MISSED_WINDOW,):
        ctx.records.put(pre_bill.replace(status="missed-window"))
        outcome = "goes-with-next-usage"
    else:
        ctx.records.put(pre_bill.replace(status="rejected"))
        if pre_bill.status == "sent" and usage and usage.status == "current":
            ctx.deadlines.open(PRE_BILL, usage.reference, _due(ctx, usage), esi_id=esi_id)
    text = (
        "The utility rejected the pre-bill." if in_time else "The 824 is late: the pre-bill is deemed valid."
    )
    rule = ctx.tariff.due(VALIDATION, pre_bill.sent_at).rule
    ctx.decide(text, rule, esi_id=esi_id, reference=pre_bill.number, reasons=reasons)
    heading = pre_bill.model_dump(include={"esi_id", "tdsp", "number"})
    ctx.emit(OurPreBillRejected(**heading, reasons=reasons, outcome=outcome))


@retailer.on(ApplicationAdvice)
def rejection(advice: ApplicationAdvice, ctx: Context) -> None:
    key = pre_bill_key(advice.esi_id, ctx.sender.duns, advice.original_reference)
    pre_bill = ctx.records.get(SentPreBill, key, esi_id=advice.esi_id)
    if pre_bill is None or pre_bill.status not in ("sent", "cancelled"):
        raise RefusedError(f"The 824 rejects no pre-bill that stands with {ctx.sender.duns} for that ESI ID.")
    if advice.level != WHOLE_TRANSACTION:
        raise RefusedError("The 824 accepts the pre-bill with an exception, which someone must read.")
    received = ctx.acknowledged_at(pre_bill.number, pre_bill.tdsp) or pre_bill.sent_at
    reasons = tuple(dict.fromkeys(each.code for each in advice.reasons if each.code))
    _rejected(ctx, pre_bill, reasons, in_time=ctx.tariff.due(VALIDATION, received).met_by(ctx.received))


@retailer.on(SendRejected, when=lambda event: event.type == MouInvoice.type)
def pre_bill_failed_x12(event: SendRejected, ctx: Context) -> None:
    key = pre_bill_key(event.esi_id, event.partner, event.reference)
    if pre_bill := ctx.records.get(SentPreBill, key, esi_id=event.esi_id):
        _rejected(ctx, pre_bill, (f"997 {event.detail}",))
