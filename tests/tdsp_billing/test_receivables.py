from datetime import date
from decimal import Decimal

import pytest
from support import RETAILER


@pytest.fixture
def invoice(company):
    """$42.72, sent on 1 June and due on 6 July."""
    company.premise()
    return company.read("2023-06-01", 1000).invoice


def balances(company):
    return [str(row["balance"]) for row in company.report("invoice_register")]


def test_the_reject_window_runs_from_the_997(company):
    company.premise()
    company.acknowledging = False
    invoice = company.read("2023-06-01", 1000).invoice
    company.until("2023-06-02T08:00")
    company.acknowledging = True
    company.settle()
    company.until("2023-06-09T16:00")
    assert company.reject(invoice).of("invoice_voided")


def test_another_retailer_can_neither_reject_pay_nor_dispute(company, invoice):
    assert "not sent to" in company.reject(invoice, company.rival).refusal
    assert "not sent to" in company.do("open_dispute", invoice=invoice, duns=company.rival, amount=1).refusal
    (applied,) = company.pay((invoice, "42.72"), sender=company.rival).of("payment_applied")
    assert (applied["unapplied"], applied["unknown_invoices"]) == ("42.72", [invoice])
    assert balances(company) == ["42.72"]


def test_an_advice_without_money_pays_nothing(company, invoice):
    company.advise("T1", [(invoice, "42.72")])
    result = company.until("2023-07-07")
    assert [event["kind"] for event in result.of("deadline_missed")] == ["remittance-match", "payment"]
    assert result.totals == [Decimal("2.14")]


def test_a_payment_on_the_evening_of_the_due_date_is_late_but_bears_no_fee(company, invoice):
    assert company.until("2023-07-06T18:00").of("deadline_missed")
    company.pay((invoice, "42.72"))
    assert not company.until("2023-09-01").events


def test_the_fee_is_charged_once_and_not_on_itself(company, invoice):
    result = company.until("2024-06-01")
    assert (result.totals, len(result.of("retailer_defaulted"))) == ([Decimal("2.14")], 1)


def test_a_fee_is_cancelled_when_the_bank_had_the_money_in_time(company, invoice):
    company.until("2023-07-05")
    company.advise("T1", [(invoice, "42.72")])
    company.until("2023-07-07")
    result = company.do(
        "payment_received", duns=RETAILER, trace="T1", amount="42.72", received="2023-07-06T15:00"
    )
    assert result.of("invoice_cancelled")[0]["total"] == "2.14"
    assert not company.until("2023-12-01").events


def test_a_dispute_that_was_sent_in_time_lowers_the_fee(company, invoice):
    company.until("2023-07-07")
    result = company.do("open_dispute", invoice=invoice, duns=RETAILER, amount="22.72", date="2023-07-06")
    assert result.totals == [Decimal("1.00")]


def test_a_short_transfer_is_shared_and_a_long_one_is_set_aside(company, invoice):
    second = company.read("2023-06-30", 1500).invoice
    company.pay((invoice, "42.72"), (second, "23.48"), funds="33.10")
    assert balances(company) == ["21.36", "11.74"]
    company.pay((invoice, "21.36"), funds="40.00")
    assert "$18.64" in company.do("apply_cash", invoice=second, amount="18.65").refusal
    company.do("apply_cash", invoice=second, amount="11.74")
    (row,) = company.report("aging", date(2023, 7, 1))
    assert (row["current"], row["unapplied"], row["total"]) == (0, Decimal("-6.90"), Decimal("-6.90"))


@pytest.mark.parametrize("style", ["net", "every-document", "credit-first"])
def test_a_rebilled_invoice_can_be_settled_in_any_style(company, invoice, style):
    company.pay((invoice, "42.72"))
    result = company.about("correct_read", date="2023-06-01", reading=2000, reason="x")
    cancel, replacement = result.of("invoice_cancelled")[0]["cancel"], result.invoice
    assert result.totals == [Decimal("81.24")]
    if style == "net":
        company.pay((replacement, "38.52"))
    elif style == "every-document":
        company.pay((cancel, "-42.72"), (replacement, "81.24"))
    else:
        company.pay((cancel, "-42.72"), (replacement, "42.72"))
        company.pay((replacement, "38.52"))
    assert set(balances(company)) == {"0.00"}
    assert not company.until("2023-09-01").events


def test_a_rejected_replacement_is_reissued_as_a_replacement(company, invoice):
    replacement = company.about("correct_read", date="2023-06-01", reading=500, reason="x").invoice
    company.reject(replacement)
    (sent,) = company.do("reissue_invoice", invoice=replacement).sets("810")
    assert (sent[0][-2:], sent[1]) == ("05", f"REF*OI*{invoice}")
    assert "already" in company.do("reissue_invoice", invoice=replacement).refusal


def test_a_withheld_amount_that_was_wrong_is_written_off_and_shown(company, invoice):
    company.do("open_dispute", invoice=invoice, duns=RETAILER, amount="10")
    company.pay((invoice, "32.72"))
    company.do("resolve_dispute", invoice=invoice, credit="10")
    result = company.read("2023-06-30", 2000)
    assert any(s.startswith("SAC*N**EU*CRE030*-1000*") for s in result.sets("810")[0])
    assert balances(company) == ["0.00", "42.72"]


def test_a_deposit_pays_the_arrears_and_comes_back_with_interest(company, invoice):
    company.until("2023-07-20")
    company.do("set_interest_rate", kind="deposit", year=2023, rate="0.12")
    company.do("deposit_received", duns=RETAILER, amount="144.86")
    assert company.do("apply_deposit", duns=RETAILER).of("default_cured")  # $100 is left, of $85.44 required
    company.until("2023-08-20")
    assert company.do("refund_deposit", duns=RETAILER).of("deposit_refunded")[0]["amount"] == "101.00"
    assert company.report("trial_balance")["deposits"] == 0


def test_a_breach_that_is_not_cured_in_ten_business_days_is_a_default(company):
    company.do("default_notice_sent", duns=RETAILER)
    assert not company.until("2023-05-15T23:00").events
    assert company.until("2023-05-16").of("retailer_defaulted")
    company.do("set_default", duns=RETAILER, in_default=False)
    assert company.report("aging", date(2023, 5, 16)) == []
