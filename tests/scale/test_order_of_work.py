"""What may go ahead of a backlog, and what may not."""

import json
from datetime import timedelta

from support import RETAILER

from txset.engine import Deadline, worker
from txset.engine.restoring import skip_numbers
from txset.store import schema


def turns_until(wires, condition):
    while not condition():
        assert wires.engine.turn() is not None


def has_order(wires, reference):
    return lambda: wires.rows(schema.transactions, reference=reference, status="handled")


def billed(wires):
    return [row.esi_id for row in wires.rows(schema.transactions, type="810_02")]


def test_slices_have_the_effect_of_the_whole_file(wires):
    wires.handle(wires.premises(range(35)))
    orders = wires.orders(*(("MT001", n) for n in range(35)))
    orders = orders.replace("SE*13*0022", "SE*99*0022").replace("MT001X30*", "MT001X3*")
    tally = wires.handle(orders, orders)
    assert (tally.received, tally.duplicates, tally.rejected) == (35, 1, 2)
    assert wires.segments("AK9") == [["AK9", "P", "35", "35", "34"]]
    assert [event["esi_id"] for event in wires.events("work_order")] == [
        wires.esi_id(n) for n in range(35) if n not in (21, 30)
    ]
    (rejected,) = wires.events("syntax_rejected")
    assert rejected["findings"][0].startswith(f"Segment {2 + 22 * 13} ")
    keys = [
        json.loads(line)["key"] for o in wires.outputs if o.kind == "events" for line in o.body.splitlines()
    ]
    assert len(set(keys)) == len(keys)
    assert wires.engine.backlog() == (0, None)
    assert wires.rows(schema.journal, handled_at=None) == []


def test_a_bad_command_in_a_slice_keeps_its_line(wires):
    lines = wires.premises(range(30)).splitlines()
    lines[24] = '{"command": oops}'
    assert [held.source for held in wires.handle("\n".join(lines)).quarantined] == ["input: line 25"]


def test_a_reconnect_goes_ahead_of_a_large_batch(wires):
    wires.handle(wires.premises(range(61)))
    wires.receive(wires.reads(range(60)))
    turns_until(wires, lambda: billed(wires))
    wires.receive(wires.orders(("RC001", 60)))
    wires.engine.turn()
    assert has_order(wires, "RC001X60")()
    assert len(billed(wires)) == 10
    assert len(wires.rows(schema.journal, handled_at=None)) == 1


def test_a_reconnect_goes_ahead_of_many_small_inputs_and_an_ordinary_order_does_not(wires):
    wires.handle(wires.premises(range(62)))
    wires.receive(
        *wires.reads(range(60)).splitlines(),
        wires.orders(("MT001", 61)),
        wires.orders(("RC001", 60), control=2),
    )
    turns_until(wires, has_order(wires, "RC001X60"))
    assert billed(wires) == []
    turns_until(wires, has_order(wires, "MT001X61"))
    assert len(billed(wires)) == 60


def test_a_reconnect_inside_a_large_file_goes_ahead(wires):
    wires.handle(wires.premises(range(50)))
    wires.receive(wires.reads(range(30)), wires.orders(*(("MT001", n) for n in range(30, 49)), ("RC001", 49)))
    turns_until(wires, has_order(wires, "RC001X49"))
    assert billed(wires) == []
    assert not has_order(wires, "MT001X30")()


def test_a_reconnect_waits_for_earlier_work_on_its_own_premise_and_no_more(wires):
    disconnects = wires.orders(*(("DC001", n) for n in range(50)))
    wires.receive(wires.premises(range(50)), disconnects, wires.orders(("RC001", 33), control=2))
    turns_until(wires, has_order(wires, "RC001X33"))
    handled = [row.reference for row in wires.rows(schema.transactions, direction="in")]
    assert handled == [*(f"DC001X{n}" for n in range(30, 40)), "RC001X33"]
    # Retail Market Guide 7.6.3.4: a reconnect cancels the disconnect that is still pending.
    assert [event["esi_id"] for event in wires.events("work_order_withdrawn")] == [wires.esi_id(33)]


def test_a_disconnect_that_is_pulled_forward_does_not_pass_a_weather_emergency(wires):
    wires.handle(wires.premises(range(50)))
    emergency = json.dumps({"command": "declare_weather_emergency", "key": "w", "county": "Dallas"})
    disconnects = wires.orders(*(("DC001", n) for n in range(30, 40)))
    wires.receive(wires.reads(range(30)), emergency, disconnects, wires.orders(("RC001", 33), control=2))
    assert wires.engine.work().quarantined == []
    assert wires.events("work_order") == []


def test_an_urgent_order_does_not_pass_the_registration_of_its_sender(wires):
    wires.handle(wires.premises(range(31)))
    partner = {
        "command": "register_partner",
        "key": "p",
        "duns": "333333333",
        "name": "NEW",
        "role": "retailer",
    }
    order = wires.orders(("RC001", 30)).replace(RETAILER, "333333333")
    wires.receive(wires.reads(range(30)), json.dumps(partner), order)
    turns_until(wires, has_order(wires, "RC001X30"))
    assert billed(wires) == []


def deadline_of(wires, number, kind):
    with wires.engine.store.view() as view:
        return next(
            each for each in view.records.of_premise(Deadline, wires.esi_id(number)) if each.kind == kind
        )


def test_going_ahead_lets_time_pass_only_at_its_own_premise(wires):
    wires.handle(wires.premises(range(41)), wires.orders(("RC001", 35), ("RC001", 40)))
    wires.receive(wires.orders(*(("DC001", n) for n in range(40)), control=2))
    wires.clock.now += timedelta(days=3)
    wires.receive(wires.orders(("RC003", 40), control=3))
    turns_until(wires, has_order(wires, "RC003X40"))
    assert [deadline_of(wires, n, "reconnect-hold").status for n in (35, 40)] == ["open", "elapsed"]
    wires.engine.work()
    assert deadline_of(wires, 35, "reconnect-hold").status == "cancelled"


def test_a_flood_of_deadlines_fires_once_each_and_lets_a_reconnect_by(wires, monkeypatch):
    monkeypatch.setattr(worker, "BATCH", 10)
    wires.handle(wires.premises(range(46)), wires.orders(*(("MT001", n) for n in range(45))))
    wires.clock.now += timedelta(days=40)
    wires.engine.turn()
    wires.receive(wires.orders(("RC001", 45), control=2))
    wires.engine.turn()
    assert has_order(wires, "RC001X45")()
    assert len(wires.events("deadline_missed")) <= 10
    wires.engine.work()
    missed = [event for event in wires.events("deadline_missed") if event["subject"].startswith("MT001")]
    assert {event["esi_id"] for event in missed} == set(map(wires.esi_id, range(45)))
    assert (
        len({event["key"] for event in missed})
        == len({(e["kind"], e["subject"]) for e in missed})
        == len(missed)
    )


def test_replay_follows_the_order_in_which_the_work_was_done(wires, tmp_path):
    wires.receive(wires.premises(range(41)), wires.reads(range(40)))
    for step in range(20):
        wires.clock.now += timedelta(hours=9)
        if step in (3, 6):
            wires.receive(wires.orders(("RC001", 43 - step), control=step))
        if step == 10:
            skip_numbers(wires.engine.store, 5000, [], wires.clock.now)
        wires.engine.turn()
    sent = {output.name: output.body for output in wires.relay()}
    assert any(not turn.in_order and turn.step == "whole" for turn in wires.rows(schema.turns))
    assert wires.replayed(tmp_path / "out") == sent


def test_a_large_input_is_sliced_again_when_it_is_retried(wires):
    wires.handle(wires.premises(range(30)))
    wires.handle(wires.orders(*(("MT001", n) for n in range(30))).replace(RETAILER, "333333333"))
    partner = {
        "command": "register_partner",
        "key": "p",
        "duns": "333333333",
        "name": "NEW",
        "role": "retailer",
    }
    wires.receive(json.dumps(partner))
    wires.engine.retry([1])
    assert [tally.received for tally in iter(wires.engine.turn, None)] == [1, 0, 10, 10, 10]
