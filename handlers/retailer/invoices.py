"""A wires company's invoice: accepted, or rejected inside the window (4.4.1)."""

from txset.engine import Context, RefusedError
from txset.messages import AboutPremise, AdviceReason, ApplicationAdvice, Faulty, TdspInvoice
from txset.messages.retailer.billing import InvoiceAccepted, InvoiceRejected

from . import retailer

WINDOW = "invoice-reject"

_REASONS = {"txset.invoice-total": "SUM", "txset.segment-missing": "API", "txset.element-missing": "API"}


@retailer.on(TdspInvoice)
def accept(invoice: TdspInvoice, ctx: Context) -> None:
    window = ctx.tariff.due(WINDOW, ctx.received)
    ctx.deadlines.wait(WINDOW, invoice.reference, window.at, window.rule, esi_id=invoice.esi_id)
    ctx.decide(
        f"A Valid Invoice, which could be rejected until {window.day}.", window.rule, steps=window.steps
    )
    ctx.emit(
        InvoiceAccepted(
            esi_id=invoice.esi_id,
            tdsp=ctx.sender.duns,
            number=invoice.reference,
            total=invoice.total,
            due=invoice.due_date,
            reject_by=window.at,
        )
    )


@retailer.on_invalid(TdspInvoice)
def reject(faulty: Faulty, ctx: Context) -> None:
    invoice = faulty.salvage(AboutPremise)
    window = ctx.tariff.due(WINDOW, ctx.received)
    if faulty.is_duplicate or not window.met_by(ctx.now):
        raise RefusedError("An 824 would be late, or would void the first invoice of this number.")
    ctx.deadlines.open(WINDOW, invoice.reference, window, esi_id=invoice.esi_id)
    reasons = tuple(
        AdviceReason(code=_REASONS.get(f.code, "A13"), notes=(f.message,)) for f in faulty.findings
    )
    advice = ApplicationAdvice(
        esi_id=invoice.esi_id,
        original_reference=invoice.reference,
        original_set="810",
        tdsp=ctx.party(ctx.sender.duns),
        retailer=ctx.us,
        reasons=reasons,
    )
    ctx.send(advice, to=ctx.sender)
    ctx.deadlines.meet(WINDOW, invoice.reference, esi_id=invoice.esi_id)
    codes = tuple(reason.code for reason in reasons)
    ctx.decide(f"Not a Valid Invoice. {faulty.findings[0].message}", window.rule, reasons=codes)
    ctx.emit(
        InvoiceRejected(esi_id=invoice.esi_id, tdsp=ctx.sender.duns, number=invoice.reference, reasons=codes)
    )
