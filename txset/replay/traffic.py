"""A transaction as replay sees it: who sent it to whom, when, and what it says."""

import builtins
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple, TypeVar

from txset.clock import CPT
from txset.messages import Message, MonthlyUsage, Read, UsagePeriod
from txset.messages.enrollment import METER_CLASSES
from txset.messages.usage import KW, KWH, WHOLE_REGISTER
from txset.tariff import BillingMonth

M = TypeVar("M", bound=Message)

_ADDITIVE = ("", "A")


def is_duns(name: str) -> bool:
    return len(name) in (9, 13) and name[:9].isdigit()


def moment(seconds: int) -> datetime:
    return datetime.fromtimestamp(seconds, CPT)


def seconds(at: datetime) -> int:
    return int(at.timestamp())


@dataclass(frozen=True)
class Seen:
    """`document` is the message as JSON, and is empty if the transaction is too faulty to make one."""

    file: str
    time: int
    ours: bool  # we sent it
    partner: str
    type: str
    reference: str
    original: str
    esi_id: str
    x12_valid: bool
    txset_valid: bool
    text: str  # a segment to a line, in the standard delimiters
    document: str
    acknowledged: int | None = None  # when its 997 went
    refused: bool = False  # by that 997

    @property
    def at(self) -> datetime:
        return moment(self.time)

    @cached_property
    def message(self) -> Message | None:
        return Message.by_type[self.type].model_validate_json(self.document) if self.document else None

    def as_a(self, model: builtins.type[M]) -> M | None:
        is_one = self.document and issubclass(Message.by_type[self.type], model)
        return self.message if is_one and isinstance(self.message, model) else None

    @property
    def order(self) -> str:
        """The reference of the request that began the process."""
        return getattr(self.message, "order_reference", "") or self.original or self.reference

    @property
    def action(self) -> str:
        return getattr(self.message, "action", "")

    @property
    def delivered(self) -> bool:
        return self.x12_valid and not self.refused


History = Sequence[Seen]  # of one premise, oldest first


def each(history: History, model: type[M]) -> Iterator[tuple[Seen, M]]:
    """The transactions of one kind that got past their 997."""
    for seen in history:
        if seen.delivered and (message := seen.as_a(model)):
            yield seen, message


class Scope(NamedTuple):
    """Whose archive it is, and how much it can show."""

    us: str
    role: str
    start: datetime
    end: datetime
    sets: frozenset[str]  # the transaction sets that it holds
    directions: frozenset[bool]  # the values of `ours` that it holds
    without_997s: frozenset[bool]  # the directions in which, by all appearances, it does not keep them

    def sender(self, seen: Seen) -> str:
        return self.us if seen.ours else seen.partner

    def receiver(self, seen: Seen) -> str:
        return seen.partner if seen.ours else self.us

    def blind_to(self, set_id: str, ours: bool) -> str:
        """Why the absence of such a transaction proves nothing, if it does not."""
        if ours not in self.directions:
            return f"The archive holds nothing that we {'sent' if ours else 'received'}."
        if set_id == "997" and ours in self.without_997s:
            return f"The archive holds no 997 that we {'sent' if ours else 'received'}."
        return "" if set_id in self.sets else f"The archive holds no {set_id} at all."


def meter_class_of(history: History) -> str:
    """As the premise's data first gives it. A meter that is described without REF*MR is not advanced."""
    for seen in history:
        if seen.type.startswith("814") and (meters := getattr(seen.message, "meters", ())):
            code = getattr(seen.message, "ams", "") or meters[0].ams
            if code or seen.type != "814_20":
                return METER_CLASSES.get(code, "non-standard")
    return ""


def loops_of(usage: MonthlyUsage) -> list[UsagePeriod]:
    return [*usage.summaries, *usage.net_totals, *usage.meters, *usage.interval_totals, *usage.unmetered]


def period_of(usage: MonthlyUsage) -> tuple[date, date] | None:
    loops = [*loops_of(usage), *usage.channels]
    spans = [(p.start, p.end) for p in loops] + [(q.start, q.end) for p in loops for q in p.quantities]
    starts, ends = [start for start, _ in spans if start], [end for _, end in spans if end]
    return (min(starts), max(ends)) if starts and ends else None


def _figures(unit: str, *choices: Sequence[UsagePeriod]) -> list[Decimal]:
    """The whole-register quantities of the first kind of loop that has any."""
    for loops in choices:
        if found := [
            quantity.quantity
            for loop in loops
            if loop.meter_type.startswith(unit)
            for quantity in loop.quantities
            if not quantity.reads or any(read.time_of_use in WHOLE_REGISTER for read in quantity.reads)
        ]:
            return found
    return []


def month_of(usage: MonthlyUsage) -> BillingMonth | None:
    """The period's totals, where they can be read off: plain meters that only add."""
    loops, period = loops_of(usage), period_of(usage)
    kinds = (usage.summaries, usage.net_totals, usage.meters, usage.interval_totals)
    mixed = usage.unmetered or (usage.meters and usage.interval_totals)
    if not period or mixed or any(loop.role not in _ADDITIVE for loop in loops):
        return None
    if not (energy := _figures(KWH, *kinds)):
        return None
    factors = (
        q.power_factor for p in loops for q in p.quantities if q.power_factor and 0 < q.power_factor <= 1
    )
    peak = max(_figures(KW, *kinds), default=None)
    return BillingMonth(*period, sum(energy, Decimal(0)), peak, min(factors, default=None))


def energy_reads(reads: Sequence[Read]) -> list[Read]:
    """The readings of the whole kWh register."""
    return [r for r in reads if r.unit in ("", KWH) and r.time_of_use in WHOLE_REGISTER and r.end is not None]
