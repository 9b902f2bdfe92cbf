"""Commands and events of field work."""

from datetime import datetime
from typing import ClassVar

from txset.messages.backoffice import Command, EsiId, Event
from txset.messages.tdsp.billing import Readings


class WorkOrder(Event):
    """Do this at the premise by `due`, then send `order_completed`."""

    event: ClassVar[str] = "work_order"
    esi_id: str
    order: str
    service: str
    retailer: str
    due: datetime
    rule: str


class OrderCompleted(Command, Readings):
    """The work was done on `date`."""

    command: ClassVar[str] = "order_completed"
    esi_id: EsiId
    order: str
