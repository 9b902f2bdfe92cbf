"""The invoices that a retailer has received, its disputes of them, and its payments."""

from datetime import date, datetime
from decimal import Decimal
from typing import ClassVar, Literal

from txset.market.record import Index, Record, Value
from txset.money import NOTHING


class Objection(Value):
    """A reason to reject, with its 824 code."""

    code: str
    text: str


class OurDispute(Value):
    amount: Decimal
    noticed: date
    status: Literal["open", "answered", "escalated", "resolved"] = "open"


class PaidPart(Value):
    trace: str
    settled: date
    amount: Decimal


class Payable(Record):
    """An 810_02. A cancel has the total of its original, and so a negative `amount`."""

    record_kind: ClassVar[str] = "payable"

    esi_id: str
    tdsp: str
    number: str
    status: Literal["waiting", "accepted", "rejected"] = "waiting"
    is_cancel: bool = False
    is_rebill: bool = False
    original: str = ""
    usage_reference: str = ""
    start: date | None = None  # only an invoice for delivery has a period
    end: date | None = None
    total: Decimal
    issued: date
    due: date
    received: datetime
    document: str = ""  # the message in JSON, kept until it is paid and matched
    unmatched: bool = False  # accepted without its usage, and so audited again if that comes
    faults: tuple[Objection, ...] = ()  # why it is not valid TX SET
    awaits: str = ""
    unrejectable: bool = False  # 4.4.1: our enrollment went unanswered
    advice: str = ""  # the reference of our 824
    orders_billed: tuple[str, ...] = ()
    bills_delivery: bool = False  # whatever kind of invoice it says that it is
    services_billed: tuple[str, ...] = ()
    late_fees_for: tuple[str, ...] = ()
    dispute: OurDispute | None = None
    withheld: Decimal = NOTHING
    pay_by: date | None = None  # the new due date after a dispute
    payments: tuple[PaidPart, ...] = ()

    @property
    def amount(self) -> Decimal:
        return -self.total if self.is_cancel else self.total

    @property
    def falls_due(self) -> date:
        """4.4.8: a resolved dispute gives a later date, but never an earlier one."""
        return max(self.due, self.pay_by or self.due)

    @property
    def paid(self) -> Decimal:
        return sum((part.amount for part in self.payments), NOTHING)

    @property
    def balance(self) -> Decimal:
        """What is still to be remitted. It is negative for a credit."""
        return self.amount - self.withheld - self.paid if self.status == "accepted" else NOTHING

    def index(self) -> Index:
        status = self.status if self.status != "accepted" else "unpaid" if self.balance else "settled"
        return Index(payable_key(self.esi_id, self.tdsp, self.number), self.esi_id, self.tdsp, status)


def payable_key(esi_id: str, tdsp: str, number: str) -> str:
    return f"{esi_id}/{tdsp}/{number}"


class PaidInvoice(Value):
    esi_id: str
    invoice_number: str
    usage_reference: str
    amount: Decimal


class SentPayment(Record):
    """One bank payment and its 820_02."""

    record_kind: ClassVar[str] = "sent-payment"

    trace: str
    tdsp: str
    method: str
    settlement_date: date
    lines: tuple[PaidInvoice, ...]
    status: Literal["ordered", "failed"] = "ordered"

    def index(self) -> Index:
        return Index(self.trace, partner=self.tdsp, status=self.status)
