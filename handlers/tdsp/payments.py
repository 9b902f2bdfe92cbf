"""Matches an 820_02 with the bank's payment, and applies it (4.4.5, 4.4.7)."""

from datetime import UTC, datetime
from decimal import Decimal

from txset.clock import central
from txset.engine import Context, RefusedError
from txset.market.invoice import IssuedInvoice
from txset.market.ledger import Account, FundsTransfer
from txset.messages import RetailerRemittance
from txset.messages.base import same_party
from txset.messages.tdsp.receivables import ApplyCash, BankPayment, PaymentApplied
from txset.money import NOTHING
from txset.tariff import cents, pro_rata

from . import tdsp
from .delinquency import reconsider_fee
from .invoicing import find_invoice, latest, rebalance
from .ledger import post
from .standing import consider_cure, standing_of

MATCH = "remittance-match"


def _applied(invoice: IssuedInvoice, paid: Decimal) -> tuple[Decimal, ...]:
    """What is paid of each line once `paid` has been paid in all. A further payment follows what is left."""
    charges = [line.payable for line in invoice.lines]
    if invoice.state != "live" or invoice.total <= 0 or paid <= 0:
        return ()
    if paid >= invoice.total:
        return tuple(charges)
    before = invoice.applied
    if not before or paid < sum(before):
        before = (NOTHING,) * len(charges)
    left = [charge - part for charge, part in zip(charges, before, strict=True)]
    shares = pro_rata(paid - sum(before), left)
    return tuple(part + share for part, share in zip(before, shares, strict=True))


def pay(ctx: Context, invoice: IssuedInvoice, amount: Decimal, at: datetime, source: Account) -> None:
    day = central(at).date()
    applied = _applied(invoice, invoice.paid + amount)
    paid = invoice.replace(payments=(*invoice.payments, (day, amount)), applied=applied)
    post(ctx, invoice.retailer, "payment", amount, source, "receivable", invoice.number)
    partial = bool(applied) and paid.paid < paid.total
    shares = [f"{line.code} {part}" for line, part in zip(invoice.lines, applied, strict=False)]
    ctx.decide(
        f"${amount} was received on {day}, which leaves ${paid.balance}.",
        "Pro-forma tariff 4.4.7" if partial else "Pro-forma tariff 4.4.5",
        esi_id=invoice.esi_id,
        reference=invoice.number,
        **({"paid_by_charge": shares} if partial else {}),
    )
    reconsider_fee(ctx, rebalance(ctx, invoice, paid, at))


def _as_funded(advised: list[Decimal], funds: Decimal) -> list[Decimal]:
    """A payment that falls short of its advice is shared among the invoices. Credits are taken in full."""
    if funds >= sum(advised):
        return advised
    credits = sum((amount for amount in advised if amount < 0), NOTHING)
    shares = pro_rata(funds - credits, [max(amount, NOTHING) for amount in advised])
    return [amount if amount < 0 else share for amount, share in zip(advised, shares, strict=True)]


def _match(ctx: Context, transfer: FundsTransfer) -> None:
    retailer = transfer.retailer
    if transfer.advised_at is None or transfer.banked_at is None:
        ctx.records.put(transfer)
        due = ctx.tariff.due(MATCH, transfer.advised_at or transfer.banked_at or ctx.received)
        ctx.deadlines.open(MATCH, f"{retailer}/{transfer.trace}", due, owed_by=retailer)
        return
    at = max(transfer.advised_at, transfer.banked_at, key=lambda moment: moment.astimezone(UTC))
    ctx.deadlines.meet(MATCH, f"{retailer}/{transfer.trace}", at=at)
    debts: dict[str, Decimal] = {}  # by the invoice that now carries each; "" for what is not the retailer's
    unknown = []
    for number, amount in transfer.lines:
        invoice = ctx.records.get(IssuedInvoice, number)
        carrier = latest(ctx, invoice).number if invoice and invoice.retailer == retailer else ""
        debts[carrier] = debts.get(carrier, NOTHING) + amount
        if not carrier:
            unknown.append(number)
    unapplied = transfer.amount
    for number, amount in zip(debts, _as_funded(list(debts.values()), transfer.amount), strict=True):
        if number and amount:
            pay(ctx, latest(ctx, find_invoice(ctx, number)), amount, at, "suspense")
            unapplied -= amount
    if unapplied:
        _set_aside(ctx, retailer, unapplied)
        post(ctx, retailer, "unapplied payment", unapplied, "suspense", "unapplied", transfer.trace)
    ctx.records.put(transfer.replace(lines=()))
    ctx.emit(
        PaymentApplied(
            retailer=retailer,
            trace=transfer.trace,
            received=central(at).date(),
            amount=transfer.amount,
            advised=sum(debts.values(), NOTHING),
            unapplied=unapplied,
            unknown_invoices=tuple(unknown),
        )
    )
    consider_cure(ctx, retailer)


def _set_aside(ctx: Context, duns: str, amount: Decimal) -> None:
    standing = standing_of(ctx, duns)
    ctx.records.put(standing.replace(unapplied=standing.unapplied + amount))


def _transfer(ctx: Context, duns: str, trace: str) -> FundsTransfer:
    return ctx.records.get(FundsTransfer, f"{duns}/{trace}") or FundsTransfer(retailer=duns, trace=trace)


@tdsp.on(RetailerRemittance)
def remittance_advice(advice: RetailerRemittance, ctx: Context) -> None:
    if not (same_party(advice.retailer.duns, ctx.sender.duns) and same_party(advice.tdsp.duns, ctx.us.duns)):
        raise RefusedError("The 820_02 must name its sender as the payer and us as the payee.")
    if any(line.amount != cents(line.amount) for line in advice.lines):
        raise RefusedError("The 820_02 remits a fraction of a cent.")
    transfer = _transfer(ctx, ctx.sender.duns, advice.reference.upper())
    if transfer.advised_at:
        raise RefusedError(f"The trace number {transfer.trace} was already used.")
    lines = tuple((line.invoice_number, cents(line.amount)) for line in advice.lines)
    transfer = transfer.replace(advised_at=ctx.received, lines=lines)
    if not advice.total and not transfer.banked_at:  # credits cover it, so no money will come
        transfer = transfer.replace(banked_at=ctx.received)
    _match(ctx, transfer)


@tdsp.on(BankPayment)
def payment_received(command: BankPayment, ctx: Context) -> None:
    transfer = _transfer(ctx, standing_of(ctx, command.duns).duns, command.trace)
    if transfer.banked_at:
        raise RefusedError(f"A payment with the trace number {command.trace} was already received.")
    at, amount = command.received or ctx.received, cents(command.amount)
    if at.astimezone(UTC) > ctx.now.astimezone(UTC):
        raise RefusedError("The bank cannot have received the payment at a time that is still to come.")
    post(ctx, transfer.retailer, "bank payment", amount, "cash", "suspense", command.trace)
    _match(ctx, transfer.replace(banked_at=at, amount=amount))


@tdsp.on(ApplyCash)
def apply_cash(command: ApplyCash, ctx: Context) -> None:
    invoice, amount = latest(ctx, find_invoice(ctx, command.invoice)), cents(command.amount)
    most = standing_of(ctx, invoice.retailer).unapplied if amount > 0 else -invoice.balance
    if not amount or abs(amount) > most:
        raise RefusedError(f"${amount} cannot be moved: there is ${max(most, NOTHING)} to take it from.")
    _set_aside(ctx, invoice.retailer, -amount)
    pay(ctx, invoice, amount, ctx.received, "unapplied")
    consider_cure(ctx, invoice.retailer)
