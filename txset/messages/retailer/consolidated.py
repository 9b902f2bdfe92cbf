"""Commands and events of a retailer whose charges a municipal utility or co-operative bills."""

import datetime as dt
from decimal import Decimal
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from txset.messages.backoffice import Command, Duns, EsiId, Event, Measure, Moment, Money, Reference
from txset.messages.base import Model

ENERGY_CHARGE = "ENC001"  # unconfirmed: the 810_03's own list of codes was not available

UtilityFailure = Literal["remittance", "security", "meter-data"]
_Description = Annotated[str, Field(pattern=r"^[0-9A-Za-z .,/()&#'%$-]{1,80}$")]


class EnergyCharge(Model):
    amount: Money
    code: Annotated[str, Field(pattern=r"^[0-9A-Z]{1,10}$")] = ENERGY_CHARGE
    description: _Description = "ELECTRIC POWER AND ENERGY"
    kwh: Measure | None = None
    rate: Annotated[Decimal, Field(max_digits=9)] | None = Field(None, description="Dollars per kWh.")

    @model_validator(mode="after")
    def _both_or_neither(self) -> Self:
        if (self.kwh is None) != (self.rate is None):
            raise ValueError("give both kwh and rate, or neither")
        return self


class SendPreBill(Command):
    """Send the utility our charges for one period's usage (810_03), in place of any sent for it before."""

    command: ClassVar[str] = "send_pre_bill"
    esi_id: EsiId
    usage: Reference | None = Field(None, description="The usage's reference (default: the latest period).")
    amount: Money | None = Field(None, description="The energy charge, as one line.")
    charges: Annotated[tuple[EnergyCharge, ...], Field(max_length=50)] = ()
    sales_tax: Money | None = None
    account_number: Reference | None = Field(
        None, description="Ours for the customer; the 820_03 repeats it."
    )

    @model_validator(mode="after")
    def _has_a_charge(self) -> Self:
        if self.amount is None and not self.charges:
            raise ValueError("give amount or charges")
        return self


class CancelPreBill(Command):
    """Take back a pre-bill."""

    command: ClassVar[str] = "cancel_pre_bill"
    esi_id: EsiId
    number: Reference


class CollectionsBanked(Command):
    """Our bank has received a utility's remittance."""

    command: ClassVar[str] = "collections_received"
    duns: Duns
    trace: Reference = Field(description="The trace or check number, which its 820_03 also has.")
    amount: Annotated[Money, Field(gt=0)]
    received: Moment | None = Field(None, description="When the bank had it (default: now).")


class NotifyUtility(Command):
    """We have given a utility notice of its delinquency, which it has time to cure."""

    command: ClassVar[str] = "utility_notice_sent"
    duns: Duns
    failure: UtilityFailure


class RecordUtilityCure(Command):
    """The utility has cured its delinquency or default."""

    command: ClassVar[str] = "utility_cured"
    duns: Duns
    failure: UtilityFailure


class SetUtilityDeposit(Command):
    """Record the security that a utility keeps after a default. A field that is left out keeps its value."""

    command: ClassVar[str] = "set_utility_deposit"
    duns: Duns
    held: Annotated[Money, Field(ge=0)] | None = Field(None, description="In all, with accrued interest.")
    agreed: Annotated[Money, Field(ge=0)] | None = Field(None, description="Stands in place of the estimate.")


class PreBillDue(Event):
    """The utility bills this customer: answer with `send_pre_bill` by `due`."""

    event: ClassVar[str] = "pre_bill_due"
    esi_id: str
    tdsp: str
    usage: str
    kwh: Decimal
    due: dt.datetime


class PreBillEvent(Event):
    esi_id: str
    tdsp: str
    number: str


class PreBillSent(PreBillEvent):
    """An 810_03 was sent. Unless it is rejected by `deemed_valid_at`, it is valid."""

    event: ClassVar[str] = "pre_bill_sent"
    total: Decimal
    cancels: str
    deemed_valid_at: dt.datetime


class OurPreBillRejected(PreBillEvent):
    """The utility rejected an 810_03. `outcome` says what is left to do."""

    event: ClassVar[str] = "pre_bill_rejected"
    reasons: tuple[str, ...]
    outcome: Literal["correct-it", "goes-with-next-usage", "deemed-valid"]


class CollectedShare(Model):
    esi_id: str
    pre_bill: str
    amount: Decimal
    fee: Decimal
    outstanding: Decimal | None = Field(description="What is still to come; empty for an unknown pre-bill.")


class CollectionsApplied(Event):
    """A utility's payment and its 820_03 are both in. The lines share out what the bank received."""

    event: ClassVar[str] = "collections_applied"
    tdsp: str
    trace: str
    amount: Decimal
    advised: Decimal
    lines: tuple[CollectedShare, ...]


class UtilityDefaulted(Event):
    """The utility did not cure. After a failure of meter data, customers may be billed on an estimate."""

    event: ClassVar[str] = "utility_defaulted"
    tdsp: str
    failure: Literal["remittance", "meter-data"]
    deposit_required: Decimal


class UtilityDepositReviewed(Event):
    """The deposit that may be required of a utility has changed. At zero, release what is held."""

    event: ClassVar[str] = "utility_deposit_reviewed"
    tdsp: str
    required: Decimal
    held: Decimal
