"""The payment run: one payment and one 820_02 for each wires company (4.4.5; Nodal Protocols 24.3.1)."""

from collections import defaultdict
from datetime import date, timedelta
from decimal import Decimal

from txset.clock import start_of
from txset.engine import Context, RefusedError
from txset.market.payable import PaidInvoice, PaidPart, Payable, SentPayment, payable_key
from txset.messages import RemittedItem, RetailerRemittance
from txset.messages.common import SendRejected
from txset.messages.retailer.billing import (
    PaymentOrdered,
    PaymentRunFinished,
    RecordFailedPayment,
    ResendRemittance,
    RunPayments,
)
from txset.money import NOTHING

from . import retailer
from .accounts import call_attention
from .payables import PAYMENT, keep
from .tracking import PROTOCOLS

RULE = f"{PROTOCOLS} 24.3.1"
METHODS = {"ach": "ACH", "wire": "FEW"}

Share = tuple[Payable, Decimal]


def _settlement_date(ctx: Context, asked: date | None) -> date:
    banking = ctx.tariff.calendar("banking")
    day, latest = asked or banking.on_or_after(ctx.today), ctx.tariff.due("remittance-match", ctx.now)
    if not banking.is_open(day):
        raise RefusedError(f"The banks are closed on {day}.")
    if not ctx.today <= day <= latest.day:
        raise RefusedError(f"A payment must settle between today and {latest.day} ({latest.rule}).")
    return day


def shares(unpaid: list[Payable], through: date) -> tuple[list[Share], Decimal]:
    """What to remit for each of one company's invoices, and the credit that must wait.

    A cancelled invoice is remitted with its cancel. Credit is taken only as far as there is something to
    set it against, in part if need be (24.3.1.2), so the total is never negative.
    """
    cancelled = {(each.esi_id, each.original) for each in unpaid if each.is_cancel}
    debts = [each for each in unpaid if each.balance > 0]
    netted = [each for each in debts if (each.esi_id, each.number) in cancelled]
    due = [
        each for each in debts if (each.esi_id, each.number) not in cancelled and each.falls_due <= through
    ]
    credits = [each for each in unpaid if each.balance < 0]
    credit = -sum((each.balance for each in credits), NOTHING)
    if not due and not any(each.falls_due <= through for each in netted):
        return [], credit - sum((each.balance for each in netted), NOTHING)
    chosen = [(each, each.balance) for each in (*due, *netted)]
    room = sum((amount for _, amount in chosen), NOTHING)
    paired = {(each.esi_id, each.number) for each in netted}
    for each in sorted(credits, key=lambda each: ((each.esi_id, each.original) not in paired, each.received)):
        if taken := min(room, -each.balance):
            chosen.append((each, -taken))
            room, credit = room - taken, credit - taken
    return chosen, credit


def _advice(ctx: Context, payment: SentPayment) -> RetailerRemittance:
    remittance = RetailerRemittance(
        reference=payment.trace,
        tdsp=ctx.party(payment.tdsp),
        retailer=ctx.us,
        method=METHODS[payment.method],
        settlement_date=payment.settlement_date,
        lines=tuple(RemittedItem(**line.model_dump()) for line in payment.lines),
    )
    return ctx.send(remittance, to=payment.tdsp)


def _pay(ctx: Context, tdsp: str, chosen: list[Share], command: RunPayments, settles: date) -> SentPayment:
    trace = command.trace or ctx.new_reference()
    if ctx.records.get(SentPayment, trace):
        raise RefusedError(f"The trace number {trace} belongs to an earlier payment ({RULE}.1).")
    lines, arrives = [], max(ctx.now, start_of(settles))
    for invoice, amount in chosen:
        part = PaidPart(trace=trace, settled=settles, amount=amount)
        document = invoice.document if invoice.unmatched else ""
        ctx.records.put(invoice.replace(payments=(*invoice.payments, part), document=document))
        ctx.deadlines.meet(PAYMENT, invoice.number, esi_id=invoice.esi_id, at=arrives)
        inputs = {"trace": trace, "withheld": invoice.withheld}
        ctx.decide(f"${amount} is remitted.", RULE, esi_id=invoice.esi_id, reference=invoice.number, **inputs)
        line = invoice.model_dump(include={"esi_id", "usage_reference"})
        lines.append(PaidInvoice(**line, invoice_number=invoice.number, amount=amount))
    payment = SentPayment(
        trace=trace, tdsp=tdsp, method=command.method, settlement_date=settles, lines=tuple(lines)
    )
    return ctx.records.put(payment)


@retailer.on(RunPayments)
def payment_run(command: RunPayments, ctx: Context) -> None:
    settles = _settlement_date(ctx, command.settlement_date)
    # What falls due before the banks next open cannot wait for another run.
    through = command.due_through or ctx.tariff.calendar("banking").add(settles, 1) - timedelta(days=1)
    only = ctx.partners.find(command.tdsp) if command.tdsp else None
    if command.tdsp and not only:
        raise RefusedError(f"{command.tdsp} is not a registered partner.")
    unpaid = defaultdict(list)
    for invoice in ctx.records.find(Payable, status="unpaid", partner=only.duns if only else None):
        unpaid[invoice.tdsp].append(invoice)
    plans = {tdsp: shares(invoices, through) for tdsp, invoices in sorted(unpaid.items())}
    payees = [tdsp for tdsp, (chosen, _) in plans.items() if chosen]
    if command.trace and len(payees) > 1:
        raise RefusedError(f"One trace number cannot serve {len(payees)} payments: name the tdsp.")
    total = NOTHING
    for tdsp in payees:
        chosen, credit = plans[tdsp]
        payment = _pay(ctx, tdsp, chosen, command, settles)
        amount = _advice(ctx, payment).total
        total += amount
        fields = payment.model_dump(include={"tdsp", "trace", "method", "settlement_date"})
        ctx.emit(PaymentOrdered(**fields, amount=amount, invoices=len(chosen), credit_held=credit))
    held = sum((credit for _, credit in plans.values()), NOTHING)
    ctx.emit(PaymentRunFinished(payments=len(payees), amount=total, credit_held=held))


def _ordered(ctx: Context, trace: str) -> SentPayment:
    payment = ctx.records.get(SentPayment, trace)
    if payment is None or payment.status != "ordered":
        raise RefusedError(f"No payment with the trace number {trace} stands.")
    return payment


@retailer.on(SendRejected, when=lambda event: event.type == RetailerRemittance.type)
def advice_was_unreadable(event: SendRejected, ctx: Context) -> None:
    """The money may have gone, so the invoices stay paid."""
    detail = "Our 820_02 failed X12, and its payment does not count without it. Use resend_remittance."
    call_attention(ctx, "", "remittance-not-received", event.reference, detail, f"{RULE}.4")


@retailer.on(ResendRemittance)
def resend(command: ResendRemittance, ctx: Context) -> None:
    _advice(ctx, _ordered(ctx, command.trace))


@retailer.on(RecordFailedPayment)
def payment_failed(command: RecordFailedPayment, ctx: Context) -> None:
    payment = ctx.records.put(_ordered(ctx, command.trace).replace(status="failed"))
    for line in payment.lines:
        key = payable_key(line.esi_id, payment.tdsp, line.invoice_number)
        if invoice := ctx.records.get(Payable, key, esi_id=line.esi_id):
            kept = tuple(part for part in invoice.payments if part.trace != payment.trace)
            keep(ctx, invoice.replace(payments=kept))
            text = f"${line.amount} is unpaid again: its payment failed."
            ctx.decide(text, RULE, esi_id=line.esi_id, reference=invoice.number, trace=payment.trace)
