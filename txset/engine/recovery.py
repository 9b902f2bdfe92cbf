"""Finds the one input or deadline that keeps killing the process, so that the rest can go on.

A worker that starts with work waiting may be the successor of one that died of it. It takes that work a
piece at a time, and first commits a note of the piece in hand.
"""

import json
from typing import ClassVar

from txset.engine.backlog import Task
from txset.engine.deadlines import Deadline
from txset.engine.job import Failure
from txset.engine.turns import Turn
from txset.market.record import Index, Record
from txset.store import Records

DEATHS = 4  # with the same item alone in hand, before it is quarantined
_DEATHS_IN_CUTTING = 12  # that runs no handler and can take long, so the cause is seldom the input


class Suspect(Record):
    record_kind: ClassVar[str] = "suspect"

    what: str
    tries: int

    def index(self) -> Index:
        return Index("suspect")


def note_try(records: Records, what: str) -> int:
    """Returns how many tries at the same thing have come to nothing."""
    last = records.get(Suspect, "suspect")
    return (
        records.put(Suspect(what=what, tries=last.tries + 1 if last and last.what == what else 1)).tries - 1
    )


def name_of(suspect: Task | Deadline) -> str:
    if isinstance(suspect, Deadline):
        return f"{suspect.index().key} at {suspect.due}"
    return f"{suspect.journal_id}.{suspect.number}"


def narrowed(turn: Turn, task: Task, failure: Failure) -> Turn | None:
    """What to do in place of a turn that failed: the same in smaller pieces, or else quarantine."""
    if turn.step == "whole" and task.kind == "input":
        return turn._replace(step="split")
    if turn.step == "slice" and task.size > 1:
        return turn._replace(step="scatter")
    if turn.step == "timers":
        detail = json.loads(turn.detail)
        smaller = {"limit": half} if (half := detail["limit"] // 2) else {"limit": 1, "failure": failure}
        return None if "failure" in detail else turn._replace(detail=json.dumps(smaller))
    return None if turn.step == "hold" else turn._replace(step="hold", detail=json.dumps(failure))


def after_deaths(turn: Turn, task: Task, deaths: int) -> Turn:
    """Smaller pieces do no harm, so they are tried early. Any process may be killed now and then."""
    failure = Failure("crashed", f"The process died {deaths} times while it was handling this.")
    smaller = narrowed(turn, task, failure) or turn
    if smaller.step in ("split", "scatter") or turn.step == "split":
        if deaths >= _DEATHS_IN_CUTTING:
            return turn._replace(step="hold", detail=json.dumps(failure))
        return smaller if deaths >= 2 and turn.step != "split" else turn
    return smaller if deaths >= DEATHS else turn
