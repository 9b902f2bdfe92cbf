"""Who bills a municipal utility's or co-operative's customer, and what the utility collects (MOU/EC 4.4)."""

from datetime import date, datetime
from decimal import Decimal
from typing import ClassVar, Literal

from txset.market.invoice import DELIVERY, BilledLine
from txset.market.partner import BillingOption
from txset.market.payable import Objection
from txset.market.record import Index, Record, Value
from txset.money import NOTHING

# How an enrollment names each option
BILLERS: dict[BillingOption, str] = {"retailer": "ESP", "separate": "DUAL", "utility": "LDC"}


class Election(Value):
    """A customer's choice. It belongs to the service that `order` begins, or that began on `since`."""

    billing: BillingOption
    retailer: str
    order: str = ""
    since: date | None = None
    membership_id: str = ""


class BillingElections(Record):
    record_kind: ClassVar[str] = "billing-elections"

    esi_id: str
    elections: tuple[Election, ...] = ()

    def index(self) -> Index:
        return Index(self.esi_id, self.esi_id)


class UtilityBill(Record):
    """The utility's own bill to a customer. While it is `waiting`, the retailer's pre-bill may come."""

    record_kind: ClassVar[str] = "utility-bill"

    esi_id: str
    number: str
    customer: date  # the day on which the customer moved in
    retailer: str
    billing: BillingOption
    period: int
    usage_reference: str
    start: date
    end: date
    lines: tuple[BilledLine, ...]
    window: datetime | None = None
    state: Literal["waiting", "issued", "cancelled"] = "waiting"

    def index(self) -> Index:
        return Index(f"{self.esi_id}/{self.number}", self.esi_id, self.retailer, self.state)

    @property
    def charges(self) -> Decimal:
        return sum((line.payable for line in self.lines), NOTHING)

    @property
    def services(self) -> tuple[BilledLine, ...]:
        return tuple(line for line in self.lines if line.item != DELIVERY)


class MemberAccount(Record):
    """What one customer owes the utility itself, and has paid beyond all that is billed."""

    record_kind: ClassVar[str] = "member-account"

    esi_id: str
    customer: date
    owed: Decimal = NOTHING
    credit: Decimal = NOTHING

    def index(self) -> Index:
        return Index(f"{self.esi_id}/{self.customer}", self.esi_id)


class ReceivedPreBill(Record):
    """An 810_03 at the utility, and the retailer's share of what the customer has paid towards it."""

    record_kind: ClassVar[str] = "received-pre-bill"

    esi_id: str
    retailer: str
    number: str
    cancels: str = ""
    is_rebill: bool = False
    usage_reference: str = ""
    account_number: str = ""
    start: date | None = None
    end: date | None = None
    period: int = 0
    lines: tuple[tuple[str, str, Decimal], ...] = ()  # codes, descriptions and amounts, until it is decided
    faults: tuple[Objection, ...] = ()  # why it is not valid TX SET
    total: Decimal
    received: datetime
    status: Literal["waiting", "rejected", "valid", "billed", "cancelled", "applied"] = "waiting"
    customer: date | None = None
    due: date | None = None  # of the bill that it is on
    fee: Decimal = NOTHING
    fee_kept: Decimal = NOTHING
    share: Decimal = NOTHING  # collected for the retailer
    remitted: Decimal = NOTHING
    fee_reported: Decimal = NOTHING

    @property
    def unpaid(self) -> Decimal:
        return self.total - self.fee_kept - self.share if self.status == "billed" else NOTHING

    @property
    def to_remit(self) -> Decimal:
        """Negative where more was remitted than is now the retailer's."""
        return self.share - self.remitted

    def index(self) -> Index:
        status = "collected" if self.to_remit or self.fee_kept != self.fee_reported else self.status
        return Index(
            pre_bill_key(self.esi_id, self.retailer, self.number), self.esi_id, self.retailer, status
        )


def pre_bill_key(esi_id: str, partner: str, number: str) -> str:
    return f"{esi_id}/{partner}/{number}"


class SentPreBill(Record):
    """An 810_03 at the retailer."""

    record_kind: ClassVar[str] = "sent-pre-bill"

    esi_id: str
    tdsp: str
    number: str
    cancels: str = ""
    usage_reference: str
    total: Decimal
    sent_at: datetime
    document: str  # the message in JSON, which a cancel repeats
    status: Literal["sent", "rejected", "missed-window", "cancelled", "resent"] = "sent"
    remitted: Decimal = NOTHING
    fee: Decimal = NOTHING

    def index(self) -> Index:
        return Index(pre_bill_key(self.esi_id, self.tdsp, self.number), self.esi_id, self.tdsp, self.status)


class CollectedLine(Value):
    esi_id: str
    invoice_number: str
    amount: Decimal
    fee: Decimal
    billed: Decimal | None = None


class CollectionTransfer(Record):
    """A utility's payment to a retailer and its 820_03, which share a trace number."""

    record_kind: ClassVar[str] = "collection-transfer"

    partner: str
    trace: str
    lines: tuple[CollectedLine, ...] = ()  # once it is matched, only what the bank has not received
    advised_at: datetime | None = None
    banked_at: datetime | None = None
    amount: Decimal = NOTHING
    document: str = ""  # at the utility, the 820_03 in JSON

    def index(self) -> Index:
        return Index(f"{self.partner}/{self.trace}", partner=self.partner)
