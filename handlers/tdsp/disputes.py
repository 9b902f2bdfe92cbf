"""A retailer's dispute of a Valid Invoice, and the company's of a rejection (4.4.8)."""

from datetime import date
from decimal import Decimal

from txset.engine import Context, RefusedError
from txset.market.invoice import LATE_PAYMENT, PREMISE_LEVEL, BilledLine, IssuedInvoice
from txset.messages.tdsp.receivables import (
    AnswerDispute,
    DisputeBarred,
    DisputeRejection,
    DisputeSettled,
    OpenDispute,
    ReinstateInvoice,
    ResolveDispute,
)
from txset.money import NOTHING
from txset.tariff import cents

from . import tdsp
from .charges import add_to_next_invoice
from .delinquency import await_late_fee, reconsider_fee
from .invoicing import (
    DISPUTE_ESCALATION,
    DISPUTE_RESPONSE,
    GRACE,
    LATE_FEE,
    await_payment,
    find_invoice,
    flat_charge,
    rebalance,
    reinstate,
)
from .ledger import interest, interest_on_overpayment, post
from .restating import INTEREST_PAID, is_current
from .standing import consider_cure, standing_of

RULE = "Pro-forma tariff 4.4.8"
WITHHOLDING = "disputes-withheld"
INTEREST_OWED = "INT001"
OTHER_CREDIT = "CRE030"  # ERCOT's list has no code for a dispute; this is the nearest


@tdsp.on(OpenDispute)
def open_dispute(command: OpenDispute, ctx: Context) -> None:
    invoice, amount = find_invoice(ctx, command.invoice), cents(command.amount)
    sent, esi_id = command.date or ctx.received.date(), invoice.esi_id
    if standing_of(ctx, command.duns).duns != invoice.retailer:
        raise RefusedError(f"The invoice {invoice.number} was not sent to {command.duns}.")
    if invoice.disputed or amount > invoice.owed:
        raise RefusedError(f"The invoice is disputed already, or charges less than ${amount}.")
    if not invoice.issued_at.date() <= sent <= ctx.today:
        raise RefusedError(f"The notice must be dated from {invoice.issued_at.date()} to today.")
    limit = ctx.tariff.due("dispute-limit", invoice.due)
    if sent > limit.day:
        ctx.decide(
            f"The invoice became binding after {limit.day}.", RULE, esi_id=esi_id, reference=invoice.number
        )
        ctx.emit(
            DisputeBarred(esi_id=esi_id, retailer=invoice.retailer, invoice=invoice.number, limit=limit.day)
        )
        return
    pay_first = not (command.withholding_agreed or ctx.tariff.allows(WITHHOLDING, sent))
    text = f"${amount} is disputed, {'but must be paid first' if pay_first else 'and may be withheld'}."
    ctx.decide(text, RULE, esi_id=esi_id, reference=invoice.number)
    ctx.deadlines.open(
        DISPUTE_RESPONSE, invoice.number, ctx.tariff.due(DISPUTE_RESPONSE, sent), esi_id=esi_id
    )
    disputed = rebalance(ctx, invoice, invoice.replace(disputed=amount, pay_first=pay_first), ctx.received)
    if sent <= invoice.due:
        reconsider_fee(ctx, disputed, withheld=disputed.withheld)
    consider_cure(ctx, invoice.retailer)


def _disputed(ctx: Context, number: str) -> IssuedInvoice:
    invoice = find_invoice(ctx, number)
    answerable = invoice.state == "rejected" and ctx.deadlines.get(
        DISPUTE_RESPONSE, number, esi_id=invoice.esi_id
    )
    if not (invoice.disputed or answerable):
        raise RefusedError(f"The invoice {number} is not in dispute.")
    ctx.deadlines.meet(DISPUTE_RESPONSE, number, esi_id=invoice.esi_id)
    return invoice


@tdsp.on(AnswerDispute)
def answer_dispute(command: AnswerDispute, ctx: Context) -> None:
    invoice = _disputed(ctx, command.invoice)
    if ctx.tariff.has(DISPUTE_ESCALATION):
        window = ctx.tariff.due(DISPUTE_ESCALATION, ctx.received)
        ctx.deadlines.wait(DISPUTE_ESCALATION, invoice.number, window.at, window.rule, esi_id=invoice.esi_id)


def _credit_lines(invoice: IssuedInvoice, credit: Decimal, refund: Decimal, rule: str) -> list[BilledLine]:
    """What was paid comes back. What was withheld is only shown, since it was never paid."""
    parts = (("DISPUTE REFUND", refund, True), ("DISPUTED AMOUNT WRITTEN OFF", credit - refund, False))
    return [
        flat_charge(OTHER_CREDIT, text, -amount, rule, invoice.number).replace(
            item=PREMISE_LEVEL, summed=summed
        )
        for text, amount, summed in parts
        if amount
    ]


def _falls_due(ctx: Context, invoice: IssuedInvoice, withheld: Decimal) -> date:
    """The original due date no longer counts against the retailer for what it withheld."""
    return max(invoice.due, ctx.tariff.due("dispute-payment", ctx.now).day) if withheld else invoice.due


@tdsp.on(ResolveDispute)
def resolve_dispute(command: ResolveDispute, ctx: Context) -> None:
    invoice, credit = _disputed(ctx, command.invoice), cents(command.credit)
    if not invoice.disputed:
        raise RefusedError("To end the dispute of a rejection, send reinstate_invoice or reissue_invoice.")
    if credit > invoice.disputed:
        raise RefusedError(f"Only ${invoice.disputed} of the invoice {invoice.number} is disputed.")
    _resolve(ctx, invoice, credit)


def _resolve(ctx: Context, invoice: IssuedInvoice, credit: Decimal) -> None:
    number, esi_id, retailer = invoice.number, invoice.esi_id, invoice.retailer
    ctx.deadlines.cancel(DISPUTE_ESCALATION, number, esi_id=esi_id)
    refund = min(max(credit - invoice.balance, NOTHING), credit)
    withheld = max(min(invoice.withheld, invoice.balance) - credit, NOTHING)
    if ctx.tariff.allows("dispute-interest-from-due-date", ctx.today):
        ours = interest(ctx, "dispute", refund, invoice.due)
    else:
        ours = interest_on_overpayment(ctx, "dispute", invoice, invoice.owed - credit)
    theirs = (
        interest(ctx, "dispute", withheld, invoice.due)
        if ctx.tariff.allows(WITHHOLDING, ctx.today)
        else NOTHING
    )
    rule = ctx.tariff.cite(RULE)

    post(ctx, retailer, "dispute credit", credit, "revenue", "receivable", number)
    post(ctx, retailer, "refund moved to the next invoice", refund, "receivable", "revenue", number)
    resolved = invoice.replace(
        disputed=NOTHING,
        credited=invoice.credited + credit,
        payments=(*invoice.payments, (ctx.today, -refund)) if refund else invoice.payments,
    )
    reconsider_fee(ctx, ctx.records.put(resolved))
    resolved = find_invoice(ctx, number).replace(due=_falls_due(ctx, invoice, withheld))
    ctx.records.put(resolved)
    if invoice.pay_first:  # the credit may have covered all that was left to pay
        rebalance(ctx, invoice, resolved, ctx.received)
    if withheld and resolved.kind == LATE_PAYMENT:
        await_late_fee(ctx, resolved)
    elif withheld:
        for kind in (LATE_FEE, GRACE):
            ctx.deadlines.cancel(kind, number, esi_id=esi_id)
        await_payment(ctx, resolved)

    lines = _credit_lines(invoice, credit, refund, rule)
    for code, amount in ((INTEREST_PAID, -ours), (INTEREST_OWED, theirs)):
        if amount:
            lines.append(flat_charge(code, "INTEREST ON DISPUTED AMOUNT", amount, rule, number))
    if lines:
        add_to_next_invoice(ctx, esi_id, retailer, "dispute", *lines)
    ctx.decide(
        f"${credit} of the ${invoice.disputed} in dispute was improperly invoiced.",
        RULE,
        esi_id=esi_id,
        reference=number,
        refund=refund,
        withheld=withheld,
        interest=theirs - ours,
    )
    ctx.emit(
        DisputeSettled(
            esi_id=esi_id,
            retailer=retailer,
            invoice=number,
            credit=credit,
            interest=theirs - ours,
            balance=resolved.balance,
            due=resolved.due,
        )
    )
    consider_cure(ctx, retailer)


def _rejected(ctx: Context, number: str) -> IssuedInvoice:
    invoice = find_invoice(ctx, number)
    if invoice.state != "rejected" or invoice.successor:
        raise RefusedError(f"The invoice {number} was not rejected, or has been reissued already.")
    return invoice


@tdsp.on(DisputeRejection)
def dispute_rejection(command: DisputeRejection, ctx: Context) -> None:
    invoice, due = _rejected(ctx, command.invoice), ctx.tariff.due(DISPUTE_RESPONSE, ctx.received)
    ctx.deadlines.open(DISPUTE_RESPONSE, invoice.number, due, esi_id=invoice.esi_id, owed_by=invoice.retailer)


@tdsp.on(ReinstateInvoice)
def reinstate_invoice(command: ReinstateInvoice, ctx: Context) -> None:
    """All of it was in dispute, and none of it is credited."""
    invoice = _rejected(ctx, command.invoice)
    if ctx.deadlines.get(DISPUTE_RESPONSE, invoice.number, esi_id=invoice.esi_id) is None:
        raise RefusedError(f"The rejection of {invoice.number} was not disputed: send dispute_rejection.")
    if invoice.period and not is_current(ctx, invoice):
        raise RefusedError(f"The period of the invoice {invoice.number} was undone by a backdated order.")
    ctx.deadlines.meet(DISPUTE_RESPONSE, invoice.number, esi_id=invoice.esi_id)
    invoice = reinstate(ctx, invoice)
    _resolve(ctx, invoice.replace(disputed=max(invoice.owed, NOTHING), pay_first=False), NOTHING)
