"""The orders that a retailer places, and news of them."""

import datetime as dt
from typing import Annotated, ClassVar, Literal

from pydantic import Field

from txset.messages.backoffice import Command, Duns, EsiId, Event, Reference
from txset.messages.retailer.customers import ContactFields, Day, Name, Remark, Zip

History = Literal["summary", "interval"]
PriorityCode = Annotated[str, Field(pattern=r"^[0-9]{2}$")]


class NewOrder(Command):
    esi_id: EsiId
    reference: Reference | None = Field(None, description="The order's reference; by default, a new one.")


class NewEnrollment(NewOrder, ContactFields):
    name: Name
    zip: Zip = Field(description="The premise's zip code, which ERCOT checks.")
    tdsp: Duns | None = Field(None, description="The wires company; by default, the one the ESI ID names.")
    history: History | None = Field(None, description="Also ask for the premise's past usage.")


class RequestSwitch(NewEnrollment):
    """Take over a premise from another retailer (814_01)."""

    command: ClassVar[str] = "request_switch"
    date: Day | None = Field(None, description="A self-selected date; without it, a standard switch.")


class RequestMoveIn(NewEnrollment):
    """Begin service for a new occupant (814_16)."""

    command: ClassVar[str] = "request_move_in"
    date: Day
    priority: PriorityCode = Field("01", description="The wires company's code; 01 is standard.")
    regain: Literal["inadvertent-gain", "rescission"] | None = Field(
        None, description="Why the move-in is backdated."
    )


class RequestMoveOut(NewOrder):
    """End service because the customer leaves (814_24)."""

    command: ClassVar[str] = "request_move_out"
    date: Day
    zip: Zip | None = Field(None, description="Needed if the premise's zip code is not on record.")
    bypass_csa: bool = Field(False, description="De-energize in spite of our continuous service agreement.")


class RequestCsa(NewOrder):
    """Establish, change or end a continuous service agreement (814_18)."""

    command: ClassVar[str] = "request_csa"
    action: Literal["establish", "change", "end"] = "establish"
    zip: Zip | None = Field(None, description="Needed if the premise's zip code is not on record.")
    start: Day | None = Field(None, description="By default, today.")
    end: Day | None = None


class RequestHistory(NewOrder):
    """Ask for the past usage of a premise that we serve (814_26)."""

    command: ClassVar[str] = "request_history"
    history: History = "summary"
    zip: Zip | None = Field(None, description="Needed if the premise's zip code is not on record.")


class RequestServiceOrder(NewOrder):
    """Ask the wires company for work at a premise that we serve (650_01)."""

    command: ClassVar[str] = "request_service_order"
    purpose: Annotated[str, Field(min_length=1, max_length=40)] = Field(
        description="disconnect, reconnect, clearance, reconnect-after-clearance, meter-test, re-read, "
        "out-of-cycle-read, add-switch-hold, remove-switch-hold, remove-tampering-hold, or a purpose code."
    )
    date: Day | None = Field(None, description="The requested date; by default, today.")
    priority: PriorityCode = Field("01", description="The wires company's code; 01 is standard.")
    location: Literal["meter", "meter-then-premium", "premium"] | None = Field(
        None, description="Where to disconnect."
    )
    disconnect: Reference | None = Field(
        None, description="The disconnect that a reconnect undoes; by default, the latest."
    )
    remarks: Remark | None = None


class CancelOurOrder(Command):
    """Cancel a switch, move-in or move-out (814_08), or a service order (650_01)."""

    command: ClassVar[str] = "cancel_order"
    esi_id: EsiId
    order: Reference


class ChangeOrderDate(Command):
    """Move a move-in or move-out (814_12), or a service order (650_01), to another date."""

    command: ClassVar[str] = "change_order_date"
    esi_id: EsiId
    order: Reference
    date: Day


class OrderUpdated(Event):
    """An order was sent or has moved on. It may be another's, by which we gain or lose a premise."""

    event: ClassVar[str] = "order_updated"
    esi_id: str
    order: str
    kind: str
    status: str
    date: dt.date | None = Field(description="The completion date, else the scheduled or requested one.")
    reasons: tuple[str, ...] = ()


class AmendmentRefused(Event):
    """A cancel or a change of date was refused, and the order stands as it was."""

    event: ClassVar[str] = "amendment_refused"
    esi_id: str
    order: str
    amendment: Literal["cancel", "date-change"]
    reasons: tuple[str, ...]
