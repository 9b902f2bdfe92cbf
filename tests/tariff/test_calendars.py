from datetime import date, datetime

import pytest

from txset.clock import CPT
from txset.tariff import TariffError, load_tariff


def days(calendar, year):
    return " ".join(f"{day:%m-%d}" for day in sorted(calendar.holidays(year)))


def test_the_company_observes_six_holidays_on_their_federal_days(oncor):
    assert days(oncor.business_days, 2021) == "01-01 05-31 07-05 09-06 11-25 12-24 12-31"
    assert days(oncor.business_days, 2022) == "05-30 07-04 09-05 11-24 12-26"


def test_the_federal_reserve_moves_only_a_sunday_holiday(oncor):
    banking = oncor.calendar("banking")
    assert days(banking, 2023) == "01-02 01-16 02-20 05-29 06-19 07-04 09-04 10-09 11-11 11-23 12-25"
    assert banking.is_open(date(2023, 11, 10))


def test_ercot_has_holidays_of_its_own(oncor):
    assert days(oncor.calendar("retail"), 2026) == "01-01 01-19 05-25 07-03 09-07 11-26 11-27 12-24 12-25"
    assert oncor.calendar("retail").is_open(date(2019, 1, 21))


def test_a_banking_holiday_is_no_business_day_for_a_municipal_utility(oncor):
    assert oncor.business_days.is_open(date(2026, 6, 19))
    assert not load_tariff("mou-ec").business_days.is_open(date(2026, 6, 19))


def test_a_holiday_that_the_company_adds_closes_all_of_its_calendars(own_book):
    book = own_book("[holidays.company]\ndates = [2026-11-27]")
    assert book.business_days.add(date(2026, 11, 25), 1) == date(2026, 11, 30)
    assert book.calendar("ams").add(date(2026, 11, 25), 1) == date(2026, 11, 28)
    assert book.calendar("banking").is_open(date(2026, 11, 27))


@pytest.mark.parametrize(
    ("at", "chance", "section"),
    [
        ("2026-06-09T06:59", "2026-06-09T07:00", "6.1.2.1(5)"),
        ("2026-06-09T17:01", "2026-06-10T07:00", "6.1.2.1(5)"),
        ("2026-06-13T10:00", "2026-06-15T07:00", "6.1.2.1(5)"),
        ("2026-11-25T10:00", "2026-11-27T07:00", "5.3.7.4(1)(A)"),
        ("2026-11-26T10:00", "2026-11-27T07:00", "5.3.7.4(1)(A)"),
        ("2026-05-22T10:00", "2026-05-26T07:00", "Retail Market Guide 7.6"),
    ],
)
def test_a_barred_disconnection_waits(oncor, at, chance, section):
    window = oncor.disconnection_window(datetime.fromisoformat(at))
    assert not window.allowed
    assert window.next_allowed == datetime.fromisoformat(chance).replace(tzinfo=CPT)
    assert window.rule.endswith(section)


def test_coordination_lifts_the_hours_but_not_the_days(oncor):
    assert oncor.disconnection_window(datetime(2026, 6, 9, 22, tzinfo=CPT), coordinated=True).allowed
    assert not oncor.disconnection_window(datetime(2026, 11, 25, 22, tzinfo=CPT), coordinated=True).allowed


def test_no_disconnection_comes_before_the_requested_date(oncor):
    window = oncor.disconnection_window(datetime(2026, 6, 9, 10, tzinfo=CPT), requested=date(2026, 6, 13))
    assert (window.allowed, window.next_allowed) == (False, datetime(2026, 6, 15, 7, tzinfo=CPT))


def test_a_company_that_does_not_reconnect_at_weekends_does_not_disconnect_on_fridays(oncor, own_book):
    book = own_book('[calendars.reconnection]\nweekdays = ["mon", "tue", "wed", "thu", "fri"]')
    friday = datetime(2026, 6, 12, 10, tzinfo=CPT)
    assert oncor.disconnection_window(friday).allowed
    assert not book.disconnection_window(friday).allowed


def test_a_book_without_the_rule_does_not_allow_a_disconnection_by_default():
    with pytest.raises(TariffError, match="does not say when"):
        load_tariff("mou-ec").disconnection_window(datetime(2026, 6, 9, 10, tzinfo=CPT))
