"""The places where Oncor's scan is easy to misread."""

from datetime import date
from decimal import Decimal

import pytest

from txset.tariff import Determinants, TariffError

JUNE = date(2023, 6, 1), date(2023, 7, 1)


@pytest.mark.parametrize(
    ("schedule", "rate"),
    [("a", "11.14"), ("b", "16.74"), ("c", "1.55"), ("d", "1.55"), ("post-top", "12.30")],
)
def test_a_250_watt_mercury_street_light_is_billed_as_a_175_watt_one(oncor, schedule, rate):
    bill = oncor.rate("street-lighting", *JUNE, Determinants(lamps={f"mercury-250:{schedule}": 10}))
    assert [line.amount for line in bill.lines if line.code == "ODL003"] == [Decimal(rate) * 10]
    assert {line.quantity for line in bill.lines if line.unit == "KH"} == {700}


def test_the_transmission_tcrf_of_march_2007_is_in_proportion_to_its_row(oncor):
    def tcrf(schedule, month):
        (charge,) = (each for each in oncor.charges[schedule] if each.name == "tcrf")
        return charge.in_force("", date(2007, month, 1)).value

    in_proportion = tcrf("transmission", 9) * tcrf("primary-line", 3) / tcrf("primary-line", 9)
    assert tcrf("transmission", 3) == round(in_proportion, 6) == Decimal("0.349165")


@pytest.mark.parametrize(
    "service",
    [
        "holiday-move-in",
        "new-premise-priority-move-in",
        "switchover",
        "switchover-adder",
        "competitive-meter-installation",
        "out-of-cycle-read",
        "out-of-cycle-read-holiday",
    ],
)
def test_an_ams_m_price_is_not_guessed_where_the_printed_tables_differ(oncor, service):
    with pytest.raises(TariffError, match="as calculated"):
        oncor.service_charge(service, JUNE[0], meter="ams-m", ct=True)


def test_an_ams_m_price_is_the_one_on_which_the_printed_tables_agree(oncor):
    assert oncor.service_charge("holiday-move-in", JUNE[0], meter="ams-m").amount == Decimal("21.25")
