"""The days and hours in which a disconnection for non-payment may be performed."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime

from txset.clock import CPT, DAY
from txset.tariff.calendars import Calendar
from txset.tariff.schema import DisconnectionRule
from txset.tariff.timelines import written


@dataclass(frozen=True, slots=True)
class DisconnectionWindow:
    """Whether a disconnection may be performed at a moment and, if not, why and when it next may."""

    allowed: bool
    next_allowed: datetime  # the moment asked about, if that is allowed
    reason: str
    rule: str


def disconnection_window(
    rule: DisconnectionRule,
    calendars: Mapping[str, Calendar],
    at: datetime,
    requested: date | None,
    coordinated: bool,
) -> DisconnectionWindow:
    day = at.date()
    if requested and day < requested:
        bar, day = (f"The requested date is {written(requested)}.", rule.rule), requested
    elif barred := _bar_on(day, rule, calendars):
        bar = barred
    elif coordinated or rule.not_before <= at.time() <= rule.not_after:
        return DisconnectionWindow(True, at, "", rule.rule)
    else:
        hours = f"{rule.not_after:%H:%M} and {rule.not_before:%H:%M}"
        bar = (f"Only a coordinated disconnection may be performed between {hours}.", rule.rule)
        if at.time() > rule.not_after:
            day += DAY
    while _bar_on(day, rule, calendars):
        day += DAY
    opening = datetime.combine(day, datetime.min.time() if coordinated else rule.not_before, CPT)
    return DisconnectionWindow(False, opening, *bar)


def _bar_on(day: date, rule: DisconnectionRule, calendars: Mapping[str, Calendar]) -> tuple[str, str] | None:
    working, reconnection = calendars[rule.calendar], calendars[rule.reconnection_calendar]
    for closed in (day, day + DAY):
        if not reconnection.is_open(closed):
            return f"Reconnection is not available on {written(closed)}.", rule.reconnection_rule
    if not working.is_open(day):
        return f"{written(day)} is not a {working.name}.", rule.rule
    if rule.holiday_eve_rule:
        following = day + DAY
        while not working.is_open(following):
            if working.is_holiday(following):
                return f"{written(day)} is the last {working.name} before a holiday.", rule.holiday_eve_rule
            following += DAY
    return None
