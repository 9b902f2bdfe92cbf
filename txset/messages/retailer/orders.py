"""Events about the premises that a retailer serves."""

from datetime import date
from decimal import Decimal
from typing import ClassVar

from txset.messages.backoffice import Event


class ServiceStarted(Event):
    event: ClassVar[str] = "service_started"
    esi_id: str
    order: str
    start: date
    reading: Decimal | None
