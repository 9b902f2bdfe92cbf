"""ERCOT's registration database: who serves each ESI ID, and the orders that will change that."""

from datetime import date
from typing import ClassVar, Literal, Self

from txset.market.record import Index, Record, Value

Kind = Literal["move-in", "move-out", "switch", "transition"]
Status = Literal[
    "in-review", "permit-pending", "scheduled", "complete", "cancelled", "rejected", "unexecutable"
]


class Handover(Value):
    """From 00:00 on `day` the premise is `retailer`'s, or with none it is de-energized."""

    day: date
    retailer: str
    order: str = ""


class Agreement(Value):
    """A continuous service agreement. It covers move-outs from `start` up to the day before `end`."""

    retailer: str
    reference: str
    start: date
    end: date | None = None

    def covers(self, day: date) -> bool:
        return self.start <= day and (self.end is None or day < self.end)


class RegisteredPremise(Record):
    record_kind: ClassVar[str] = "registered-premise"

    esi_id: str
    tdsp: str
    zip: str
    retired: bool = False
    announced: bool = False  # its wires company created it with an 814_20
    handovers: tuple[Handover, ...] = ()
    agreement: Agreement | None = None
    next_agreement: Agreement | None = None

    def retailer_on(self, day: date) -> str:
        return next((each.retailer for each in reversed(self.handovers) if each.day <= day), "")

    def agreement_on(self, day: date) -> Agreement | None:
        begun = self.next_agreement is not None and self.next_agreement.start <= day
        agreement = self.next_agreement if begun else self.agreement
        return agreement if agreement and agreement.covers(day) else None

    def handed_over(self, handover: Handover) -> Self:
        """A second read for one order corrects the first."""
        others = [each for each in self.handovers if not each.order or each.order != handover.order]
        return self.replace(handovers=tuple(sorted([*others, handover], key=lambda each: each.day)))

    def index(self) -> Index:
        latest = self.retailer_on(date.max)
        status = "inactive" if self.retired else "active" if latest else "de-energized"
        return Index(self.esi_id, self.esi_id, latest, status)


class RegisteredOrder(Record):
    """`requester` asked for it; in a transition that is the retailer which loses the premise."""

    record_kind: ClassVar[str] = "registered-order"

    esi_id: str
    number: int  # its place in the order of arrival at this premise
    original: str
    kind: Kind
    requester: str
    gaining: str  # nobody, for a move-out that de-energizes
    taken: date
    requested: date
    scheduled: date | None = None
    status: Status = "in-review"
    line_id: str = "1"
    options: tuple[str, ...] = ()
    process: str = ""
    response: str = ""  # the wires company's 814_04 as JSON, kept for the 814_22
    cancelling: Literal["", "retailer", "silence", "permit"] = ""
    moving_to: date | None = None  # what the latest date change asked for
    loser_told: str = ""
    gainer_told: bool = False

    @property
    def name(self) -> str:
        """Two retailers may have chosen the same reference."""
        return f"{self.original} of {self.requester}"

    @property
    def day(self) -> date:
        return self.scheduled or self.requested

    @property
    def is_open(self) -> bool:
        return self.status in ("in-review", "permit-pending", "scheduled")

    def index(self) -> Index:
        return Index(f"{self.esi_id}/{self.number:06d}", self.esi_id, self.gaining, self.status)


class HistoryInquiry(Record):
    """An 814_26 that was passed to the wires company."""

    record_kind: ClassVar[str] = "history-inquiry"

    esi_id: str
    original: str
    retailer: str
    answered: bool = False

    @property
    def name(self) -> str:
        return f"{self.original} of {self.retailer}"

    def index(self) -> Index:
        return Index(f"{self.esi_id}/{self.name}", self.esi_id, self.retailer)


class HeldRequest(Record):
    """A request that may only have come too early, and is tried again until its time is up."""

    record_kind: ClassVar[str] = "held-request"

    esi_id: str
    number: int
    type: str
    sender: str
    body: str
    status: Literal["held", "answered"] = "held"

    def index(self) -> Index:
        return Index(f"{self.esi_id}/{self.number:06d}", self.esi_id, self.sender, self.status)


class Authorization(Record):
    """Whether a retailer may enroll in one territory or, with no `tdsp`, anywhere. With no record it may."""

    record_kind: ClassVar[str] = "authorization"

    retailer: str
    tdsp: str = ""
    authorized: bool

    def index(self) -> Index:
        return Index(f"{self.retailer}/{self.tdsp}", partner=self.retailer)
