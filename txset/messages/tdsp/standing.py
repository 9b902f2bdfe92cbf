"""Commands and events of default and deposits."""

from datetime import date
from decimal import Decimal
from typing import Annotated, ClassVar, Literal

from pydantic import Field

from txset.messages.backoffice import Command, Duns, Event, Money


class SetDefault(Command):
    """Put a retailer in default, or take it out, on the company's own word."""

    command: ClassVar[str] = "set_default"
    duns: Duns
    in_default: bool


class DefaultNoticeSent(Command):
    """The retailer has received notice of a breach other than non-payment, which it has time to cure."""

    command: ClassVar[str] = "default_notice_sent"
    duns: Duns


class AgreeDeposit(Command):
    """Fix the deposit at the amount agreed with the retailer."""

    command: ClassVar[str] = "agree_deposit"
    duns: Duns
    amount: Annotated[Money, Field(ge=0)]


class DepositReceived(Command):
    """The retailer has given security."""

    command: ClassVar[str] = "deposit_received"
    duns: Duns
    amount: Annotated[Money, Field(gt=0)]
    form: Literal["cash", "surety-bond", "letter-of-credit", "affiliate-guaranty"] = "cash"


class ApplyDeposit(Command):
    """Pay a defaulting retailer's delinquent invoices from its cash deposit, the oldest first."""

    command: ClassVar[str] = "apply_deposit"
    duns: Duns


class RefundDeposit(Command):
    """Return the deposit with its interest, less what is delinquent."""

    command: ClassVar[str] = "refund_deposit"
    duns: Duns


class PayExcessInterest(Command):
    """At a quarter's review, pay out the interest that lifts a deposit above what is required."""

    command: ClassVar[str] = "pay_deposit_interest"
    duns: Duns


class DepositInterestPaid(Event):
    """Pay the retailer `amount`. The rest of what has `accrued` stays with the deposit."""

    event: ClassVar[str] = "deposit_interest_paid"
    retailer: str
    amount: Decimal
    accrued: Decimal


class RetailerDefaulted(Event):
    """The retailer is in default, and can enroll nobody until it cures."""

    event: ClassVar[str] = "retailer_defaulted"
    retailer: str
    cause: str
    deposit_required: Decimal


class DefaultCured(Event):
    """The retailer has paid what was past due and has given its deposit."""

    event: ClassVar[str] = "default_cured"
    retailer: str


class DepositReviewed(Event):
    """The deposit that is required has changed. At zero, send `refund_deposit`."""

    event: ClassVar[str] = "deposit_reviewed"
    retailer: str
    required: Decimal
    held: Decimal


class DepositRefunded(Event):
    """Pay the retailer `amount`, and release its other security."""

    event: ClassVar[str] = "deposit_refunded"
    retailer: str
    amount: Decimal
    interest: Decimal
    day: date
