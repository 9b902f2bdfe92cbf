import logging
import re

import pytest
import sqlalchemy as sa
from support import ERCOT, ONCOR, RETAILER, initial_read, interchange, transaction

from txset.engine import Input, RefusedError, quarantine, turns


def reads(*references, **envelope):
    return interchange("867", *map(initial_read, references), **envelope)


def test_the_same_interchange_is_answered_once_in_any_layout_and_across_a_restart(bench):
    assert len(bench.feed(reads("R1"), reads("R1") * 2)) == 1
    bench.restart()
    assert bench.feed(reads("R1").translate(str.maketrans("*~", "|\n")).encode("utf-16")) == []
    assert bench.told("kind") == ["interchange"]
    assert len(bench.rows("decisions")) == 1


def test_the_same_transaction_in_a_new_interchange_is_acknowledged_and_has_no_second_effect(bench):
    bench.feed(reads("R1"))
    (answer,) = bench.feed(reads("R2", "R1", "R2", control=2))
    assert b"AK9*A*3*3*3" in answer
    assert bench.told("what") == ["R2", "duplicate_ignored", "duplicate_ignored"]


def test_a_reference_used_for_something_else_is_held(scratch):
    scratch.feed(reads("R1"))
    scratch.feed(interchange("867", initial_read("R1", reading="7"), control=2))
    assert scratch.told("cause") == ["duplicate-reference"]


def test_two_wires_companies_may_use_one_reference_through_ercot(scratch):
    scratch.feed(
        interchange("867", initial_read("R1"), initial_read("R1").replace(f"9*{ONCOR}", "1*957877905"))
    )
    assert scratch.told("what") == ["R1", "R1"]


def test_a_control_number_used_again_does_not_lose_new_content(scratch):
    assert len(scratch.feed(reads("R1"), reads("R2"))) == 2
    assert scratch.told("what") == ["R1", "R2"]


def test_control_numbers_count_for_each_partner_and_survive_a_restart(bench):
    sent = bench.feed(reads("R1"), reads("R2", sender=ONCOR))
    bench.restart()
    sent += bench.feed(reads("R3", control=2))
    trailers = [
        re.search(r"GS\*FA\*\d+\*(\d+).*GE\*1\*(\d+)~IEA\*1\*(\d+)", each.decode()).groups() for each in sent
    ]
    assert trailers == [(ERCOT, "1", "000000001"), (ONCOR, "1", "000000001"), (ERCOT, "2", "000000002")]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (reads("R1", sender="999999999"), "unknown-sender"),
        (reads("R1", receiver="999999999"), "wrong-receiver"),
        (reads("R1").replace(ERCOT, "999999999", 1), "unknown-sender"),
        (reads("R1").replace(RETAILER, "999999999", 1), "wrong-receiver"),
        (reads("R1", usage="P"), "wrong-environment"),
        (transaction("867", initial_read()), "no-envelope"),
        ("<html>502</html>", "unreadable"),
        ("", "unreadable"),
    ],
    ids=lambda value: value[:18],
)
def test_what_cannot_be_admitted_is_kept_whole_and_gets_no_answer(bench, data, cause):
    assert bench.feed(data, data) == []
    assert bench.told("cause") == [cause]
    assert b"".join(quarantine.body(bench.engine.store, 1)) == data.encode()
    assert bench.rows("decisions") == []


def test_a_strangers_interchange_is_handled_once_it_is_registered(bench):
    bench.feed(reads("R1") + reads("R2", sender="999999999"))
    bench.feed(
        {"command": "register_partner", "key": "p", "duns": "999999999", "name": "AGENT", "role": "ercot"}
    )
    bench.engine.retry([1])
    assert len(bench.feed()) == 1
    assert bench.told("what") == ["duplicate_ignored", "R2"]
    assert quarantine.items(bench.engine.store) == []


def test_a_transaction_from_the_wrong_kind_of_partner_is_acknowledged_and_held(scratch):
    assert len(scratch.feed(reads("R1", sender=ONCOR))) == 1
    assert scratch.told("cause") == ["wrong-route"]


@pytest.mark.parametrize("error", [RefusedError("Not yet."), KeyError("12 ELM ST")])
def test_a_failing_handler_is_undone_alone_and_can_be_retried(bench, error, caplog):
    bench.broken["ANSWER2"] = error
    with caplog.at_level(logging.DEBUG, "txset"):
        _, advices = bench.feed(reads("ANSWER1", "ANSWER2", "ANSWER3"))
    assert bench.told("count") == [1, "quarantined", 2]
    assert re.findall(rb"BGN\*11\*(\d+)", advices) == [b"202306010000000001", b"202306010000000002"]
    assert [row.reference for row in bench.rows("decisions")] == ["ANSWER1", "ANSWER3"]
    assert "ELM" not in caplog.text + str(bench.events)
    assert "quarantined item 1" in caplog.text
    assert "Not yet" not in caplog.text
    bench.engine.retry([1])
    assert bench.feed() == []
    assert [item["id"] for item in quarantine.items(bench.engine.store)] == [1]
    bench.broken.clear()
    bench.engine.retry([1, 1])
    (advice,) = bench.feed()
    assert b"ANSWER2" in advice
    assert bench.told("count") == [3]


def test_a_per_partner_severity_tightens_a_warning(make_bench):
    ercot = {"duns": ERCOT, "name": "ERCOT", "role": "ercot", "severities": {"txset.format": "error"}}
    lenient, exacting = make_bench("sqlite://"), make_bench("sqlite://", partners=[ercot])
    for each in (lenient, exacting):
        assert b"AK5*A" in each.feed(reads("R-1"))[0]
    assert (lenient.told("cause"), exacting.told("cause")) == (["noted"], ["invalid"])


def test_the_pyx12_gate_stops_what_pyx12_refuses(make_bench, monkeypatch):
    gated = make_bench("sqlite://", pyx12_gate=True)
    assert len(gated.feed({"command": "advise", "key": "1", "about": "A"})) == 1
    monkeypatch.setattr(gated.engine.setup.gate, "_faults", lambda *_: [(1, "BGN", "No.")])
    assert gated.feed({"command": "advise", "key": "2", "about": "B"}) == []
    assert "pyx12 refuses" in gated.events[0]["detail"]


def test_a_command_is_obeyed_once_for_its_key(bench):
    command = {"command": "advise", "key": "1", "about": "A"}
    assert len(bench.feed(command, dict(reversed(command.items())), command | {"about": "B"})) == 1
    assert bench.told("cause") == ["duplicate_ignored", "duplicate-reference"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("layout", ["{0}\r\n\r\n{1}\r\n", "[\n  {0},\n  {1}\n]"])
def test_commands_as_people_save_them(scratch, encoding, layout):
    text = layout.format(
        '{"command": "advise", "key": "é", "about": "A"}',
        '{\n "command": "Advise",\n "key": "2", "about": "B"\n}',
    )
    (sent,) = scratch.feed(text.encode(encoding))
    assert sent.count(b"ST*824") == 2


def test_a_bad_command_is_named_by_line_and_spares_the_rest(scratch):
    lines = [
        '{"command": "advise", "key": "1"}',
        '{"command": oops}',
        '{"command": "fly", "key": "3"}',
        '{"command": "advise", "key": "4", "about": "A"}',
    ]
    assert len(scratch.feed("\n".join(lines))) == 1
    assert scratch.told("source") == ["in.edi: line 1", "in.edi: line 2", "in.edi: line 3"]
    assert [
        "about: Field required" in scratch.events[0]["detail"],
        "not JSON" in scratch.events[1]["detail"],
    ] == [True, True]


def test_all_or_nothing(bench):
    good, bad = b'{"command": "advise", "key": "1", "about": "A"}\n', b'{"command": "advise", "key": "2"}\n'
    assert len(bench.engine.apply_all("rows", [good, bad]).quarantined) == 1
    assert bench.engine.apply_all("rows", [good], dry_run=True).sent == 1
    assert bench.rows("journal") == bench.rows("quarantine") == bench.feed() == []
    bench.engine.apply_all("rows", [good])
    assert len(bench.feed()) == 1


def test_what_fell_due_before_an_input_fires_before_it_and_in_order(bench):
    waits = [
        {"command": "advise", "key": name, "about": name, "wake_in_hours": hours}
        for name, hours in (("A", 2), ("B", 1), ("C", 9))
    ]
    bench.feed(*waits)
    bench.broken["A"] = True
    bench.feed(reads("R1"), at="2023-06-01T12:00")
    assert bench.told("what") == ["woke for B", "quarantined", "R1"]
    bench.broken.clear()
    bench.engine.retry([1])
    bench.feed(at="2023-06-01T19:00")
    assert sorted(bench.told("what")) == ["woke for A", "woke for C"]


def test_an_input_that_was_journaled_before_a_crash_is_handled_after_it(bench):
    bench.engine.receive([Input("in.edi", [reads("R1").encode()])])
    bench.restart()
    assert len(bench.feed()) == 1


def test_what_was_not_published_is_offered_again_byte_for_byte(bench):
    def fail(outputs):
        offered.extend(output.body for output in outputs if output.kind == "x12")
        raise OSError("disk full")

    offered = []
    bench.engine.receive([Input("in.edi", [reads("ANSWER1").encode()])])
    bench.engine.work()
    with pytest.raises(OSError, match="disk full"):
        bench.engine.relay(fail)
    bench.restart()
    assert bench.feed(at="2023-06-01T11:00") == offered
    assert len(offered) == 2


def test_an_input_that_breaks_the_engine_itself_is_held_and_its_neighbours_go_on(bench, monkeypatch):
    def take(job, body):
        original(job, body)
        if b"POISON" in b"".join(body()):
            raise ZeroDivisionError

    original = turns.take_x12
    monkeypatch.setattr(turns, "take_x12", take)
    assert len(bench.feed(reads("R1"), reads("POISON", control=2), reads("R3", control=3))) == 2
    assert bench.told("count") == [1, "quarantined", 2]


def test_the_same_inputs_give_the_same_bytes(make_bench):
    inputs = (reads("ANSWER1", "R2"), {"command": "advise", "key": "1", "about": "A"}, "junk")
    together, apart = make_bench("sqlite://"), make_bench("sqlite://")
    assert together.feed(*inputs) == [sent for each in inputs for sent in apart.feed(each)]


def test_a_large_file_costs_a_commit_for_each_slice_and_few_statements(make_bench, tmp_path):
    bench = make_bench(str(tmp_path / "t.db"))
    statements = []
    sa.event.listen(
        bench.engine.store.database, "before_cursor_execute", lambda *call: statements.append(call[2])
    )
    (answer,) = bench.feed(
        interchange("867", *(initial_read(f"R{n}", f"1044372{n:010d}") for n in range(3000)))
    )
    assert b"AK9*A*3000*3000*3000" in answer
    assert len(bench.events) == 3000
    assert statements.count("BEGIN IMMEDIATE") == 9  # the journal, the split, six slices, the relay
    assert len(statements) < 300  # a tenth of one for each transaction


def test_a_dismissal_is_journaled_and_keeps_the_bytes(bench):
    bench.feed("junk")
    bench.engine.dismiss([1])
    bench.feed()
    assert quarantine.items(bench.engine.store) == []
    assert b"".join(quarantine.body(bench.engine.store, 1)) == b"junk"
    assert [entry.kind for entry in bench.rows("journal")] == ["input", "dismiss"]
