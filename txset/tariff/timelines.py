"""Works out when something is due, and says how. One method for each shape of timeline."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache

from txset.clock import CPT
from txset.tariff.calendars import Calendar, add_months
from txset.tariff.schema import Appointment, FieldReconnect, Period, RemoteDisconnect

END_OF_DAY = time(23, 59, 59)


@dataclass(frozen=True, slots=True)
class Due:
    """When something is due. `at` is the last moment that is on time."""

    at: datetime
    day: date
    day_only: bool
    rule: str
    steps: tuple[str, ...]
    by_agreement: bool = False  # the tariff fixes no date, and `at` is only a proposal
    confirmed: bool = True

    def met_by(self, moment: datetime) -> bool:
        # Two times in one zone compare by the wall clock, which is wrong in the repeated hour.
        return moment.timestamp() // 1 <= self.at.timestamp()


@lru_cache(maxsize=4096)
def written(day: date) -> str:
    return f"{day:%a} {day}"


def _hour(value: time) -> str:
    return value.isoformat("seconds" if value.second else "minutes")


def _moment(value: datetime) -> str:
    return f"{written(value.date())} {_hour(value.time())} {value.tzname()}"


def _many(count: int, name: str) -> str:
    return f"{count} {name}{'' if count == 1 else 's'}"


def _a(name: str) -> str:
    return f"{'an' if name[:1] in 'AEIOU' else 'a'} {name}"


def _elapsed(moment: datetime, hours: int) -> datetime:
    return (moment.astimezone(UTC) + timedelta(hours=hours)).astimezone(CPT)


class Reckoning:
    """One application of one timeline to an event."""

    def __init__(
        self,
        rule: Period | Appointment | RemoteDisconnect | FieldReconnect,
        calendars: Mapping[str, Calendar],
        at: datetime,
        requested: date | None,
    ) -> None:
        self._rule = rule
        self._calendars = calendars
        self._calendar = calendars[rule.calendar]
        self._at = at
        self._requested = requested
        self._steps = [f"The clock starts on {_moment(at)}."]

    def due(self, first_disconnection: time) -> Due:
        rule = self._rule
        if isinstance(rule, Period):
            return self._period(rule)
        if isinstance(rule, Appointment):
            return self._appointment(rule)
        if isinstance(rule, RemoteDisconnect):
            return self._remote_disconnect(rule, first_disconnection)
        return self._field_reconnect(rule)

    def _period(self, rule: Period) -> Due:
        if rule.hours and rule.hours_from is None:
            return self._by(_elapsed(self._at, rule.hours), f"Allow {_many(rule.hours, 'elapsed hour')}.")
        if rule.open_hours:
            return self._by(
                self._calendar.add_hours(self._at, rule.open_hours),
                f"Allow {_many(rule.open_hours, 'hour')}, counting from {_hour(self._calendar.opens)} "
                f"to {_hour(self._calendar.closes)} on each {self._calendar.name}.",
            )
        if rule.from_requested and self._requested:
            day = self._requested
            self._steps.append(f"Day zero is {written(day)}.")
        else:
            day = self._received(rule.cutoff, self._calendars[rule.cutoff_calendar or rule.calendar])
        if rule.months:
            day = add_months(day, rule.months)
            self._steps.append(f"{_many(rule.months, 'month')} later is {written(day)}.")
        elif rule.days:
            day = self._count(day, rule.days)
        if rule.roll_unless and not self._calendars[rule.roll_unless].is_open(day):
            onto = self._calendars[rule.roll_to or rule.roll_unless]
            day = onto.add(day, 1)
            self._steps.append(
                f"That is not {_a(self._calendars[rule.roll_unless].name)}, "
                f"so it moves to the next {onto.name}, {written(day)}."
            )
        if rule.hours_from is not None:
            why = f"Allow {_many(rule.hours, 'elapsed hour')} from {_hour(rule.hours_from)} on that day."
            return self._by(_elapsed(datetime.combine(day, rule.hours_from, CPT), rule.hours), why)
        return self._on(day) if rule.by is None else self._by(datetime.combine(day, rule.by, CPT))

    def _appointment(self, rule: Appointment) -> Due:
        calendar = self._calendar
        received = self._received(rule.cutoff, calendar)
        asked = self._requested or received
        requested = calendar.on_or_after(asked)
        if self._requested is None:
            self._steps.append("No date is requested, so the earliest one applies.")
        elif requested == asked:
            self._steps.append(f"The requested date is {written(asked)}.")
        else:
            self._steps.append(
                f"The requested date, {written(asked)}, is not {_a(calendar.name)}, "
                f"so it moves to {written(requested)}."
            )
        earliest = calendar.add(received, rule.notice)
        notice = f"notice of {_many(rule.notice, calendar.name)}"
        if rule.short_notice == "by agreement":
            if asked < earliest or asked != requested:
                self._steps.append(
                    f"Without {notice}, or on a closed day, the parties agree on a date. "
                    "This is the first one that the company could be held to."
                )
                return self._on(max(earliest, requested), by_agreement=True)
        elif requested < earliest:
            if rule.notice:
                self._steps.append(f"The order gives less than the {notice}.")
            else:
                self._steps.append("The order counts as received after that date.")
            return self._on(self._count(received, rule.short_notice))
        if rule.notice:
            self._steps.append(f"The order gives the {notice}.")
        return self._on(self._count(requested, rule.within))

    def _remote_disconnect(self, rule: RemoteDisconnect, first_disconnection: time) -> Due:
        today, name = self._at.date(), self._calendar.name
        if self._requested and self._requested > today:
            day = self._calendar.on_or_after(self._requested)
            why = f"The order is dated ahead, for {written(self._requested)}"
            why += "." if day == self._requested else f", which is not {_a(name)}."
            return self._by(datetime.combine(day, rule.by, CPT), why)
        if not self._calendar.is_open(today) or self._at.time() > rule.cutoff:
            return self._by(
                datetime.combine(self._calendar.add(today, 1), rule.by, CPT),
                f"A same-day order not in by {_hour(rule.cutoff)} on {_a(name)} waits for the next one.",
            )
        allowed = _many(rule.hours, "hour")
        self._steps.append(f"A same-day order in by {_hour(rule.cutoff)} on {_a(name)} has {allowed}.")
        due = _elapsed(self._at, rule.hours)
        opening = datetime.combine(today, first_disconnection, CPT)
        if due <= opening:
            why = f"No disconnection is allowed before {_hour(first_disconnection)}, so they run from then."
            return self._by(_elapsed(opening, rule.hours), why)
        return self._by(due)

    def _field_reconnect(self, rule: FieldReconnect) -> Due:
        day, clock, calendar = self._at.date(), self._at.time(), self._calendar
        if not calendar.is_open(day) or clock > rule.evening:
            day, clock = calendar.add(day, 1), calendar.opens
            self._steps.append(
                f"It is not in by {_hour(rule.evening)} on {_a(calendar.name)}, "
                f"so it counts as received at {_hour(clock)} on {written(day)}."
            )
        if clock <= rule.cutoff:
            self._steps.append(f"An order in by {_hour(rule.cutoff)} is worked that day.")
        else:
            field = self._calendars[rule.field_calendar]
            day = field.add(day, 1)
            self._steps.append(
                f"An order after {_hour(rule.cutoff)} is worked by the close of the next {field.name}, "
                f"{written(day)}."
            )
        cap = _elapsed(self._at, rule.cap_hours)
        if cap.date() <= day:
            return self._by(cap, f"No reconnection may take over {rule.cap_hours} hours from actual receipt.")
        return self._on(day)

    def _received(self, cutoff: time | None, calendar: Calendar) -> date:
        day = self._at.date()
        if cutoff is None:
            return day
        if not calendar.is_open(day):
            why = f"That is not {_a(calendar.name)}"
        elif self._at.time() > cutoff:
            why = f"That is after {_hour(cutoff)}"
        else:
            self._steps.append(f"That is by {_hour(cutoff)} on {_a(calendar.name)}.")
            return day
        day = calendar.add(day, 1)
        self._steps.append(f"{why}, so it counts as {written(day)}.")
        return day

    def _count(self, start: date, days: int) -> date:
        day = self._calendar.add(start, days)
        if days:
            self._steps.append(
                f"{_many(abs(days), self._calendar.name)} {'after' if days > 0 else 'before'} "
                f"{written(start)} is {written(day)}."
            )
        return day

    def _on(self, day: date, *, by_agreement: bool = False) -> Due:
        steps = (*self._steps, f"Due on {written(day)}.")
        at = datetime.combine(day, END_OF_DAY, CPT)
        return Due(at, day, True, self._rule.rule, steps, by_agreement, self._rule.confirmed)

    def _by(self, at: datetime, *why: str) -> Due:
        steps = (*self._steps, *why, f"Due by {_moment(at)}.")
        return Due(at, at.date(), False, self._rule.rule, steps, False, self._rule.confirmed)
