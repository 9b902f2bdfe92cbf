"""What a tariff book may say. docs/tariff-books.md describes every key."""

from collections.abc import Iterable
from datetime import date, time
from decimal import Decimal, InvalidOperation
from typing import Annotated, Literal, Self, TypeVar, get_args

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, PlainValidator, Strict, model_validator

Meter = Literal["standard", "ams-m", "non-standard"]
METERS: tuple[Meter, ...] = get_args(Meter)

OrderCondition = Literal["priority", "premium", "prepaid", "new-meter", "ct", "three-phase"]
ServiceCondition = OrderCondition | Literal["after-hours", "weekend", "holiday"]
Priority = Literal["standard", "priority", "same-day", "weekend", "holiday", "prepaid"]
Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
NamedHoliday = Literal[
    "new-year",
    "martin-luther-king",
    "washington",
    "memorial",
    "juneteenth",
    "independence",
    "labor",
    "columbus",
    "veterans",
    "thanksgiving",
    "friday-after-thanksgiving",
    "weekday-before-christmas",
    "christmas",
]
Basis = Literal[
    "month",
    "kwh",
    "distribution-kw",
    "billing-kw",
    "transmission-kw",
    "point-of-delivery",
    "device",
    "lamp",
    "extra-span",
    "extra-pole",
]


def _local(value: time) -> time:
    if value.tzinfo is not None:
        raise ValueError("write the time without an offset; it is Central Prevailing Time")
    return value


def figure_or(word: str, value: object) -> Decimal | None:
    """The figure in a table's cell, or None where the cell holds the given word in place of one."""
    if value == word:
        return None
    try:
        if type(value) in (Decimal, int, str) and abs(number := Decimal(str(value))) < 10**9:
            return number
    except InvalidOperation:
        pass
    raise ValueError(f'{str(value)!r} is not a figure; write a number such as 0.0125, or "{word}"')


Day = Annotated[date, Strict()]
Hour = Annotated[time, AfterValidator(_local)]
Count = Annotated[int, Field(ge=0, le=10_000)]
Share = Annotated[Decimal, Field(gt=0, le=1)]
Code = Annotated[str, Field(pattern=r"^[A-Z0-9]{1,10}$")]
Text = Annotated[str, Field(min_length=1, max_length=80)]  # the size of SAC15
Price = Annotated[Decimal | None, PlainValidator(lambda value: figure_or("as calculated", value))]


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


class Cited(Table):
    source: str = ""
    section: str
    confirmed: bool = True

    @property
    def rule(self) -> str:
        return f"{self.source} {self.section}"


class Dated(Table):
    since: Day = Field(date.min, alias="from")
    through: Day = date.max

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.through < self.since:
            raise ValueError(f"through ({self.through}) is before from ({self.since})")
        return self


D = TypeVar("D", bound=Dated)


def in_force(versions: Iterable[D], day: date) -> D | None:
    """The version that began last, of those that cover the day. The first listed wins a tie."""
    found = None
    for version in versions:
        if version.since <= day <= version.through and (found is None or version.since > found.since):
            found = version
    return found


class Holidays(Cited):
    named: tuple[NamedHoliday, ...] = ()
    saturday: Literal["friday-before", "not-moved"] = "friday-before"
    first_year: dict[NamedHoliday, int] = {}
    dates: tuple[Day, ...] = ()
    except_dates: tuple[Day, ...] = ()


class CalendarRule(Cited):
    name: str
    weekdays: Annotated[tuple[Weekday, ...], Field(min_length=1)]
    holidays: tuple[str, ...] = ()
    opens: Hour = time(8)
    closes: Hour = time(17)

    @model_validator(mode="after")
    def _has_hours(self) -> Self:
        if self.closes <= self.opens:
            raise ValueError("closes must be later than opens")
        return self


class Timeline(Cited, Dated):
    meters: tuple[Meter, ...] = METERS
    when: frozenset[OrderCondition] = frozenset()
    calendar: str = "calendar"


class Period(Timeline):
    """A length of time after an event."""

    shape: Literal["period"]
    cutoff: Hour | None = None
    cutoff_calendar: str | None = None
    from_requested: bool = False
    months: Count = 0
    days: Annotated[int, Field(ge=-10_000, le=10_000)] = 0
    hours: Count = 0
    hours_from: Hour | None = None  # the hours run from this time, on the day that `days` gives
    open_hours: Count = 0
    roll_unless: str | None = None
    roll_to: str | None = None
    by: Hour | None = None

    @model_validator(mode="after")
    def _one_length(self) -> Self:
        if self.hours_from is not None and not self.hours:
            raise ValueError("hours_from needs hours")
        days = self.days if self.hours_from is None else 0
        if sum(map(bool, (self.months, days, self.hours, self.open_hours))) > 1:
            raise ValueError("give only one of months, days, hours and open_hours")
        return self


class Appointment(Timeline):
    """A service on a requested date, given enough notice."""

    shape: Literal["appointment"]
    cutoff: Hour | None = None
    notice: Count = 0
    within: Count = 0
    short_notice: Count | Literal["by agreement"] = 0


class RemoteDisconnect(Timeline):
    shape: Literal["remote-disconnect"]
    cutoff: Hour
    hours: Count
    by: Hour


class FieldReconnect(Timeline):
    shape: Literal["field-reconnect"]
    cutoff: Hour
    evening: Hour
    field_calendar: str
    cap_hours: Count


class Clock(Table):
    about: str
    same_as: str | None = None
    implies: frozenset[OrderCondition] = frozenset()
    requested_default: str | None = None
    rules: tuple[
        Annotated[Period | Appointment | RemoteDisconnect | FieldReconnect, Field(discriminator="shape")], ...
    ] = ()


class Figure(Cited, Dated):
    """A plain number that the tariff states."""

    value: Decimal
    about: str = ""


class DisconnectionRule(Cited, Dated):
    not_before: Hour
    not_after: Hour
    calendar: str
    reconnection_calendar: str
    reconnection_rule: str
    holiday_eve_rule: str = ""

    @model_validator(mode="after")
    def _has_hours(self) -> Self:
        if self.not_after <= self.not_before:
            raise ValueError("not_after must be later than not_before")
        return self


class PriorityCodes(Cited):
    codes: dict[str, Priority]


class Demand(Table):
    """How a schedule turns measured kW into billed kW."""

    ratchet: Share | None = None
    ratchet_months: Count = 11
    ratchet_above_kw: Decimal = Decimal(0)
    riders_always_ratcheted: bool = False
    load_factor_tiers: tuple[int, ...] = ()
    load_factor_above_kw: Decimal = Decimal(0)
    load_factor_days: Count = 90
    four_cp_from_kw: Decimal = Decimal(0)
    estimates_four_cp: bool = False
    whole_kw: bool = True


class DeviceBand(Table):
    up_to_watts: int
    kwh: Decimal
    most: int


class Schedule(Cited):
    title: str
    like: str | None = None
    rate_classes: tuple[str, ...] = ()
    rate_class_confirmed: bool = False
    usage: Literal["metered", "lamps", "devices"] = "metered"
    demand: Demand | None = None
    devices: tuple[DeviceBand, ...] = ()
    up_to_kw: Decimal | None = None
    moves_to: str | None = None


class Rates(Dated):
    """One row of rates by column, or a printed history in `columns` and `rows`."""

    model_config = ConfigDict(extra="allow")

    source: str = ""
    section: str = ""
    per: Basis | None = None
    doubt: str = ""
    columns: tuple[str, ...] = ()
    rows: tuple[tuple[object, ...], ...] = ()


class Charge(Table):
    code: Code
    description: Text
    confirmed: bool = False
    section: str = ""
    per: Basis
    per_on_demand_schedules: Basis | None = None
    required: bool = False
    begins: Day = date.min
    credit: bool = False
    months: tuple[Annotated[int, Field(ge=1, le=12)], ...] = ()
    lasts_months: Count = 0
    rates: tuple[Rates, ...]


class Prices(Dated):
    source: str = ""
    doubt: str = ""
    all: Price = None
    standard: Price = None
    ams_m: Price = Field(None, alias="ams-m")
    non_standard: Price = Field(None, alias="non-standard")


class Service(Table):
    code: Code
    description: Text
    confirmed: bool = False
    sections: dict[Meter, str]
    of: str | None = None
    when: frozenset[ServiceCondition] = frozenset()
    prices: tuple[Prices, ...]


class Equivalents(Table):
    """How a tariff that stands in place of another cites the rules that the two share."""

    of: str
    source: str
    sections: dict[str, str]
    otherwise: str  # the source of a rule that only the other tariff has
    omits: tuple[str, ...] = ()  # its clocks and figures that are no duty here, even by default


class Book(Table):
    name: str
    cite: str
    title: str = ""  # as a formal notice names the tariff
    complete_through: Day | None = None
    equivalents: Equivalents | None = None
    holidays: dict[str, Holidays] = {}
    calendars: dict[str, CalendarRule] = {}
    clocks: dict[str, Clock] = {}
    figures: dict[str, tuple[Figure, ...]] = {}
    disconnection: tuple[DisconnectionRule, ...] = ()
    priorities: dict[str, PriorityCodes] = {}
    schedules: dict[str, Schedule] = {}
    charges: dict[str, Charge] = {}
    lamp_kwh: dict[str, Decimal] = {}
    services: dict[str, Service] = {}
