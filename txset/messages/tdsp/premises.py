"""Commands that keep the wires company's premises."""

from datetime import date
from decimal import Decimal
from typing import Annotated, ClassVar, Literal

from pydantic import Field

from txset.messages.backoffice import Command, Duns, EsiId, Event, Measure

Code = Annotated[str, Field(pattern=r"^[0-9A-Za-z_./-]{0,30}$")]
Text = Annotated[str, Field(max_length=55, repr=False)]


class AddPremise(Command):
    """Load a premise that ERCOT already knows."""

    command: ClassVar[str] = "add_premise"
    esi_id: EsiId
    street: Text
    city: Annotated[str, Field(min_length=2, max_length=30, repr=False)]
    zip: Annotated[str, Field(pattern=r"^[0-9]{5}([0-9]{4})?$", repr=False)]
    county: Annotated[str, Field(max_length=30)] = ""
    premise_type: Literal["01", "02", "03"] = "01"
    schedule: str = "residential"
    meter_class: Literal["standard", "ams-m", "non-standard"] = "standard"
    meter_number: Annotated[Code, Field(min_length=2)]
    multiplier: Annotated[Measure, Field(gt=0)] = Decimal(1)
    dials: Annotated[int, Field(ge=1, le=12)] = 5
    load_profile: Code = ""
    read_cycle: Code = ""
    loss_factor: Literal["", "A", "B", "C", "D", "E", "T"] = ""
    station: Code = ""
    retailer: Duns | None = Field(None, description="The retailer of record, if the premise is in service.")
    last_read_date: date | None = None
    last_reading: Measure | None = None


class PremiseChanged(Event):
    """The rate schedule or the meter of a premise has changed."""

    event: ClassVar[str] = "premise_changed"
    esi_id: str
    changes: tuple[Literal["schedule", "meter"], ...]
    effective: date
    old_meter_number: str = ""
