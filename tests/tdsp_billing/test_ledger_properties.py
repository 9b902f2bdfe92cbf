from collections import Counter
from datetime import timedelta
from decimal import Decimal

from hypothesis import given, settings
from hypothesis import strategies as st
from support import RETAILER

ACTIONS = (
    "read",
    "read",
    "correct",
    "pay",
    "pay",
    "short",
    "offset",
    "reject",
    "reissue",
    "dispute",
    "resolve",
    "wait",
)
STEPS = st.lists(
    st.tuples(st.sampled_from(ACTIONS), st.integers(0, 50), st.integers(1, 9000)), min_size=8, max_size=22
)


class Books:
    """What a bookkeeper would have from the 810s and the bank statement alone."""

    def __init__(self, company):
        self.company, self.reads, self.totals, self.cancelled = company, [], {}, set()
        self.banked = self.written_off = Decimal(0)

    def note(self, outcome):
        for invoice in outcome.sets("810"):
            heading = invoice[0].split("*")
            if heading[8] == "01":
                self.cancelled.add(invoice[1].removeprefix("REF*OI*"))
            total = next(Decimal(s[4:]) / 100 for s in invoice if s.startswith("TDS"))
            self.totals[heading[2]] = 0 if heading[8] == "01" else total
        self.cancelled |= {event["number"] for event in outcome.of("invoice_voided")}

    def act(self, action, pick, size):
        company, amount = self.company, Decimal(size) / 100
        numbers = list(self.totals)
        number = numbers[-1 - pick % len(numbers)] if numbers else None
        if action in ("read", "wait") or not numbers:
            day = str(company.clock.now.date() + timedelta(days=1 + pick))
            self.note(company.until(day))
            if action != "wait":
                self.reads.append(day)
                self.note(company.about("meter_read", date=day, reading=1000 * len(self.reads), verified="x"))
        elif action == "correct":
            at = pick % len(self.reads)
            fix = {"date": self.reads[at], "reading": 1000 * at + 550 + size // 10, "verified": "x"}
            self.note(company.about("correct_read", reason="x", **fix))
        elif action in ("pay", "short", "offset"):
            lines = [(number, amount), (numbers[0], -amount if action == "offset" else amount)]
            funds = {"pay": 2 * amount, "short": amount, "offset": 0}[action]
            self.banked += funds
            self.note(company.pay(*lines, funds=funds))
        elif action == "reject":
            self.note(company.reject(number))
        elif action == "reissue":
            self.note(company.do("reissue_invoice", invoice=number))
        elif action == "dispute":
            self.note(company.do("open_dispute", invoice=number, duns=RETAILER, amount=amount / 10 // 1 + 1))
        else:
            for row in company.report("invoice_register", status="disputed")[:1]:
                self.note(company.do("resolve_dispute", invoice=row["number"], credit=pick % 2))
                self.written_off += pick % 2


@settings(max_examples=12)
@given(STEPS)
def test_the_ledger_only_grows_and_balances_after_any_order_of_events(new_company, steps):
    company = new_company(pyx12=False)
    with company.engine:
        company.premise()
        rates = [(kind, year) for kind in ("overbilling", "dispute") for year in range(2023, 2028)]
        company.send({"command": "set_interest_rate", "kind": k, "year": y, "rate": "0.05"} for k, y in rates)
        books, before = Books(company), []
        for step in steps:
            books.act(*step)
            entries = company.report("ledger_entries")
            assert entries[: len(before)] == before
            before = entries
            accounts = Counter(company.report("trial_balance"))
            assert sum(accounts.values()) == 0
            assert (accounts["cash"], accounts["suspense"], accounts["unapplied"]) == (books.banked, 0, 0)
            assert accounts["receivable"] == sum(row["balance"] for row in company.report("invoice_register"))
            aged = company.report("aging", company.clock.now.date())
            assert accounts["receivable"] == sum(row["total"] for row in aged)
            standing = sum(total for number, total in books.totals.items() if number not in books.cancelled)
            assert 0 <= standing + accounts["revenue"] <= books.written_off
