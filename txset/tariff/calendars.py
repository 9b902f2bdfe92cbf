"""Which days count: Business Days, operational days, banking days and ERCOT's days."""

import calendar
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from functools import cache
from typing import get_args

from txset.clock import CPT, DAY, central
from txset.tariff.errors import TariffError
from txset.tariff.schema import CalendarRule, Holidays, NamedHoliday, Weekday

FIRST_YEAR, LAST_YEAR = 1990, 2099  # the holidays package stops at 2100
_FRIDAY, _SATURDAY, _SUNDAY = 4, 5, 6

# How the holidays package begins each name.
_FEDERAL: dict[NamedHoliday, str] = {
    "new-year": "New Year",
    "martin-luther-king": "Martin Luther King",
    "washington": "Washington",
    "memorial": "Memorial",
    "juneteenth": "Juneteenth",
    "independence": "Independence",
    "labor": "Labor",
    "columbus": "Columbus",
    "veterans": "Veterans",
    "thanksgiving": "Thanksgiving",
    "christmas": "Christmas Day",
}


def within_range(day: date) -> None:
    if not FIRST_YEAR <= day.year <= LAST_YEAR:
        raise TariffError(f"{day} is outside the years that the calendars cover, {FIRST_YEAR} to {LAST_YEAR}")


def add_months(day: date, months: int) -> date:
    """The same day of a later or earlier month, or that month's last day if it is shorter."""
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return date(year, month + 1, min(day.day, calendar.monthrange(year, month + 1)[1]))


@cache
def _federal(year: int) -> dict[NamedHoliday, date]:
    import holidays  # slow to import, and rating has no use for it

    listed = holidays.country_holidays("US", years=year, observed=False, language="en_US")
    return {key: day for key, name in _FEDERAL.items() for day in listed if listed[day].startswith(name)}


def _observed(name: NamedHoliday, year: int, rule: Holidays) -> date | None:
    if year < rule.first_year.get(name, 0):
        return None
    if name == "friday-after-thanksgiving":
        return _federal(year)["thanksgiving"] + DAY
    if name == "weekday-before-christmas":
        eve = _moved(date(year, 12, 25), rule) - DAY
        return eve - DAY * max(0, eve.weekday() - _FRIDAY)
    day = _federal(year).get(name)
    return _moved(day, rule) if day else None


def _moved(day: date, rule: Holidays) -> date:
    if day.weekday() == _SATURDAY and rule.saturday == "friday-before":
        return day - DAY
    return day + DAY if day.weekday() == _SUNDAY else day


class Calendar:
    """One kind of day that a tariff counts in."""

    def __init__(self, rule: CalendarRule, holidays: Sequence[Holidays]) -> None:
        self.name = rule.name
        self.rule = rule.rule
        self.opens = rule.opens
        self.closes = rule.closes
        self._weekdays = frozenset(get_args(Weekday).index(name) for name in rule.weekdays)
        self._holidays = holidays
        self._years: dict[int, frozenset[date]] = {}

    def holidays(self, year: int) -> frozenset[date]:
        """The year's holidays, each on the day that it is observed."""
        if year not in self._years:
            within_range(date(year, 1, 1))
            days: set[date | None] = set()
            for rule in self._holidays:
                # A New Year's Day on a Saturday is observed in the year before.
                named = {_observed(name, y, rule) for name in rule.named for y in (year, year + 1)}
                days |= named.union(rule.dates).difference(rule.except_dates)
            self._years[year] = frozenset(day for day in days if day and day.year == year)
        return self._years[year]

    def is_holiday(self, day: date) -> bool:
        return day in self.holidays(day.year)

    def is_open(self, day: date) -> bool:
        return day not in self.holidays(day.year) and day.weekday() in self._weekdays

    def on_or_after(self, day: date) -> date:
        while not self.is_open(day):
            day += DAY
        return day

    def add(self, day: date, count: int) -> date:
        """The day that is `count` open days after `day`, or before it. `day` itself is day zero."""
        within_range(day)
        if len(self._weekdays) == 7 and not self._holidays:
            return day + DAY * count
        step = DAY if count > 0 else -DAY
        for _ in range(abs(count)):
            day += step
            while not self.is_open(day):
                day += step
        return day

    def add_hours(self, moment: datetime, hours: int) -> datetime:
        """The moment after so many hours, counting only those between opening and closing."""
        now = central(moment).replace(tzinfo=None)
        left = timedelta(hours=hours)
        while True:
            day = self.on_or_after(now.date())
            now = max(now, datetime.combine(day, self.opens))
            available = datetime.combine(day, self.closes) - now
            if left <= available:
                return (now + left).replace(tzinfo=CPT)
            left -= max(available, timedelta())
            now = datetime.combine(day + DAY, time())
