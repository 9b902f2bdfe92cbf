"""What a wires company has invoiced, and what it has earned but not yet invoiced."""

from datetime import date, datetime
from decimal import Decimal
from typing import ClassVar, Literal

from txset.market.record import Index, Record, Value
from txset.money import NOTHING

MONTHLY, FINAL_BILL, LATE_PAYMENT, MISCELLANEOUS = "PR", "FB", "BD", "26"
DELIVERY, PREMISE_LEVEL, BETWEEN_BUSINESSES = "RATE", "ACCOUNT", "B2B"


class BilledLine(Value):
    """A separately stated charge."""

    item: str = DELIVERY
    code: str
    description: str
    quantity: Decimal
    unit: str
    rate: Decimal
    amount: Decimal
    rule: str
    registered: Decimal | None = None
    completed: date | None = None
    order: str = ""
    about: str = ""  # the invoice that a late fee, interest or credit concerns
    summed: bool = True  # False for what is only shown

    @property
    def payable(self) -> Decimal:
        return self.amount if self.summed else NOTHING


class EarnedCharge(Record):
    record_kind: ClassVar[str] = "earned-charge"

    esi_id: str
    number: int
    retailer: str
    service: str
    line: BilledLine
    invoice: str = ""

    def index(self) -> Index:
        status = "invoiced" if self.invoice else "waiting"
        return Index(f"{self.esi_id}/{self.number:05d}", self.esi_id, self.retailer, status)


class LatePart(Value):
    """The part of a debt that missed one due date. Payments fill a debt from its first dollar up."""

    invoice: str
    due: date
    through: Decimal  # the last dollar that was due; the part starts where the one before it ends
    balance: Decimal  # on which the fee was charged
    fee: str = ""


class IssuedInvoice(Record):
    """An 810_02 as it was sent, and what has become of it.

    An original, its cancel and its replacement are one debt. Each points on through `successor`, and
    the last holds the late parts and the payments, whichever number the retailer remitted them under.
    """

    record_kind: ClassVar[str] = "issued-invoice"

    number: str
    esi_id: str
    retailer: str
    kind: str
    purpose: str
    original: str = ""
    usage_reference: str = ""
    period: int = 0
    start: date | None = None
    end: date | None = None
    rate_class: str = ""
    lines: tuple[BilledLine, ...]
    total: Decimal
    issued_at: datetime
    due: date
    state: Literal["live", "cancelled", "rejected", "cancel"] = "live"
    successor: str = ""
    payments: tuple[tuple[date, Decimal], ...] = ()
    applied: tuple[Decimal, ...] = ()  # what is paid of each line
    credited: Decimal = NOTHING  # by the resolution of a dispute
    disputed: Decimal = NOTHING
    pay_first: bool = False  # MOU/EC access tariff 4.4.3.7: what is disputed is due all the same
    delinquent: bool = False
    late_parts: tuple[LatePart, ...] = ()

    def index(self) -> Index:
        status = "delinquent" if self.delinquent else "open" if self.balance else "closed"
        return Index(self.number, self.esi_id, self.retailer, status)

    @property
    def owed(self) -> Decimal:
        return self.total - self.credited if self.state == "live" else NOTHING

    @property
    def paid(self) -> Decimal:
        return sum((amount for _, amount in self.payments), NOTHING)

    @property
    def balance(self) -> Decimal:
        return self.owed - self.paid

    @property
    def withheld(self) -> Decimal:
        """4.4.8: a retailer may withhold what it disputes."""
        return NOTHING if self.pay_first else self.disputed

    @property
    def collectible(self) -> Decimal:
        return max(self.balance - self.withheld, NOTHING)

    @property
    def late_through(self) -> Decimal:
        return max((part.through for part in self.late_parts), default=NOTHING)

    @property
    def arrears(self) -> Decimal:
        """What has missed a due date, under this number or an earlier one, and is still unpaid."""
        if self.kind == LATE_PAYMENT:
            return self.collectible
        return max(min(self.late_through, self.total - self.credited - self.withheld) - self.paid, NOTHING)


class RebillIssue(Record):
    """How many of a retailer's ESI IDs are rebilled for one cause (4.4.3)."""

    record_kind: ClassVar[str] = "rebill-issue"

    retailer: str
    issue: str
    esi_ids: int = 0
    not_before: datetime | None = None  # set by the notice

    def index(self) -> Index:
        return Index(f"{self.retailer}/{self.issue}", partner=self.retailer)


class OrderedCorrection(Record):
    """A correction as the back office gave it, kept so that it can wait for its notice."""

    record_kind: ClassVar[str] = "ordered-correction"

    esi_id: str
    number: int
    issue: str
    retailers: tuple[str, ...]
    command: str
    body: str

    def index(self) -> Index:
        return Index(f"{self.esi_id}/{self.number}", self.esi_id)
