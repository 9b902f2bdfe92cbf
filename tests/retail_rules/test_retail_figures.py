"""The arithmetic of deposits, fees and refunds."""

from datetime import date
from decimal import Decimal

import pytest

from txset.tariff import TariffError, load_tariff
from txset.tariff.polr import PolrTerms, class_for
from txset.tariff.polr_intervals import published_slot, slots_in
from txset.tariff.retail_deposits import installments, interest, residential_cap
from txset.tariff.retail_prepaid import unexpended

BOOK, DAY = load_tariff(), date(2023, 6, 1)


@pytest.mark.parametrize("day", [date(2023, 3, 12), DAY, date(2023, 11, 5)])
def test_the_rows_of_a_day_name_each_of_its_intervals_once(day):
    hours = {3: [1, 2, *range(4, 25)], 6: range(1, 25), 11: [1, 2, -2, *range(3, 25)]}[day.month]
    slots = [published_slot(day, abs(hour), n, hour < 0).number for hour in hours for n in range(1, 5)]
    assert slots == list(range(slots_in(day)))


@pytest.mark.parametrize(
    ("kw", "name"), [("49.9", None), (50, "medium"), ("999.9", "medium"), (1000, "large")]
)
def test_classes(kw, name):
    assert class_for(BOOK, Decimal(kw), DAY) == name


def test_no_medium_late_fee_below_50_kw():
    fees = [PolrTerms(BOOK, "medium", DAY).late_fee(Decimal(200), Decimal(kw)).amount for kw in (49, 50)]
    assert fees == [0, 10]


def test_a_polr_deposit_takes_the_highest_usage_and_the_highest_demand():
    months = [(Decimal(kwh), Decimal(kw)) for kwh, kw in [(10_000, 90), (30_000, 60), (20_000, 70)]]
    # 50,000 kWh at 2.5 and 5 cents, 160 kW at $2, and two months of $100.
    assert PolrTerms(BOOK, "medium", DAY).deposit_cap(months, Decimal(40), Decimal(100)) == 4270


def test_the_cap_is_never_rounded_up():
    assert residential_cap(BOOK, DAY, Decimal("1000.04"), Decimal(0)) == Decimal("200.00")


@pytest.mark.parametrize(("amount", "parts"), [("50.00", ["50.00"]), ("50.01", ["25.00", "25.01"])])
def test_installments(amount, parts):
    assert [str(part) for part, _ in installments(BOOK, DAY, Decimal(amount), True)] == parts


def test_interest_runs_from_the_deposit_once_30_days_have_passed():
    earned = [interest(BOOK, Decimal(36_500), DAY, date(2023, 7, day)) for day in (1, 2)]
    assert earned == [0, Decimal("42.16")]  # $1.36 a day


def test_a_year_without_a_rate_is_an_error():
    with pytest.raises(TariffError, match="for 2025"):
        interest(BOOK, Decimal(100), DAY, date(2025, 1, 2))


def test_the_oldest_money_is_spent_first():
    assert unexpended(Decimal(30), [("", Decimal(10)), ("A", Decimal(15)), ("B", Decimal(50))]) == {
        "": 10,
        "A": 15,
        "B": 5,
    }
