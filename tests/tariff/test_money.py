from datetime import date
from decimal import Decimal

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from txset.tariff import TariffError, cents, compound_interest, pro_rata

amounts = st.decimals(-(10**7), 10**7, places=2)


@pytest.mark.parametrize(("amount", "rounded"), [("0.125", "0.13"), ("-0.125", "-0.13"), ("-0.004", "0.00")])
def test_a_half_cent_goes_away_from_zero(amount, rounded):
    assert str(cents(Decimal(amount))) == rounded


def test_the_odd_cent_goes_to_the_earliest_of_equal_charges():
    assert list(map(str, pro_rata(Decimal(1), [Decimal(5)] * 3))) == ["0.34", "0.33", "0.33"]


@settings(derandomize=True, deadline=None, database=None)
@given(amount=amounts, weights=st.lists(amounts, min_size=1, max_size=12))
def test_pro_rata_loses_no_cent(amount, weights):
    assume(sum(weights))
    shares = pro_rata(amount, weights)
    assert sum(shares) == amount
    for share, weight in zip(shares, weights, strict=True):
        assert abs(share - amount * weight / sum(weights)) < Decimal("0.01")
    assert pro_rata(sum(weights), weights) == weights


@pytest.mark.parametrize(("amount", "weights"), [("1.005", [1]), ("1.00", []), ("1.00", [2, -2])])
def test_what_cannot_be_spread_is_refused(amount, weights):
    with pytest.raises(TariffError):
        pro_rata(Decimal(amount), list(map(Decimal, weights)))


@pytest.mark.parametrize(
    ("end", "interest"),
    [
        (date(2023, 4, 1), "0.00"),
        (date(2023, 4, 16), "5.00"),
        (date(2023, 6, 1), "20.10"),
        (date(2024, 4, 1), "126.83"),
    ],
)
def test_interest_compounds_monthly(end, interest):
    assert str(compound_interest(Decimal(1000), Decimal("0.12"), date(2023, 4, 1), end)) == interest


def test_interest_takes_each_years_rate():
    rates = {2022: Decimal("0.12"), 2023: Decimal("0.24")}
    assert compound_interest(Decimal(1000), rates, date(2022, 12, 1), date(2023, 2, 1)) == Decimal("30.20")
    with pytest.raises(TariffError, match="2024"):
        compound_interest(Decimal(1000), rates, date(2023, 12, 1), date(2024, 2, 1))


def test_a_percentage_is_not_taken_for_a_rate():
    with pytest.raises(TariffError, match=r"0\.0171"):
        compound_interest(Decimal(1), Decimal("1.71"), date(2023, 1, 1), date(2023, 2, 1))
