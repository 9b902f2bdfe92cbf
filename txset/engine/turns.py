"""A turn is one step of work on one journal entry. The store keeps each, so it can be taken again."""

import json
from collections import Counter
from collections.abc import Callable, Sequence
from datetime import datetime
from functools import partial
from typing import Literal, NamedTuple

import sqlalchemy as sa

from txset.engine.bookkeeping import count, digest, reserve
from txset.engine.commands import is_commands, take_commands
from txset.engine.deadlines import Deadline
from txset.engine.interchanges import take_x12
from txset.engine.job import Failure, Item, Job, Tally
from txset.engine.restoring import skip
from txset.engine.setup import Setup
from txset.engine.slices import Slicer, hold_slice, scatter_slice, take_slice
from txset.engine.timers import fire, pass_time, run_deadline
from txset.engine.transactions import policy_for, take_transactions
from txset.store import Row, Unit, schema
from txset.x12 import Reader, Transaction

Step = Literal[
    "whole",  # handle the entry
    "split",  # admit it, acknowledge it and cut it into slices
    "slice",  # handle one of those
    "scatter",  # cut a slice into single items
    "hold",  # quarantine the entry or the slice; `detail` is the failure
    "reserve",  # set numbers aside for a slice; `detail` is how many of each counter
    "skip",  # move counters on after a restore; `detail` is by how much
    "timers",  # fire deadlines that fell due before the entry arrived; `detail` is how many, and any failure
]

_waiting, _journal, _slices = schema.backlog.c, schema.journal.c, schema.slices.c
_entries: sa.BindParameter[list[int]] = sa.bindparam("entries", expanding=True)
_ONE = (_waiting.journal_id == sa.bindparam("entry"), _waiting.number == sa.bindparam("part"))
_SLICE = (_slices.journal_id == sa.bindparam("entry"), _slices.number == sa.bindparam("part"))
_PENDING = (
    sa.select(schema.journal, _waiting.scope, _waiting.reserved)
    .join_from(schema.backlog, schema.journal, _journal.id == _waiting.journal_id)
    .where(_waiting.journal_id.in_(_entries), _waiting.number == sa.bindparam("part"))
)
_SLICE_BODY = sa.select(_slices.body).where(*_SLICE)
_DROP_SLICE = schema.slices.delete().where(*_SLICE)
_RESERVE = schema.backlog.update().where(*_ONE)
_DONE = schema.backlog.delete().where(
    _waiting.journal_id.in_(_entries), _waiting.number == sa.bindparam("part")
)
_HANDLED = schema.journal.update().where(
    _journal.id.in_(_entries), ~sa.exists().where(_waiting.journal_id == _journal.id)
)


class Turn(NamedTuple):
    step: Step
    journal_id: int
    number: int = 0  # of a slice
    in_order: bool = True  # no earlier input is waiting, so time passes up to this one's arrival
    detail: str = ""  # JSON


class Taken(NamedTuple):
    turn: Turn
    source: str
    tally: Tally
    drawn: Counter[str]  # what its handlers took from each counter


def take_turns(
    setup: Setup,
    unit: Unit,
    turns: Sequence[Turn],
    now: datetime,
    advance: Callable[[int], None] | None = None,
    settle: Callable[[], None] = lambda: None,
    tally: Tally | None = None,
) -> list[Taken]:
    """One turn, or several on whole entries. One that another worker has taken meanwhile is passed over.

    `settle` is called when a slice's handlers are done, and before anything is packed or written. A single
    turn may be given its `tally`, to be watched as it grows.
    """
    part, numbers = turns[0].number, [turn.journal_id for turn in turns]
    unit.send(schema.backlog)
    entries = {row.id: row for row in unit.access.read(_PENDING, entries=numbers, part=part)}
    if len(turns) > 1 or turns[0].step == "whole":
        unit.expect_bodies(numbers)
    taken = []
    for turn in turns:
        if entry := entries.get(turn.journal_id):
            job = Job(setup, unit, entry, now, _part_of_keys(unit, turn))
            job.in_order, job.advance = turn.in_order, advance or job.advance
            job.tally, drawn = tally or job.tally, Counter[str]()
            if turn.step == "slice":
                drawn = _slice(job, turn, entry, settle)
            else:
                _step(job, turn, entry)
            taken.append(Taken(turn, job.source, job.finish(), drawn))
            unit.add(schema.turns, **turn._asdict(), at=now)
    if done := [each.turn.journal_id for each in taken if each.turn.step not in ("reserve", "timers")]:
        unit.send(schema.backlog)
        unit.access.change(_DONE, entries=done, part=part)
        unit.access.change(_HANDLED, entries=done, handled_at=now)
        if part:
            unit.access.change(_DROP_SLICE, entry=done[0], part=part)
    return taken


def _part_of_keys(unit: Unit, turn: Turn) -> str:
    if turn.step == "timers":
        return f".t{count(unit.records, 'timers')}"
    return f".{turn.number}" if turn.number else ""


def _slice_body(job: Job, turn: Turn) -> bytes:
    rows = job.unit.access.read(_SLICE_BODY, entry=turn.journal_id, part=turn.number)
    return rows[0].body if rows else b""


def _slice(job: Job, turn: Turn, entry: Row, settle: Callable[[], None]) -> Counter[str]:
    if turn.in_order:
        pass_time(job)
    job.records.drawn.clear()
    for name, (first, last) in json.loads(entry.reserved or "{}").items():
        job.records.reserved[name] = iter(range(first, last + 1))
    with job.outgoing.delayed():
        if body := _slice_body(job, turn):  # a draft may find it gone, which `settle` then tells
            take_slice(job, body)
        drawn = job.records.drawn.copy()
        job.records.reserved.clear()
        settle()
    return drawn


def _step(job: Job, turn: Turn, entry: Row) -> None:
    detail = json.loads(turn.detail or "null")
    if turn.step == "timers":
        due = job.records.due(Deadline, "open", job.received, detail["limit"])
        fire(job, due, Failure(*detail["failure"]) if "failure" in detail else None)
    elif turn.step == "reserve":
        blocks = {name: reserve(job.records, name, amount) for name, amount in detail.items()}
        job.unit.access.change(_RESERVE, entry=turn.journal_id, part=turn.number, reserved=json.dumps(blocks))
    elif turn.step == "skip":
        skip(job.unit, detail)
    elif turn.step == "scatter":
        scatter_slice(job, _slice_body(job, turn), turn.number, entry.scope)
    elif turn.step == "hold" and turn.number:
        hold_slice(job, _slice_body(job, turn), Failure(*detail))
    elif turn.step == "hold" and entry.kind == "retry":
        for item in job.unit.rows(schema.quarantine, id=int(entry.name), status="held"):
            job.source = item.source
            job.hold(Item(item.kind, item.digest, esi_id=item.esi_id), Failure(*detail))
    elif turn.step == "hold":
        job.hold(Item("input", digest(job.unit.journal_body(entry.id))), Failure(*detail))
    else:
        job.slicer = Slicer(job) if turn.step == "split" else None
        _take_entry(job, entry)
        if job.slicer:
            job.slicer.cut()


def _take_entry(job: Job, entry: Row) -> None:
    if job.in_order:
        pass_time(job)
    if entry.kind == "input":
        _take_input(job)
    elif entry.kind == "refused":
        why = b"".join(job.unit.journal_body(entry.id))
        job.hold(Item("input", digest([why])), Failure("too-large", why.decode()))
    elif entry.kind == "import":
        take_commands(job, job.unit.journal_body(entry.id), tell_duplicates=False)
    elif entry.kind == "dismiss":
        job.unit.update(schema.quarantine, [int(entry.name)], status="dismissed")
    elif entry.kind == "retry":
        for item in job.unit.rows(schema.quarantine, id=int(entry.name), status="held"):
            job.unit.update(schema.quarantine, [item.id], status="retried")
            job.source, job.received, job.body_id = item.source, item.received_at, item.journal_id
            _take_again(job, item)


def _take_input(job: Job) -> None:
    body = partial(job.unit.journal_body, job.body_id)
    if is_commands(next(body(), b"")[:4096]):
        take_commands(job, body())
    else:
        take_x12(job, body)


def _take_again(job: Job, item: Row) -> None:
    """A transaction has had its 997 already. Of a whole input, what was handled before is now a duplicate."""
    if item.kind == "input":
        (first,) = job.unit.rows(schema.journal, id=item.journal_id)
        job.source = first.name
        _take_input(job)
    elif item.kind == "command":
        take_commands(job, [item.body])
    elif item.kind == "deadline":
        run_deadline(job, Deadline.model_validate_json(item.body))
    elif partner := job.partners.find(item.partner):
        transactions = (part for part in Reader(item.body, job.source) if isinstance(part, Transaction))
        take_transactions(
            job,
            partner,
            [job.setup.catalogue.validate(each, policy_for(job, partner)) for each in transactions],
        )
    else:
        job.unit.update(schema.quarantine, [item.id], status="held")
