"""A wires company's premises, and who serves each on which days."""

from datetime import date
from decimal import Decimal
from typing import ClassVar, Literal

from txset.market.record import Index, Record, Value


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
