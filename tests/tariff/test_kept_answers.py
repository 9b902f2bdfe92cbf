"""A tariff keeps its answers, and must never give one to a different question."""

from datetime import UTC, date, datetime
from decimal import Decimal

from txset.clock import CPT
from txset.tariff import Determinants, load_tariff


def test_the_two_times_of_the_repeated_hour_have_their_own_deadlines():
    tariff, first = load_tariff("oncor"), datetime(2023, 11, 5, 1, 30, tzinfo=CPT)
    early, late = (tariff.due("reconnect", at, prepaid=True) for at in (first, first.replace(fold=1)))
    assert early.at.astimezone(UTC) == datetime(2023, 11, 5, 7, 30, tzinfo=UTC)
    assert late.at.astimezone(UTC) == datetime(2023, 11, 5, 8, 30, tzinfo=UTC)
    assert early.met_by(first.replace(fold=1, microsecond=999_999))
    assert not early.met_by(first.replace(fold=1, second=1))


def test_two_bills_of_one_day_keep_their_own_quantities():
    tariff = load_tariff("oncor")
    for kwh in ("1000", "1000.0", "7"):
        bill = tariff.rate("residential", date(2023, 5, 1), date(2023, 5, 31), Determinants(kwh=Decimal(kwh)))
        assert {str(line.quantity) for line in bill.lines if line.unit == "KH"} == {kwh}
