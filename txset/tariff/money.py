"""Shares and interest, worked so that no cent is made or lost."""

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from math import floor

from txset.money import CENT, NOTHING, cents
from txset.tariff.calendars import add_months
from txset.tariff.errors import TariffError


def pro_rata(amount: Decimal, weights: Sequence[Decimal]) -> list[Decimal]:
    """The amount in shares proportional to the weights (4.4.7), adding up to it exactly.

    The odd cents go to the largest remainders, the earliest first. A weight may be negative, as a credit is.
    """
    if amount != cents(amount):
        raise TariffError(f"{amount} is not a whole number of cents")
    if amount < 0:
        return [cents(-share) for share in pro_rata(-amount, weights)]
    if not amount:
        return [NOTHING] * len(weights)
    total = sum(map(Fraction, weights))
    if not total:
        raise TariffError(f"cannot spread {amount} over charges that add up to nothing")
    exact = [Fraction(amount) * 100 * Fraction(weight) / total for weight in weights]
    shares = [floor(share) for share in exact]
    by_remainder = sorted(range(len(shares)), key=lambda index: shares[index] - exact[index])
    for index in by_remainder[: int(amount * 100) - sum(shares)]:
        shares[index] += 1
    return [share * CENT for share in shares]


def _rate_for(annual_rate: Decimal | Mapping[int, Decimal], year: int) -> Decimal:
    rate = annual_rate.get(year) if isinstance(annual_rate, Mapping) else annual_rate
    if rate is None:
        raise TariffError(f"no interest rate is given for {year}")
    if not 0 <= rate < 1:
        raise TariffError(f"{rate} is not a yearly interest rate; write 1.71% as 0.0171")
    return rate


def simple_interest(
    principal: Decimal, annual_rate: Decimal | Mapping[int, Decimal], start: date, end: date
) -> Decimal:
    """Each day earns 1/365 of its year's rate. Only the result is rounded."""
    if end < start:
        raise TariffError(f"interest cannot run from {start} back to {end}")
    earned = NOTHING
    while start < end:
        until = min(end, date(start.year + 1, 1, 1))
        earned += principal * _rate_for(annual_rate, start.year) * (until - start).days
        start = until
    return cents(earned / 365)


def compound_interest(
    principal: Decimal, annual_rate: Decimal | Mapping[int, Decimal], start: date, end: date
) -> Decimal:
    """Interest compounded monthly (4.4.3), at one yearly rate such as 0.0171, or at a rate for each year.

    A month runs from one anniversary of `start` to the next, at the rate of the year in which it begins.
    The last, part month earns by the day. Only the result is rounded.
    """
    if end < start:
        raise TariffError(f"interest cannot run from {start} back to {end}")
    balance, months, begins = principal, 0, start
    while begins < end:
        rate = _rate_for(annual_rate, begins.year)
        months += 1
        ends = add_months(start, months)
        balance += balance * rate * (min(ends, end) - begins).days / (12 * (ends - begins).days)
        begins = ends
    return cents(balance - principal)
