from datetime import date
from decimal import Decimal

import pytest

from txset.tariff import BillingMonth, CoincidentPeak, Determinants, ncp_kw


def months(*demands, year=2023, first=1):
    """A period for each demand, read on the 10th. The first ends in the given month."""

    def read(number):
        return date(year + (first + number - 1) // 12, (first + number - 1) % 12 + 1, 10)

    return [BillingMonth(read(n - 1), read(n), Decimal(7300), Decimal(kw)) for n, kw in enumerate(demands)]


def summer(*demands):
    return [CoincidentPeak(date(2023, 9 - n, 15), Decimal(kw)) for n, kw in enumerate(demands)]


def test_ncp_is_the_greatest_quarter_hour():
    assert ncp_kw([Decimal("2.5"), Decimal("6.25"), Decimal(1)]) == 25


def test_a_peak_ratchets_for_eleven_months(oncor):
    history = months(100, *[30] * 13)
    peaks = [oncor.determinants("secondary-large", month, history).prior_peak_kw for month in history]
    assert peaks == [None, *[100] * 11, 30, 30]


def test_a_new_customer_starts_afresh(oncor):
    history = months(800, *[30] * 12, first=2)
    found = oncor.determinants(
        "secondary-large", history[11], history, peaks=summer(9, 9, 9, 9), customer_since=date(2023, 10, 10)
    )
    assert (found.prior_peak_kw, found.load_factor, found.four_cp_kw) == (30, None, None)


def test_the_ratchet_remembers_the_power_factor(oncor):
    poor = BillingMonth(date(2023, 5, 10), date(2023, 6, 10), Decimal(1), Decimal(100), Decimal("0.80"))
    assert oncor.determinants("primary-line", months(10, first=7)[0], [poor]).prior_peak_kw == Decimal(
        "118.75"
    )


def test_the_load_factor_is_last_years(oncor):
    history = months(*[50] * 11, 100, 500, 50)
    # 12 x 7,300 kWh over 100 kW x 365 days x 24 hours
    assert oncor.determinants("secondary-large", history[13], history).load_factor == Decimal("0.1")
    assert oncor.determinants("secondary-large", history[11], history).load_factor is None


@pytest.mark.parametrize(
    ("schedule", "highest", "peaks", "expected"),
    [
        ("secondary-large", 700, (600, 620, 640, 660), 630),
        ("secondary-large", 699, (600, 620, 640, 660), None),
        ("primary-line", 700, (600, 620, 640), None),
        ("transmission", 650, (600, 620), 610),
        ("transmission", 650, (600,), None),
    ],
)
def test_4cp(oncor, schedule, highest, peaks, expected):
    history = months(highest, *[100] * 12)
    assert oncor.determinants(schedule, history[12], history, peaks=summer(*peaks)).four_cp_kw == expected
    assert oncor.determinants(schedule, history[11], history, peaks=summer(*peaks)).four_cp_kw is None


def test_each_coincident_peak_is_adjusted_for_its_own_power_factor(oncor):
    peaks = [*summer(100, 100, 100), CoincidentPeak(date(2023, 6, 15), Decimal(100), Decimal("0.76"))]
    found = oncor.determinants("primary-line", months(1, year=2024)[0], peaks=peaks, already_on_four_cp=True)
    assert found.four_cp_kw == Decimal("106.25")


def test_an_agreed_4cp_and_the_flags_are_kept(oncor):
    fixed = Determinants(four_cp_kw=Decimal(42), competitive_meter=True)
    found = oncor.determinants("transmission", months(1, year=2024)[0], peaks=summer(1, 1), fixed=fixed)
    assert (found.four_cp_kw, found.competitive_meter, found.kwh) == (42, True, 7300)


@pytest.mark.parametrize(
    ("schedule", "kw", "following"),
    [
        ("secondary-small", "10", "secondary-small"),
        ("secondary-small", "10.01", "secondary-large"),
        ("primary-small", "11", "primary-line"),
        ("residential", "50", "residential"),
    ],
)
def test_demand_over_10_kw_changes_next_months_schedule(oncor, schedule, kw, following):
    assert oncor.next_schedule(schedule, Decimal(kw)) == following


def test_a_change_of_schedule_needs_notice_and_the_same_determinants(oncor):
    monday = date(2026, 6, 15)
    assert oncor.changes_this_cycle("secondary-small", "residential", date(2026, 6, 11), monday)
    assert not oncor.changes_this_cycle("secondary-small", "residential", date(2026, 6, 12), monday)
    assert not oncor.changes_this_cycle("secondary-small", "secondary-large", date(2026, 6, 1), monday)
