"""Commands that bear on whether service may be cut off."""

from datetime import date
from typing import Annotated, ClassVar, Literal

from pydantic import Field

from txset.market.premise import Designation, SuspensionCause
from txset.messages.backoffice import Command, EsiId, Moment

CountyName = Annotated[str, Field(max_length=30, pattern=r"^[A-Za-z][A-Za-z .'-]+$")]


class DeclareWeatherEmergency(Command):
    """Stop disconnections for non-payment in one county."""

    command: ClassVar[str] = "declare_weather_emergency"
    county: CountyName
    start: date | None = Field(None, description="Default: today.")
    through: date | None = Field(None, description="The last day. Default: until it is ended.")


class EndWeatherEmergency(Command):
    """Lift the emergency that is in force in a county."""

    command: ClassVar[str] = "end_weather_emergency"
    county: CountyName


class DesignateCustomer(Command):
    """Record, renew or end a critical care, chronic condition or critical load designation."""

    command: ClassVar[str] = "designate_customer"
    esi_id: EsiId
    designation: Literal[Designation, "none"]
    through: date | None = Field(None, description="Its last day. Default: until it is ended.")


class ArrangeDisconnection(Command):
    """Record what has been settled with the retailer for one disconnection."""

    command: ClassVar[str] = "arrange_disconnection"
    esi_id: EsiId
    through: date = Field(description="The last day on which the arrangement holds.")
    procedures_done: bool = Field(
        False, description="The procedures for critical care, critical load or a master meter are complete."
    )
    after_hours: bool = Field(False, description="It may be worked between 17:00 and 07:00.")


class SuspendService(Command):
    """Tell the retailer that the company is suspending service."""

    command: ClassVar[str] = "suspend_service"
    esi_id: EsiId
    cause: SuspensionCause
    start: Moment | None = Field(None, description="Default: now.")
    expected_end: Moment | None = None
    permanent: bool = Field(False, description="Service will not resume, so the retailer owes a move-out.")
    reason_code: Annotated[str, Field(pattern=r"^[0-9A-Z]{0,30}$")] = Field("", description="For REF*5H.")


class EndSuspension(Command):
    """Tell the retailer that service is restored, or that the suspension will not take place."""

    command: ClassVar[str] = "end_suspension"
    esi_id: EsiId
    cancelled: bool = False
