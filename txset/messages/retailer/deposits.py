"""The deposits that a retailer holds for its customers (16 TAC §25.478)."""

import datetime as dt
from decimal import Decimal
from typing import Annotated, ClassVar, Literal

from pydantic import Field

from txset.messages.backoffice import Command, EsiId, Event, Measure, Money, Reference
from txset.messages.base import Model
from txset.messages.retailer.customers import Day
from txset.messages.retailer.polr import Amount

Dollars = Annotated[Money, Field(ge=0, lt=10**9)]


class DepositCommand(Command):
    esi_id: EsiId
    account: Reference | None = Field(None, description="Tells apart two customers at one premise.")
    customer_class: Literal["residential", "non-residential", "government"] | None = Field(
        None, description="By default, as given before, or residential."
    )


class AskCustomerDeposit(DepositCommand):
    """Check a deposit against the rule, and start its clock. One that is not allowed is refused."""

    command: ClassVar[str] = "request_deposit"
    amount: Amount | None = Field(None, description="By default, all that the cap allows.")
    standing: Literal["applicant", "new", "existing"] | None = Field(
        None, description="`new` is an applicant whose service has begun. By default, by whether we serve it."
    )
    satisfactory_credit: bool = Field(False, description="The applicant has shown satisfactory credit.")
    rate_reduction: bool = Field(False, description="The customer qualifies for the rate reduction program.")
    estimated_annual: Amount | None = Field(None, description="By default, from the bills on record.")
    next_two_months: Dollars = Field(Decimal(0), description="The estimated billings.")
    estimated_price: Measure | None = Field(None, description="POLR: the expected real-time price, in $/MWh.")
    estimated_non_bypassable: Dollars = Field(Decimal(0), description="POLR: a month's.")
    estimated_kwh: Measure | None = Field(None, description="POLR: a month's, where there is no history.")
    estimated_kw: Measure | None = Field(None, description="POLR: with estimated_kwh.")


class RecordCustomerDeposit(DepositCommand):
    """The customer paid a deposit or a part of one. It also loads a deposit that is already held."""

    command: ClassVar[str] = "customer_deposit_received"
    amount: Amount
    date: Day | None = Field(None, description="By default, today.")
    estimated_annual: Amount | None = Field(None, description="The original estimate, if never given.")


class RecordCustomerBill(DepositCommand):
    """A customer's bill was paid, or became late. One for the same date takes its place."""

    command: ClassVar[str] = "customer_bill"
    date: Day = Field(description="The date of the bill.")
    amount: Dollars
    late: bool


class RecordCustomerNotice(DepositCommand):
    """We issued a notice of disconnection or termination, or disconnected for non-payment."""

    command: ClassVar[str] = "customer_notice"
    date: Day | None = Field(None, description="By default, today.")
    disconnected: bool = False


class PayDepositInterest(DepositCommand):
    """The customer asked for the interest, which they may once a year."""

    command: ClassVar[str] = "pay_deposit_interest"


class RefundCustomerDeposit(DepositCommand):
    """Return a deposit with its interest, credit it to the bill, or pass it to the new retailer."""

    command: ClassVar[str] = "refund_customer_deposit"
    owed: Dollars = Field(Decimal(0), description="What the customer still owes, which is kept.")
    date: Day | None = Field(None, description="By default, today.")


class DepositEvent(Event):
    esi_id: str
    account: str


class DepositPayment(Model):
    amount: Decimal
    due: dt.date


class CustomerDepositRequested(DepositEvent):
    """Send the customer the written request today."""

    event: ClassVar[str] = "deposit_requested"
    amount: Decimal
    cap: Decimal | None
    payments: tuple[DepositPayment, ...]


class CustomerDepositHeld(DepositEvent):
    """Give the customer a receipt."""

    event: ClassVar[str] = "deposit_held"
    held: Decimal
    outstanding: Decimal
    excess: Decimal = Field(description="What was paid beyond the request.")


class CustomerDepositOverdue(DepositEvent):
    """A deposit was not paid in time. Disconnection needs a written notice too."""

    event: ClassVar[str] = "deposit_overdue"
    outstanding: Decimal


class CustomerRefundDue(DepositEvent):
    """The deposit must be returned: answer with `refund_customer_deposit`."""

    event: ClassVar[str] = "deposit_refund_due"
    cause: Literal["paid-on-time", "service-ended", "not-established", "prepaid"]
    held: Decimal
    due: dt.date


class CustomerDepositPaid(DepositEvent):
    """Pay or credit the customer `amount`: the principal and the interest, less what was kept."""

    event: ClassVar[str] = "deposit_paid_out"
    principal: Decimal
    interest: Decimal | None = Field(description="Empty while the book lacks a rate: it is still owed.")
    kept: Decimal
    amount: Decimal
