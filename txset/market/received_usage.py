"""The usage that a retailer has received."""

from datetime import date, datetime
from decimal import Decimal
from typing import ClassVar, Literal

from txset.market.record import Index, Record, Value


class ReceivedUsage(Record):
    """One period of an 867_03 or an 867_02, or a cancel."""

    record_kind: ClassVar[str] = "received-usage"

    esi_id: str
    reference: str
    tdsp: str
    received: datetime
    status: Literal["waiting", "current", "cancelled", "rejected", "historical", "applied"]
    purpose: str = ""
    cancels: str = ""
    order: str = ""
    start: date
    end: date
    kwh: Decimal
    generated_kwh: Decimal = Decimal(0)
    kw: Decimal | None = None
    power_factor: Decimal | None = None
    estimated: bool = False
    final: bool = False
    interval: bool = False
    meters: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    bill_by: datetime | None = None  # the end of the bill window, where the utility bills the customer
    membership_id: str = ""

    def overlaps(self, other: "ReceivedUsage") -> bool:
        return (self.start, self.end) == (other.start, other.end) or (
            self.start < other.end and other.start < self.end
        )

    def index(self) -> Index:
        # Newer history for a period takes the place of older.
        name = f"history/{self.start}" if self.status == "historical" else self.reference
        return Index(f"{self.esi_id}/{name}", self.esi_id, self.tdsp, self.status)


class IntervalSeries(Value):
    meter: str  # empty for the premise's net intervals
    channel: str
    unit: str
    values: tuple[tuple[str, Decimal, bool], ...]  # the end in ISO 8601, the quantity, whether estimated


class ReceivedIntervals(Record):
    """Kept apart from its usage, and not indexed by premise, so that no handler ever loads it."""

    record_kind: ClassVar[str] = "received-intervals"

    usage: str  # the key of the ReceivedUsage
    series: tuple[IntervalSeries, ...]

    def index(self) -> Index:
        return Index(self.usage)
