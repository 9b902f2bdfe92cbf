"""Finds a premise's invoices, and keeps the duty to pay each in step with its balance."""

from decimal import Decimal

from txset.engine import Context, Deadline, RefusedError
from txset.market.payable import Payable
from txset.messages import TdspInvoice
from txset.messages.billing import SHOWN_ONLY
from txset.messages.retailer.billing import InvoiceCommand, InvoiceRejected

PAYMENT = "payment"


def invoices_of(ctx: Context, esi_id: str, tdsp: str | None = None) -> list[Payable]:
    found = ctx.records.of_premise(Payable, esi_id)
    return [invoice for invoice in found if tdsp in (None, invoice.tdsp)]


def neighbours(ctx: Context, invoice: Payable) -> dict[str, Payable]:
    """The same company's other invoices for the premise, by number."""
    others = invoices_of(ctx, invoice.esi_id, invoice.tdsp)
    return {other.number: other for other in others if other.number != invoice.number}


def cancel_of(ctx: Context, invoice: Payable, status: str = "accepted") -> Payable | None:
    cancels = (other for other in invoices_of(ctx, invoice.esi_id, invoice.tdsp) if other.is_cancel)
    named = (each for each in cancels if each.original == invoice.number and each.status == status)
    return next(
        (each for each in named if status == "accepted" or abs(each.total) == abs(invoice.total)), None
    )


def standing(ctx: Context, invoice: Payable) -> list[Payable]:
    """The invoice's neighbours that were accepted and have not been cancelled."""
    accepted = [other for other in neighbours(ctx, invoice).values() if other.status == "accepted"]
    cancelled = {other.original for other in accepted if other.is_cancel}
    return [other for other in accepted if not other.is_cancel and other.number not in cancelled]


def same_period(one: Payable, other: Payable) -> bool:
    if not (one.start and one.end and other.start and other.end):
        return False
    return (one.start, one.end) == (other.start, other.end) or (
        one.start < other.end and other.start < one.end
    )


def invoice_named(ctx: Context, command: InvoiceCommand) -> Payable:
    found = [invoice for invoice in invoices_of(ctx, command.esi_id) if invoice.number == command.number]
    if not found:
        raise RefusedError(f"This premise has no invoice {command.number!r}.")
    return min(found, key=lambda invoice: invoice.status == "rejected")


def heading(invoice: Payable) -> dict[str, str]:
    return {"esi_id": invoice.esi_id, "tdsp": invoice.tdsp, "number": invoice.number}


def keep(ctx: Context, invoice: Payable) -> Payable:
    """Store the invoice, and open or drop our duty to pay it."""
    ctx.records.put(invoice)
    if invoice.balance > 0 and not cancel_of(ctx, invoice):
        due = ctx.tariff_of(invoice.tdsp).due(PAYMENT, invoice.falls_due)
        duty = ctx.deadlines.get(PAYMENT, invoice.number, esi_id=invoice.esi_id)
        if duty is None or duty.closed_at or duty.due != due.at:
            ctx.deadlines.open(PAYMENT, invoice.number, due, esi_id=invoice.esi_id)
    else:
        ctx.deadlines.cancel(PAYMENT, invoice.number, esi_id=invoice.esi_id)
    return invoice


def charges_on(invoice: Payable) -> list[tuple[str, str, Decimal]]:
    """Each charge's code, description and amount. They are not kept once the invoice is paid."""
    lines = TdspInvoice.model_validate_json(invoice.document).lines if invoice.document else []
    return [
        (c.code, c.description, c.amount) for line in lines for c in line.charges if c.indicator != SHOWN_ONLY
    ]


def look_again(ctx: Context, kind: str, event: InvoiceRejected, rule: str) -> None:
    """It may be only a duplicate that bears the invoice's number. The record will show, after this step."""
    ctx.deadlines.wait(kind, event.number, ctx.now, rule, esi_id=event.esi_id)


def is_rejected(ctx: Context, deadline: Deadline) -> bool:
    named = (each for each in invoices_of(ctx, deadline.esi_id) if each.number == deadline.subject)
    return all(invoice.status == "rejected" for invoice in named)
