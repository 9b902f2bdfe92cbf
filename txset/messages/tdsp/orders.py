"""Commands and events of field work."""

import datetime as dt
from typing import Annotated, ClassVar, Literal

from pydantic import Field

from txset.messages.backoffice import Command, EsiId, Event, Money, Multiplier
from txset.messages.tdsp.billing import Readings
from txset.messages.tdsp.premises import Dials, MeterNumber

OrderName = Annotated[str, Field(min_length=1, max_length=30, description="As the work order gives it.")]
Amount = Annotated[Money, Field(ge=0)]
Finding = Literal[
    "accurate", "inaccurate", "company-equipment", "customer-equipment", "lamp", "denied-access"
]


class WorkOrder(Event):
    """Do this at the premise by `due`, then send `order_completed` or `order_unexecutable`."""

    event: ClassVar[str] = "work_order"
    esi_id: str
    order: str
    service: str
    retailer: str
    due: dt.datetime
    rule: str
    not_before: dt.datetime | None = None
    not_after: dt.datetime | None = Field(None, description="A disconnect must not be worked after this.")
    by_agreement: bool = Field(False, description="The notice is too short: agree a date with the requester.")
    priority: str = "standard"
    location: str = Field("meter", description="meter, premium, or meter-or-premium if the meter fails.")
    new_meter: bool = False
    special_needs: bool = False
    purpose: str = Field("", description="The purpose code of a service order.")
    notes: tuple[str, ...] = Field((), repr=False)
    contact: tuple[str, ...] = Field((), repr=False, description="A name and phone numbers.")


class WorkOrderWithdrawn(Event):
    """Do not work this order, unless a later `work_order` gives it again."""

    event: ClassVar[str] = "work_order_withdrawn"
    esi_id: str
    order: str
    service: str
    reason: str
    rule: str


class PermitRequired(Event):
    """A move-in waits for `permit_received`."""

    event: ClassVar[str] = "permit_required"
    esi_id: str
    order: str
    due: dt.datetime


class DisconnectedInError(Event):
    """Service was cut under an order that did not allow it. A work order to restore it follows."""

    event: ClassVar[str] = "disconnected_in_error"
    esi_id: str
    order: str
    reason: str


class ChargeNotPriced(Event):
    """An order earned a charge for which the tariff has no figure. Send `price_order`."""

    event: ClassVar[str] = "charge_not_priced"
    esi_id: str
    order: str
    service: str
    reason: str


class OrderCompleted(Command, Readings):
    """The work was done on `date`."""

    command: ClassVar[str] = "order_completed"
    esi_id: EsiId
    order: OrderName
    time: dt.time | None = Field(None, description="Central time. A service call needs it.")
    premium: bool | None = Field(None, description="Worked at the pole or the like. Default: as ordered.")
    finding: Finding | None = Field(None, description="A meter test, re-read or service call needs it.")
    charge: Annotated[str, Field(max_length=60)] = Field(
        "", description="A service of the tariff to charge in place of the order's own."
    )
    amount: Amount | None = Field(None, description='For a service that is charged "as calculated".')
    meter_number: MeterNumber | None = Field(None, description="The meter that a move-in installed.")
    multiplier: Multiplier | None = None
    dials: Dials | None = None


class OrderUnexecutable(Command):
    """The work cannot be done, which ends the order."""

    command: ClassVar[str] = "order_unexecutable"
    esi_id: EsiId
    order: OrderName
    reason: Annotated[str, Field(max_length=80, pattern=r"[0-9A-Za-z]", repr=False)]
    code: Annotated[str, Field(pattern=r"^[A-Z][0-9]{3}$")] = "T018"
    dispatched: bool = Field(False, description="A crew went out, so a disconnect or reconnect is charged.")


class PermitReceived(Command):
    """The premise has its permit, so a move-in that waits for it is scheduled."""

    command: ClassVar[str] = "permit_received"
    esi_id: EsiId


class PriceOrder(Command):
    """Price the charge that `charge_not_priced` reported."""

    command: ClassVar[str] = "price_order"
    esi_id: EsiId
    order: OrderName
    amount: Amount | None = Field(None, description="Leave it out once the book has the price. 0 waives it.")
