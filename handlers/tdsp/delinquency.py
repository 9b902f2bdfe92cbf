"""From a missed due date to the late fee, the notice and default (4.4.6)."""

from datetime import timedelta
from decimal import Decimal

from txset.clock import central
from txset.engine import Context, Deadline
from txset.market.invoice import LATE_PAYMENT, NOTHING, IssuedInvoice
from txset.messages.tdsp.receivables import DelinquencyNotice
from txset.tariff import cents

from . import tdsp
from .intervals import midnight
from .invoicing import (
    GRACE,
    LATE_FEE,
    PAYMENT,
    PENALTY_GRACE,
    cancel_invoice,
    find_invoice,
    flat_charge,
    issue,
    latest,
)
from .standing import declare_default

LATE_PAYMENT_CHARGE = "LPC001"


def _late_balance(invoice: IssuedInvoice, withheld: Decimal) -> Decimal:
    paid = sum((amount for on, amount in invoice.payments if on <= invoice.due), NOTHING)
    return max(invoice.owed - paid - withheld, NOTHING)


def await_late_fee(ctx: Context, fee: IssuedInvoice) -> None:
    """A fee that is all that is left has longer: from the end of the grace period, or from the notice."""
    if fee.collectible:
        due = ctx.tariff.due(PENALTY_GRACE, ctx.tariff.due(GRACE, ctx.now).day, requested=ctx.today)
        ctx.deadlines.open(PENALTY_GRACE, fee.number, due, esi_id=fee.esi_id, owed_by=fee.retailer)
        ctx.records.put(fee.replace(delinquent=True))


def _charge_fee(
    ctx: Context, invoice: IssuedInvoice, balance: Decimal, follows: IssuedInvoice | None = None
) -> Decimal:
    share = ctx.tariff.figure("late-fee", invoice.due)
    amount, number = cents(balance * share.value), ""
    ctx.decide(
        f"The late fee on ${balance} is ${amount}.",
        share.rule,
        esi_id=invoice.esi_id,
        reference=invoice.number,
        share=share.value,
    )
    if amount:
        line = flat_charge(LATE_PAYMENT_CHARGE, "LATE PAYMENT CHARGE", amount, share.rule, invoice.number)
        heading = {"esi_id": invoice.esi_id, "retailer": invoice.retailer, "kind": LATE_PAYMENT}
        fee = issue(ctx, heading, (line,), follows=follows)
        await_late_fee(ctx, fee)
        number = fee.number
    ctx.records.put(invoice.replace(late_balance=balance, late_fee=number))
    return amount


def reconsider_fee(ctx: Context, invoice: IssuedInvoice, withheld: Decimal = NOTHING) -> None:
    """Lower the fee where a payment turns out to have been on time, or a charge disputed or wrong."""
    if invoice.late_fee and (balance := _late_balance(invoice, withheld)) < invoice.late_balance:
        fee = latest(ctx, find_invoice(ctx, invoice.late_fee))
        if fee.state != "cancelled":  # one that was waived stays waived
            _charge_fee(
                ctx, invoice, balance, cancel_invoice(ctx, fee, "Less was delinquent than was thought.")
            )


@tdsp.on_deadline(PAYMENT)
def not_paid_by_five(deadline: Deadline, ctx: Context) -> None:
    """The fee is on the balance of the day after, so a payment that evening escapes it."""
    day_after = central(midnight(deadline.due.date() + timedelta(days=1)))
    ctx.deadlines.wait(LATE_FEE, deadline.subject, day_after, deadline.rule, esi_id=deadline.esi_id)


@tdsp.on_deadline(LATE_FEE)
def day_after_due(deadline: Deadline, ctx: Context) -> None:
    invoice, fee = find_invoice(ctx, deadline.subject), NOTHING
    if invoice.state != "live":
        return
    invoice = ctx.records.put(invoice.replace(delinquent=bool(invoice.collectible)))
    balance = _late_balance(invoice, invoice.withheld)
    if balance and not invoice.late_balance:
        fee = _charge_fee(ctx, invoice, balance)
    if invoice.delinquent:
        grace = ctx.tariff.due(GRACE, ctx.now)
        ctx.deadlines.open(GRACE, invoice.number, grace, esi_id=invoice.esi_id, owed_by=invoice.retailer)
        ctx.emit(
            DelinquencyNotice(
                esi_id=invoice.esi_id,
                retailer=invoice.retailer,
                invoice=invoice.number,
                balance=invoice.collectible,
                late_fee=fee,
                pay_by=grace.day,
            )
        )


@tdsp.on_deadline(GRACE, PENALTY_GRACE)
def grace_has_passed(deadline: Deadline, ctx: Context) -> None:
    invoice = find_invoice(ctx, deadline.subject)
    if invoice.collectible:
        why = f"${invoice.collectible} of the invoice {invoice.number} was not paid by {deadline.due.date()}"
        declare_default(ctx, invoice.retailer, "payment", why)
