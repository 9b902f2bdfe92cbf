"""Interest that waited for a rate is paid once the book has it."""

import json
from datetime import datetime

from support import ESI_ID, RETAILER

from txset.clock import CPT, VirtualClock
from txset.engine import Engine, Input, Settings

BOOK = """extends = "oncor"
[[figures.customer-deposit-interest]]
value = 0.0365
from = 2026-01-01
through = 2026-12-31
section = "an example"
"""


def paid_out(settings, day, *commands):
    outputs = []
    with Engine(settings, VirtualClock(datetime(2026, 12, day, 9, tzinfo=CPT))) as engine:
        for number, command in enumerate(commands):
            body = json.dumps({"key": f"{day}-{number}", "esi_id": ESI_ID, **command})
            engine.receive([Input("commands", [body.encode()])])
            engine.work()
        engine.relay(outputs.extend)
    events = [json.loads(line) for output in outputs for line in output.body.splitlines()]
    return [(e["interest"], e["kept"], e["amount"]) for e in events if e["event"] == "deposit_paid_out"]


def test_it_runs_to_the_refund_less_what_the_customer_still_owes_and_is_paid_once(tmp_path):
    (book := tmp_path / "book.toml").write_text(BOOK)
    common = {"role": "retailer", "duns": RETAILER, "db": str(tmp_path / "txset.db")}
    held = {"command": "customer_deposit_received", "amount": 1000, "date": "2026-09-01"}
    refund, pay = (
        {"command": "refund_customer_deposit", "owed": "1002.00"},
        {"command": "pay_deposit_interest"},
    )
    assert paid_out(Settings(**common), 2, held, refund) == [(None, "1000.00", "0.00")]
    # Ten cents a day for 92 days.
    assert paid_out(Settings(**common, tariff=str(book)), 20, pay, pay) == [("9.20", "2.00", "7.20")]
