"""Disputes of Valid Invoices (4.4.8): the notice, what is withheld, and the clocks."""

from collections.abc import Sequence
from dataclasses import asdict
from datetime import date, datetime, time
from decimal import Decimal
from typing import Literal

from txset.auditing import Discrepancy
from txset.clock import central
from txset.engine import Context, RefusedError
from txset.market.payable import OurDispute, Payable
from txset.messages.retailer.billing import (
    AuditedAmount,
    DisputeInvoice,
    DisputeNotice,
    EscalateDispute,
    InvoiceCommand,
    OurDisputeClosed,
    RecordDisputeAnswer,
    SettleOurDispute,
)
from txset.money import NOTHING

from . import retailer
from .payables import cancel_of, heading, invoice_named, keep

ANSWER = "dispute-response"
ESCALATION = "dispute-escalation"


def shown(findings: Sequence[Discrepancy]) -> tuple[AuditedAmount, ...]:
    return tuple(AuditedAmount(**asdict(finding)) for finding in findings)


def _notice(
    ctx: Context, invoice: Payable, amount: Decimal, findings: Sequence[Discrepancy], by: date
) -> str:
    """4.4.8 asks for the disputed portion, the basis of the dispute and a proposed resolution."""
    company = ctx.party(invoice.tdsp)
    proposal = f"for ${invoice.total - amount}" if amount < invoice.total else "only what the tariff allows"
    section, payment = (ctx.tariff.book.clocks[kind].rules[0].section for kind in (ANSWER, "invoice-due"))
    return "\n".join(
        [
            f"Notice of dispute under section {section} of the {ctx.tariff.book.title}, {ctx.today}",
            f"To {company.name} (DUNS {company.duns}), from {ctx.us.name} (DUNS {ctx.us.duns})",
            f"Invoice {invoice.number} of {invoice.issued}, ESI ID {invoice.esi_id}, for ${invoice.total}",
            f"Disputed portion: ${amount}, of which ${invoice.withheld} is withheld.",
            "Basis:",
            *(f"- {finding.text} ({finding.rule})" for finding in findings),
            f"Proposed resolution: cancel the invoice and rebill {proposal}, "
            f"due as section {payment} provides.",
            f"Please respond in writing by {by}.",
        ]
    )


def dispute(
    ctx: Context, invoice: Payable, amount: Decimal, findings: Sequence[Discrepancy], *, agreed: bool = False
) -> Payable:
    """What has been paid already cannot be withheld. Some tariffs allow it only where that is `agreed`."""
    limit = ctx.tariff.due("dispute-limit", invoice.due)
    if not limit.met_by(ctx.now):
        ctx.decide(f"The invoice has been binding since {limit.day}.", limit.rule, reference=invoice.number)
        return invoice
    withheld = max(min(amount, invoice.total - invoice.paid), NOTHING)
    if not (agreed or ctx.tariff.allows("disputes-withheld", ctx.today)):
        withheld = NOTHING
    invoice = keep(
        ctx, invoice.replace(dispute=OurDispute(amount=amount, noticed=ctx.today), withheld=withheld)
    )
    answer = ctx.tariff.due(ANSWER, ctx.now)
    ctx.deadlines.cancel(ESCALATION, invoice.number, esi_id=invoice.esi_id)
    ctx.deadlines.open(ANSWER, invoice.number, answer, esi_id=invoice.esi_id, owed_by=invoice.tdsp)
    ctx.decide(f"${amount} is disputed, and ${withheld} withheld.", answer.rule, reference=invoice.number)
    ctx.emit(
        DisputeNotice(
            **heading(invoice),
            amount=amount,
            withheld=withheld,
            findings=shown(findings),
            respond_by=answer.day,
            notice=_notice(ctx, invoice, amount, findings, answer.day),
        )
    )
    return invoice


def drop_dispute(
    ctx: Context, invoice: Payable, outcome: Literal["invoice-cancelled", "invoice-rejected"]
) -> Payable:
    """A cancel takes back the whole invoice, so nothing of it may stay withheld."""
    if invoice.dispute and invoice.dispute.status != "resolved":
        if outcome == "invoice-cancelled":
            ctx.deadlines.meet(ANSWER, invoice.number, esi_id=invoice.esi_id)
        ctx.deadlines.cancel(ANSWER, invoice.number, esi_id=invoice.esi_id)
        ctx.deadlines.cancel(ESCALATION, invoice.number, esi_id=invoice.esi_id)
        ctx.emit(OurDisputeClosed(**heading(invoice), outcome=outcome, released=NOTHING, pay_by=None))
    return keep(ctx, invoice.replace(dispute=None, withheld=NOTHING))


def _disputed(ctx: Context, command: InvoiceCommand) -> tuple[Payable, OurDispute]:
    invoice = invoice_named(ctx, command)
    if invoice.dispute is None or invoice.dispute.status == "resolved":
        raise RefusedError(f"Invoice {invoice.number} has no open dispute.")
    return invoice, invoice.dispute


def _happened(ctx: Context, day: date | None, current: OurDispute) -> date:
    if day and not current.noticed <= day <= ctx.today:
        raise RefusedError(f"{day} is not between the notice of {current.noticed} and today.")
    return day or ctx.today


@retailer.on(DisputeInvoice)
def dispute_by_hand(command: DisputeInvoice, ctx: Context) -> None:
    invoice = invoice_named(ctx, command)
    if invoice.status != "accepted" or invoice.is_cancel or cancel_of(ctx, invoice):
        raise RefusedError("Only an accepted invoice that has not been cancelled can be disputed.")
    if command.amount > invoice.total:
        raise RefusedError(f"The invoice is for only ${invoice.total}.")
    if not (limit := ctx.tariff.due("dispute-limit", invoice.due)).met_by(ctx.now):
        raise RefusedError(f"The invoice has been binding since the end of {limit.day} ({limit.rule}).")
    finding = Discrepancy(
        "other", "", invoice.total, invoice.total - command.amount, limit.rule, command.basis
    )
    dispute(ctx, invoice, command.amount + NOTHING, [finding], agreed=command.withholding_agreed)


@retailer.on(RecordDisputeAnswer)
def answered(command: RecordDisputeAnswer, ctx: Context) -> None:
    invoice, current = _disputed(ctx, command)
    day = _happened(ctx, command.date, current)
    ctx.deadlines.meet(ANSWER, invoice.number, esi_id=invoice.esi_id, at=_during(ctx, day))
    ctx.records.put(invoice.replace(dispute=current.replace(status="answered")))
    if ctx.tariff.has(ESCALATION):
        due = ctx.tariff.due(ESCALATION, day)
        ctx.deadlines.open(ESCALATION, invoice.number, due, esi_id=invoice.esi_id)
        ctx.decide(f"The dispute may be escalated until {due.day}.", due.rule, reference=invoice.number)


def _during(ctx: Context, day: date) -> datetime:
    return min(ctx.received, central(datetime.combine(day, time(12))))


@retailer.on(EscalateDispute)
def escalated(command: EscalateDispute, ctx: Context) -> None:
    invoice, current = _disputed(ctx, command)
    ctx.deadlines.meet(ESCALATION, invoice.number, esi_id=invoice.esi_id)
    ctx.records.put(invoice.replace(dispute=current.replace(status="escalated")))


@retailer.on(SettleOurDispute)
def resolved(command: SettleOurDispute, ctx: Context) -> None:
    invoice, current = _disputed(ctx, command)
    day = _happened(ctx, command.date, current)
    if command.owed > current.amount:
        raise RefusedError(f"Only ${current.amount} is in dispute.")
    ctx.deadlines.meet(ANSWER, invoice.number, esi_id=invoice.esi_id, at=_during(ctx, day))
    ctx.deadlines.cancel(ESCALATION, invoice.number, esi_id=invoice.esi_id)
    withheld = min(invoice.withheld, current.amount - command.owed)
    released, due = invoice.withheld - withheld, ctx.tariff.due("dispute-payment", day)
    invoice = invoice.replace(dispute=current.replace(status="resolved"), withheld=withheld)
    invoice = keep(ctx, invoice.replace(pay_by=due.day) if released else invoice)
    pay_by = invoice.falls_due if released else None
    ctx.decide(
        f"${released} of what was withheld is owed.", due.rule, reference=invoice.number, pay_by=pay_by
    )
    ctx.emit(OurDisputeClosed(**heading(invoice), outcome="resolved", released=released, pay_by=pay_by))
