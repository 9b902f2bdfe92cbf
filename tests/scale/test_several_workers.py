"""Workers that share a store give the result that one would."""

import logging
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest

from txset.engine import load_role
from txset.market.record import Index, Record
from txset.market.standing import MonthlyBilling
from txset.messages import Command
from txset.store import schema


def together(workers):
    def work(each):
        each.engine.work()
        each.relay()

    with ThreadPoolExecutor(len(workers)) as pool:
        list(pool.map(work, workers))


def enlisted(open_wires, db, number, role=None):
    workers = [open_wires(db, role) for _ in range(number)]
    for each in workers:
        each.engine.enlist()
        each.engine.turn()
    return workers


def test_three_workers_bill_each_premise_once_and_in_order(db, open_wires, tmp_path):
    workers = first, *others = enlisted(open_wires, db, 3)
    first.receive(
        first.premises(range(60)), first.reads(range(60)), first.reads(range(60), "2023-06-01", 3000)
    )
    together(workers)
    first.clock.now += timedelta(days=2)
    together(workers)
    first.outputs += [output for each in others for output in each.outputs]
    assert first.rows(schema.quarantine) == []
    assert sorted(o.name for o in first.outputs) == sorted(row.name for row in first.rows(schema.outbox))
    for opening, at in (("ISA", 13), ("GS", 6)):
        controls = [(each[8 if at == 13 else 3], each[at]) for each in first.segments(opening)]
        assert len(set(controls)) == len(controls)
    assert len({each[2] for each in first.segments("BIG")}) == 120
    usage = Counter(
        (row.esi_id, b"QTY*QD*2000~" in row.body) for row in first.rows(schema.transactions, type="867_03")
    )
    assert usage == {(first.esi_id(n), second): 1 for n in range(60) for second in (False, True)}
    missed = Counter(
        event["subject"] for event in first.events("deadline_missed") if event["kind"] == "acknowledgement"
    )
    assert (len(missed), set(missed.values())) == (len(first.segments("GS")), {1})
    with first.engine.store.view() as view:
        billed = sum(month.amount for month in view.records.find(MonthlyBilling))
    assert billed * 100 == sum(int(each[1]) for each in first.segments("TDS"))
    assert first.replayed(tmp_path / "out") == {output.name: output.body for output in first.outputs}


class Add(Command):
    command = "add"
    esi_id: str
    to: str = ""


class Tally(Record):
    record_kind = "test-tally"
    name: str
    value: int

    def index(self):
        return Index(self.name)


@pytest.mark.parametrize("shared", [False, True])
def test_slices_are_worked_side_by_side_and_a_shared_record_loses_no_update(postgresql, open_wires, shared):
    role, meeting, runs = load_role("tdsp").copy(), threading.Barrier(2, timeout=60), Counter()

    @role.on(Add)
    def add(command, ctx):
        name = command.to or command.esi_id
        before = ctx.records.get(Tally, name)
        ctx.records.put(Tally(name=name, value=before.value + 1 if before else 1))
        ctx.decide("Added.", "Test rule")
        runs[command.key] += 1
        if command.key in ("add-5", "add-15") and runs[command.key] == 1:
            meeting.wait()  # which only returns while the other slice is in hand too

    workers = first, _ = enlisted(open_wires, postgresql, 2, role)
    first.receive(first.commands("add", range(20), to="all" if shared else "") + " " * 1500)
    together(workers)
    with first.engine.store.view() as view:
        assert sum(each.value for each in view.records.find(Tally)) == 20
    assert (len(first.rows(schema.decisions)), first.rows(schema.quarantine)) == (20, [])
    assert runs.total() == (30 if shared else 20)


def test_the_slices_of_a_billing_run_do_not_collide(postgresql, open_wires, caplog):
    """But for each worker's first, from which it learns how many numbers to set aside."""
    workers = first, _ = enlisted(open_wires, postgresql, 2)
    first.handle(first.premises(range(120)))
    first.receive(first.reads(range(120)))
    with caplog.at_level(logging.DEBUG, "txset"):
        together(workers)
    assert len(first.rows(schema.transactions, type="810_02")) == 120
    assert sum("worked again" in record.getMessage() for record in caplog.records) <= 2
    assert sum(turn.step == "reserve" for turn in first.rows(schema.turns)) >= 10
