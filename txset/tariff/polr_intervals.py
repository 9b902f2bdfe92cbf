"""ERCOT's 15-minute intervals, and a customer's usage laid over them."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from functools import lru_cache
from itertools import pairwise, product
from typing import NamedTuple

from txset.clock import CPT, DAY, QUARTER_HOUR, utc_start_of
from txset.tariff.errors import TariffError

DayValues = Sequence[Decimal | None]
Published = Callable[[str, date], DayValues]  # a zone's prices or a profile's kWh; empty where there are none
Channel = Sequence[tuple[datetime, Decimal]]  # each interval's end and kWh

_MOST_CHANNELS = 8


class Slot(NamedTuple):
    """The quarter hours that have elapsed since a day's midnight, so that no clock change is special."""

    day: date
    number: int

    def __str__(self) -> str:
        start = (utc_start_of(self.day) + self.number * QUARTER_HOUR).astimezone(CPT)
        hour = f"hour ending {start.hour + 1}{' (repeated)' if start.fold else ''}"
        end = (start.astimezone(UTC) + QUARTER_HOUR).astimezone(CPT)
        ending = end.isoformat(timespec="minutes")
        return f"the interval ending {ending} ({self.day:%m/%d/%Y}, {hour}, interval {self.number % 4 + 1})"


class MissingIntervalsError(TariffError):
    def __init__(self, what: str, name: str, slots: Sequence[Slot]) -> None:
        more = f", nor for {len(slots) - 1:,} more up to {slots[-1].day}" if slots[1:] else ""
        super().__init__(f"there is no {name} {what} for {slots[0]}{more}")
        self.name = name
        self.last_day = slots[-1].day


@lru_cache(maxsize=2048)
def slots_in(day: date) -> int:
    """96, but 92 when the clocks go forward and 100 when they go back."""
    return (utc_start_of(day + DAY) - utc_start_of(day)) // QUARTER_HOUR


def slot_at(moment: datetime) -> Slot:
    day = moment.astimezone(CPT).date()
    return Slot(day, (moment.astimezone(UTC) - utc_start_of(day)) // QUARTER_HOUR)


def published_slot(day: date, hour_ending: int, interval: int, repeated: bool) -> Slot:
    """The interval that a row of a price file names."""
    if not (1 <= hour_ending <= 24 and 1 <= interval <= 4):
        raise TariffError("the hour ending runs from 1 to 24, and the interval from 1 to 4")
    extra = slots_in(day) // 4 - 24
    if repeated and (extra, hour_ending) != (1, 2):
        raise TariffError(f"hour ending {hour_ending} is not repeated on {day}")
    if (extra, hour_ending) == (-1, 3):
        raise TariffError(f"there is no hour ending 3 on {day}: the clocks skip it")
    hour = hour_ending - 1 + (extra if repeated or hour_ending > 2 else 0)
    return Slot(day, hour * 4 + interval - 1)


def slots_between(start: date, end: date) -> Iterator[Slot]:
    """From the beginning of `start` to the beginning of `end`."""
    for day in (start + DAY * count for count in range((end - start).days)):
        yield from (Slot(day, number) for number in range(slots_in(day)))


def look_up(published: Published, what: str, name: str, slots: Iterable[Slot]) -> dict[Slot, Decimal]:
    days: dict[date, DayValues] = {}
    found, missing = {}, []
    for slot in slots:
        if (values := days.get(slot.day)) is None:
            values = days[slot.day] = published(name, slot.day)
        if values and (value := values[slot.number]) is not None:
            found[slot] = value
        else:
            missing.append(slot)
    if missing:
        raise MissingIntervalsError(what, name, sorted(missing))
    return found


def zone_name(text: str) -> str:
    """LZ_NORTH, also for `north` and `lz north`."""
    return "LZ_" + re.sub(r"[\s_-]+", "_", text.strip().upper()).removeprefix("LZ_")


def profile_name(text: str) -> str:
    """The profile type and weather zone, which are the first two parts of a premise's profile id."""
    return "_".join(text.strip().upper().split("_")[:2])


@dataclass(frozen=True, slots=True)
class Load:
    """A period's kWh. It was used in proportion to `shape`, which for interval data is the kWh itself."""

    kwh: Decimal
    shape: dict[Slot, Decimal]
    source: str

    @property
    def last_day(self) -> date:
        return max(self.shape).day

    @property
    def gaps(self) -> int:
        first, last = min(self.shape), max(self.shape)
        spanned = (
            (utc_start_of(last.day) - utc_start_of(first.day)) // QUARTER_HOUR
            + last.number
            - first.number
            + 1
        )
        return spanned - len(self.shape)

    def cost(self, prices: dict[Slot, Decimal]) -> Decimal:
        """In dollars, at prices per MWh."""
        weighted = sum((weight * prices[slot] for slot, weight in self.shape.items()), Decimal(0))
        whole = sum(self.shape.values())
        return (weighted if whole == self.kwh else weighted * self.kwh / whole) / 1000


def _minutes(ends: Sequence[datetime]) -> int:
    """The length of a channel's intervals: 15 minutes, unless their spacing shows another."""
    steps = Counter((later - earlier) // timedelta(minutes=1) for earlier, later in pairwise(sorted(ends)))
    usual = steps.most_common(1)[0][0] if steps else 15
    for minutes in ([usual] if usual in (5, 30, 60) else []) + [15]:
        if not (odd := [end for end in ends if end.minute % minutes or end.second]):
            return minutes
    raise TariffError(f"the usage interval ending {odd[0].astimezone(CPT)} does not end on a quarter hour")


def metered(channels: Iterable[Channel]) -> Load:
    """The channels added up. An interval longer than ERCOT's is spread evenly."""
    shape: dict[Slot, Decimal] = {}
    for channel in channels:
        minutes = _minutes([end.astimezone(UTC) for end, _ in channel])
        parts = max(minutes // 15, 1)
        for end, kwh in channel:
            start = end.astimezone(UTC) - timedelta(minutes=minutes)
            for slot in (slot_at(start + QUARTER_HOUR * part) for part in range(parts)):
                shape[slot] = shape.get(slot, Decimal(0)) + kwh / parts
    if not shape:
        raise TariffError("the usage has no intervals")
    return Load(sum(shape.values(), Decimal(0)), shape, "interval data")


def _billed(channels: Sequence[Channel], kwh: Decimal, tolerance: Decimal) -> list[Channel]:
    """Those that add up to the billed kWh: a net channel repeats the meters', and outflow is not usage.

    The fewest and the earliest are preferred. A subtractive meter's comes back negative.
    """
    totals = [sum((each for _, each in channel), Decimal(0)) for channel in channels]
    count = len(channels)
    choices = list(product((1, 0, -1), repeat=count)) if count <= _MOST_CHANNELS else [(1,) * count]

    def error(signs: tuple[int, ...]) -> Decimal:
        return abs(sum((sign * total for sign, total in zip(signs, totals, strict=True)), -kwh))

    best = min(filter(any, choices), key=lambda signs: (error(signs), sum(map(abs, signs))))
    if error(best) > tolerance:
        raise TariffError(f"the usage's intervals do not add up to its {kwh:f} kWh")
    chosen = ((sign, channel) for sign, channel in zip(best, channels, strict=True) if sign)
    return [[(end, sign * each) for end, each in channel] for sign, channel in chosen]


def profiled(kwh: Decimal, start: date, end: date, profile: str, profiles: Published) -> Load:
    """A total spread by ERCOT's backcasted profile, from the opening read's day up to the closing read's."""
    if not 0 <= (end - start).days <= 366:
        raise TariffError(f"{start} to {end} is not a billing period")
    shape = look_up(profiles, "profile value", profile, slots_between(start, max(end, start + DAY)))
    if kwh and not any(shape.values()):
        raise TariffError(f"the profile {profile} is zero from {start} to {end}, so it cannot spread usage")
    return Load(kwh, shape, f"the profile {profile}")


def from_series(
    series: Iterable[tuple[str, str, Iterable[tuple[str, Decimal, bool]]]], kwh: Decimal, tolerance: Decimal
) -> Load | None:
    """The load of an 867's series, each a meter, a unit and values. None if it has no kWh intervals."""
    netted_first = sorted((each for each in series if each[1] == "KH"), key=lambda each: bool(each[0]))
    channels = [[(datetime.fromisoformat(end), q) for end, q, _ in values] for _, _, values in netted_first]
    return metered(_billed(channels, kwh, tolerance)) if any(channels) else None
