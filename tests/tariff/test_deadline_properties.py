"""What must hold at any moment, with most moments drawn near a holiday or a change of the clocks."""

from datetime import UTC, date, datetime, time, timedelta

from hypothesis import given, settings
from hypothesis import strategies as st

from txset.clock import CPT

# The holidays of 3.18 as federally observed, written out apart from the product's calendars.
HOLIDAYS = {
    date.fromisoformat(day)
    for day in (
        *("2025-12-25", "2026-01-01", "2026-05-25", "2026-07-03", "2026-09-07", "2026-11-26", "2026-12-25"),
        *("2027-01-01", "2027-05-31", "2027-07-05", "2027-09-06", "2027-11-25", "2027-12-24", "2027-12-31"),
    )
}
CLOCK_CHANGES = [date(2026, 3, 8), date(2026, 11, 1), date(2027, 3, 14), date(2027, 11, 7)]
DAY = timedelta(days=1)
HOUR = timedelta(hours=1)

seeded = settings(derandomize=True, max_examples=300, deadline=None, database=None)
meters = st.sampled_from(["standard", "ams-m", "non-standard"])
moments = st.builds(
    lambda day, minutes: (datetime.combine(day, time(), UTC) + timedelta(minutes=minutes)).astimezone(CPT),
    st.sampled_from(sorted(HOLIDAYS) + CLOCK_CHANGES * 3),
    st.integers(-5 * 1440, 3 * 1440),
)


def is_business_day(day):
    return day.weekday() < 5 and day not in HOLIDAYS


def business_days_between(first, last):
    return sum(is_business_day(first + DAY * n) for n in range(1, (last - first).days + 1))


def elapsed(first, last):
    return last.astimezone(UTC) - first.astimezone(UTC)


@seeded
@given(at=moments)
def test_hours_are_elapsed_hours(oncor, at):
    assert elapsed(at, oncor.due("acknowledge", at).at) == 24 * HOUR
    assert elapsed(at, oncor.due("reconnect", at).at) == 2 * HOUR
    assert elapsed(at, oncor.due("reconnect", at, prepaid=True).at) == HOUR


@seeded
@given(at=moments, meter=meters, priority=st.booleans())
def test_no_reconnect_takes_over_48_hours(oncor, at, meter, priority):
    due = oncor.due("reconnect", at, meter=meter, priority=priority, premium=True)
    assert timedelta() < elapsed(at, due.at) <= 48 * HOUR
    assert is_business_day(due.day) or elapsed(at, due.at) == 48 * HOUR


@seeded
@given(at=moments)
def test_the_reject_window_is_five_business_days(oncor, at):
    day = oncor.due("invoice-reject", at).day
    assert is_business_day(day)
    assert business_days_between(at.date(), day) == 5


@seeded
@given(
    at=moments,
    meter=meters,
    kind=st.sampled_from(["move-in", "move-out", "priority-move-in", "self-selected-switch"]),
    ahead=st.integers(-2, 10),
    later=st.integers(0, 3000),
)
def test_an_order_is_never_due_early_or_on_a_closed_day(oncor, at, meter, kind, ahead, later):
    requested = at.date() + DAY * ahead
    day = oncor.due(kind, at, requested=requested, meter=meter).day
    assert day >= max(requested, at.date())
    assert day not in HOLIDAYS
    assert day.weekday() != 6
    afterwards = at.astimezone(UTC) + timedelta(minutes=later)
    assert oncor.due(kind, afterwards, requested=requested, meter=meter).day >= day


@seeded
@given(at=moments, ahead=st.integers(0, 5))
def test_a_remote_disconnect_is_due_in_the_hours_that_allow_one(oncor, at, ahead):
    due = oncor.due("disconnect", at, requested=at.date() + DAY * ahead)
    assert is_business_day(due.day)
    assert time(7) < due.at.time() <= time(17)
    assert due.day >= at.date() + DAY * ahead


@seeded
@given(at=moments)
def test_the_next_chance_to_disconnect_is_a_lawful_one(oncor, at):
    window = oncor.disconnection_window(at)
    chance = window.next_allowed
    assert window.allowed == (chance == at)
    assert elapsed(at, chance) >= timedelta()
    assert is_business_day(chance.date())
    assert chance.date() + DAY not in HOLIDAYS
    assert time(7) <= chance.time() <= time(17)
    assert oncor.disconnection_window(chance).allowed


@seeded
@given(at=moments)
def test_an_invoice_is_due_on_a_weekday_no_sooner_than_day_35(oncor, at):
    day = oncor.due("invoice-due", at).day
    assert 35 <= (day - at.date()).days <= 39
    assert day.weekday() < 5
