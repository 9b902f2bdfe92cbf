"""What a wires company has invoiced, and what it has earned but not yet invoiced."""

from datetime import date
from decimal import Decimal
from typing import ClassVar

from txset.market.record import Index, Record


class EarnedCharge(Record):
    record_kind: ClassVar[str] = "earned-charge"

    esi_id: str
    order: str
    retailer: str
    service: str
    completed: date
    code: str
    description: str
    amount: Decimal
    rule: str
    invoice: str = ""

    def index(self) -> Index:
        return Index(f"{self.esi_id}/{self.order}/{self.service}", self.esi_id)


class IssuedInvoice(Record):
    record_kind: ClassVar[str] = "issued-invoice"

    number: str
    esi_id: str
    retailer: str
    usage_reference: str
    start: date
    end: date
    total: Decimal
    due: date

    def index(self) -> Index:
        return Index(self.number, self.esi_id, self.retailer)
