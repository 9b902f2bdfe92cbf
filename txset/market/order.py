"""The orders that a wires company has taken, and what waits on them."""

from datetime import date, datetime
from typing import ClassVar, Literal

from txset.market.record import Index, Record, Value

Switch = Literal["standard-switch", "self-selected-switch", "mass-transition", "acquisition"]
Service = Literal[
    "move-in",
    "regain",
    "move-out",
    "move-out-to-csa",
    Switch,
    "disconnect",
    "reconnect",
    "reconnect-after-denied-access",
    "clearance",
    "clearance-reconnect",
    "meter-test",
    "re-read",
    "out-of-cycle-read",
    "meter-work",
    "security-light",
    "street-light",
    "service-call",
]
Location = Literal["meter", "meter-or-premium", "premium"]
OpenStatus = Literal[
    "permit",  # a move-in that needs one
    "held",  # a reconnect with no disconnect yet
    "waiting",  # a disconnect that the field may not work now
    "released",  # a disconnect that it may
    "scheduled",  # any other order that the field has
]
ClosedStatus = Literal["complete", "cancelled", "unexecutable", "rejected"]

MOVE_INS = ("move-in", "regain")
MOVE_OUTS = ("move-out", "move-out-to-csa")
SWITCHES = ("standard-switch", "self-selected-switch")
TRANSITIONS = ("mass-transition", "acquisition")
ENERGIZING = ("reconnect", "clearance-reconnect", "reconnect-after-denied-access")
GAINS = (*MOVE_INS, "move-out-to-csa", *SWITCHES, *TRANSITIONS)


class Release(Value):
    """A time in which the field was allowed to disconnect."""

    start: datetime
    end: datetime


class Earning(Value):
    """A discretionary service as it was performed, before it is priced."""

    service: str
    retailer: str
    day: date
    priority: bool = False
    premium: bool = False
    new_meter: bool = False
    performed: datetime | None = None  # where the hour or the day changes the price


class Order(Record):
    record_kind: ClassVar[str] = "order"

    esi_id: str
    reference: str  # the back office's name for it: `original`, unless another order here has that
    original: str  # of the request that began the process
    source: Literal["ercot", "retailer", "company"]  # an 814, a 650, or the company's own decision
    service: Service
    retailer: str
    taken: date
    requested: date
    scheduled: date
    status: Literal[OpenStatus, ClosedStatus] = "scheduled"
    closed: date | None = None
    worked: date | None = None
    priority: str = "standard"
    location: Location = "meter"
    new_meter: bool = False
    permit_received: bool = False
    special_needs: bool = False
    leaving: str = ""  # the retailer that is expected to lose the premise
    follows: str = ""  # the disconnect that a reconnect names
    releases: tuple[Release, ...] = ()
    free: bool = False
    unpriced: Earning | None = None
    # For the field
    notes: tuple[str, ...] = ()
    contact: tuple[str, ...] = ()
    # What the answers repeat
    purpose: str = ""
    process: str = ""
    line_id: str = "1"
    options: tuple[str, ...] = ()

    @property
    def is_open(self) -> bool:
        return self.closed is None

    def index(self) -> Index:
        return Index(order_key(self.esi_id, self.reference), self.esi_id, self.retailer, self.status)


def order_key(esi_id: str, reference: str) -> str:
    return f"{esi_id}/{reference}"


class EarlyAmendment(Record):
    """A change or cancel that arrived before its order. `body` is the request as JSON."""

    record_kind: ClassVar[str] = "early-amendment"

    esi_id: str
    name: str
    type: str
    original: str
    retailer: str
    cancels: bool
    received: datetime
    body: str
    status: Literal["parked", "applied", "rejected"] = "parked"

    def index(self) -> Index:
        return Index(f"{self.esi_id}/{self.name}", self.esi_id, self.retailer, self.status)
