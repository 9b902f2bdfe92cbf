"""The security that a retailer keeps after a default (4.5.2, 4.6.2.1)."""

from decimal import Decimal

from txset.engine import Context, RefusedError
from txset.market.invoice import IssuedInvoice
from txset.market.standing import Security, Standing
from txset.messages.tdsp.standing import (
    AgreeDeposit,
    ApplyDeposit,
    DepositInterestPaid,
    DepositReceived,
    DepositRefunded,
    PayExcessInterest,
    RefundDeposit,
)
from txset.money import NOTHING
from txset.tariff import cents

from ..security import note_security
from . import tdsp
from .ledger import interest, post
from .payments import pay
from .standing import consider_cure, standing_of

CASH = "cash"


def _cash(standing: Standing) -> Decimal:
    return sum((each.amount for each in standing.security if each.form == CASH), NOTHING)


def _accrued(ctx: Context, standing: Standing) -> Decimal:
    cash = (each for each in standing.security if each.form == CASH)
    earned = sum((interest(ctx, "deposit", each.amount, each.day) for each in cash), NOTHING)
    return earned - standing.interest_paid


def _add(ctx: Context, duns: str, amount: Decimal, form: str) -> None:
    standing, security = standing_of(ctx, duns), Security(day=ctx.today, amount=amount, form=form)
    note_security(ctx, standing.replace(security=(*standing.security, security)))


def _pay_delinquent(ctx: Context, duns: str, cash: Decimal) -> Decimal:
    """Returns what is left."""
    overdue = ctx.records.find(IssuedInvoice, status="delinquent", partner=duns)
    for invoice in sorted(overdue, key=lambda each: each.due):
        if amount := min(cash, invoice.arrears):
            pay(ctx, invoice, amount, ctx.now, "deposits")
            cash -= amount
    return cash


@tdsp.on(AgreeDeposit)
def agree_deposit(command: AgreeDeposit, ctx: Context) -> None:
    standing = standing_of(ctx, command.duns)
    note_security(ctx, standing.replace(deposit_required=cents(command.amount), deposit_agreed=True))
    ctx.decide(f"The deposit of {standing.duns} is agreed at ${command.amount}.", "Pro-forma tariff 4.5.2.2")
    consider_cure(ctx, standing.duns)


@tdsp.on(DepositReceived)
def deposit_received(command: DepositReceived, ctx: Context) -> None:
    duns = standing_of(ctx, command.duns).duns
    _add(ctx, duns, cents(command.amount), command.form)
    if command.form == CASH:
        post(ctx, duns, "deposit", command.amount, "cash", "deposits", command.key)
    consider_cure(ctx, duns)


@tdsp.on(ApplyDeposit)
def apply_deposit(command: ApplyDeposit, ctx: Context) -> None:
    standing = standing_of(ctx, command.duns)
    if not standing.causes or not (cash := _cash(standing)):
        raise RefusedError(f"{standing.duns} is not in default, or has no cash on deposit.")
    used = cash - _pay_delinquent(ctx, standing.duns, cash)
    _add(ctx, standing.duns, -used, CASH)
    ctx.decide(f"${used} of the deposit pays what is delinquent.", "Pro-forma tariff 4.6.2.1(1)")
    consider_cure(ctx, standing.duns)


@tdsp.on(PayExcessInterest)
def pay_deposit_interest(command: PayExcessInterest, ctx: Context) -> None:
    standing = standing_of(ctx, command.duns)
    accrued = _accrued(ctx, standing)
    amount = max(min(accrued, standing.deposit_held + accrued - standing.deposit_required), NOTHING)
    post(ctx, standing.duns, "interest on deposit", amount, "interest", "cash", command.key)
    ctx.records.put(standing.replace(interest_paid=standing.interest_paid + amount))
    ctx.decide(
        f"${amount} of interest is paid to {standing.duns}.", "Pro-forma tariff 4.5.2.4", accrued=accrued
    )
    ctx.emit(DepositInterestPaid(retailer=standing.duns, amount=amount, accrued=accrued))


@tdsp.on(RefundDeposit)
def refund_deposit(command: RefundDeposit, ctx: Context) -> None:
    standing = standing_of(ctx, command.duns)
    if not standing.security:
        raise RefusedError(f"{standing.duns} has no deposit.")
    earned = _accrued(ctx, standing)
    post(ctx, standing.duns, "interest on deposit", earned, "interest", "deposits", command.key)
    refund = _pay_delinquent(ctx, standing.duns, _cash(standing) + earned)
    post(ctx, standing.duns, "deposit refunded", refund, "deposits", "cash", command.key)
    ctx.records.put(standing_of(ctx, standing.duns).replace(security=(), interest_paid=NOTHING))
    ctx.decide(f"${refund} is returned to {standing.duns}.", "Pro-forma tariff 4.5.2.6", interest=earned)
    ctx.emit(DepositRefunded(retailer=standing.duns, amount=refund, interest=earned, day=ctx.today))
