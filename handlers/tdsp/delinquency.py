"""From a missed due date to the late fee, the notice and default (4.4.6)."""

from datetime import date
from decimal import Decimal

from txset.clock import DAY, start_of
from txset.engine import Context, Deadline
from txset.market.invoice import LATE_PAYMENT, IssuedInvoice, LatePart
from txset.messages.billing import LATE_PAYMENT_CHARGE
from txset.messages.tdsp.receivables import DelinquencyNotice
from txset.money import NOTHING
from txset.tariff import cents

from . import tdsp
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
from .standing import consider_cure, declare_default


def _late_balance(invoice: IssuedInvoice, due: date, start: Decimal, through: Decimal) -> Decimal:
    """The fee is one-time, so the dollars up to `start`, which missed an earlier date, do not count."""
    paid = sum((amount for on, amount in invoice.payments if on <= due), NOTHING)
    return max(through - max(paid, start), NOTHING)


def await_late_fee(ctx: Context, fee: IssuedInvoice) -> None:
    """A fee that is all that is left has longer: from the end of the grace period, or from the notice."""
    if fee.collectible:
        due = ctx.tariff.due(PENALTY_GRACE, ctx.tariff.due(GRACE, ctx.now).day, requested=ctx.today)
        ctx.deadlines.open(PENALTY_GRACE, fee.number, due, esi_id=fee.esi_id, owed_by=fee.retailer)
        ctx.records.put(fee.replace(delinquent=True))


def _fee_on(ctx: Context, part: LatePart) -> Decimal:
    return cents(part.balance * ctx.tariff.figure("late-fee", part.due).value)


def _charge_fee(
    ctx: Context, invoice: IssuedInvoice, part: LatePart, follows: IssuedInvoice | None = None
) -> LatePart:
    share, amount = ctx.tariff.figure("late-fee", part.due), _fee_on(ctx, part)
    ctx.decide(
        f"The late fee on ${part.balance} is ${amount}.",
        share.rule,
        esi_id=invoice.esi_id,
        reference=part.invoice,
        share=share.value,
    )
    if not amount:
        return part.replace(fee="")
    line = flat_charge(LATE_PAYMENT_CHARGE, "LATE PAYMENT CHARGE", amount, share.rule, part.invoice)
    heading = {"esi_id": invoice.esi_id, "retailer": invoice.retailer, "kind": LATE_PAYMENT}
    fee = issue(ctx, heading, (line,), follows=follows)
    await_late_fee(ctx, fee)
    return part.replace(fee=fee.number)


def reconsider_fee(ctx: Context, invoice: IssuedInvoice, withheld: Decimal = NOTHING) -> None:
    """Lower a fee where a payment turns out to have been on time, or a charge disputed or wrong.

    `withheld` was disputed by the invoice's present due date.
    """
    parts, start = [], NOTHING
    for was in invoice.late_parts:
        excused = withheld if was.due == invoice.due else NOTHING
        through = min(was.through, invoice.total - invoice.credited - excused)
        balance = min(was.balance, _late_balance(invoice, was.due, start, through))
        part, start = was.replace(through=through, balance=balance), max(start, through)
        if part.fee and _fee_on(ctx, part) < _fee_on(ctx, was):
            fee = latest(ctx, find_invoice(ctx, part.fee))
            if fee.state != "cancelled":  # one that was waived stays waived
                fee = cancel_invoice(ctx, fee, "Less was delinquent than was thought.")
                part = _charge_fee(ctx, invoice, part, fee)
        parts.append(part)
    if tuple(parts) != invoice.late_parts:
        ctx.records.put(invoice.replace(late_parts=tuple(parts)))


def reconsider_arrears(ctx: Context, replacement: IssuedInvoice) -> None:
    """4.4.6, 4.6.3: a rebill excuses only what it shows to have been billed wrongly."""
    if not replacement.late_parts:
        return
    reconsider_fee(ctx, replacement)
    if replacement.delinquent:
        ctx.decide(
            f"${replacement.arrears} was rightly billed before, and is still past due.",
            "Pro-forma tariff 4.6.3",
            esi_id=replacement.esi_id,
            reference=replacement.number,
        )
    consider_cure(ctx, replacement.retailer)


@tdsp.on_deadline(PAYMENT)
def not_paid_by_five(deadline: Deadline, ctx: Context) -> None:
    """The fee is on the balance of the day after, so a payment that evening escapes it."""
    day_after = start_of(deadline.due.date() + DAY)
    ctx.deadlines.wait(LATE_FEE, deadline.subject, day_after, deadline.rule, esi_id=deadline.esi_id)


@tdsp.on_deadline(LATE_FEE)
def day_after_due(deadline: Deadline, ctx: Context) -> None:
    invoice, fee = find_invoice(ctx, deadline.subject), NOTHING
    if invoice.state != "live":
        return
    through = invoice.owed - invoice.withheld
    balance = _late_balance(invoice, invoice.due, invoice.late_through, through)
    if through > invoice.late_through and (balance or invoice.collectible):
        part = LatePart(invoice=invoice.number, due=invoice.due, through=through, balance=balance)
        if balance:
            part, fee = _charge_fee(ctx, invoice, part), _fee_on(ctx, part)
        invoice = invoice.replace(late_parts=(*invoice.late_parts, part))
    invoice = ctx.records.put(invoice.replace(delinquent=bool(invoice.collectible)))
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
