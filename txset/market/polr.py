"""Service as provider of last resort: its premises, its bills, and what ERCOT publishes to price them."""

from datetime import date
from decimal import Decimal
from typing import ClassVar, Literal

from txset.market.record import Index, Record, Value
from txset.money import NOTHING


class CarriedLine(Value):
    kind: Literal["customer", "demand", "energy", "non-bypassable", "fee"]
    description: str
    amount: Decimal
    working: str
    rule: str


class PolrService(Record):
    """One customer's service under the Standard Terms of Service."""

    record_kind: ClassVar[str] = "polr-service"

    esi_id: str
    customer_class: Literal["medium", "large"]
    zone: str
    territory: tuple[str, ...]
    profile: str = ""
    demand_meter: bool | None = None
    start: date
    end: date | None = None
    unbilled: tuple[CarriedLine, ...] = ()  # for the next bill
    invoices_taken: tuple[str, ...] = ()  # those for services alone
    credit: Decimal = NOTHING
    noticed: date | None = None  # the last notice of disconnection

    def index(self) -> Index:
        return Index(self.esi_id, self.esi_id)


class PolrBill(Record):
    record_kind: ClassVar[str] = "polr-bill"

    esi_id: str
    usage: str
    status: Literal["waiting", "issued", "withdrawn"] = "waiting"
    awaits: str = ""  # "invoice", or the key of the published day or floor that is missing
    invoice: str = ""
    issued: date | None = None
    due: date | None = None
    carried: tuple[CarriedLine, ...] = ()  # fees from before, which go on the next bill if this is withdrawn
    total: Decimal = NOTHING
    late_fee: Decimal = NOTHING
    paid: Decimal = NOTHING

    @property
    def unpaid(self) -> Decimal:
        return self.total + self.late_fee - self.paid if self.status == "issued" else NOTHING

    def index(self) -> Index:
        status = f"waiting {self.awaits}" if self.status == "waiting" else self.status
        return Index(f"{self.esi_id}/{self.usage}", self.esi_id, status=status)


class PublishedDay(Record):
    """A load zone's prices or a profile's kWh, for each 15 minutes of a day."""

    record_kind: ClassVar[str] = "published-day"

    name: str
    day: date
    values: tuple[Decimal | None, ...]

    def index(self) -> Index:
        return Index(day_key(self.name, self.day))


def day_key(name: str, day: date) -> str:
    return f"{name}/{day}"


class PolrFloor(Record):
    """The medium class's floor for a year: given for a wires company, or derived for some load zones."""

    record_kind: ClassVar[str] = "polr-floor"

    key: str
    price: Decimal
    source: str

    def index(self) -> Index:
        return Index(self.key)


class PolrRider(Value):
    name: str
    rate: Decimal
    per: Literal["kwh", "kw", "month", "dollar"]
    start: date


class PolrRiders(Record):
    """The non-bypassable charges that no 810 carries: one premise's, or with no ESI ID everybody's."""

    record_kind: ClassVar[str] = "polr-riders"

    esi_id: str = ""
    riders: tuple[PolrRider, ...] = ()

    def index(self) -> Index:
        return Index(self.esi_id or "all")


class PremiseStanding(Record):
    """What the 814s have said of a premise that bears on POLR and prepaid service."""

    record_kind: ClassVar[str] = "premise-standing"

    esi_id: str
    profile: str = ""
    protected: bool = False  # critical care, a chronic condition or critical load

    def index(self) -> Index:
        return Index(self.esi_id, self.esi_id)
