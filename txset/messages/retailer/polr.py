"""Service as provider of last resort (16 TAC §25.43)."""

import datetime as dt
from decimal import Decimal
from typing import Annotated, ClassVar, Literal

from pydantic import Field

from txset.messages.backoffice import Command, Duns, EsiId, Event, Measure, Money
from txset.messages.base import Model
from txset.messages.retailer.customers import Day, Name

Zone = Annotated[str, Field(pattern=r"^[A-Za-z][A-Za-z_ ]{1,19}$")]
Profile = Annotated[str, Field(pattern=r"^[A-Za-z0-9]{1,20}_[A-Za-z0-9_]{1,40}$")]
Rate = Annotated[Decimal, Field(gt=-(10**6), lt=10**6)]
Amount = Annotated[Money, Field(gt=0, lt=10**9)]


class StartPolr(Command):
    """Bill a premise under the Standard Terms of Service, or correct its terms."""

    command: ClassVar[str] = "start_polr"
    esi_id: EsiId
    zone: Zone = Field(description="The premise's load zone, such as LZ_NORTH.")
    customer_class: Literal["medium", "large"] | None = Field(None, description="By default, by its demand.")
    start: Day | None = Field(None, description="By default, the date of the mass transition.")
    profile: Profile | None = Field(None, description="By default, the load profile on the 814_14.")
    demand_meter: bool | None = Field(None, description="By default, whether its usage has a demand.")
    territory: Annotated[str, Field(pattern=r"^[A-Za-z_ ,]{2,200}$")] | None = Field(
        None, description="The load zones of its wires company, with commas, for deriving the medium floor."
    )


class EndPolr(Command):
    """The customer took another of our products. Usage from `date` on is not billed as POLR."""

    command: ClassVar[str] = "end_polr"
    esi_id: EsiId
    date: Day


class LoadPrices(Command):
    """A day of a load zone's real-time prices. `txset polr-data` writes these."""

    command: ClassVar[str] = "polr_prices"
    zone: Zone
    date: Day
    values: Annotated[tuple[Rate | None, ...], Field(min_length=1, max_length=100)] = Field(
        description="$/MWh for each 15 minutes in order, or one for the day. A null changes nothing."
    )


class LoadProfile(Command):
    """A day of a backcasted load profile. `txset polr-data` writes these."""

    command: ClassVar[str] = "polr_profile"
    profile: Profile
    date: Day
    values: Annotated[
        tuple[Annotated[Rate, Field(ge=0)] | None, ...], Field(min_length=1, max_length=100)
    ] = Field(description="kWh for each 15 minutes in order, or one for them all. A null changes nothing.")


class SetPolrFloor(Command):
    """The medium floor in a wires company's territory, in place of deriving it from a year of prices."""

    command: ClassVar[str] = "polr_floor"
    tdsp: Duns
    year: Annotated[int, Field(ge=2000, le=2099)] = Field(description="In which the billing periods end.")
    price: Measure = Field(description="$/MWh, before the 125%.")


class SetPolrRider(Command):
    """A non-bypassable charge that is not on the 810, such as ERCOT's fee or a tax. A rate of 0 ends it."""

    command: ClassVar[str] = "polr_rider"
    name: Name
    rate: Rate
    per: Literal["kwh", "kw", "month", "dollar"] = Field(description="A tax is per dollar of the bill.")
    start: Day
    esi_id: EsiId | None = Field(None, description="By default, every POLR premise.")


class AddPolrFee(Command):
    """Put one of the fees of the terms on the next bill."""

    command: ClassVar[str] = "polr_fee"
    esi_id: EsiId
    fee: Name = Field(description="Such as returned-check or field-service.")
    quantity: Annotated[Measure, Field(gt=0, le=10_000)] = Decimal(1)
    extra: Annotated[Money, Field(ge=0)] = Field(Decimal(0), description="What a bank charged for it.")


class AddPolrCharge(Command):
    """Put a non-bypassable charge or credit on the next bill, once."""

    command: ClassVar[str] = "polr_charge"
    esi_id: EsiId
    name: Name
    amount: Money


class RecordPolrPayment(Command):
    """The customer paid. The oldest bill is paid first."""

    command: ClassVar[str] = "polr_payment"
    esi_id: EsiId
    amount: Amount
    date: Day | None = Field(None, description="When it was received; by default, today.")


class RecordPolrNotice(Command):
    """We issued a notice of disconnection, for a delinquent bill or a deposit."""

    command: ClassVar[str] = "polr_notice_issued"
    esi_id: EsiId


class PolrBillLine(Model):
    kind: str
    description: str
    amount: Decimal
    working: str
    rule: str


class PolrBillEvent(Event):
    esi_id: str
    usage: str = Field(description="The reference of the usage, which names the bill.")


class PolrBillWaiting(PolrBillEvent):
    """A period cannot be priced until something else arrives."""

    event: ClassVar[str] = "polr_bill_waiting"
    detail: str


class PolrBillIssued(PolrBillEvent):
    """Send the customer this bill today."""

    event: ClassVar[str] = "polr_bill"
    invoice: str
    start: dt.date
    end: dt.date
    kwh: Decimal
    kw: Decimal | None
    customer_charge: Decimal
    demand_charge: Decimal
    energy_charge: Decimal
    non_bypassable: Decimal
    fees: Decimal
    total: Decimal
    rate: Decimal | None = Field(description="Dollars per kWh, without the fees.")
    floor_applied: bool
    due: dt.date
    lines: tuple[PolrBillLine, ...]


class PolrBillWithdrawn(PolrBillEvent):
    """The usage or invoice behind a bill was cancelled. What was paid on it is a credit."""

    event: ClassVar[str] = "polr_bill_withdrawn"
    total: Decimal


class PolrBillDelinquent(PolrBillEvent):
    """A bill was not paid by its 16th day. `unpaid` includes the late fee."""

    event: ClassVar[str] = "polr_delinquent"
    late_fee: Decimal
    unpaid: Decimal


class PolrPaymentApplied(Event):
    """What a POLR customer owes after a payment. It is negative for a credit."""

    event: ClassVar[str] = "polr_payment_applied"
    esi_id: str
    balance: Decimal
    late_fees_waived: Decimal


class PolrDisconnectAllowed(Event):
    """The notice ran out unpaid, so `request_service_order` may ask for a disconnect."""

    event: ClassVar[str] = "polr_disconnect_allowed"
    esi_id: str
    unpaid: Decimal
