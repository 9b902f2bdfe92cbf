"""The invoices that a retailer receives, disputes and pays."""

import datetime as dt
from decimal import Decimal
from typing import Annotated, ClassVar, Literal

from pydantic import Field

from txset.messages.backoffice import Command, Duns, EsiId, Event, Money, Reference
from txset.messages.base import Model
from txset.messages.retailer.customers import Day, Remark


class InvoiceCommand(Command):
    esi_id: EsiId
    number: Annotated[str, Field(min_length=1, max_length=22)]


class RejectInvoice(InvoiceCommand):
    """Reject an invoice that is not a Valid Invoice, while its window is open (824)."""

    command: ClassVar[str] = "reject_invoice"
    reason: Annotated[str, Field(pattern=r"^[0-9A-Z]{3}$")] = Field(description="An 824 reason code.")
    explanation: Remark


class WithdrawRejection(InvoiceCommand):
    """Withdraw our rejection of an invoice, so that it is audited and paid."""

    command: ClassVar[str] = "reinstate_invoice"


class DisputeInvoice(InvoiceCommand):
    """Dispute an amount that the audit did not, in place of any earlier dispute of the invoice."""

    command: ClassVar[str] = "dispute_invoice"
    amount: Annotated[Money, Field(gt=0)]
    basis: Remark
    withholding_agreed: bool = Field(False, description="It need not be paid first (MOU/EC 4.4.3.7).")


class RecordDisputeAnswer(InvoiceCommand):
    """The wires company answered our notice of dispute in writing."""

    command: ClassVar[str] = "dispute_answered"
    date: Day | None = Field(None, description="The date of the answer; by default, today.")


class EscalateDispute(InvoiceCommand):
    """We began the dispute resolution procedures of section 4.9."""

    command: ClassVar[str] = "dispute_escalated"


class SettleOurDispute(InvoiceCommand):
    """A dispute is resolved."""

    command: ClassVar[str] = "dispute_resolved"
    owed: Annotated[Money, Field(ge=0)] = Field(description="How much of the disputed amount we must pay.")
    date: Day | None = Field(None, description="The date of the resolution; by default, today.")


class RunPayments(Command):
    """Pay what falls due: one payment and one 820_02 for each wires company."""

    command: ClassVar[str] = "payment_run"
    settlement_date: Day | None = Field(None, description="By default, the first banking day from today.")
    due_through: Day | None = Field(None, description="The last due date to pay; by default, settlement.")
    tdsp: Duns | None = Field(None, description="Pay only this wires company.")
    method: Literal["ach", "wire"] = "ach"
    trace: Reference | None = Field(None, description="The trace number, for a run that makes one payment.")


class ResendRemittance(Command):
    """Send a payment's 820_02 again, after the wires company's 997 rejected it."""

    command: ClassVar[str] = "resend_remittance"
    trace: Reference


class RecordFailedPayment(Command):
    """The bank did not make a payment, so its invoices are unpaid again."""

    command: ClassVar[str] = "payment_failed"
    trace: Reference


class InvoiceEvent(Event):
    esi_id: str
    tdsp: str
    number: str


class InvoiceWaiting(InvoiceEvent):
    """An invoice cannot be decided until something else arrives. It will be by `until`."""

    event: ClassVar[str] = "invoice_waiting"
    awaits: Literal["enrollment", "usage", "original", "cancel"]
    until: dt.datetime


class AuditedAmount(Model):
    cause: str
    code: str
    billed: Decimal
    expected: Decimal
    rule: str
    text: str


class InvoiceAccepted(InvoiceEvent):
    """A Valid Invoice. It can be rejected until `reject_by`, and after that only disputed."""

    event: ClassVar[str] = "invoice_accepted"
    total: Decimal = Field(description="Negative for a cancel.")
    expected: Decimal = Field(description="The audit's total, in which what is unverified counts as billed.")
    due: dt.date
    reject_by: dt.datetime
    cancels: str
    findings: tuple[AuditedAmount, ...]
    unverified: tuple[str, ...]


class InvoiceRejected(InvoiceEvent):
    """An 824 was sent, and the invoice will not be paid."""

    event: ClassVar[str] = "invoice_rejected"
    reasons: tuple[str, ...]
    detail: str


class DisputeNotice(InvoiceEvent):
    """Send `notice` to the wires company's designated contact today: it has no transaction (4.4.8)."""

    event: ClassVar[str] = "dispute_notice"
    amount: Decimal
    withheld: Decimal
    findings: tuple[AuditedAmount, ...]
    respond_by: dt.date
    notice: str


class OurDisputeClosed(InvoiceEvent):
    """A dispute was resolved, or its invoice cancelled."""

    event: ClassVar[str] = "dispute_closed"
    outcome: Literal["resolved", "invoice-cancelled", "invoice-rejected"]
    released: Decimal = Field(description="What was withheld and is now to be paid.")
    pay_by: dt.date | None


class PaymentOrdered(Event):
    """Have the bank pay exactly this, with the trace number. An amount of zero needs no payment."""

    event: ClassVar[str] = "payment_ordered"
    tdsp: str
    trace: str
    amount: Decimal
    method: str
    settlement_date: dt.date
    invoices: int
    credit_held: Decimal = Field(description="Credit left for a later run.")


class PaymentRunFinished(Event):
    """What a payment run came to, also when nothing was due."""

    event: ClassVar[str] = "payment_run_finished"
    payments: int
    amount: Decimal
    credit_held: Decimal
