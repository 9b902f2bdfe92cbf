from decimal import Decimal

import pytest


@pytest.mark.parametrize(("move_in", "billed"), [(True, 30), (False, 80)])
def test_a_new_customer_resets_the_ratchet_and_a_switch_does_not(company, move_in, billed):
    company.premise(schedule="secondary-large")
    company.about("load_history", start="2023-04-01", end="2023-05-01", kwh=30000, kw=100)
    assert (
        company.change_retailer("2023-05-16", move_in=move_in, reading=5000, kw=25).charge("DIS001")[0] == 80
    )
    result = company.read("2023-06-01", 10000, kw=30)
    assert (result.charge("DIS001")[0], result.charge("TRN002")[0]) == (billed, 30)


def test_seasonal_agriculture_has_no_ratchet(company):
    company.premise(schedule="secondary-large")
    company.about("set_billing_facts", seasonal_agricultural=True)
    company.read("2023-06-01", 20000, kw=100)
    assert company.read("2023-06-30", 25000, kw=30).charge("DIS001")[0] == 30


def test_four_cp_starts_in_january_from_last_summers_peaks(company):
    company.until("2023-11-01")
    company.premise(schedule="secondary-large", last_read_date="2023-11-01")
    for month, kw in ((6, 600), (7, 620), (8, 640), (9, 660)):
        company.about("coincident_peak", date=f"2023-0{month}-15", kw=kw)
    assert company.read("2023-12-01", 300000, kw=700).charge("TRN002") == (700, Decimal("3.972133"))
    assert company.read("2024-01-02", 600000, kw=690).charge("TRN002") == (630, Decimal("4.791635"))


@pytest.mark.parametrize(("asked", "rate"), [("2023-05-30", "0.021251"), ("2023-05-31", "0.025344")])
def test_a_change_covers_this_cycle_if_asked_two_business_days_ahead(company, asked, rate):
    company.premise()
    company.until(asked)
    company.about("change_schedule", schedule="secondary-small")
    assert company.read("2023-06-01", 1000).charge("DIS001")[1] == Decimal(rate)
    assert company.read("2023-06-30", 2000).charge("DIS001")[1] == Decimal("0.021251")


@pytest.mark.parametrize(("move_in", "rate"), [(True, "0.021251"), (False, "5.121040")])
def test_demand_on_a_final_read_moves_only_the_same_customer(company, move_in, rate):
    company.premise(schedule="secondary-small")
    company.change_retailer("2023-05-16", move_in=move_in, reading=1000, kw=11)
    assert company.read("2023-06-01", 2000, kw=8).charge("DIS001")[1] == Decimal(rate)


@pytest.mark.parametrize(("read", "true", "rate"), [(12, 9, "0.021251"), (9, 12, "5.121040")])
def test_a_corrected_demand_makes_or_undoes_the_move(company, read, true, rate):
    company.premise(schedule="secondary-small")
    company.read("2023-06-01", 1000, kw=read)
    company.read("2023-06-30", 2000, kw=8)
    result = company.about("correct_read", date="2023-06-01", kw=true, reason="x")
    assert result.charge("DIS001")[1] == Decimal(rate)
    assert result.of("premise_changed")
    assert company.read("2023-07-31", 3000, kw=8).charge("DIS001")[1] == Decimal(rate)


def test_a_held_demand_moves_nobody_until_it_is_released(company):
    company.premise(schedule="secondary-small")
    assert not company.read("2023-06-01", 0, kw=12).of("premise_changed")
    assert company.about("release_read", date="2023-06-01", reason="x").of("premise_changed")
