"""Commands and events of metering and invoicing."""

import datetime as dt
from decimal import Decimal
from typing import Annotated, Any, ClassVar, Self

from pydantic import BeforeValidator, Field, StringConstraints, model_validator

from txset.market.usage import EstimateReason
from txset.messages.backoffice import (
    Command,
    Duns,
    EsiId,
    Event,
    Measure,
    Moment,
    Money,
    Multiplier,
    Reference,
)
from txset.messages.base import Model

Day = Annotated[dt.date, Field(ge=dt.date(2000, 1, 1), le=dt.date(2199, 12, 31))]
Remark = Annotated[str, StringConstraints(strip_whitespace=True, max_length=200)]
Why = Annotated[Remark, Field(min_length=1)]
WireText = Annotated[str, Field(pattern=r"^[0-9A-Za-z .,/()&#'-]{0,80}$")]
BookName = Annotated[str, Field(min_length=1, max_length=60)]
PowerFactor = Annotated[Decimal, Field(ge=Decimal("0.001"), le=1, decimal_places=6)]
Count = Annotated[int, Field(ge=0, le=1_000_000)]
Cost = Annotated[Money, Field(ge=0)]


class IntervalRead(Model):
    end: Moment = Field(description="The end of the 15 minutes. Give its offset, for the repeated hour.")
    kwh: Measure = Field(description="After the multiplier.")


class Readings(Model):
    """What the meter showed at the start of `date`."""

    date: Day
    reading: Measure | None = Field(None, description="The kWh register, before the multiplier.")
    estimated: bool = Field(False, description="Without a `reading`, the last actual period is projected.")
    demand_reading: Measure | None = Field(None, description="The kW register, before the multiplier.")
    kw: Measure | None = Field(None, description="NCP kW after the multiplier, in place of `demand_reading`.")
    power_factor: PowerFactor | None = Field(None, description="A fraction, such as 0.85.")
    intervals: Annotated[tuple[IntervalRead, ...], Field(max_length=40_000)] = ()
    estimate_reason: EstimateReason | None = Field(None, description="Giving one marks the read estimated.")
    estimate_detail: WireText = Field("", description="For the retailer, such as LOCKED GATE.")
    door_hanger: bool = False
    verified: Remark = Field("", description="A good reason to believe a zero or extreme value (4.7.2).")

    @model_validator(mode="after")
    def _one_demand(self) -> Self:
        if self.kw is not None and self.demand_reading is not None:
            raise ValueError("give kw or demand_reading, not both")
        return self

    @property
    def is_estimate(self) -> bool:
        return self.estimated or self.estimate_reason is not None


class MeterRead(Command, Readings):
    """A cycle read, which ends a billing period. Unmetered service needs only the date."""

    command: ClassVar[str] = "meter_read"
    esi_id: EsiId
    next_read: Day | None = Field(None, description="The next Scheduled Meter Reading Date.")


class ScheduleRead(Command):
    """Give the next Scheduled Meter Reading Date, so that a read that never comes is reported."""

    command: ClassVar[str] = "schedule_read"
    esi_id: EsiId
    date: Day


class ReleaseRead(Command):
    """Bill a held read as it stands."""

    command: ClassVar[str] = "release_read"
    esi_id: EsiId
    date: Day
    reason: Why = Field(description="The good reason to believe it (4.7.2).")


class ExchangeMeter(Command):
    """The meter was replaced on `date`, inside the period that is open."""

    command: ClassVar[str] = "exchange_meter"
    esi_id: EsiId
    date: Day
    old_reading: Measure
    old_kw: Measure | None = Field(None, description="The old meter's NCP kW, after its multiplier.")
    estimated: bool = Field(False, description="The old meter could not be read.")
    meter_number: Annotated[str, Field(pattern=r"^[0-9A-Za-z_./-]{2,30}$")]
    reading: Measure = Field(Decimal(0), description="What the new meter showed when it was set.")
    multiplier: Multiplier | None = Field(None, description="Of the new meter, if it differs.")
    dials: Annotated[int, Field(ge=1, le=12)] | None = None


class ChangeSchedule(Command):
    """Move a premise to another Rate Schedule, from the cycle that 4.3.6 sets."""

    command: ClassVar[str] = "change_schedule"
    esi_id: EsiId
    schedule: BookName
    requested: Day | None = Field(None, description="When the retailer asked (default: today).")


def _lamps(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    pairs = (each.partition("=") for each in value.replace(",", ";").split(";") if each.strip())
    lamps = [(name.strip(), count.strip() or "1") for name, _, count in pairs]
    if len(dict(lamps)) < len(lamps):
        raise ValueError("a lamp is listed twice")
    return dict(lamps)


class SetBillingFacts(Command):
    """Set the determinants that no read supplies. A field that is left out keeps its value."""

    command: ClassVar[str] = "set_billing_facts"
    esi_id: EsiId
    seasonal_agricultural: bool | None = None
    competitive_meter: bool | None = None
    non_profit: bool | None = None
    efficiency_exempt: bool | None = None
    on_four_cp: bool | None = Field(None, description="It reached 700 kW before the history on file.")
    four_cp_kw: Measure | None = Field(None, description="An agreed 4CP kW. Zero removes it.")
    lamps: Annotated[dict[BookName, Count], Field(max_length=100), BeforeValidator(_lamps)] | None = Field(
        None, description="Counts by lamp, or text such as `sodium-100:a=3; led-55:d=2`."
    )
    point_of_delivery: bool | None = Field(None, description="This account pays the street lighting charge.")
    extra_spans: Count | None = None
    extra_poles: Count | None = None
    devices: Count | None = None
    device_watts: Count | None = None
    monthly_kwh: Measure | None = Field(None, description="Where the tariff lists none. Zero removes it.")


class LoadHistory(Command):
    """Load a month that was billed elsewhere, for the ratchet, the load factor and the 867_02."""

    command: ClassVar[str] = "load_history"
    esi_id: EsiId
    start: Day
    end: Day
    kwh: Measure
    kw: Measure | None = None
    power_factor: PowerFactor | None = None


class LoadCoincidentPeak(Command):
    """The premise's demand in the 15 minutes of ERCOT's peak for June, July, August or September."""

    command: ClassVar[str] = "coincident_peak"
    esi_id: EsiId
    date: Day
    kw: Measure
    power_factor: PowerFactor | None = None


class _Work(Command):
    esi_id: EsiId
    date: Day = Field(description="When the work was done.")
    order: Reference | None = Field(None, description="The service order, if there is one.")
    retailer: Duns | None = Field(None, description="Who asked (default: the retailer of record that day).")


class AddCharge(_Work):
    """Charge for a discretionary or construction service."""

    command: ClassVar[str] = "add_charge"
    service: BookName = Field(description="As `txset tariff services` names it.")
    amount: Cost | None = Field(None, description='For a service that is charged "as calculated".')
    quantity: Annotated[Count, Field(ge=1)] = 1
    bill_customer: bool = Field(False, description="The customer asked for this construction (5.8.2).")


class AddConstructionCharge(_Work):
    """Charge the Contribution in Aid of Construction: the cost less the Standard Allowance."""

    command: ClassVar[str] = "add_construction_charge"
    direct_cost: Cost
    kw: Measure = Field(description="The demand that the allowance is given for.")
    tax_liability: Cost = Decimal(0)
    franchise_fees: Cost = Decimal(0)
    bill_customer: bool = Field(False, description="The customer asked for this construction (5.8.2).")


class InvoiceIssued(Event):
    """An 810_02 was sent: an original, or one that `replaces` another."""

    event: ClassVar[str] = "invoice_issued"
    esi_id: str
    retailer: str
    number: str
    kind: str = Field("PR", description="PR monthly, FB final, BD late fee, 26 services alone.")
    start: dt.date | None
    end: dt.date | None
    total: Decimal
    due: dt.date
    replaces: str = ""
    warnings: tuple[str, ...] = ()


class ReadHeld(Event):
    """Nothing was sent for this read. Read the meter again, or send `release_read` or `correct_read`."""

    event: ClassVar[str] = "read_held"
    esi_id: str
    date: dt.date
    kwh: Decimal
    why: str


class ReadsWithdrawn(Event):
    """A backdated order undid the reads of these dates. Send them again for the retailer that follows."""

    event: ClassVar[str] = "reads_withdrawn"
    esi_id: str
    dates: tuple[dt.date, ...]


class MeterAccessDenied(Event):
    """The customer kept the reader out. With `remedy_required`, one of the three in 4.7.2.1 is due."""

    event: ClassVar[str] = "meter_access_denied"
    esi_id: str
    months: int
    remedy_required: bool


class CustomerCharged(Event):
    """Bill the customer directly for this construction. It is not in the ledger."""

    event: ClassVar[str] = "customer_charged"
    esi_id: str
    service: str
    amount: Decimal
    rule: str
