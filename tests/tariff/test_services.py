from datetime import date, datetime
from decimal import Decimal

import pytest

from txset.clock import CPT
from txset.tariff import TariffError

ON = date(2026, 6, 9)
EVENING = {"performed": datetime(2026, 6, 9, 18, tzinfo=CPT)}
SATURDAY = {"performed": datetime(2026, 6, 13, 10, tzinfo=CPT)}
HOLIDAY = {"performed": datetime(2026, 7, 3, 10, tzinfo=CPT)}


@pytest.mark.parametrize(
    ("service", "meter", "flags", "amount", "section"),
    [
        ("move-in", "standard", {}, "0.50", "6.1.2.1(1)"),
        ("move-in", "standard", {"priority": True}, "0.50", "6.1.2.1(1)"),
        ("move-in", "standard", {"new_meter": True}, "24.35", "6.1.2.1(2)"),
        ("move-in", "non-standard", {"ct": True}, "129.45", "6.1.3.1(1)"),
        ("move-in", "ams-m", {"priority": True, "new_meter": True}, "24.35", "6.1.4.1(1)"),
        ("priority-move-in", "ams-m", {}, "1.60", "6.1.4.1(2)"),
        ("priority-move-in", "ams-m", {"ct": True}, "156.70", "6.1.4.1(2)"),
        ("move-out", "standard", {}, "0.00", "6.1.2.1(3)"),
        ("disconnect", "standard", {}, "0.25", "6.1.2.1(5)"),
        ("disconnect", "ams-m", {"premium": True}, "61.35", "6.1.4.1(5)"),
        ("reconnect", "standard", {"priority": True, **HOLIDAY}, "0.35", "6.1.2.1(6)"),
        ("reconnect", "standard", {"premium": True, "priority": True}, "106.95", "6.1.2.1(6)"),
        ("reconnect", "non-standard", EVENING, "24.10", "6.1.3.1(6)"),
        ("reconnect", "non-standard", {"priority": True, **SATURDAY}, "98.30", "6.1.3.1(6)"),
        ("reconnect", "ams-m", {"premium": True, **HOLIDAY}, "193.95", "6.1.4.1(6)"),
        ("meter-test", "ams-m", {"ct": True, "three_phase": True}, "145.90", "6.1.4.1(7)"),
        ("self-selected-switch", "non-standard", {}, "20.10", "6.1.3.1(10)"),
        ("opt-out-analog", "standard", {"three_phase": True}, "292.60", "6.1.2.1(11)"),
        ("service-call", "standard", EVENING, "34.50", "6.1.2.1(12)"),
        ("service-call", "standard", HOLIDAY, "245.40", "6.1.2.1(12)"),
        ("service-call", "non-standard", HOLIDAY, "245.50", "6.1.3.1(14)"),
        ("pcb-inquiry-additional", "standard", {"quantity": 3}, "96.60", "6.1.2.3 DD11(B)"),
        ("competitive-meter-installation", "non-standard", {"ct": True}, "204.35", "6.1.3.2 DD3(B)"),
        ("tampering", "standard", {"amount": Decimal("412.5")}, "412.50", "6.1.2.1(13)"),
    ],
)
def test_charge(oncor, service, meter, flags, amount, section):
    line = oncor.service_charge(service, ON, meter=meter, **flags)
    assert (str(line.amount), line.rule) == (amount, f"Oncor tariff {section}")


@pytest.mark.parametrize(
    ("service", "on", "flags", "cause"),
    [
        ("tampering", ON, {}, "as calculated"),
        ("re-read", ON, {"meter": "non-standard"}, "as calculated"),
        ("priority-move-in", ON, {"meter": "non-standard", "ct": True}, "as calculated"),
        ("re-read", ON, {}, "only where the meter is non-standard"),
        ("move-in", ON, {"amount": Decimal(9)}, r"costs 0\.50"),
        ("move-in", date(2023, 4, 30), {}, "no price in force"),
    ],
)
def test_no_price_is_made_up(oncor, service, on, flags, cause):
    with pytest.raises(TariffError, match=cause):
        oncor.service_charge(service, on, **flags)


def test_a_user_supplies_a_missing_price(own_book):
    book = own_book("[[services.re-read.prices]]\nfrom = 2023-05-01\nnon-standard = 19.00")
    assert book.service_charge("re-read", ON, meter="non-standard").amount == 19


@pytest.mark.parametrize(("direct_cost", "amount"), [(30_000, "9200.00"), (20_000, "0.00")])
def test_the_construction_contribution_is_cost_less_allowance(oncor, direct_cost, amount):
    line = oncor.construction_contribution(
        "secondary-large", ON, direct_cost=Decimal(direct_cost), kw=Decimal(100), franchise_fees=Decimal(500)
    )
    assert (str(line.amount), line.rule) == (amount, "Oncor tariff 6.1.2.2.6.1")


def test_priority_codes(oncor):
    reconnects = [oncor.priority("reconnect", code) for code in ("02", "3", "04", "05", "99", None)]
    assert reconnects == ["same-day", "weekend", "holiday", "prepaid", "standard", "standard"]
    assert oncor.priority("move-in", "03") == "priority"


def test_a_figure_cites_its_section(oncor):
    figure = oncor.figure("late-fee", ON)
    assert (figure.value, figure.rule) == (Decimal("0.05"), "Pro-forma tariff 4.4.6")
