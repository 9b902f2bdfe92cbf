import pytest
from support import ERCOT, ONCOR, body_of, initial_read, interchange, segments

import txset
from txset.engine import Deadline
from txset.guides import load_catalogue
from txset.guides.pyx12_adapter import second_opinion

GOOD = initial_read("R1")


def answer(bench, data):
    (sent,) = bench.feed(data)
    assert second_opinion(load_catalogue()).check_envelopes(sent) == []
    assert txset.validate(sent, strict=True).valid
    return body_of(sent)


def test_a_997_places_each_fault_and_spares_the_neighbours(scratch):
    faulty = (
        initial_read("R2").replace("DTM*140*20230601", "DTM*140*20231301").replace("QTY*QD", "ZZ*1~QTY*QD")
    )
    assert answer(scratch, interchange("867", GOOD, faulty, initial_read("R3"), control=25)) == [
        "AK1*PT*25",
        "AK2*867*0001", "AK5*A",
        "AK2*867*0002", "AK3*DTM*9**8", "AK4*2*373*8*20231301", "AK3*ZZ*10**1", "AK5*R*5",
        "AK2*867*0003", "AK5*A",
        "AK9*P*3*3*2",
    ]  # fmt: skip
    assert scratch.told("what") == ["R1", "syntax_rejected", "R3"]


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("SE*12*", "SE*13*", ["AK2*867*0001", "AK5*R*4", "AK9*R*1*1*0"]),
        ("SE*12*0001", "SE*12*0002", ["AK2*867*0001", "AK5*R*3", "AK9*R*1*1*0"]),
        ("SE*12*0001~", "", ["AK2*867*0001", "AK5*R*2", "AK9*R*1*1*0"]),
        ("*0001~", "*1~", ["AK2*867*0001", "AK5*R*7", "AK9*R*1*1*0"]),
        ("ST*867", "ST*850", ["AK2*850*0001", "AK5*R*1", "AK9*R*1*1*0"]),
        (
            "KH**5000",
            "K**5000",
            ["AK2*867*0001", "AK3*MEA*11**8", "AK4*4>1*355*4*K", "AK5*R*5", "AK9*R*1*1*0"],
        ),
        (
            "BPT*SU*R1*20230601",
            "BPT*SU*R1",
            ["AK2*867*0001", "AK3*BPT*2**8", "AK4*3*373*1", "AK5*R*5", "AK9*R*1*1*0"],
        ),
        ("GE*1*1", "GE*2*1", ["AK9*R*2*1*0*5"]),
        ("GE*1*1", "GE*1*2", ["AK9*R*1*1*0*4"]),
        ("GE*1*1~", "", ["AK9*R*1*1*0*3"]),
        ("X*004010", "X*005010", ["AK9*R*1*1*0*2"]),
    ],
)
def test_a_rejected_transaction_or_group_has_no_effect(scratch, old, new, expected):
    assert answer(scratch, interchange("867", GOOD).replace(old, new))[1:] == expected
    assert scratch.told("what") == ["syntax_rejected"]


def test_a_group_that_tx_set_lacks_is_rejected(scratch):
    assert answer(scratch, interchange("850", "BEG*00")) == ["AK1*PO*1", "AK9*R*1*1*0*1"]


def test_a_bad_value_cannot_break_the_997(scratch):
    other_delimiters = interchange("867", GOOD).translate(str.maketrans("*~", "|\n"))
    assert "AK4*2*373*8" in answer(scratch, other_delimiters.replace("140|20230601", "140|1*2~SE"))


def test_what_was_rejected_may_come_again_under_the_same_reference(scratch):
    scratch.feed(interchange("867", GOOD.replace("*20230601", "*0")))
    scratch.feed(interchange("867", GOOD, control=2))
    assert scratch.told("what") == ["R1"]


@pytest.mark.parametrize(
    ("old", "new", "note"),
    [
        ("IEA*1*000000007", "IEA*1*000000008", "001"),
        ("IEA*1", "IEA*2", "021"),
        ("GE*1*7~IEA*1*000000007~", "", "023"),
    ],
)
def test_a_broken_interchange_gets_one_ta1_and_the_whole_one_is_then_handled(scratch, old, new, note):
    whole = interchange("867", GOOD, control=7)
    (sent,) = scratch.feed(whole.replace(old, new), whole.replace(old, new))
    assert segments(sent.decode())[1:] == [f"TA1*000000007*230601*1000*R*{note}", "IEA*0*000000001"]
    assert scratch.told("cause") == ["bad-envelope"]
    assert answer(scratch, whole)[-1] == "AK9*A*1*1*1"
    assert scratch.told("what") == ["R1"]


def test_a_ta1_is_sent_when_it_is_asked_for(scratch):
    ta1, functional = scratch.feed(interchange("867", GOOD, ta1="1"))
    assert b"~TA1*000000001*230601*1000*A*000~" in ta1
    assert b"AK9*A" in functional


def send_two(bench):
    (sent,) = bench.feed(
        '{"command": "advise", "key": "1", "about": "A"}\n{"command": "advise", "key": "2", "about": "B"}'
    )
    assert b"GS*AG*222222222*183529049*20230601*1000*1*X*004010~" in sent


def statuses(bench):
    with bench.engine.store.view() as view:
        (deadline,) = view.records.find(Deadline)
    return [row.status for row in bench.rows("transactions", direction="out")], deadline.status


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("AK2*824*0001~AK5*A~AK2*824*0002~AK5*E~AK9*E*2*2*2", (["accepted", "accepted"], "met")),
        ("AK9*A*2*2*2", (["accepted", "accepted"], "met")),
        ("AK2*824*0002~AK5*R*5~AK9*P*2*2*1", (["accepted", "rejected"], "met")),
        ("AK9*R*2*2*0*5", (["rejected", "rejected"], "met")),
        ("AK2*824*0001~AK5*A~AK9*A*1*1*1", (["accepted", "unacknowledged"], "open")),
    ],
)
def test_a_partners_997_settles_what_we_sent_and_is_not_answered(bench, body, expected):
    send_two(bench)
    assert bench.feed(interchange("997", f"AK1*AG*1~{body}"), at="2023-06-02T10:00") == []
    assert statuses(bench) == expected
    assert bench.told("event") == ["send_rejected"] * expected[0].count("rejected")


def test_silence_is_missed_once_after_24_hours_across_a_restart(bench):
    send_two(bench)
    bench.restart()
    bench.feed(at="2023-06-02T10:00:00")
    assert bench.events == []
    bench.feed(at="2023-06-02T10:00:01")
    assert [(event["event"], event["owed_by"]) for event in bench.events] == [("deadline_missed", ERCOT)]
    bench.feed(interchange("997", "AK1*AG*1~AK9*A*2*2*2"), at="2023-06-03T10:00")
    assert (bench.events, statuses(bench)) == ([], (["accepted", "accepted"], "missed"))


@pytest.mark.parametrize(("sender", "ak1"), [(ONCOR, "AK1*AG*1"), (ERCOT, "AK1*AG*9"), (ERCOT, "AK1*IN*1")])
def test_a_997_for_something_else_settles_nothing(scratch, sender, ak1):
    send_two(scratch)
    scratch.feed(interchange("997", f"{ak1}~AK9*R*2*2*0", sender=sender))
    assert scratch.told("cause") == ["unmatched"]
    assert statuses(scratch) == (["unacknowledged", "unacknowledged"], "open")


def test_a_rejecting_ta1_rejects_all_in_our_interchange(scratch):
    send_two(scratch)
    header = interchange("997").partition("GS*")[0]
    assert scratch.feed(header + "TA1*000000001*230601*1000*R*009~IEA*0*000000001~") == []
    assert statuses(scratch) == (["rejected", "rejected"], "met")
