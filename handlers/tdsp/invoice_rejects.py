"""A retailer's or ERCOT's rejection of an invoice or of usage, by 997 or by 824 (4.4.1)."""

from datetime import datetime
from decimal import Decimal

from txset.engine import Context, RefusedError
from txset.market.invoice import DELIVERY, LATE_PAYMENT, IssuedInvoice
from txset.messages import ApplicationAdvice, MonthlyUsage, TdspInvoice
from txset.messages.base import same_party
from txset.messages.billing import WHOLE_TRANSACTION, stated_reasons
from txset.messages.common import SendRejected
from txset.messages.tdsp.corrections import InvoiceVoided, ReissueInvoice, RejectionRefused, SentUsageRejected
from txset.messages.usage import CANCEL

from . import tdsp
from .delinquency import await_late_fee, reconsider_arrears
from .history import periods_of
from .invoicing import REISSUE, find_invoice, heading_of, issue, period_heading, send_cancel, withdraw
from .periods import is_barred
from .pricing import price
from .restating import is_current

RULE = "Pro-forma tariff 4.4.1"
USAGE_SET = "867"


def _void(ctx: Context, invoice: IssuedInvoice, by: str, reasons: tuple[str, ...]) -> None:
    if invoice.state == "live":
        withdraw(ctx, invoice, "rejected")
    else:  # a cancel: the original stays cancelled, but the retailer has yet to be told
        ctx.records.put(invoice.replace(state="rejected"))
    ctx.decide(
        f"The {by} voids the invoice, so nothing is due on {invoice.due}.",
        "Pro-forma tariff 4.4.5",
        esi_id=invoice.esi_id,
        reference=invoice.number,
        reasons=reasons,
    )
    ctx.emit(
        InvoiceVoided(
            esi_id=invoice.esi_id, retailer=invoice.retailer, number=invoice.number, by=by, reasons=reasons
        )
    )


@tdsp.on(SendRejected, when=lambda event: event.type == TdspInvoice.type)
def invoice_failed_x12(event: SendRejected, ctx: Context) -> None:
    invoice = ctx.records.get(IssuedInvoice, event.reference)
    if invoice and invoice.state in ("live", "cancel"):
        _void(ctx, invoice, "997", (event.detail,))
        ctx.deadlines.open(
            REISSUE, invoice.number, ctx.tariff.due(REISSUE, ctx.received), esi_id=invoice.esi_id
        )


def _usage_rejected(
    ctx: Context, esi_id: str, reference: str, reasons: tuple[str, ...], by: str = ""
) -> bool:
    for period in periods_of(ctx, esi_id):
        if period.usage_reference == reference and (not by or same_party(by, period.retailer)):
            ctx.records.put(period.replace(usage_reference=""))
            ctx.decide(
                "The usage was rejected.", "Pro-forma tariff 4.8.3", reference=reference, reasons=reasons
            )
            ctx.emit(SentUsageRejected(esi_id=esi_id, usage=reference, date=period.end, reasons=reasons))
            return True
    return False


@tdsp.on(SendRejected, when=lambda event: event.type == MonthlyUsage.type)
def usage_failed_x12(event: SendRejected, ctx: Context) -> None:
    _usage_rejected(ctx, event.esi_id, event.reference, (event.detail,))


def _acknowledged_at(ctx: Context, invoice: IssuedInvoice) -> datetime:
    """When the retailer's 997 came or, if it has not, when it was due."""
    arrived = ctx.acknowledged_at(invoice.number, ctx.sender.duns)
    return arrived or ctx.tariff.due("acknowledge", invoice.issued_at).at


def _why_it_stands(ctx: Context, advice: ApplicationAdvice, invoice: IssuedInvoice) -> str:
    if invoice.state not in ("live", "cancel"):
        return f"The invoice was already {invoice.state}."
    if advice.level != WHOLE_TRANSACTION:
        return "The 824 accepts the invoice with an exception."
    if not stated_reasons(advice):
        return "The 824 gives no reason."
    window = ctx.tariff.due("invoice-reject", _acknowledged_at(ctx, invoice))
    return "" if window.met_by(ctx.received) else f"The time to reject it ended on {window.day}."


@tdsp.on(ApplicationAdvice)
def rejection(advice: ApplicationAdvice, ctx: Context) -> None:
    sender, reference = ctx.sender, advice.original_reference
    reasons = tuple(each.code for each in advice.reasons if each.code)
    invoice = None if advice.original_set == USAGE_SET else ctx.records.get(IssuedInvoice, reference)
    if invoice is None:
        # ERCOT names the retailer whose reject it passes on, and none in a reject of its own.
        retailer = advice.retailer.duns if sender.role == "ercot" else sender.duns
        whole = advice.level == WHOLE_TRANSACTION and bool(reference and advice.esi_id)
        if not (whole and _usage_rejected(ctx, advice.esi_id, reference, reasons, retailer)):
            raise RefusedError(f"The 824 rejects no invoice or current usage of {sender.duns}'s.")
    elif invoice.retailer != sender.duns or advice.esi_id not in ("", invoice.esi_id):
        raise RefusedError(f"The invoice {reference} was not sent to {sender.duns} for that ESI ID.")
    elif why := _why_it_stands(ctx, advice, invoice):
        ctx.decide(f"The 824 has no effect. {why}", RULE, esi_id=invoice.esi_id, reference=reference)
        ctx.emit(RejectionRefused(esi_id=invoice.esi_id, retailer=sender.duns, number=reference, why=why))
    else:
        _void(ctx, invoice, "824", reasons)


@tdsp.on(ReissueInvoice)
def reissue_invoice(command: ReissueInvoice, ctx: Context) -> None:
    invoice = find_invoice(ctx, command.invoice)
    if invoice.state != "rejected" or (invoice.successor and invoice.purpose != CANCEL):
        raise RefusedError(f"The invoice {invoice.number} was not rejected, or has been reissued already.")
    if invoice.purpose == CANCEL:
        send_cancel(ctx, find_invoice(ctx, invoice.original))
        ctx.records.put(invoice.replace(state="cancelled"))
        ctx.deadlines.meet(REISSUE, invoice.number, esi_id=invoice.esi_id)
    elif invoice.period:
        _reissue_period(ctx, invoice)
    else:
        reissued = issue(ctx, heading_of(invoice), invoice.lines, follows=invoice)
        if reissued.kind == LATE_PAYMENT:
            await_late_fee(ctx, reissued)


def _reissue_period(ctx: Context, invoice: IssuedInvoice) -> None:
    """It is priced again, since a faulty book may be why it was rejected."""
    if not is_current(ctx, invoice):
        raise RefusedError(f"The period of the invoice {invoice.number} was undone by a backdated order.")
    period = periods_of(ctx, invoice.esi_id)[invoice.period - 1]
    if not period.usage_reference:
        raise RefusedError(f"The usage of the invoice {invoice.number} was rejected too: send resend_usage.")
    priced, delivery = price(ctx, period), tuple(line for line in invoice.lines if line.item == DELIVERY)
    more = sum(line.amount for line in priced.lines) - sum(line.amount for line in delivery)
    if more and is_barred(ctx, period, Decimal(more)):  # what was invoiced in time is no underbilling
        heading = heading_of(invoice) | {"usage_reference": period.usage_reference}
        reissued = issue(ctx, heading, invoice.lines, follows=invoice)
    else:
        lines = (*priced.lines, *(line for line in invoice.lines if line.item != DELIVERY))
        heading = period_heading(ctx, period)
        reissued = issue(ctx, heading, lines, follows=invoice, basis=priced.basis, warnings=priced.warnings)
    reconsider_arrears(ctx, reissued)
