"""Where each meter stands, and the periods that it has measured."""

from datetime import date, datetime
from decimal import Decimal
from typing import ClassVar, Literal, NamedTuple

from txset.market.partner import BillingOption
from txset.market.record import Index, Record, Value

EstimateReason = Literal["denied-access", "mass-transition", "tampering", "weather", "other"]


class MeterSpan(Value):
    """One meter's part of a period. `begin` and `reading` are as the dials show; `kwh` and `kw` are not."""

    meter_number: str
    multiplier: Decimal
    dials: int
    start: date
    end: date
    begin: Decimal
    reading: Decimal
    begin_estimated: bool = False
    estimated: bool = False
    kwh: Decimal
    kw: Decimal | None = None

    @property
    def full_turn(self) -> int:
        return int(10**self.dials)

    def between(self, begin: Decimal, reading: Decimal) -> "MeterSpan":
        return self.replace(
            begin=begin, reading=reading, kwh=advance(begin, reading, self.dials) * self.multiplier
        )


def advance(begin: Decimal, reading: Decimal, dials: int) -> Decimal:
    """How far a register has turned. One that shows less than before has rolled over."""
    return reading - begin + (10**dials if reading < begin else 0)


class Estimate(Value):
    reason: EstimateReason
    in_a_row: int  # those that count towards the limit of 4.7.2.2
    denials: int
    door_hanger: bool = False
    detail: str = ""


class BillingTerms(Value):
    """The Billing Determinants that no read supplies."""

    seasonal_agricultural: bool = False
    competitive_meter: bool = False
    non_profit: bool = False
    efficiency_exempt: bool = False
    on_four_cp: bool = False
    four_cp_kw: Decimal | None = None
    lamps: tuple[tuple[str, int], ...] = ()
    point_of_delivery: bool = True
    extra_spans: int = 0
    extra_poles: int = 0
    devices: int = 0
    device_watts: int = 0
    monthly_kwh: Decimal | None = None


class BillingFacts(Record):
    record_kind: ClassVar[str] = "billing-facts"

    esi_id: str
    terms: BillingTerms

    def index(self) -> Index:
        return Index(self.esi_id, self.esi_id)


class MeasuredPeriod(Record):
    """A billing period as it now stands. A correction replaces it; the invoices keep what was sent."""

    record_kind: ClassVar[str] = "measured-period"

    esi_id: str
    number: int
    start: date
    end: date
    scheduled: date  # the Scheduled Meter Reading Date, or else `end`
    retailer: str
    customer: date  # the day on which the customer moved in, which tells one from the next
    schedule: str
    final_for: str = ""
    terms: BillingTerms | None = None
    spans: tuple[MeterSpan, ...] = ()  # none for unmetered service
    assigned_kwh: Decimal = Decimal(0)  # of unmetered service
    power_factor: Decimal | None = None
    intervals: str = ""  # the key of its IntervalData
    estimate: Estimate | None = None
    verified: str = ""  # the company's good reason to believe a zero or extreme value
    doubt: str = ""  # why it is held
    usage_reference: str = ""  # of the 867_03 that stands
    invoice: str = ""
    first_billed: date | None = None
    billing: BillingOption = "retailer"
    membership_id: str = ""
    utility_bill: str = ""  # in place of `invoice`, where the company bills the customer

    def index(self) -> Index:
        status = "held" if self.doubt else "billed"
        return Index(period_key(self.esi_id, self.number), self.esi_id, self.retailer, status)

    @property
    def days(self) -> int:
        return (self.end - self.start).days

    @property
    def kwh(self) -> Decimal:
        return sum((span.kwh for span in self.spans), self.assigned_kwh)

    @property
    def kw(self) -> Decimal | None:
        return max((span.kw for span in self.spans if span.kw is not None), default=None)

    @property
    def estimated(self) -> bool:
        return any(span.estimated for span in self.spans)

    def with_span(self, position: int, span: MeterSpan) -> "MeasuredPeriod":
        spans = list(self.spans)
        spans[position] = span
        return self.replace(spans=tuple(spans))


def period_key(esi_id: str, number: int) -> str:
    return f"{esi_id}/{number:05d}"


class IntervalData(Record):
    """Consecutive 15-minute kWh. It is not indexed by premise, so that no batch of bills loads it."""

    record_kind: ClassVar[str] = "interval-data"

    key: str
    start: datetime
    kwh: tuple[Decimal, ...]

    def index(self) -> Index:
        return Index(self.key)


class RecentUse(NamedTuple):
    days: int
    kwh: Decimal
    kw: Decimal | None


class ScheduleChange(Value):
    schedule: str
    requested: date
    effective: date | None = None  # known once the read that decides it is in
    customer: date | None = None  # set where that customer's demand caused it


class LastRead(Record):
    """The read from which the next period starts, with all that a plain bill needs from the past."""

    record_kind: ClassVar[str] = "last-read"

    esi_id: str
    day: date
    reading: Decimal | None = None  # of the meter that is now in place
    estimated: bool = False
    closed: bool = False  # the service ended on `day`, and none has begun
    periods: int = 0
    held: bool = False  # the period that ended on `day` is held, and the next must wait for it
    exchanged: tuple[MeterSpan, ...] = ()  # the meters removed since `day`
    estimate: Estimate | None = None
    intervals_end: datetime | None = None
    customer: date | None = None
    recent: tuple[RecentUse, ...] = ()  # that customer's last actual periods
    scheduled: date | None = None
    change: ScheduleChange | None = None

    def index(self) -> Index:
        return Index(self.esi_id, self.esi_id)


class PastMonth(Value):
    customer: date | None
    start: date
    end: date
    kwh: Decimal
    kw: Decimal | None = None
    power_factor: Decimal | None = None


class PastPeak(Value):
    customer: date | None
    day: date
    kw: Decimal
    power_factor: Decimal | None = None


class LoadedHistory(Record):
    """Months that were billed elsewhere, and the premise's demand at ERCOT's summer peaks."""

    record_kind: ClassVar[str] = "loaded-history"

    esi_id: str
    months: tuple[PastMonth, ...] = ()
    peaks: tuple[PastPeak, ...] = ()

    def index(self) -> Index:
        return Index(self.esi_id, self.esi_id)
