"""Commands and events that keep the wires company's premises."""

from datetime import date
from decimal import Decimal
from typing import Annotated, ClassVar, Literal

from pydantic import Field

from txset.market.premise import Designation, SwitchHold
from txset.messages.backoffice import Command, Duns, EsiId, Event, Measure, Multiplier
from txset.messages.base import Model

Code = Annotated[str, Field(pattern=r"^[0-9A-Za-z_./-]{0,30}$")]
Text = Annotated[str, Field(max_length=55)]
City = Annotated[str, Field(min_length=2, max_length=30)]
Zip = Annotated[str, Field(pattern=r"^[0-9]{5}([0-9]{4})?$")]
County = Annotated[str, Field(max_length=30)]
MeterNumber = Annotated[Code, Field(min_length=2)]
Dials = Annotated[int, Field(ge=1, le=12)]
PremiseType = Literal["01", "02", "03"]
MeterClass = Literal["standard", "ams-m", "non-standard"]
LossFactor = Literal["", "A", "B", "C", "D", "E", "T"]


class PremiseDetails(Model):
    esi_id: EsiId
    street: Text = Field(repr=False)
    street2: Text = Field("", repr=False)
    city: City = Field(repr=False)
    zip: Zip = Field(repr=False)
    county: County = Field("", description="Without it, any county's weather emergency stops a disconnect.")
    premise_type: PremiseType = "01"
    schedule: Annotated[str, Field(max_length=60)] = "residential"
    meter_class: MeterClass = "standard"
    meter_number: MeterNumber | Literal[""] = Field("", description="Empty if unmetered, or not yet metered.")
    multiplier: Multiplier = Decimal(1)
    dials: Dials = 5
    load_profile: Code = ""
    read_cycle: Code = ""
    loss_factor: LossFactor = ""
    station: Code = ""
    ct: bool = Field(False, description="The meter has current transformers.")
    three_phase: bool = False
    master_metered: bool = False
    permit_required: bool = Field(False, description="A move-in must wait for a permit or an inspection.")


class AddPremise(Command, PremiseDetails):
    """Load a premise that ERCOT already knows."""

    command: ClassVar[str] = "add_premise"
    retailer: Duns | None = Field(None, description="The retailer of record, if the premise is in service.")
    last_read_date: date | None = None
    last_reading: Measure | None = None
    last_meter_test: date | None = Field(None, description="The last test that somebody requested.")
    designation: Designation | None = None
    designation_through: date | None = None
    switch_hold: SwitchHold | None = None
    disconnected_at: Literal["meter", "premium"] | None = Field(
        None, description="Where it is now disconnected for non-payment."
    )


class CreateEsiId(Command, PremiseDetails):
    """Add a new premise and register it with ERCOT."""

    command: ClassVar[str] = "create_esi_id"
    county: County = Field(min_length=2)
    load_profile: Code = Field(min_length=1)
    read_cycle: Code = Field(min_length=1)
    loss_factor: Literal["A", "B", "C", "D", "E", "T"] = Field()
    station: Code = Field(min_length=1)
    start: date | None = Field(None, description="Default: today.")


class UpdatePremise(Command):
    """Change the fields that are given, and tell ERCOT of those that it keeps."""

    command: ClassVar[str] = "update_premise"
    esi_id: EsiId
    street: Text | None = Field(None, repr=False)
    street2: Text | None = Field(None, repr=False)
    city: City | None = Field(None, repr=False)
    zip: Zip | None = Field(None, repr=False)
    county: County | None = None
    premise_type: PremiseType | None = None
    meter_class: MeterClass | None = None
    load_profile: Code | None = None
    read_cycle: Code | None = None
    loss_factor: LossFactor | None = None
    station: Code | None = None
    ct: bool | None = None
    three_phase: bool | None = None
    master_metered: bool | None = None
    permit_required: bool | None = None


class RetireEsiId(Command):
    """End an ESI ID that has no retailer and no open order."""

    command: ClassVar[str] = "retire_esi_id"
    esi_id: EsiId


class SetSwitchHold(Command):
    """Place or lift a switch hold."""

    command: ClassVar[str] = "set_switch_hold"
    esi_id: EsiId
    hold: SwitchHold = "tampering"
    held: bool = True


class SetEligibility(Command):
    """Say whether a registered retailer has passed market testing and signed its agreement."""

    command: ClassVar[str] = "set_eligibility"
    duns: Duns
    eligible: bool


class PremiseChanged(Event):
    """The rate schedule or the meter of a premise has changed."""

    event: ClassVar[str] = "premise_changed"
    esi_id: str
    changes: tuple[Literal["schedule", "meter"], ...]
    effective: date
    old_meter_number: str = ""


class EsiIdRegistered(Event):
    """ERCOT has accepted a new ESI ID, so service can start there."""

    event: ClassVar[str] = "esi_id_registered"
    esi_id: str


class NoticeRejected(Event):
    """ERCOT rejected an 814_20 or an 814_28, so its records differ from ours."""

    event: ClassVar[str] = "notice_rejected"
    esi_id: str
    type: str
    reference: str
    reasons: tuple[str, ...]


class CustomerUpdated(Event):
    """The retailer of record has sent its customer's details."""

    event: ClassVar[str] = "customer_updated"
    esi_id: str
    retailer: str
    name: str = Field(repr=False)
    contact: tuple[str, ...] = Field((), repr=False, description="A name and phone numbers.")
    outage_contact: tuple[str, ...] = Field((), repr=False)
    mailing_address: tuple[str, ...] = Field((), repr=False)
    special_needs: bool | None = None
