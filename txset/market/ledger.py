"""The wires company's ledger, and the money on its way into it."""

from datetime import date, datetime
from decimal import Decimal
from typing import ClassVar, Literal

from txset.market.record import Index, Record
from txset.money import NOTHING

# `suspense` is money that awaits its 820_02; `unapplied` is money that its 820_02 did not account for.
Account = Literal["receivable", "revenue", "cash", "suspense", "unapplied", "deposits", "interest"]


class LedgerEntry(Record):
    """A positive amount from one account to another. It is written once; a mistake gets a reversing entry."""

    record_kind: ClassVar[str] = "ledger-entry"

    number: int
    day: date
    retailer: str
    what: str
    debit: Account
    credit: Account
    amount: Decimal
    reference: str = ""

    def index(self) -> Index:
        return Index(f"{self.number:012d}", partner=self.retailer)


class FundsTransfer(Record):
    """A bank payment and its 820_02, which share a trace number. It counts once both are in (4.4.5)."""

    record_kind: ClassVar[str] = "funds-transfer"

    retailer: str
    trace: str
    advised_at: datetime | None = None
    lines: tuple[tuple[str, Decimal], ...] = ()  # invoice numbers and amounts
    banked_at: datetime | None = None
    amount: Decimal = NOTHING

    def index(self) -> Index:
        status = "matched" if self.advised_at and self.banked_at else "waiting"
        return Index(f"{self.retailer}/{self.trace}", partner=self.retailer, status=status)


class InterestRate(Record):
    record_kind: ClassVar[str] = "interest-rate"

    kind: str
    year: int
    rate: Decimal

    def index(self) -> Index:
        return Index(f"{self.kind}/{self.year}")
