"""Postings to the ledger, and interest."""

from datetime import date
from decimal import Decimal

from txset.engine import Context, RefusedError
from txset.market.invoice import IssuedInvoice
from txset.market.ledger import Account, InterestRate, LedgerEntry
from txset.messages.tdsp.receivables import InterestKind, SetInterestRate
from txset.money import NOTHING
from txset.tariff import cents, compound_interest
from txset.tariff.money import simple_interest

from . import tdsp


def post(
    ctx: Context, retailer: str, what: str, amount: Decimal, debit: Account, credit: Account, reference: str
) -> None:
    if amount < 0:
        debit, credit = credit, debit
    if amount:
        entry = LedgerEntry(
            number=ctx.next_number("ledger"),
            day=ctx.today,
            retailer=retailer,
            what=what,
            debit=debit,
            credit=credit,
            amount=cents(abs(amount)),
            reference=reference,
        )
        ctx.records.put(entry)


@tdsp.on(SetInterestRate)
def set_interest_rate(command: SetInterestRate, ctx: Context) -> None:
    ctx.records.put(InterestRate(kind=command.kind, year=command.year, rate=command.rate))


def interest(ctx: Context, kind: InterestKind, amount: Decimal, since: date) -> Decimal:
    """To today."""
    if not amount or since >= ctx.today:
        return NOTHING
    rates = {}
    for year in range(since.year, ctx.today.year + 1):
        if (given := ctx.records.get(InterestRate, f"{kind}/{year}")) is None:
            raise RefusedError(f"Interest is due: send set_interest_rate with kind {kind} and year {year}.")
        rates[year] = given.rate
    accrue = compound_interest if ctx.tariff.allows("interest-compounds", ctx.today) else simple_interest
    return accrue(amount, rates, since, ctx.today)


def interest_on_overpayment(
    ctx: Context, kind: InterestKind, invoice: IssuedInvoice, rightly_owed: Decimal
) -> Decimal:
    """On each dollar that was invoiced and paid beyond what was owed, from the day on which it came."""
    by_day: dict[date, Decimal] = {}
    for day, amount in invoice.payments:
        by_day[day] = by_day.get(day, NOTHING) + amount
    # Going back in time, `kept` is how much the company has held ever since.
    total, paid = NOTHING, invoice.paid
    kept = min(paid, invoice.owed)
    for day in sorted(by_day, reverse=True):
        paid -= by_day[day]
        below = max(min(kept, paid), rightly_owed)
        if kept > below:
            total += interest(ctx, kind, kept - below, day)
            kept = below
    return total
