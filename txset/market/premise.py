"""A wires company's premises, and who serves each on which days."""

from datetime import date
from decimal import Decimal
from typing import ClassVar, Literal

from txset.market.record import Index, Record, Value

SwitchHold = Literal["payment-plan", "tampering"]
Designation = Literal[
    "critical-care",
    "critical-care-temporary",
    "chronic-condition",
    "chronic-condition-temporary",
    "critical-load-industrial",
    "critical-load-public-safety",
]
SuspensionCause = Literal["hazard", "tampering", "denied-access", "other"]


class Address(Value):
    street: str
    street2: str = ""
    city: str
    state: str = "TX"
    zip: str
    county: str = ""


class Tenure(Value):
    """A retailer of record from the start of `start` to the start of `end`."""

    retailer: str
    start: date
    end: date | None = None
    new_customer: bool = True  # False after a switch, which keeps the customer's demand history


class Arrangement(Value):
    """What has been settled for one disconnection, up to and including `through` (4.3.12.3)."""

    through: date
    procedures_done: bool = False
    after_hours: bool = False


class Suspension(Value):
    """The company's own interruption of service, and the reference of its notice (5.3.7)."""

    reference: str
    cause: SuspensionCause
    permanent: bool = False


class Premise(Record):
    record_kind: ClassVar[str] = "premise"

    esi_id: str
    status: Literal["active", "de-energized", "inactive"]
    address: Address
    premise_type: str
    schedule: str
    meter_class: Literal["standard", "ams-m", "non-standard"]
    meter_number: str
    multiplier: Decimal
    dials: int
    load_profile: str = ""
    read_cycle: str = ""
    loss_factor: str = ""
    station: str = ""
    tenures: tuple[Tenure, ...] = ()
    ct: bool = False
    three_phase: bool = False
    master_metered: bool = False
    permit_required: bool = False
    last_meter_test: date | None = None
    switch_holds: tuple[SwitchHold, ...] = ()
    designation: Designation | None = None
    designation_through: date | None = None
    reported_special_needs: bool = False  # by the retailer, where `designation` is the company's
    arrangement: Arrangement | None = None
    disconnected_at: Literal["meter", "premium"] | None = None  # for non-payment; the status stays active
    cleared: bool = False  # de-energized for a clearance
    suspension: Suspension | None = None

    def index(self) -> Index:
        return Index(self.esi_id, self.esi_id)

    def retailer_on(self, day: date) -> str | None:
        return next((t.retailer for t in self.tenures if t.start <= day and (not t.end or day < t.end)), None)

    def served_by(self, tenure: Tenure) -> "Premise":
        """The premise once this tenure has ended the one before it."""
        earlier = (
            t if t.end and t.end <= tenure.start else t.replace(end=tenure.start) for t in self.tenures
        )
        return self.replace(status="active", tenures=(*earlier, tenure))

    def vacated_on(self, day: date) -> "Premise":
        """The premise once a move-out has left it with no retailer."""
        ended = (t if t.end and t.end <= day else t.replace(end=day) for t in self.tenures)
        return self.replace(status="de-energized", tenures=tuple(ended))

    def designation_on(self, day: date) -> Designation | None:
        return None if self.designation_through and self.designation_through < day else self.designation

    def arrangement_on(self, day: date) -> Arrangement | None:
        return self.arrangement if self.arrangement and day <= self.arrangement.through else None
