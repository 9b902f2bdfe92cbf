"""Gathers rows of interval data into one meter read for each ESI ID."""

import itertools
import sqlite3
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import closing
from datetime import UTC, datetime, timedelta, timezone
from typing import Any, NamedTuple

from txset.clock import CPT, central
from txset.errors import TxsetError
from txset.importing.outcome import Outcome, Place
from txset.importing.table import Fields

MAX_INTERVALS = 110_000  # of one ESI ID: three years, which one command can carry

_SECOND = timedelta(seconds=1)
_CLOCKS_GO_BACK = timedelta(minutes=45)  # from the interval that ends at 01:45 to the next, at 01:00


class _Interval(NamedTuple):
    place: Place
    end: datetime
    kwh: str
    estimated: bool


def meter_reads(rows: Iterable[Fields], outcome: Outcome) -> Iterator[Fields]:
    """The rows may come in any order. They are sorted on disk, so that one premise is in memory at a time."""
    with closing(sqlite3.connect("")) as scratch:
        scratch.execute("CREATE TABLE intervals (esi_id, file, number, ending, kwh, estimated)")
        files: dict[str, int] = {}
        scratch.executemany(
            "INSERT INTO intervals VALUES (?, ?, ?, ?, ?, ?)",
            (
                (
                    row["esi_id"],
                    files.setdefault(place.file, len(files)),
                    place.row,
                    row["interval_end"].isoformat(),
                    row["kwh"],
                    row.get("estimated", False),
                )
                for place, row in rows
            ),
        )
        if outcome.problems:  # the rows that were refused would show up again as gaps
            return
        names = list(files)
        stored = scratch.execute("SELECT * FROM intervals ORDER BY esi_id, rowid")
        for esi_id, group in itertools.groupby(stored, key=lambda row: row[0]):
            intervals = [
                _Interval(Place(names[file], number), datetime.fromisoformat(end), kwh, bool(estimated))
                for _, file, number, end, kwh, estimated in itertools.islice(group, MAX_INTERVALS + 1)
            ]
            if len(intervals) > MAX_INTERVALS:
                outcome.refuse(
                    intervals[-1].place, "", f"this ESI ID has more than {MAX_INTERVALS:,} intervals"
                )
            elif read := _meter_read(intervals, outcome):
                yield intervals[0].place, {"esi_id": esi_id, **read}


def _meter_read(intervals: list[_Interval], outcome: Outcome) -> dict[str, Any] | None:
    before, by_end = len(outcome.problems), dict[datetime, _Interval]()
    for _, group in itertools.groupby(intervals, key=lambda interval: interval.place.file):
        for end, interval in _with_zones(list(group), outcome):
            if interval.kwh.startswith("-"):
                outcome.refuse(interval.place, "kwh", "this cannot be negative")
            if (other := by_end.setdefault(end, interval)) is not interval:
                where = f"row {other.place.row} of {other.place.file}"
                outcome.refuse(
                    interval.place, "interval_end", f"this ESI ID has the same interval in {where}"
                )
    if len(outcome.problems) > before:
        return None
    read = {
        "date": central(max(by_end)).date(),
        "intervals": [{"end": central(end).isoformat(), "kwh": by_end[end].kwh} for end in sorted(by_end)],
    }
    return read | ({"estimated": True} if any(interval.estimated for interval in intervals) else {})


def _with_zones(intervals: list[_Interval], outcome: Outcome) -> Iterator[tuple[datetime, _Interval]]:
    """Each end in UTC. Of a time that the autumn repeats, the first is daylight time."""
    if intervals[0].end.replace(tzinfo=None) > intervals[-1].end.replace(tzinfo=None):
        intervals = intervals[::-1]
    left = Counter(interval.end for interval in intervals)
    seen, before = set(), None
    for interval in intervals:
        end = interval.end
        left[end] -= 1
        went_back = end.hour == 1 and before == end + _CLOCKS_GO_BACK
        try:
            yield (
                _zoned(end, again=end in seen or went_back, comes_again=left[end] > 0).astimezone(UTC),
                interval,
            )
        except (TxsetError, OverflowError) as error:
            outcome.refuse(interval.place, "interval_end", str(error))
        seen.add(end)
        before = end


def _zoned(end: datetime, *, again: bool, comes_again: bool) -> datetime:
    if end.tzinfo:
        return end
    # The interval that ends as the clocks change may be labelled by the old clock: 02:00, in both seasons.
    during = (end - _SECOND).replace(tzinfo=CPT)
    old, new = during.utcoffset() or timedelta(), during.replace(fold=1).utcoffset() or timedelta()
    if end.hour == 2 and during.hour == 1 and (old == new or (comes_again and not again)):
        return end.replace(tzinfo=timezone(old))
    return central(end).replace(fold=int(again))
