"""Dollars and cents."""

from decimal import ROUND_HALF_UP, Decimal

CENT = Decimal("0.01")
NOTHING = Decimal("0.00")


def cents(amount: Decimal) -> Decimal:
    """The amount to the cent. A half goes away from zero, so that a credit mirrors its charge."""
    return amount.quantize(CENT, ROUND_HALF_UP) or NOTHING  # never -0.00
