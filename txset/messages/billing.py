"""The 810s, the 820s and the 824: invoices, remittances and their rejects."""

from datetime import date
from decimal import Decimal
from typing import Any, ClassVar, Self

from txset.messages.base import NOBODY, AboutPremise, Business, Model, Party
from txset.messages.usage import ORIGINAL
from txset.money import NOTHING

CHARGED, SHOWN_ONLY = "C", "N"  # what is only shown is not summed
LATE_PAYMENT_CHARGE = "LPC001"
WHOLE_TRANSACTION = "TR"  # the `level` of an 824 that rejects
_NEED_EXPLAINING = ("A13", "API")


class Charge(Model):
    code: str
    amount: Decimal
    indicator: str = CHARGED
    rate: Decimal | None = None
    unit: str = ""
    quantity: Decimal | None = None
    registered: Decimal | None = None
    description: str = ""


class Tax(Model):
    code: str
    amount: Decimal
    treatment: str = ""  # O is for information only


class InvoiceLine(Model):
    charges: tuple[Charge, ...] = ()
    taxes: tuple[Tax, ...] = ()
    completed: date | None = None
    date_range: str = ""
    order_number: str = ""
    invoice_number: str = ""

    @property
    def amount(self) -> Decimal:
        charges = [charge.amount for charge in self.charges if charge.indicator != SHOWN_ONLY]
        return sum(charges + [tax.amount for tax in self.taxes if tax.treatment != "O"], NOTHING)


class InvoiceItem(Model):
    kind: str = ""
    rate_class: str = ""
    rate_subclass: str = ""
    start: date | None = None
    end: date | None = None
    lines: tuple[InvoiceLine, ...]


class Invoice(AboutPremise):
    """`reference` is the invoice number. `total` and `item_count` are worked out unless they are given."""

    usage_reference: str = ""
    kind: str = ""
    purpose: str = ORIGINAL
    membership_id: str = ""
    due_date: date | None = None
    items: tuple[InvoiceItem, ...]
    total: Decimal = NOTHING
    item_count: int = 0

    def model_post_init(self, context: Any) -> None:
        if "total" not in self.model_fields_set:
            self.__dict__["total"] = sum((line.amount for line in self.lines), NOTHING)
        if "item_count" not in self.model_fields_set:
            self.__dict__["item_count"] = len(self.items)

    @property
    def lines(self) -> list[InvoiceLine]:
        return [line for item in self.items for line in item.lines]


class TdspInvoice(Invoice):
    type: ClassVar[str] = "810_02"


class MouInvoice(Invoice):
    type: ClassVar[str] = "810_03"
    account_number: str = ""


class RemittedItem(Model):
    amount: Decimal
    invoice_number: str = ""
    account_number: str = ""
    usage_reference: str = ""
    esi_id: str = ""
    billed: Decimal | None = None
    adjustment: Decimal | None = None  # on an 820_03, less the utility's billing fee


class Remittance(Business):
    """`reference` is the trace number. `total` is worked out unless it is given."""

    method: str = "ACH"
    payment_format: str = ""
    settlement_date: date | None = None
    lines: tuple[RemittedItem, ...]
    total: Decimal = NOTHING

    def model_post_init(self, context: Any) -> None:
        if "total" not in self.model_fields_set:
            self.__dict__["total"] = sum((line.amount for line in self.lines), NOTHING)

    def addressed(self, sender: str, receiver: str) -> Self:
        """An 820 has a payer and a payee, no date of its own, and no marks of direction."""
        return self.model_copy(update={"created": None})


class RetailerRemittance(Remittance):
    type: ClassVar[str] = "820_02"


class MouRemittance(Remittance):
    type: ClassVar[str] = "820_03"


class AdviceReason(Model):
    code: str = ""
    notes: tuple[str, ...] = ()


class ApplicationAdvice(AboutPremise):
    """Rejects the invoice or usage whose reference is `original_reference`."""

    type: ClassVar[str] = "824"
    esi_id: str = ""
    ercot: Party = NOBODY
    action: str = "82"
    level: str = WHOLE_TRANSACTION
    original_set: str = ""
    reasons: tuple[AdviceReason, ...] = ()


def stated_reasons(advice: ApplicationAdvice) -> list[str]:
    """4.4.1: a reject must give its reason, and some codes are none without a note."""
    coded = (each for each in advice.reasons if each.code)
    return [each.code for each in coded if each.notes or each.code not in _NEED_EXPLAINING]
