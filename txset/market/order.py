"""The orders that a wires company has accepted."""

from datetime import date
from typing import ClassVar, Literal

from txset.market.record import Index, Record


class Order(Record):
    record_kind: ClassVar[str] = "order"

    esi_id: str
    reference: str  # of the request that began the process
    service: str
    retailer: str
    requested: date
    scheduled: date
    priority: bool = False
    status: Literal["scheduled", "complete"] = "scheduled"

    def index(self) -> Index:
        return Index(order_key(self.esi_id, self.reference), self.esi_id, self.retailer, self.status)


def order_key(esi_id: str, reference: str) -> str:
    return f"{esi_id}/{reference}"
