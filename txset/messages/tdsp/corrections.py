"""Commands and events of rejected and corrected usage and invoices."""

import datetime as dt
from decimal import Decimal
from typing import ClassVar

from pydantic import Field

from txset.messages.backoffice import Command, EsiId, Event, Multiplier, Reference
from txset.messages.tdsp.billing import BookName, Day, Readings, Remark, Why


class Correction(Command):
    esi_id: EsiId
    reason: Why
    issue: Remark = Field("", description="One name for all the corrections of one cause (4.4.3).")


class CorrectRead(Correction, Readings):
    """Correct the read of `date`, and rebill what it touches. A value that is left out stands."""

    command: ClassVar[str] = "correct_read"


class Rebill(Correction):
    """Price the periods from `date` again, and rebill those that come out differently."""

    command: ClassVar[str] = "rebill"
    date: Day = Field(description="The first period is the one that ends on or after this day.")
    schedule: BookName | None = Field(None, description="The schedule that this customer should have had.")
    multiplier: Multiplier | None = Field(None, description="The true multiplier of the present meter.")
    current_facts: bool = Field(False, description="Apply today's billing facts to this customer's periods.")
    verified: Remark = Field("", description="A good reason to believe a zero or extreme result.")


class ReissueInvoice(Command):
    """Send a rejected invoice again, under a new number and with a new due date."""

    command: ClassVar[str] = "reissue_invoice"
    invoice: Reference


class ResendUsage(Command):
    """Send a rejected 867_03 again. Its invoice is replaced, since it must name the new usage."""

    command: ClassVar[str] = "resend_usage"
    esi_id: EsiId
    date: Day = Field(description="The last day of the period.")


class WithdrawCharge(Command):
    """Take a discretionary charge off an invoice, which is cancelled and, if anything is left, replaced."""

    command: ClassVar[str] = "withdraw_charge"
    invoice: Reference
    code: Reference = Field(
        description="The charge's code, such as SER072 or LPC001. The first such line goes."
    )
    reason: Why


class InvoiceCancelled(Event):
    """An invoice was cancelled. Pass the reason on to the retailer (4.8.3(5))."""

    event: ClassVar[str] = "invoice_cancelled"
    esi_id: str
    retailer: str
    number: str
    cancel: str
    total: Decimal
    reason: str


class InvoiceVoided(Event):
    """The retailer rejected an invoice, so nothing is due on it. Send `reissue_invoice`."""

    event: ClassVar[str] = "invoice_voided"
    esi_id: str
    retailer: str
    number: str
    by: str = Field(description="824 or 997.")
    reasons: tuple[str, ...]


class RejectionRefused(Event):
    """An 824 had no effect, and the invoice stands."""

    event: ClassVar[str] = "rejection_refused"
    esi_id: str
    retailer: str
    number: str
    why: str


class SentUsageRejected(Event):
    """An 867_03 was rejected. Send `resend_usage` or `correct_read`."""

    event: ClassVar[str] = "sent_usage_rejected"
    esi_id: str
    usage: str
    date: dt.date
    reasons: tuple[str, ...]


class UnderbillingBarred(Event):
    """It is too late to invoice this amount (4.4.3). The usage was sent."""

    event: ClassVar[str] = "underbilling_barred"
    esi_id: str
    start: dt.date
    end: dt.date
    amount: Decimal


class RebillNotice(Event):
    """Tell the retailer today that many of its ESI IDs will be rebilled (4.4.3)."""

    event: ClassVar[str] = "rebill_notice"
    retailer: str
    issue: str
    esi_ids: int
    rebill_at: dt.datetime
