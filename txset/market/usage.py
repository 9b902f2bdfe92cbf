"""Where each meter stands."""

from datetime import date
from decimal import Decimal
from typing import ClassVar

from txset.market.record import Index, Record


class LastRead(Record):
    """The read from which the next period starts."""

    record_kind: ClassVar[str] = "last-read"

    esi_id: str
    day: date
    reading: Decimal
    estimated: bool = False

    def index(self) -> Index:
        return Index(self.esi_id, self.esi_id)
