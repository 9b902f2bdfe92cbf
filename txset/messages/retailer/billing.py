"""Events about the usage and the invoices that a retailer receives."""

from datetime import date, datetime
from decimal import Decimal
from typing import ClassVar

from txset.messages.backoffice import Event


class UsageReceived(Event):
    event: ClassVar[str] = "usage_received"
    esi_id: str
    reference: str
    purpose: str
    final: bool
    start: date | None
    end: date | None
    kwh: Decimal


class InvoiceAccepted(Event):
    """A Valid Invoice. It can be rejected until `reject_by`, and after that only disputed."""

    event: ClassVar[str] = "invoice_accepted"
    esi_id: str
    tdsp: str
    number: str
    total: Decimal
    due: date | None
    reject_by: datetime


class InvoiceRejected(Event):
    event: ClassVar[str] = "invoice_rejected"
    esi_id: str
    tdsp: str
    number: str
    reasons: tuple[str, ...]
