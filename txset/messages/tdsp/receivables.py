"""Commands and events of payments, delinquency and disputes."""

import datetime as dt
from decimal import Decimal
from typing import Annotated, ClassVar, Literal

from pydantic import Field

from txset.messages.backoffice import Command, Duns, Event, Moment, Money, Reference
from txset.messages.tdsp.billing import Cost

Amount = Annotated[Money, Field(gt=0)]
InterestKind = Literal["overbilling", "dispute", "deposit"]


class BankPayment(Command):
    """The company's bank has received a retailer's transfer."""

    command: ClassVar[str] = "payment_received"
    duns: Duns
    trace: Reference = Field(description="The trace number, which its 820_02 also has.")
    amount: Amount
    received: Moment | None = Field(None, description="When the bank had it (default: now).")


class ApplyCash(Command):
    """Pay an invoice from the retailer's unapplied cash. A negative amount moves a credit back."""

    command: ClassVar[str] = "apply_cash"
    invoice: Reference
    amount: Money


class SetInterestRate(Command):
    """Supply a year's rate of interest. None is built in."""

    command: ClassVar[str] = "set_interest_rate"
    kind: InterestKind
    year: Annotated[int, Field(ge=2000, le=2199)]
    rate: Annotated[Decimal, Field(ge=0, lt=1, decimal_places=8)] = Field(description="0.0171 for 1.71%.")


class OpenDispute(Command):
    """A retailer's written notice of dispute has arrived."""

    command: ClassVar[str] = "open_dispute"
    invoice: Reference
    duns: Duns = Field(description="The retailer that gave the notice.")
    amount: Amount
    date: dt.date | None = Field(None, description="When the notice was sent (default: today).")
    withholding_agreed: bool = Field(False, description="It need not be paid first (MOU/EC 4.4.3.7).")


class AnswerDispute(Command):
    """The other party has responded in writing to a notice of dispute."""

    command: ClassVar[str] = "answer_dispute"
    invoice: Reference


class ResolveDispute(Command):
    """End a dispute."""

    command: ClassVar[str] = "resolve_dispute"
    invoice: Reference
    credit: Cost = Field(description="How much was improperly invoiced. Zero is for the company.")


class DisputeRejection(Command):
    """The company has given written notice that it disputes the retailer's rejection of an invoice."""

    command: ClassVar[str] = "dispute_rejection"
    invoice: Reference


class ReinstateInvoice(Command):
    """The dispute of a rejection was resolved for the company, so the invoice is owed after all."""

    command: ClassVar[str] = "reinstate_invoice"
    invoice: Reference


class PaymentApplied(Event):
    """A payment and its 820_02 are both in. Look into any difference between `amount` and `advised`."""

    event: ClassVar[str] = "payment_applied"
    retailer: str
    trace: str
    received: dt.date
    amount: Decimal
    advised: Decimal
    unapplied: Decimal
    unknown_invoices: tuple[str, ...]


class DelinquencyNotice(Event):
    """Tell the retailer in writing today that it is in default unless it pays by `pay_by` (4.4.6)."""

    event: ClassVar[str] = "delinquency_notice"
    esi_id: str
    retailer: str
    invoice: str
    balance: Decimal
    late_fee: Decimal
    pay_by: dt.date


class DisputeBarred(Event):
    """The notice came too late, and the invoice is binding (4.4.8)."""

    event: ClassVar[str] = "dispute_barred"
    esi_id: str
    retailer: str
    invoice: str
    limit: dt.date


class DisputeSettled(Event):
    """The adjustments go on the next invoice. Negative interest is the company's to pay."""

    event: ClassVar[str] = "dispute_settled"
    esi_id: str
    retailer: str
    invoice: str
    credit: Decimal
    interest: Decimal
    balance: Decimal
    due: dt.date
