"""Carries out a decision on an invoice: its 824, or its acceptance, audit and dispute (4.4.1, 4.4.8)."""

from collections.abc import Sequence

from txset.auditing import Audit, Discrepancy
from txset.engine import Context
from txset.market.payable import Objection, Payable
from txset.messages import TdspInvoice
from txset.messages.retailer.billing import (
    InvoiceAccepted,
    InvoiceRejected,
)
from txset.money import NOTHING
from txset.tariff import Due

from .. import objections as grounds
from . import advice
from .accounts import call_attention
from .audit import audit, paired_usage
from .disputes import dispute, drop_dispute, shown
from .payables import cancel_of, heading, keep, neighbours

WINDOW = "invoice-reject"
CORRECTION = "corrected-invoice"
# What is not owed at all, and so is disputed in full where it can no longer be rejected.
NOT_OWED = {
    grounds.NOT_OURS: "not-ours",
    grounds.DUPLICATE: "duplicate",
    grounds.BEFORE_ITS_CANCEL: "duplicate",
}


def reject_window(ctx: Context, invoice: Payable) -> Due:
    """Counted from arrival. The 997 is never earlier, so an 824 inside this is never late."""
    return ctx.tariff.due(WINDOW, invoice.received)


def send_reject(ctx: Context, invoice: Payable, objections: Sequence[Objection]) -> str:
    reference = advice.advise(ctx, "810", invoice.number, invoice.esi_id, invoice.tdsp, objections)
    codes, detail, window = (
        grounds.codes_of(objections),
        grounds.told(objections),
        reject_window(ctx, invoice),
    )
    text = f"Not a Valid Invoice. {detail}"
    ctx.decide(text, window.rule, reference=invoice.number, reasons=codes, steps=window.steps)
    ctx.emit(InvoiceRejected(**heading(invoice), reasons=codes, detail=detail))
    return reference


def reject(ctx: Context, invoice: Payable, objections: Sequence[Objection]) -> None:
    ctx.deadlines.open(WINDOW, invoice.number, reject_window(ctx, invoice), esi_id=invoice.esi_id)
    invoice = invoice.replace(status="rejected", advice=send_reject(ctx, invoice, objections))
    ctx.deadlines.meet(WINDOW, invoice.number, esi_id=invoice.esi_id)
    drop_dispute(ctx, invoice, "invoice-rejected")
    if cancel := cancel_of(ctx, invoice):  # it has nothing to take back
        ctx.records.put(cancel.replace(status="rejected"))


def audited(ctx: Context, invoice: Payable, objections: Sequence[Objection]) -> Audit:
    """The audit, with what would have been reasons to reject the invoice if that were still allowed."""
    if invoice.is_cancel:
        known = invoice.original in neighbours(ctx, invoice)
        return Audit(
            invoice.amount, unverified=[] if known else ["The invoice that it cancels is not on record."]
        )
    result = Audit(invoice.total)
    causes = [NOT_OWED[each.code] for each in objections if each.code in NOT_OWED]
    if causes or not invoice.document:
        cause, text, rule = (
            next(iter(causes), "invalid"),
            grounds.told(objections),
            reject_window(ctx, invoice).rule,
        )
        result.findings.append(Discrepancy(cause, "", invoice.total, NOTHING, rule, text))
        return result
    result = audit(ctx, invoice, TdspInvoice.model_validate_json(invoice.document))
    result.unverified += [f"It can no longer be rejected for this: {each.text}" for each in objections]
    return result


def accept(ctx: Context, invoice: Payable, objections: Sequence[Objection] = ()) -> None:
    window = reject_window(ctx, invoice)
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
    result = audited(ctx, invoice, objections)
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
    act_on(ctx, invoice, result)
    if original:
        ctx.deadlines.meet(CORRECTION, original.number, esi_id=original.esi_id, at=invoice.received)
        drop_dispute(ctx, original, "invoice-cancelled")
    return None


def act_on(ctx: Context, invoice: Payable, result: Audit) -> None:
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
