from decimal import Decimal

import pytest
from support import RETAILER


@pytest.fixture
def defaulted(company):
    """$81.24 and its fee of $4.06 are unpaid, and the deposit is in."""
    company.premise()
    invoice = company.read("2023-06-01", 2000).invoice
    fee = company.until("2023-07-19").invoice
    company.do("deposit_received", duns=RETAILER, amount="500")
    return invoice, fee


def correct(company, reading):
    return company.about("correct_read", date="2023-06-01", reading=reading, reason="x")


def test_a_lower_rebill_lowers_the_fee_and_is_not_charged_another(company, defaulted):
    result = correct(company, 1000)
    assert (result.totals, result.of("default_cured")) == ([Decimal("42.72"), Decimal("2.14")], [])
    later = company.until("2023-09-01")
    assert (later.totals, later.of("delinquency_notice")[0]["balance"]) == ([], "42.72")


def test_a_rebill_cures_when_all_that_was_rightly_billed_is_paid(company, defaulted):
    invoice, fee = defaulted
    assert not company.pay((invoice, "42.72"), (fee, "4.06")).of("default_cured")
    assert correct(company, 1000).of("default_cured")


def test_rejecting_the_replacement_is_no_cure(company, defaulted):
    invoice, fee = defaulted
    company.pay((fee, "4.06"))
    replacement = correct(company, 2001).invoice
    assert [event["event"] for event in company.reject(replacement).events] == ["invoice_voided"]
    assert not company.do("reissue_invoice", invoice=replacement).of("default_cured")
    assert not company.pay((invoice, "81.23")).of("default_cured")
    assert company.pay((invoice, "0.01")).of("default_cured")


def test_the_deposit_pays_the_arrears_of_a_replacement_and_not_its_increase(company, defaulted):
    correct(company, 3000)
    assert company.do("apply_deposit", duns=RETAILER).of("default_cured")
    assert -company.report("trial_balance")["deposits"] == 500 - Decimal("81.24") - Decimal("4.06")


def test_three_cents_that_were_late_do_not_excuse_a_released_amount(company):
    company.premise()
    invoice = company.read("2023-06-01", 2000).invoice
    company.do("set_interest_rate", kind="dispute", year=2023, rate="0.12")
    company.do("open_dispute", invoice=invoice, duns=RETAILER, amount="50")
    company.pay((invoice, "31.21"))
    assert company.until("2023-07-10").totals == []
    company.do("resolve_dispute", invoice=invoice, credit="0")
    assert company.until("2023-07-13").totals == [Decimal("2.50")]


def test_an_invoice_is_not_reissued_on_rejected_usage(company):
    company.premise()
    result = company.read("2023-06-01", 1000)
    company.reject(result.invoice)
    company.reject(result.sets("867")[0][0].split("*")[2], set_id="867")
    assert "resend_usage" in company.do("reissue_invoice", invoice=result.invoice).refusal
    assert company.about("resend_usage", date="2023-06-01").totals == [Decimal("42.72")]
