"""What is known of an invoice besides its own content. With none, it is audited on its own determinants."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from txset.tariff import BillingMonth


class Work(NamedTuple):
    """An order that the company may charge for, and has not yet."""

    reference: str
    kind: str  # switch, move-in, gain, disconnect, reconnect, meter-test, read or clearance
    day: date | None = None  # of its completion
    order_number: str = ""
    priority: bool = True  # false when it is known to have asked for standard service


class Original(NamedTuple):
    """The invoice that a rebill or a reissue follows. `issued` is the date of the period's first invoice."""

    total: Decimal
    issued: date


class Overdue(NamedTuple):
    """The most that a late fee may be charged on, and why."""

    balance: Decimal
    why: str
    certain: bool = True


@dataclass(frozen=True, slots=True, kw_only=True)
class Evidence:
    received: datetime | None = None
    usage: BillingMonth | None = None
    earlier: Sequence[BillingMonth] = ()
    customer_since: date | None = None  # of a move-in, which resets the ratchet (4.3.6)
    rate_class: str = ""
    meter_class: str = ""
    work: Sequence[Work] = ()
    work_known_after: date = date.max  # every order done after this day is on record
    services_billed: Collection[str] = ()  # on the invoices that stand
    original: Original | None = None
    overdue: Mapping[str, Overdue] = field(default_factory=dict)  # by invoice number
