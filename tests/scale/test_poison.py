"""One item that breaks the engine, or kills the process, ends in quarantine alone."""

import json
from contextlib import suppress
from datetime import timedelta
from typing import Any

import pytest

from txset.engine import commands, load_role, quarantine
from txset.market.record import Index, Record
from txset.messages import Command
from txset.store import schema


class Death(BaseException):
    """Nothing in the engine catches it, so nothing is committed: as when the process is killed."""


class Poke(Command):
    command = "poke"
    esi_id: str
    later: bool = False
    text: str = "Poked."


def role_that_dies(of):
    role = load_role("tdsp").copy()

    def poked(esi_id, ctx, text="Poked."):
        if esi_id.endswith("013"):
            raise of
        ctx.decide(text, "Test rule")

    @role.on(Poke)
    def poke(command, ctx):
        if command.later:
            ctx.deadlines.wait("poke", "", ctx.now + timedelta(hours=1), "Test rule", esi_id=command.esi_id)
        else:
            poked(command.esi_id, ctx, command.text)

    role.on_deadline("poke")(lambda deadline, ctx: poked(deadline.esi_id, ctx))
    return role


def restart_until_done(open_wires, db, restarts=12):
    for _ in range(restarts):
        wires = open_wires(db, role_that_dies(Death))
        wires.engine.enlist()
        with suppress(Death):
            wires.engine.work()
            return wires
        wires.engine.close()
    pytest.fail("it still dies")


@pytest.mark.parametrize("form", ["one small input", "a large input", "many inputs", "a deadline"])
def test_what_kills_the_process_is_found_and_held(db, open_wires, form):
    wires = open_wires(db, role_that_dies(Death))
    numbers = range(40) if form == "a large input" else range(10, 20)
    pokes = wires.commands("poke", numbers, later=form == "a deadline")
    wires.receive(*(pokes.splitlines() if form == "many inputs" else [pokes]))
    if form == "a deadline":
        wires.engine.work()
        wires.clock.now += timedelta(hours=2)
    wires = restart_until_done(open_wires, db)
    (held,) = quarantine.items(wires.engine.store)
    assert wires.esi_id(13).encode() in b"".join(quarantine.body(wires.engine.store, held["id"]))
    assert "died 4 times" in held["detail"]
    assert [row.esi_id for row in wires.rows(schema.decisions)] == [
        wires.esi_id(n) for n in numbers if n != 13
    ]


def test_an_input_that_kills_whatever_reads_it_is_held(open_wires, tmp_path, monkeypatch):
    def read(text):
        if "poke-13" in (text := "".join(text)):
            raise Death
        return read_entries([text])

    read_entries, db = commands.read_entries, str(tmp_path / "t.db")
    monkeypatch.setattr(commands, "read_entries", read)
    wires = open_wires(db, role_that_dies(Death))
    wires.receive(*wires.commands("poke", range(40)).splitlines())
    wires = restart_until_done(open_wires, db, 14)
    assert (len(quarantine.items(wires.engine.store)), len(wires.rows(schema.decisions))) == (1, 39)


def test_a_handler_that_calls_exit_is_held_at_once(open_wires):
    wires = open_wires("sqlite://", role_that_dies(SystemExit(1)))
    assert [held.cause for held in wires.handle(wires.commands("poke", [12, 13, 14])).quarantined] == [
        "crashed"
    ]


def test_an_item_that_breaks_the_engine_is_held_alone_and_can_be_retried(db, open_wires, monkeypatch):
    def obey(job, command, tell):
        return 1 / 0 if command.key == "poke-7" else original(job, command, tell)

    wires, original = open_wires(db, role_that_dies(KeyError)), commands._obey
    with monkeypatch.context() as patch:
        patch.setattr(commands, "_obey", obey)
        (held,) = wires.handle(wires.commands("poke", range(12))).quarantined
    assert (held.source, len(wires.rows(schema.decisions))) == ("input: line 8", 11)
    wires.engine.retry([held.item])
    wires.engine.work()
    assert len(wires.rows(schema.decisions)) == 12


def test_text_that_postgresql_cannot_store_stops_nothing(db, open_wires):
    wires = open_wires(db, role_that_dies(KeyError))
    payment = {"command": "payment_received", "key": "p", "retailer": "222222222", "amount": 1, "trace": "\0"}
    tally = wires.handle(wires.commands("poke", [1], text="a\0b") + "\n" + json.dumps(payment))
    assert [row.text for row in wires.rows(schema.decisions)] == ["a\\x00b"]
    assert [held.source for held in tally.quarantined] == ["input: line 2"]


@pytest.mark.parametrize("form", ["a command", "a deadline"])
def test_a_retry_that_kills_the_process_again_leaves_the_one_item_held(db, open_wires, form):
    wires = open_wires(db, role_that_dies(Death))
    wires.receive(wires.commands("poke", [13], later=form == "a deadline"))
    if form == "a deadline":
        wires.engine.work()
        wires.clock.now += timedelta(hours=2)
    wires = restart_until_done(open_wires, db)
    (held,) = wires.rows(schema.quarantine)
    wires.engine.retry([held.id])
    wires = restart_until_done(open_wires, db)
    assert [(row.id, row.status, row.body) for row in wires.rows(schema.quarantine)] == [
        (held.id, "held", held.body)
    ]


class Unstorable(Record):
    record_kind = "test-unstorable"
    value: Any

    def index(self):
        return Index("unstorable")


def test_a_deadline_that_breaks_the_engine_is_held_and_not_the_input_after_it(db, open_wires):
    role = role_that_dies(KeyError)

    @role.on_deadline("poke")
    def elapsed(deadline, ctx):
        ctx.decide("Elapsed.", "Test rule")
        if deadline.esi_id.endswith("002"):
            ctx.records.put(Unstorable(value=object()))  # which fails only once the handler has returned

    wires = open_wires(db, role)
    wires.handle(wires.commands("poke", [1, 2, 3], later=True))
    wires.clock.now += timedelta(hours=2)
    wires.handle(wires.commands("poke", [4]))
    assert [(row.kind, row.esi_id) for row in wires.rows(schema.quarantine)] == [
        ("deadline", wires.esi_id(2))
    ]
    assert [row.esi_id for row in wires.rows(schema.decisions)] == [wires.esi_id(n) for n in (1, 3, 4)]
