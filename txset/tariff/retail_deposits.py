"""A customer's deposit (16 TAC §25.478): how much, in what parts, and at what interest."""

from datetime import date
from decimal import ROUND_DOWN, Decimal

from txset.money import CENT, NOTHING, cents
from txset.tariff.errors import TariffError
from txset.tariff.schema import in_force
from txset.tariff.tariff import Tariff
from txset.tariff.timelines import Due

INTEREST = "customer-deposit-interest"


def residential_cap(tariff: Tariff, day: date, annual: Decimal, next_two_months: Decimal) -> Decimal:
    """(e)(1): the most that all of a customer's deposits may come to, so it is rounded down."""
    share = tariff.figure("customer-deposit-annual-share", day).value
    return max(annual * share, next_two_months).quantize(CENT, ROUND_DOWN)


def installments(
    tariff: Tariff, day: date, amount: Decimal, rate_reduction: bool
) -> list[tuple[Decimal, Due]]:
    first = tariff.due("customer-deposit", day)
    if not rate_reduction or amount <= tariff.figure("customer-deposit-installments-over", day).value:
        return [(amount, first)]
    half = (amount / 2).quantize(CENT, ROUND_DOWN)
    return [(half, first), (amount - half, tariff.due("customer-deposit-second", day))]


def interest(tariff: Tariff, amount: Decimal, deposited: date, until: date) -> Decimal:
    """(f): simple interest by the day, at each year's rate. The last day earns none."""
    if (until - deposited).days <= tariff.figure("customer-deposit-interest-free-days", until).value:
        return NOTHING
    earned = Decimal(0)
    for year in range(deposited.year, until.year + 1):
        first, following = date(year, 1, 1), date(year + 1, 1, 1)
        start, end = max(deposited, first), min(until, following)
        if start == end:
            continue
        if (rate := in_force(tariff.book.figures[INTEREST], start)) is None:
            raise TariffError(f"the book has no rate of interest on deposits for {year}: add {INTEREST}")
        if not 0 <= rate.value < 1:
            raise TariffError(f"{INTEREST}: {rate.value} is not a yearly rate; write 1.36% as 0.0136")
        earned += amount * rate.value * (end - start).days / (following - first).days
    return cents(earned)
