"""Events about the usage that a retailer receives."""

from datetime import date
from decimal import Decimal
from typing import ClassVar

from pydantic import Field

from txset.messages.backoffice import Event
from txset.messages.base import Model


class PeriodUsed(Model):
    start: date
    end: date
    kwh: Decimal
    kw: Decimal | None
    estimated: bool


class UsageReceived(Event, PeriodUsed):
    """A period's usage passed its checks, and the customer can be billed for it."""

    event: ClassVar[str] = "usage_received"
    esi_id: str
    reference: str
    purpose: str = Field(description="00 for an original, 05 for a replacement.")
    final: bool
    generated_kwh: Decimal = Field(description="What the premise delivered to the grid.")
    warnings: tuple[str, ...]


class UsageWithdrawn(Event):
    """The wires company cancelled the usage with this reference."""

    event: ClassVar[str] = "usage_cancelled"
    esi_id: str
    reference: str
    start: date | None
    end: date | None


class UsageRefused(Event):
    """Usage failed its checks and must not be billed."""

    event: ClassVar[str] = "usage_rejected"
    esi_id: str
    reference: str
    reasons: tuple[str, ...]
    detail: str
    advised: bool = Field(
        description="Whether an 824 was sent; false when none could be, as when it was too late."
    )


class UsageGap(Event):
    """We served the premise between these dates, and have later usage but none for them."""

    event: ClassVar[str] = "usage_gap"
    esi_id: str
    start: date
    end: date


class HistoryReceived(Event):
    """A premise's past usage (867_02), which is for information and not for billing."""

    event: ClassVar[str] = "history_received"
    esi_id: str
    reference: str
    order: str
    periods: tuple[PeriodUsed, ...]
    warnings: tuple[str, ...]
