"""A prepaid customer's account (16 TAC §25.498)."""

from datetime import date, datetime
from decimal import Decimal
from typing import ClassVar

from txset.market.record import Index, Record, Value
from txset.money import NOTHING


class PrepaidPrice(Value):
    start: date
    energy: Decimal
    delivery: Decimal | None  # the estimate per kWh, where the wires company's charges are passed through
    daily: Decimal
    tax: Decimal


class PrepaidUse(Value):
    """A day as the back office gave it, or a period of an 867. It runs to the beginning of `end`."""

    start: date
    end: date
    kwh: Decimal
    reference: str = ""  # of the 867
    withdrawn: bool = False  # it stays charged until its replacement comes


class PassedInvoice(Value):
    number: str
    amount: Decimal
    start: date | None  # none for an invoice that is only for services
    usage: str


class PrepaidCredit(Value):
    """A payment, or an agency's pledge."""

    reference: str
    amount: Decimal
    to_plan: Decimal = NOTHING
    agency: str = ""
    unpaid: Decimal = NOTHING  # of a pledge
    reversed: bool = False


class PaymentPlan(Value):
    remaining: Decimal
    share: Decimal = Decimal(0)  # of each payment
    installment: Decimal = NOTHING
    installments_left: int = 0
    began: date
    months: int = 0  # that have been taken
    switch_hold: bool
    broken: datetime | None = None  # when the customer was told so


class PrepaidAccount(Record):
    record_kind: ClassVar[str] = "prepaid-account"

    esi_id: str
    number: int  # one customer after another
    residential: bool
    county: str
    start: date
    started: bool  # whether `start` is known to be a day of our service
    end: date | None = None
    connection_balance: Decimal
    disconnection_balance: Decimal
    prices: tuple[PrepaidPrice, ...]
    balance: Decimal = NOTHING
    charged: Decimal = NOTHING  # for `use` and `invoices`, so far
    use: tuple[PrepaidUse, ...] = ()
    invoices: tuple[PassedInvoice, ...] = ()
    credits: tuple[PrepaidCredit, ...] = ()
    debt: Decimal = NOTHING  # noticed, and not yet taken
    plan: PaymentPlan | None = None
    paid_plan: PaymentPlan | None = None  # the last that was satisfied, in case a payment is reversed
    fell: datetime | None = None  # when the balance last went below the disconnection balance
    cut_for_plan: bool = False  # a broken plan was the only ground of the last disconnect
    warning_asked: date | None = None
    warned: datetime | None = None
    by_reversal: bool = False  # a reversed payment took it below the disconnection balance
    not_before: date | None = None  # after a disconnect that failed
    barred: str = ""  # why it is not disconnected, as last told
    paused: bool = False  # after downtime, for the inputs to catch up
    protected: bool = False  # as last told
    postpaid: bool = False  # it ended by a move to postpaid service
    final: str = ""  # the reference of the final usage
    refundable: Decimal = NOTHING
    on_request: Decimal = NOTHING

    @property
    def deferred(self) -> Decimal:
        return self.plan.remaining if self.plan else NOTHING

    def index(self) -> Index:
        status = "ended" if self.end else "low" if self.is_low else "open"
        return Index(f"{self.esi_id}/{self.number:04d}", self.esi_id, status=status)

    @property
    def is_low(self) -> bool:
        """Whether anything in the account is a ground for disconnection."""
        return self.balance < self.disconnection_balance or bool(self.plan and self.plan.broken)


class PaymentOutage(Record):
    """There is one: the time during which prepaid customers cannot pay."""

    record_kind: ClassVar[str] = "payment-outage"
    KEY: ClassVar[str] = "payments"

    unavailable: bool = False

    def index(self) -> Index:
        return Index(self.KEY)
