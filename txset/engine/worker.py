"""Chooses the next commit's work and does it, alone or beside other workers."""

import gc
import json
import logging
import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import datetime
from functools import partial
from typing import NamedTuple

from sqlalchemy.exc import DataError, DBAPIError, IntegrityError

from txset.engine import backlog, recovery
from txset.engine.backlog import Task
from txset.engine.deadlines import Deadline
from txset.engine.job import BATCH, Failure, Tally, failure_of
from txset.engine.setup import Setup
from txset.engine.turns import Step, Taken, Turn, take_turns
from txset.errors import TxsetError
from txset.store import Conflict, Store, Unit

Advance = Callable[[int], None] | None

_WARY_FOR = 600  # items; more than any commit that a worker can have died in
_HEADROOM = 1.1  # on the numbers that a slice is expected to draw
_SELDOM = (100_000, 10, 10)
_PAUSE = 0.02  # seconds, when others have all the slices that can be worked

log = logging.getLogger("txset")


class _Plan(NamedTuple):
    tasks: Sequence[Task]
    turns: Sequence[Turn]


class _BrokenError(Exception):
    """The work broke the engine itself, outside any handler. Nothing of it was committed."""

    def __init__(self, failure: Failure) -> None:
        self.failure = failure


@contextmanager
def seldom_collecting() -> Iterator[None]:
    """A batch keeps its objects until it is written, and looking them over costs a quarter of the time."""
    before = gc.get_threshold()
    gc.set_threshold(*_SELDOM)
    try:
        yield
    finally:
        if before != _SELDOM:  # else another thread will put it back
            gc.set_threshold(*before)


def _plan(tasks: Sequence[Task], *, in_order: bool) -> _Plan:
    def step(task: Task) -> Step:
        return "slice" if task.number else "split" if task.is_large else "whole"

    return _Plan(tasks, [Turn(step(task), task.journal_id, task.number, in_order) for task in tasks])


def _timers(task: Task, limit: int) -> _Plan:
    return _Plan([task], [Turn("timers", task.journal_id, task.number, detail=json.dumps({"limit": limit}))])


def _is_overdue(unit: Unit, task: Task, number: int = 0) -> bool:
    """Whether more than `number` deadlines fell due before the task arrived."""
    return unit.records.more_due_than(number, Deadline, "open", task.arrived_at)


class Worker:
    def __init__(self, setup: Setup, store: Store, now: Callable[[], datetime]) -> None:
        self._setup, self._store, self._now = setup, store, now
        self.is_enlisted = False
        self._wary_for = 0
        self._noted: tuple[str, int] = ("", 0)
        self._appetite: dict[str, float] = {}  # numbers drawn from each counter for an item, lately

    def enlist(self) -> None:
        self._store.other_workers()
        with self._store.view() as view:
            self.is_enlisted, self._wary_for = True, _WARY_FOR if backlog.front(view) else 0

    def turn(self, advance: Advance = None) -> Tally | None:
        """None when nothing is waiting."""
        if self._wary_for > 0:
            with self._store.duty("recovery"):
                return self._warily(advance)
        if (plan := self._choose()) is None:
            return None
        if plan.turns[0].step == "slice" and plan.turns[0].in_order and self._has_company():
            return self._beside_others(plan.tasks[0], advance)
        return self._carry_out(plan, advance)

    def _has_company(self) -> bool:
        return self.is_enlisted and self._store.other_workers() > 0

    def _choose(self) -> _Plan | None:
        with self._store.view() as view:
            if not (front := backlog.front(view)):
                return None
            tasks = backlog.one_commit(front)
            is_flood = _is_overdue(view, max(tasks, key=lambda task: task.arrived_at.timestamp()), BATCH)
        if len(tasks) < len(front) or is_flood:
            if self._wary_for <= 0:  # sorting reads many inputs with no note of which is in hand
                self._sort()
            with self._store.view() as view:
                if pressing := backlog.pressing(view):
                    return _plan(backlog.one_commit(pressing), in_order=False)
                if is_flood and _is_overdue(view, front[0], BATCH):
                    return _timers(front[0], BATCH)
        return _plan(tasks[:1] if is_flood else tasks, in_order=True)

    def _sort(self) -> None:
        while True:
            with self._store.view() as view:
                tasks = backlog.unsorted(view)
                found = backlog.survey(view, self._setup, tasks)
            if found:
                with self._store.unit() as unit:
                    backlog.keep_survey(unit, found)
            if len(found) < backlog.ENTRIES_PER_COMMIT:
                return

    def _commit(self, turns: Sequence[Turn], advance: Advance, *, draft: bool = False) -> list[Taken]:
        work = self._store.draft() if draft else self._store.unit(bulk=bool(turns[0].number))
        with seldom_collecting(), work as unit:
            try:
                settle = partial(self._store.settle, unit) if draft else lambda: None
                taken = take_turns(self._setup, unit, turns, self._now(), advance, settle)
                if taken:
                    unit.flush()
            except Exception as error:
                if isinstance(error, DBAPIError) and not isinstance(error, DataError | IntegrityError):
                    raise
                raise _BrokenError(failure_of(error)) from error
        for each in taken:
            _report(each)
        return taken

    def _carry_out(self, plan: _Plan, advance: Advance) -> Tally:
        try:
            return self._total(self._commit(plan.turns, advance))
        except _BrokenError as error:
            failure = error.failure
        if len(plan.turns) > 1:
            return self._carry_out(_Plan(plan.tasks[:1], plan.turns[:1]), advance)
        if plan.turns[0].step != "timers" and (earlier := self._before(plan.tasks[0])):
            return self._carry_out(earlier, advance)
        if (instead := recovery.narrowed(plan.turns[0], plan.tasks[0], failure)) is None:
            raise TxsetError(f"journal entry {plan.tasks[0].journal_id} cannot be handled: {failure.detail}")
        return self._carry_out(_Plan(plan.tasks, [instead]), advance)

    def _before(self, task: Task) -> _Plan | None:
        """A task is not blamed while a deadline that it would fire may be at fault."""
        with self._store.view() as view:
            if not _is_overdue(view, task) or not (front := backlog.front(view)):
                return None
            if _is_overdue(view, front[0]):
                return _timers(front[0], BATCH)
        return _plan(front[:1], in_order=True)

    def _total(self, taken: Sequence[Taken]) -> Tally:
        total = Tally()
        for turn, _, tally, drawn in taken:
            total.add(tally)
            if turn.step == "slice" and tally.received:
                self._appetite = {name: amount / tally.received for name, amount in drawn.items()}
        return total

    def _beside_others(self, first: Task, advance: Advance) -> Tally:
        with self._store.view() as view:
            is_overdue, tasks = _is_overdue(view, first), list(backlog.side_by_side(view))
        if is_overdue:
            return self._carry_out(_timers(first, BATCH), advance)
        with self._store.claiming(
            (task.journal_id * 1_000_003 + task.number, task) for task in tasks
        ) as task:
            if task is None:
                time.sleep(_PAUSE)
                return Tally()
            plan = _plan([task], in_order=False)
            with suppress(Conflict, _BrokenError):
                if self._appetite:
                    amounts = {n: math.ceil(a * task.size * _HEADROOM) for n, a in self._appetite.items()}
                    self._commit([plan.turns[0]._replace(step="reserve", detail=json.dumps(amounts))], None)
                return self._total(self._commit(plan.turns, advance, draft=True))
            log.debug("a slice of entry %d is worked again under the lock", task.journal_id)
            return self._carry_out(plan, advance)

    def _warily(self, advance: Advance) -> Tally | None:
        if (plan := self._choose()) is None:
            self._wary_for = 0
            return None
        task, turn = plan.tasks[0], plan.turns[0]
        with self._store.unit() as unit:
            due = unit.records.due(Deadline, "open", task.arrived_at, 1) if turn.in_order else []
            what = recovery.name_of(due[0] if due else task)
            # A second try by this process, after the store has failed it, is no death.
            deaths = self._noted[1] if self._noted[0] == what else recovery.note_try(unit.records, what)
        self._noted = what, deaths
        if due:
            turn = _timers(task, 1).turns[0]
        tally = self._carry_out(_Plan([task], [recovery.after_deaths(turn, task, deaths)]), advance)
        self._wary_for -= max(tally.received, 1)
        return tally


def _report(taken: Taken) -> None:
    """After the commit, so that the log tells only what stands."""
    turn, source, tally, _ = taken
    heading = {"correlation_id": str(turn.journal_id), "source": source}
    for held in tally.quarantined:
        log.warning(  # without the detail, which may quote the item
            "quarantined item %d from %s (%s)",
            *(held.item, held.source, held.cause),
            extra=heading | {"event": "quarantined", "item": held.item, "cause": held.cause},
        )
    counts = {name: getattr(tally, name) for name in ("received", "sent", "duplicates", "rejected")}
    counts["quarantined"] = len(tally.quarantined)
    log.log(
        logging.INFO if any(counts.values()) else logging.DEBUG,
        "%s: %d in, %d out, %d duplicate, %d rejected, %d quarantined",
        *(source, *counts.values()),
        extra=heading | {"event": "handled", "step": turn.step} | counts,
    )
