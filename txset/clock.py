"""Central Prevailing Time, and the clocks that the engine is given."""

from collections.abc import Callable
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from txset.errors import TxsetError

CPT = ZoneInfo("America/Chicago")
DAY, QUARTER_HOUR = timedelta(days=1), timedelta(minutes=15)

Clock = Callable[[], datetime]


def system_clock() -> datetime:
    return datetime.now(CPT).replace(microsecond=0)


class VirtualClock:
    """A clock that moves only when it is set."""

    def __init__(self, now: datetime) -> None:
        self.now = now

    def __call__(self) -> datetime:
        return self.now


def central(moment: datetime) -> datetime:
    """The moment in Central Prevailing Time. One without an offset is taken to be in it already."""
    if moment.tzinfo is not None:
        return moment.astimezone(CPT)
    local = moment.replace(tzinfo=CPT)
    if local.astimezone(UTC).astimezone(CPT).replace(tzinfo=None) != moment:
        raise TxsetError(f"{moment:%Y-%m-%d %H:%M} does not exist in Central time: the clocks skip that hour")
    return local


def start_of(day: date) -> datetime:
    return datetime.combine(day, time(), CPT)


def utc_start_of(day: date) -> datetime:
    """For counting elapsed time: two Central times subtract by the wall clock."""
    return start_of(day).astimezone(UTC)


def parse_time(text: str) -> datetime:
    """Read an ISO 8601 time. In the hour that occurs twice, one without an offset is the first."""
    try:
        return central(datetime.fromisoformat(text.strip().upper()))
    except (ValueError, OverflowError):
        raise TxsetError(f"{text!r} is not a time; write it like 2026-06-09T14:30") from None
