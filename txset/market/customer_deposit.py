"""A retailer's record of a customer's deposit, and of the conduct on which it depends (16 TAC §25.478)."""

from datetime import date
from decimal import Decimal
from typing import ClassVar, Literal

from txset.market.record import Index, Record, Value
from txset.money import NOTHING

CustomerClass = Literal["residential", "non-residential", "government"]


class DepositPart(Value):
    amount: Decimal
    received: date
    interest_paid: Decimal = NOTHING


class DepositInstallment(Value):
    subject: str  # of its deadline
    held: Decimal  # what must be held by then, in all


class CustomerBilling(Value):
    day: date
    amount: Decimal
    late: bool


class CustomerDeposit(Record):
    record_kind: ClassVar[str] = "customer-deposit"

    esi_id: str
    account: str = ""
    customer_class: CustomerClass = "residential"
    served_from: date | None = None  # none while the customer is an applicant
    left: bool = False
    estimated_annual: Decimal | None = None  # the original estimate
    estimated_kwh: Decimal | None = None  # a month's, behind a POLR deposit
    required: Decimal = NOTHING
    requested: date | None = None
    installments: tuple[DepositInstallment, ...] = ()  # those not yet paid
    parts: tuple[DepositPart, ...] = ()
    interest_paid_on: date | None = None
    billings: tuple[CustomerBilling, ...] = ()
    noticed: date | None = None
    disconnected: date | None = None
    refund_due: bool = False

    @property
    def held(self) -> Decimal:
        return sum((part.amount for part in self.parts), NOTHING)

    def index(self) -> Index:
        status = "refund-due" if self.refund_due else "held" if self.parts else ""
        return Index(f"{self.esi_id}/{self.account}", self.esi_id, status=status)


class RefundedPrincipal(Value):
    parts: tuple[DepositPart, ...]
    day: date
    owed: Decimal  # by the customer, beyond what was kept of the principal


class DepositInterestOwed(Record):
    """Refunds whose interest waits for a rate. It outlives the customer's own record."""

    record_kind: ClassVar[str] = "deposit-interest-owed"

    esi_id: str
    account: str
    refunds: tuple[RefundedPrincipal, ...] = ()

    def index(self) -> Index:
        return Index(f"{self.esi_id}/{self.account}", self.esi_id, status="owed" if self.refunds else "")
