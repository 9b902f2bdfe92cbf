"""What is owed to a wires company, or by a retailer, by how long it is past due."""

from collections import Counter, defaultdict
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from txset.market.invoice import IssuedInvoice
from txset.market.payable import Payable
from txset.market.standing import Standing
from txset.money import NOTHING
from txset.reports.streaming import streamed
from txset.store import Unit

_DAYS = {"current": 0, "days_1_30": 30, "days_31_60": 60, "days_61_90": 90}
AGES = (*_DAYS, "over_90", "credits")
AMOUNTS = (*AGES, "unapplied", "total", "disputed", "deposit")
MOST_LISTED = 1000  # invoices of one partner and age


class Debt(NamedTuple):
    due: date
    number: str
    esi_id: str
    partner: str
    balance: Decimal
    disputed: Decimal


class Aging:
    """Each partner's balances, and the oldest invoices behind each of them."""

    def __init__(self, on: date) -> None:
        self.on = on
        self._rows: dict[str, dict[str, Any]] = defaultdict(
            lambda: dict.fromkeys(AMOUNTS, NOTHING) | {"standing": "good"}
        )
        self._debts: dict[tuple[str, str], list[Debt]] = defaultdict(list)
        self._counts = Counter[tuple[str, str]]()

    @property
    def rows(self) -> dict[str, dict[str, Any]]:
        return dict(sorted(self._rows.items()))

    def total(self, name: str) -> Decimal:
        return sum((row[name] for row in self._rows.values()), NOTHING)

    def add(self, debt: Debt) -> None:
        late = (self.on - debt.due).days
        age = next((name for name, most in _DAYS.items() if late <= most), "over_90")
        cell, row = (debt.partner, age if debt.balance > 0 else "credits"), self._rows[debt.partner]
        row[cell[1]] += debt.balance
        row["total"] += debt.balance
        row["disputed"] += debt.disputed
        self._counts[cell] += 1
        self._debts[cell].append(debt)
        if len(self._debts[cell]) >= 2 * MOST_LISTED:
            self._debts[cell] = sorted(self._debts[cell])[:MOST_LISTED]

    def add_standing(self, standing: Standing) -> None:
        row = self._rows[standing.duns]
        row["unapplied"] -= standing.unapplied
        row["total"] -= standing.unapplied
        row |= {"deposit": standing.deposit_held, "standing": standing.index().status}

    def oldest(self, partner: str = "", age: str = "") -> tuple[list[Debt], int]:
        """Up to `MOST_LISTED` invoices, and how many there are."""
        cells = [cell for cell in self._counts if partner in ("", cell[0]) and age in ("", cell[1])]
        debts = sorted(debt for cell in cells for debt in self._debts[cell])
        return debts[:MOST_LISTED], sum(self._counts[cell] for cell in cells)


def receivables_by_age(view: Unit, on: date, *, retailer: str | None = None) -> Aging:
    aging = Aging(on)
    for invoice in streamed(view, IssuedInvoice, "open", "delinquent", partner=retailer):
        balance = invoice.balance
        disputed = min(invoice.disputed, max(balance, NOTHING))
        aging.add(Debt(invoice.due, invoice.number, invoice.esi_id, invoice.retailer, balance, disputed))
    for standing in view.records.find(Standing, partner=retailer):
        if standing.unapplied or standing.security or standing.causes:
            aging.add_standing(standing)
    return aging


def payables_by_age(view: Unit, on: date) -> Aging:
    """What is withheld in a dispute is not in the balance."""
    aging = Aging(on)
    for invoice in streamed(view, Payable, "unpaid"):
        due = invoice.falls_due
        aging.add(Debt(due, invoice.number, invoice.esi_id, invoice.tdsp, invoice.balance, invoice.withheld))
    return aging
