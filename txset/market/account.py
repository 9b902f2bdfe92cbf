"""What a retailer knows of a premise, and the days on which it serves it."""

from datetime import date
from itertools import pairwise
from typing import ClassVar, Literal, Self

from txset.market.record import Index, Record, Value


class Occupant(Value):
    """A retailer's customer, with the mailing address."""

    name: str = ""
    phone: str = ""
    street: str = ""
    city: str = ""
    state: str = ""
    mailing_zip: str = ""
    special_needs: bool | None = None


class RetailTenure(Value):
    """One customer's service, from the beginning of `start` to the beginning of `end`."""

    start: date
    end: date | None = None
    source: Literal["book", "read", "usage"]  # imported, begun by an initial read, or inferred from usage
    began_by: str = ""  # the kind of order
    ended_by: str = ""  # the final usage, or "book"; empty while the end is only presumed
    customer: Occupant | None = None

    def holds(self, day: date) -> bool:
        return self.start <= day and (self.end is None or day < self.end)


class RetailAccount(Record):
    record_kind: ClassVar[str] = "retail-account"

    esi_id: str
    tdsp: str = ""
    known_since: date  # orders from before this day are not on record
    zip: str = ""
    rate_class: str = ""
    meter_class: str = ""
    meters: tuple[str, ...] = ()
    switch_hold: str = ""
    retired: bool = False
    csa: bool | None = None  # whether we hold its continuous service agreement, where that is known
    tenures: tuple[RetailTenure, ...] = ()

    def index(self) -> Index:
        return Index(self.esi_id, self.esi_id, self.tdsp)

    def tenure_on(self, day: date) -> RetailTenure | None:
        return next((tenure for tenure in self.tenures if tenure.holds(day)), None)

    def with_tenure(self, tenure: RetailTenure, replacing: RetailTenure | None = None) -> Self:
        """Each tenure ends, at the latest, where the next begins."""
        others = [each for each in self.tenures if each != replacing and each.start != tenure.start]
        ordered = sorted([*others, tenure], key=lambda each: each.start)
        for number, (earlier, later) in enumerate(list(pairwise(ordered))):
            if earlier.end is None or earlier.end > later.start:
                ordered[number] = earlier.replace(end=later.start)
        return self.replace(tenures=tuple(ordered))

    def serves(self, start: date, end: date) -> bool:
        """Whether every day of the period is known to be ours."""
        day = start
        while tenure := self.tenure_on(day):
            if tenure.end is None or tenure.end >= end:
                return True
            day = tenure.end
        return False

    def disowns(self, start: date, end: date) -> bool:
        """Whether some day of the period is known not to be ours, which is more than not knowing it is.

        A move-in says nothing of the days before it: the last occupant may have been our customer too.
        """
        if not self.tenures:
            return False
        first = self.tenures[0]
        if start < first.start and (first.source == "book" or first.began_by in ("switch", "transition")):
            return True
        following = [*(tenure.start for tenure in self.tenures[1:]), date.max]
        return any(
            tenure.ended_by and tenure.end and max(start, tenure.end) < min(end, resumes)
            for tenure, resumes in zip(self.tenures, following, strict=True)
        )
