from decimal import Decimal

import pytest


def test_cancels_go_newest_first_and_an_untouched_period_stands(company):
    company.premise(schedule="secondary-large")
    for n, (day, kw) in enumerate((("2023-05-31", 100), ("2023-06-30", 40), ("2023-07-31", 120)), 1):
        company.read(day, 10000 * n, kw=kw)
    result = company.about("correct_read", date="2023-05-31", kw=60, reason="x")
    sent = [(u[0][4:6], next(s[-4:] for s in u if s.startswith("DTM*151"))) for u in result.sets("867")]
    assert sent == [("01", "0630"), ("01", "0531"), ("05", "0531"), ("05", "0630")]


def test_a_cancel_repeats_its_original(company):
    company.premise()
    company.until("2023-05-10")
    company.about("add_charge", date="2023-05-10", service="broken-seal")
    first = company.read("2023-06-01", 1000)
    result = company.about("correct_read", date="2023-06-01", reading=900, reason="x")
    assert result.sets("867")[0][1:] == first.sets("867")[0][1:]
    assert result.sets("810")[0][2:] == first.sets("810")[0][1:]
    assert result.charge("SER130") == (1, Decimal("27.70"))
    assert company.read("2023-06-30", 1900).totals == [Decimal("42.72")]


@pytest.mark.parametrize(("day", "invoiced"), [("2023-10-29", True), ("2023-10-30", False)])
def test_the_150_days_run_from_the_first_invoice(company, day, invoiced):
    company.premise()
    company.read("2023-06-01", 1000)
    company.until("2023-08-01")
    company.about("correct_read", date="2023-06-01", reading=1100, reason="x")
    company.until(day)
    result = company.about("correct_read", date="2023-06-01", reading=1200, reason="y")
    assert (bool(result.totals), bool(result.of("underbilling_barred"))) == (invoiced, not invoiced)


def test_a_period_that_was_never_billed_is_an_underbilling_too(company):
    company.premise()
    company.until("2023-11-04")  # the invoice was due on 6 June
    result = company.about("meter_read", date="2023-06-01", reading=1000)
    assert [kind for kind, _ in result.sent] == ["867"]
    assert result.of("underbilling_barred")[0]["amount"] == "42.72"


@pytest.mark.parametrize(
    ("paid", "day", "total"),
    [("42.72", "2023-09-01", "23.48"), ("42.72", "2023-10-01", "22.90"), ("23.48", "2023-10-01", "23.48")],
)
def test_interest_is_on_what_was_overpaid_and_only_after_three_cycles(company, paid, day, total):
    company.premise()
    company.do("set_interest_rate", kind="overbilling", year=2023, rate="0.12")
    invoice = company.read("2023-06-01", 1000).invoice
    company.until("2023-07-01")
    company.pay((invoice, paid))
    company.until(day)  # 19.24 x (1.01^3 - 1) is 0.58
    assert company.about("correct_read", date="2023-06-01", reading=500, reason="x").totals == [
        Decimal(total)
    ]


def test_a_doubtful_correction_and_a_needless_one_send_nothing(company):
    company.premise()
    company.read("2023-05-31", 1000)
    company.read("2023-06-30", 2000)
    assert "went back" in company.about("correct_read", date="2023-05-31", reading=2100, reason="x").refusal
    assert "No period ends" in company.about("correct_read", date="2023-05-30", reading=9, reason="x").refusal
    assert not company.about("correct_read", date="2023-05-31", reading=1000, reason="x").sent
    assert not company.about("rebill", date="2023-05-01", reason="x").sent


def test_a_wrong_schedule_replaces_only_the_invoice(company):
    company.premise()
    company.read("2023-05-31", 1000)
    result = company.about("rebill", date="2023-05-31", schedule="secondary-small", reason="x")
    assert (result.sets("867"), result.totals) == ([], [Decimal("39.45")])
    assert company.read("2023-06-30", 2000).totals == [Decimal("39.45")]


def test_a_wrong_multiplier(company):
    company.premise()
    company.read("2023-05-31", 500)
    assert company.about("rebill", date="2023-05-31", multiplier=2, reason="x").totals == [Decimal("42.72")]
    assert company.read("2023-06-30", 1000).totals == [Decimal("42.72")]


def test_a_charge_is_withdrawn(company):
    company.premise()
    company.about("add_charge", date="2023-05-01", service="broken-seal")
    invoice = company.read("2023-06-01", 1000).invoice
    assert (
        "no discretionary"
        in company.do("withdraw_charge", invoice=invoice, code="DIS001", reason="x").refusal
    )
    assert company.do("withdraw_charge", invoice=invoice, code="SER130", reason="x").totals == [
        Decimal("42.72")
    ]
    assert company.about("correct_read", date="2023-06-01", reading=500, reason="x").totals == [
        Decimal("23.48")
    ]


@pytest.mark.parametrize(
    ("count", "issue", "at_once"), [(99, "Route 7", 99), (100, "Route 7", 0), (100, "", 99)]
)
def test_a_hundred_esi_ids_need_notice(company, count, issue, at_once):
    company.pyx12 = False
    ids = [f"1044372{n:010d}" for n in range(count)]
    home = {"street": "12 Elm St", "city": "Dallas", "zip": "75201", "meter_number": "M1", "last_reading": 0}
    home |= {"retailer": company.rival, "last_read_date": "2023-05-01"}
    company.send({"command": "add_premise", "esi_id": each, **home} for each in ids)
    company.until("2023-06-01")
    company.send(
        {"command": "meter_read", "esi_id": each, "date": "2023-06-01", "reading": 900} for each in ids
    )
    fix = {"command": "correct_read", "date": "2023-06-01", "reading": 800, "reason": "x", "issue": issue}
    result = company.send(fix | {"esi_id": each} for each in ids)
    assert (len(result.totals), len(result.of("rebill_notice"))) == (at_once, count - 99)
    assert not company.until("2023-06-02T17:00").totals
    assert len(company.until("2023-06-03").totals) == count - at_once
