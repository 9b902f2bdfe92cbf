"""A retailer's credit standing with the wires company (4.5, 4.6)."""

from datetime import date
from decimal import Decimal
from typing import ClassVar, Literal

from txset.market.record import Index, Record, Total, Value
from txset.money import NOTHING


class Security(Value):
    day: date
    amount: Decimal
    form: str


class Standing(Record):
    record_kind: ClassVar[str] = "standing"

    duns: str
    causes: tuple[Literal["payment", "obligation"], ...] = ()  # of the default; none in good standing
    deposit_required: Decimal = NOTHING
    deposit_agreed: bool = False  # an agreed amount stands in place of the estimate
    security: tuple[Security, ...] = ()
    interest_paid: Decimal = NOTHING  # of what the cash on deposit has earned
    unapplied: Decimal = NOTHING  # money received that names no invoice of this retailer's

    def index(self) -> Index:
        return Index(self.duns, partner=self.duns, status="default" if self.causes else "good")

    @property
    def deposit_held(self) -> Decimal:
        return sum((each.amount for each in self.security), NOTHING)


class MonthlyBilling(Total):
    """A retailer's delivery charges for the periods that end in one month, from which a deposit is sized."""

    record_kind: ClassVar[str] = "monthly-billing"

    key: str

    def index(self) -> Index:
        return Index(self.key)


def month_key(duns: str, day: date) -> str:
    return f"{duns}/{day.year}-{day.month:02d}"
