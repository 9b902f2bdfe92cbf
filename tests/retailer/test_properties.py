from datetime import date, datetime, timedelta
from decimal import Decimal

from hypothesis import given
from hypothesis import strategies as st

from txset.clock import CPT
from txset.handlers.retailer.payments import shares
from txset.market.account import RetailAccount, RetailTenure
from txset.market.payable import PaidPart, Payable

FIRST = date(2023, 8, 1)


def day(number):
    return FIRST + timedelta(days=number)


def ledger(entries):
    invoices = {}
    for number, (cents, due, fate) in enumerate(entries):
        total = Decimal(cents) / 100
        invoice = invoices[f"I{number}"] = Payable(
            esi_id="10443720000000001",
            tdsp="1039940674000",
            number=f"I{number}",
            status="accepted",
            total=total,
            withheld=Decimal(max(cents, 0) // 2) / 100 if fate == "disputed" else 0,
            issued=FIRST,
            due=day(due),
            received=datetime(2023, 8, 1, tzinfo=CPT),
        )
        if fate == "cancelled":
            invoices[f"C{number}"] = invoice.replace(
                number=f"C{number}", is_cancel=True, original=f"I{number}"
            )
    return invoices


ENTRY = st.tuples(st.integers(-5000, 9000), st.integers(0, 5), st.sampled_from(["", "disputed", "cancelled"]))


@given(st.lists(ENTRY, max_size=8))
def test_daily_runs_pay_all_that_is_due_and_never_more_or_less_than_nothing(entries):
    invoices = ledger(entries)
    owed = sum(invoice.amount - invoice.withheld for invoice in invoices.values())
    paid = held = 0
    for today in map(day, range(7)):
        chosen, held = shares([invoice for invoice in invoices.values() if invoice.balance], today)
        assert sum(amount for _, amount in chosen) >= 0
        for invoice, amount in chosen:
            assert 0 < amount / invoices[invoice.number].balance <= 1
            part = PaidPart(trace="P", settled=today, amount=amount)
            invoices[invoice.number] = invoice.replace(payments=(*invoice.payments, part))
            paid += amount
        assert not any(invoice.balance > 0 and invoice.due <= today for invoice in invoices.values())
    assert paid - held == owed


@given(st.lists(st.tuples(st.integers(0, 30), st.integers(1, 10)), min_size=1, max_size=5), st.data())
def test_served_and_disowned_agree_with_counting_the_days(spans, data):
    account = RetailAccount(esi_id="10443720000000001", known_since=FIRST)
    for start, length in spans:
        tenure = RetailTenure(start=day(start), end=day(start + length), source="book", ended_by="book")
        account = account.with_tenure(tenure)
    ours = [each for t in account.tenures for each in range((t.start - FIRST).days, (t.end - FIRST).days)]
    assert len(ours) == len(set(ours))
    start = data.draw(st.integers(0, 40))
    end = data.draw(st.integers(start + 1, 45))
    wholly_ours = set(range(start, end)) <= set(ours)
    assert account.serves(day(start), day(end)) == wholly_ours
    assert account.disowns(day(start), day(end)) != wholly_ours
