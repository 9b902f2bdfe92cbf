"""A wires company's invoice: it waits, is accepted and audited, or is rejected inside the window (4.4.1)."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from txset.auditing import Audit, Discrepancy, delivery_period
from txset.auditing.invoice import bills_delivery, services_billed
from txset.engine import Context, Deadline, RefusedError
from txset.market.payable import Objection, Payable
from txset.messages import Faulty, InvalidError, TdspInvoice
from txset.messages.billing import LATE_PAYMENT_CHARGE
from txset.messages.retailer.billing import (
    InvoiceAccepted,
    InvoiceRejected,
    InvoiceWaiting,
    RejectInvoice,
    WithdrawRejection,
)
from txset.messages.retailer.orders import OrderUpdated
from txset.messages.retailer.usage import UsageReceived, UsageWithdrawn
from txset.messages.usage import CANCEL, REPLACEMENT
from txset.money import NOTHING
from txset.tariff import Due
from txset.x12.writer import can_carry

from .. import objections as grounds
from . import advice, retailer
from .accounts import call_attention, could_bill, find_account, is_for_us, is_senders_own
from .audit import audit, paired_usage
from .disputes import dispute, drop_dispute, shown
from .invoice_checks import Awaited, assess, assess_period, unanswered_enrollment
from .payables import cancel_of, heading, invoice_named, invoices_of, keep, neighbours

WINDOW = "invoice-reject"
WAIT = "invoice-wait"
ENROLLMENT_WAIT = "enrollment-wait"
CORRECTION = "corrected-invoice"

_ESI_ID = re.compile("10[0-9]{5}[0-9A-Z]{1,29}")  # Nodal Protocols 15.4.1

# What is not owed at all, and so is disputed in full where it can no longer be rejected.
_NOT_OWED = {
    grounds.NOT_OURS: "not-ours",
    grounds.DUPLICATE: "duplicate",
    grounds.BEFORE_ITS_CANCEL: "duplicate",
}


def _window(ctx: Context, invoice: Payable) -> Due:
    """Counted from arrival. The 997 is never earlier, so an 824 inside this is never late."""
    return ctx.tariff.due(WINDOW, invoice.received)


def _payable(ctx: Context, message: TdspInvoice, *, readable: bool = True) -> Payable:
    start, end = delivery_period(message) or (None, None)
    fees = [
        line for line in message.lines if any(charge.code == LATE_PAYMENT_CHARGE for charge in line.charges)
    ]
    return Payable(
        esi_id=message.esi_id,
        tdsp=ctx.sender.duns,
        number=message.reference,
        is_cancel=message.purpose == CANCEL,
        is_rebill=message.purpose == REPLACEMENT,
        original=message.original_reference,
        usage_reference=message.usage_reference,
        start=start,
        end=end,
        bills_delivery=bills_delivery(message),
        services_billed=services_billed(message),
        total=message.total,
        issued=message.created or ctx.received.date(),
        due=message.due_date or ctx.tariff.due("invoice-due", ctx.received).day,
        received=ctx.received,
        document=message.model_dump_json() if readable else "",
        late_fees_for=tuple(line.invoice_number for line in fees if line.invoice_number),
    )


def _misdirected(ctx: Context, message: TdspInvoice) -> list[Objection]:
    if not is_for_us(ctx, message):
        return [Objection(code=grounds.WRONG_PARTY, text="It is for another retailer.")]
    if not is_senders_own(ctx, message):
        return [Objection(code=grounds.WRONG_PARTY, text="It names another wires company than its sender.")]
    if message.esi_id and not _ESI_ID.fullmatch(message.esi_id):
        return [Objection(code=grounds.UNKNOWN_PREMISE, text="Its ESI ID does not have the form of one.")]
    if not could_bill(find_account(ctx, message.esi_id), ctx.sender.duns):
        return [Objection(code=grounds.UNKNOWN_PREMISE, text="The premise is another wires company's.")]
    quoted = [message.reference, message.usage_reference]
    if not all(map(can_carry, quoted)):  # it would stop every payment run
        return [Objection(code=grounds.BAD_CROSS_REFERENCE, text="An 820 could not quote its references.")]
    return []


@retailer.on(TdspInvoice)
def invoice_received(message: TdspInvoice, ctx: Context) -> None:
    if objections := _misdirected(ctx, message):
        _turn_away(ctx, _payable(ctx, message), objections)
    else:
        _take(ctx, _payable(ctx, message))


@retailer.on_invalid(TdspInvoice)
def invalid_invoice(faulty: Faulty, ctx: Context) -> None:
    fields, message = faulty.fields, None
    with suppress(InvalidError):
        message = faulty.salvage(TdspInvoice)
    readable = message is not None
    if message is None:
        outline = {
            name: fields[name] for name in ("reference", "created", "total", "due_date") if name in fields
        }
        message = TdspInvoice(esi_id=fields.get("esi_id", ""), items=(), **outline)
    invoice = _payable(ctx, message, readable=readable)
    earlier = ctx.records.get(Payable, invoice.index().key, esi_id=invoice.esi_id)
    corrected = earlier is not None and earlier.status == "rejected"  # so its number may be used again
    faults = grounds.objections_to(faulty, but_duplicate=corrected)
    strange = _misdirected(ctx, message)
    if strange or not invoice.esi_id or (faulty.is_duplicate and not corrected):
        _turn_away(ctx, invoice, [*faults, *strange])
    else:
        _take(ctx, invoice.replace(faults=faults))


def _take(ctx: Context, invoice: Payable) -> None:
    earlier = ctx.records.get(Payable, invoice.index().key, esi_id=invoice.esi_id)
    if earlier and earlier.status != "rejected":
        _turn_away(ctx, invoice, [Objection(code=grounds.DUPLICATE, text="Its number has been used before.")])
        return
    _decide(ctx, ctx.records.put(invoice))
    _decide_waiting(ctx, invoice.esi_id)


def _turn_away(ctx: Context, invoice: Payable, objections: Sequence[Objection]) -> None:
    """Rejects what cannot be kept as the premise's invoice of that number, and leaves the records alone."""
    window = _window(ctx, invoice)
    if not window.met_by(ctx.now):
        raise RefusedError(f"{grounds.told(objections)} An 824 was due by {window.day} ({window.rule}).")
    # Silence would tell any other company that we are enrolling the premise.
    is_owner = invoice.esi_id and could_bill(find_account(ctx, invoice.esi_id), invoice.tdsp)
    if is_owner and unanswered_enrollment(ctx, invoice):
        raise RefusedError(f"{grounds.told(objections)} No 824 may go while our enrollment is unanswered.")
    subject = f"{invoice.number} from {invoice.tdsp}"
    ctx.deadlines.open(WINDOW, subject, window, esi_id=invoice.esi_id)
    _advise(ctx, invoice, objections)
    ctx.deadlines.meet(WINDOW, subject, esi_id=invoice.esi_id)


def _decide_waiting(ctx: Context, esi_id: str) -> None:
    """One decision can free another invoice, so this goes on until none moves."""
    while True:
        waiting = [invoice for invoice in invoices_of(ctx, esi_id) if invoice.status == "waiting"]
        if not any(_decide(ctx, invoice) for invoice in sorted(waiting, key=lambda each: each.received)):
            return


def _decide(ctx: Context, invoice: Payable, *, patient: bool = True) -> bool:
    """Whether it was accepted or rejected. While `patient`, it waits for what may still come."""
    objections, awaits = assess(ctx, invoice)
    period = (invoice.start, invoice.end) if invoice.start and invoice.end else None
    unproven = period is not None and not find_account(ctx, invoice.esi_id).serves(*period)
    if (objections or unproven) and (order := unanswered_enrollment(ctx, invoice)):
        if patient:
            return _wait(ctx, invoice, "enrollment")
        detail = f"ERCOT has not answered our order {order.reference}, so this invoice may not be rejected."
        rule = _window(ctx, invoice).rule
        call_attention(ctx, invoice.esi_id, "enrollment-unanswered", invoice.number, detail, rule)
        invoice = invoice.replace(unrejectable=True)
    elif awaits and patient:
        return _wait(ctx, invoice, awaits)
    ctx.deadlines.cancel(WAIT, invoice.number, esi_id=invoice.esi_id)
    if objections and not invoice.unrejectable and _window(ctx, invoice).met_by(ctx.now):
        with suppress(InvalidError):  # no valid 824 can name an ESI ID that is itself malformed
            _reject(ctx, invoice, objections)
            return True
    _accept(ctx, invoice, objections)
    return True


def _wait(ctx: Context, invoice: Payable, awaits: Awaited) -> bool:
    if invoice.awaits != awaits:
        window = _window(ctx, invoice)
        until = ctx.tariff.due(ENROLLMENT_WAIT if awaits == "enrollment" else WAIT, invoice.received)
        if awaits != "enrollment" and until.day >= window.day:
            # A book's longer wait must not cost the window.
            latest = window.at.replace(hour=12 if window.day_only else 0, minute=0, second=0)
            until = replace(until, at=latest, day=window.day)
        ctx.records.put(invoice.replace(awaits=awaits))
        if not invoice.awaits:
            ctx.deadlines.open(WINDOW, invoice.number, window, esi_id=invoice.esi_id)
        ctx.deadlines.wait(WAIT, invoice.number, until.at, until.rule, esi_id=invoice.esi_id)
        ctx.decide(f"It waits for the {awaits} until {until.day}.", until.rule, reference=invoice.number)
        ctx.emit(InvoiceWaiting(**heading(invoice), awaits=awaits, until=until.at))
    return False


@retailer.on_deadline(WAIT)
def waited_long_enough(deadline: Deadline, ctx: Context) -> None:
    for invoice in invoices_of(ctx, deadline.esi_id):
        if invoice.number == deadline.subject and invoice.status == "waiting":
            _decide(ctx, invoice, patient=False)
    _decide_waiting(ctx, deadline.esi_id)


def _reconsider(ctx: Context, invoice: Payable) -> None:
    """An invoice that was accepted unproven is held against what has come since."""
    objections, awaits = assess_period(ctx, invoice)
    if objections and not awaits:
        invoice = ctx.records.put(invoice.replace(unmatched=False))
        window = _window(ctx, invoice)
        if window.met_by(ctx.now) and not invoice.unrejectable and not invoice.payments:
            _reject(ctx, invoice, objections)
        elif any(each.code in _NOT_OWED for each in objections):
            _act_on(ctx, invoice, _audited(ctx, invoice, objections))
        else:
            detail = f"The invoice can no longer be rejected. {grounds.told(objections)}"
            call_attention(ctx, invoice.esi_id, "invoice-disproved", invoice.number, detail, window.rule)
    elif paired_usage(ctx, invoice) and not invoice.dispute:
        result = audit(ctx, invoice, TdspInvoice.model_validate_json(invoice.document))
        _act_on(ctx, ctx.records.put(invoice.replace(unmatched=False)), result)


def _records_changed(event: OrderUpdated | UsageReceived, ctx: Context) -> None:
    for invoice in invoices_of(ctx, event.esi_id):
        if (
            invoice.status == "accepted"
            and invoice.unmatched
            and invoice.document
            and not cancel_of(ctx, invoice)
        ):
            _reconsider(ctx, invoice)
    _decide_waiting(ctx, event.esi_id)


retailer.on(OrderUpdated)(_records_changed)
retailer.on(UsageReceived)(_records_changed)


@retailer.on(UsageWithdrawn)
def usage_cancelled(event: UsageWithdrawn, ctx: Context) -> None:
    """Nodal Protocols 24.2(5): the company must now cancel the invoice too. Until then it is owed."""
    for invoice in invoices_of(ctx, event.esi_id):
        billed = invoice.status == "accepted" and invoice.usage_reference == event.reference
        if billed and not (invoice.is_cancel or cancel_of(ctx, invoice)) and ctx.tariff.has(CORRECTION):
            due = ctx.tariff.due(CORRECTION, ctx.received)
            ctx.deadlines.open(CORRECTION, invoice.number, due, esi_id=invoice.esi_id, owed_by=invoice.tdsp)


def _advise(ctx: Context, invoice: Payable, objections: Sequence[Objection]) -> str:
    reference = advice.advise(ctx, "810", invoice.number, invoice.esi_id, invoice.tdsp, objections)
    codes, detail, window = grounds.codes_of(objections), grounds.told(objections), _window(ctx, invoice)
    text = f"Not a Valid Invoice. {detail}"
    ctx.decide(text, window.rule, reference=invoice.number, reasons=codes, steps=window.steps)
    ctx.emit(InvoiceRejected(**heading(invoice), reasons=codes, detail=detail))
    return reference


def _reject(ctx: Context, invoice: Payable, objections: Sequence[Objection]) -> None:
    ctx.deadlines.open(WINDOW, invoice.number, _window(ctx, invoice), esi_id=invoice.esi_id)
    invoice = invoice.replace(status="rejected", advice=_advise(ctx, invoice, objections))
    ctx.deadlines.meet(WINDOW, invoice.number, esi_id=invoice.esi_id)
    drop_dispute(ctx, invoice, "invoice-rejected")
    if cancel := cancel_of(ctx, invoice):  # it has nothing to take back
        ctx.records.put(cancel.replace(status="rejected"))


def _audited(ctx: Context, invoice: Payable, objections: Sequence[Objection]) -> Audit:
    """The audit, with what would have been reasons to reject the invoice if that were still allowed."""
    if invoice.is_cancel:
        known = invoice.original in neighbours(ctx, invoice)
        return Audit(
            invoice.amount, unverified=[] if known else ["The invoice that it cancels is not on record."]
        )
    result = Audit(invoice.total)
    causes = [_NOT_OWED[each.code] for each in objections if each.code in _NOT_OWED]
    if causes or not invoice.document:
        cause, text, rule = (
            next(iter(causes), "invalid"),
            grounds.told(objections),
            _window(ctx, invoice).rule,
        )
        result.findings.append(Discrepancy(cause, "", invoice.total, NOTHING, rule, text))
        return result
    result = audit(ctx, invoice, TdspInvoice.model_validate_json(invoice.document))
    result.unverified += [f"It can no longer be rejected for this: {each.text}" for each in objections]
    return result


def _accept(ctx: Context, invoice: Payable, objections: Sequence[Objection] = ()) -> None:
    window = _window(ctx, invoice)
    if invoice.awaits:
        ctx.deadlines.meet(WINDOW, invoice.number, esi_id=invoice.esi_id)
    else:
        ctx.deadlines.wait(WINDOW, invoice.number, window.at, window.rule, esi_id=invoice.esi_id)
    original = neighbours(ctx, invoice).get(invoice.original) if invoice.is_cancel else None
    if invoice.is_cancel and objections:
        # No credit is taken for a cancel that does not hold.
        ctx.records.put(invoice.replace(status="rejected"))
        detail = f"The cancel is not applied, but can no longer be rejected. {grounds.told(objections)}"
        return call_attention(ctx, invoice.esi_id, "cancel-not-applied", invoice.number, detail, window.rule)
    if original:
        invoice = invoice.replace(total=original.total)  # whichever sign the company gives its cancels
    elif invoice.is_cancel and invoice.start:
        invoice = invoice.replace(total=abs(invoice.total))
    result = _audited(ctx, invoice, objections)
    unmatched = invoice.start and not invoice.is_cancel and not paired_usage(ctx, invoice)
    invoice = invoice.replace(status="accepted", awaits="", unmatched=bool(unmatched), faults=())
    text = f"The invoice is accepted. It could be rejected until {window.day}."
    ctx.decide(text, window.rule, reference=invoice.number, steps=window.steps)
    ctx.emit(
        InvoiceAccepted(
            **heading(invoice),
            total=invoice.amount,
            expected=result.expected,
            due=invoice.due,
            reject_by=window.at,
            cancels=invoice.original if invoice.is_cancel else "",
            findings=shown(result.findings),
            unverified=(*result.unverified, *result.assumed),
        )
    )
    _act_on(ctx, invoice, result)
    if original:
        ctx.deadlines.meet(CORRECTION, original.number, esi_id=original.esi_id, at=invoice.received)
        drop_dispute(ctx, original, "invoice-cancelled")
    return None


def _act_on(ctx: Context, invoice: Payable, result: Audit) -> None:
    name = invoice.number
    for line in result.lines:
        ctx.decide(
            f"{line.description}: {line.quantity:f} x {line.rate:f} = ${line.amount}.",
            line.rule,
            reference=name,
        )
    for finding in result.findings:
        amounts = {"billed": finding.billed, "expected": finding.expected}
        ctx.decide(finding.text, finding.rule, esi_id=invoice.esi_id, reference=name, **amounts)
    invoice = invoice.replace(orders_billed=tuple(result.work_billed))
    early = any(finding.cause == "due-date" for finding in result.findings)
    if (result.overcharge or early) and not (cancel_of(ctx, invoice) or cancel_of(ctx, invoice, "waiting")):
        invoice = dispute(ctx, invoice, result.overcharge, result.findings)
    keep(ctx, invoice)


@retailer.on(RejectInvoice)
def reject_by_hand(command: RejectInvoice, ctx: Context) -> None:
    invoice = invoice_named(ctx, command)
    if not (window := _window(ctx, invoice)).met_by(ctx.now):
        raise RefusedError(f"The window closed on {window.day}; the invoice can be disputed ({window.rule}).")
    if invoice.unrejectable or unanswered_enrollment(ctx, invoice):
        raise RefusedError(f"Our enrollment was unanswered, so it may not be rejected ({window.rule}).")
    if invoice.payments or cancel_of(ctx, invoice) or (invoice.is_cancel and invoice.status == "accepted"):
        raise RefusedError("It has been paid, or is one of an invoice and its cancel.")
    ctx.deadlines.cancel(WAIT, invoice.number, esi_id=invoice.esi_id)
    _reject(ctx, invoice, [Objection(code=command.reason, text=command.explanation)])
    _decide_waiting(ctx, invoice.esi_id)


@retailer.on(WithdrawRejection)
def reinstate(command: WithdrawRejection, ctx: Context) -> None:
    invoice = invoice_named(ctx, command)
    if invoice.status != "rejected" or not invoice.document:
        raise RefusedError("Only a rejected invoice that can still be read is reinstated.")
    clashes = [o for o in assess(ctx, invoice.replace(faults=())).objections if o.code != grounds.NOT_OURS]
    if any(each.code in _NOT_OWED or invoice.is_cancel for each in clashes):
        raise RefusedError(grounds.told(clashes))
    _accept(ctx, invoice.replace(awaits="reinstatement"))  # so that its window is not opened again
