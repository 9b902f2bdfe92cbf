"""Commands and events of metering and invoicing."""

import datetime as dt
from decimal import Decimal
from typing import ClassVar

from pydantic import Field

from txset.messages.backoffice import Command, EsiId, Event, Measure
from txset.messages.base import Model


class Readings(Model):
    """What the meter showed at the start of `date`."""

    date: dt.date
    reading: Measure | None = Field(None, description="The kWh register, before the multiplier.")
    estimated: bool = False


class MeterRead(Command, Readings):
    """A cycle read, which ends a billing period."""

    command: ClassVar[str] = "meter_read"
    esi_id: EsiId


class InvoiceIssued(Event):
    event: ClassVar[str] = "invoice_issued"
    esi_id: str
    retailer: str
    number: str
    start: dt.date
    end: dt.date
    total: Decimal
    due: dt.date
    warnings: tuple[str, ...] = ()
