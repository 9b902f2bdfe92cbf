"""The commands and events of the registration database."""

import datetime as dt
from typing import Annotated, ClassVar

from pydantic import Field

from txset.messages.backoffice import Command, Duns, EsiId, Event

Day = Annotated[dt.date, Field(ge=dt.date(1990, 1, 1), le=dt.date(2098, 12, 31))]


class RegisterPremise(Command):
    """Put a premise in the registration database, with no 814_20."""

    command: ClassVar[str] = "register_premise"
    esi_id: EsiId
    tdsp: Duns
    zip: Annotated[str, Field(pattern=r"^[0-9]{5}(-?[0-9]{4})?$")]
    retailer: Duns | None = Field(None, description="The retailer of record. Without one it is de-energized.")
    start: Day | None = Field(None, description="When that retailer's service began. The default is today.")
    csa_retailer: Duns | None = Field(None, description="The holder of a continuous service agreement.")


class AuthorizeRetailer(Command):
    """Allow or bar a retailer's switches, move-ins and continuous service agreements."""

    command: ClassVar[str] = "authorize_retailer"
    retailer: Duns
    authorized: bool
    tdsp: Duns | None = Field(None, description="The territory that this is about. The default is all.")


class MassTransition(Command):
    """Move a retailer's premises to the provider of last resort, or to a retailer that has bought them."""

    command: ClassVar[str] = "mass_transition"
    retailer: Duns = Field(description="The retailer that loses the premises.")
    polr: Duns = Field(description="The retailer that gains them.")
    date: Day | None = Field(None, description="The default is two days on; for an acquisition, the FASD.")
    tdsp: Duns | None = Field(None, description="Move only the premises of this wires company.")
    esi_ids: tuple[EsiId, ...] = Field((), max_length=100_000, description="Move only these premises.")
    acquisition: bool = Field(False, description="An acquisition transfer, which does not bar the loser.")


class RegistrationUpdated(Event):
    """A switch, move-in, move-out or transition has a new status or date."""

    event: ClassVar[str] = "registration_updated"
    esi_id: str
    order: str
    kind: str
    status: str
    retailer: str = Field(description="Who asked for it; in a transition, who loses the premise.")
    date: dt.date


class RetailerOfRecordChanged(Event):
    """A read has completed an order."""

    event: ClassVar[str] = "retailer_of_record_changed"
    esi_id: str
    order: str
    retailer: str = Field(description="Empty when the premise is de-energized.")
    date: dt.date


class TransitionStarted(Event):
    """The wires companies have been asked to move these many premises."""

    event: ClassVar[str] = "transition_started"
    retailer: str
    polr: str
    date: dt.date
    premises: int
