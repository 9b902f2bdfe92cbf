"""The orders that a retailer follows: its own, and those by which it gains or loses a premise."""

from datetime import date, datetime
from typing import ClassVar, Literal

from txset.market.account import Occupant
from txset.market.record import Index, Record, Value

OrderStatus = Literal[
    "sent", "permit-pending", "scheduled", "accepted", "completed", "rejected", "cancelled", "unexecutable"
]

GAINS = ("switch", "move-in", "transition", "csa-move-in", "gain")  # a bare gain was placed elsewhere
LOSSES = ("move-out", "loss")
FAILED = ("rejected", "cancelled", "unexecutable")


class Amendment(Value):
    """A cancel or a change of date that awaits its answer."""

    kind: Literal["cancel", "date-change"]
    reference: str
    day: date | None = None


class RetailOrder(Record):
    record_kind: ClassVar[str] = "retail-order"

    esi_id: str
    reference: str
    kind: str
    status: OrderStatus = "sent"
    sent_at: datetime | None = None  # none if it was not sent from here
    requested: date | None = None
    scheduled: date | None = None
    completed: date | None = None
    purpose: str = ""  # a service order's code, or what is asked of a continuous service agreement
    priority: str = ""
    order_number: str = ""  # the wires company's own
    undoes: str = ""  # a reconnect's disconnect
    customer: Occupant | None = None
    amendment: Amendment | None = None
    reasons: tuple[str, ...] = ()

    @property
    def is_open(self) -> bool:
        return self.status != "completed" and self.status not in FAILED

    @property
    def day(self) -> date | None:
        return self.completed or self.scheduled or self.requested

    def index(self) -> Index:
        # One reference can both end our service to one occupant and begin it to the next.
        side = "/loss" if self.kind in LOSSES else ""
        return Index(f"{self.esi_id}/{self.reference}{side}", self.esi_id, status=self.status)


class ChosenReference(Record):
    """A reference that the back office gave to an order, and may not give to another."""

    record_kind: ClassVar[str] = "retail-reference"

    reference: str

    def index(self) -> Index:
        return Index(self.reference)
