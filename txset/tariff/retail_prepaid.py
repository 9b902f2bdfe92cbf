"""The arithmetic of a prepaid account (16 TAC §25.498)."""

from collections.abc import Iterable
from decimal import ROUND_DOWN, Decimal

from txset.money import NOTHING

_TENTH = Decimal("0.1")


def days_left(balance: Decimal, disconnection_balance: Decimal, daily_cost: Decimal) -> Decimal | None:
    """(c)(7)(A): None while there is no usage to go by."""
    if balance <= disconnection_balance:
        return Decimal(0)
    return (
        ((balance - disconnection_balance) / daily_cost).quantize(_TENTH, ROUND_DOWN) if daily_cost else None
    )


def unexpended(balance: Decimal, latest_first: Iterable[tuple[str, Decimal]]) -> dict[str, Decimal]:
    """(c)(7)(G): whose money is left, by agency or "" for the customer. The oldest is spent first."""
    left, shares = max(balance, NOTHING), {"": NOTHING}
    for payer, amount in latest_first:
        if share := min(amount, left):
            shares[payer] = shares.get(payer, NOTHING) + share
            left -= share
    shares[""] += left
    return shares
