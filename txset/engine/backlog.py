"""The work that waits, and the order in which it is done.

Work is done in the order of the journal, with two exceptions. Urgent work goes first, behind only what it
depends on. Slices that name no premise in common may be worked side by side.
"""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from typing import NamedTuple

import sqlalchemy as sa
from sqlalchemy.exc import DBAPIError

from txset.engine.scope import ANY_PREMISE, ONLY_URGENT, PARTNERS, Scope
from txset.engine.setup import Setup
from txset.store import Unit, schema

SMALL = 1 << 17  # bytes of input to a commit. A larger input is cut into slices
ENTRIES_PER_COMMIT = 200

_SIDE_BY_SIDE = 32  # slices that are looked at for another worker
_SORTED_PER_COMMIT = 1000

_waiting, _journal = schema.backlog.c, schema.journal.c
_place = sa.tuple_(_waiting.journal_id, _waiting.number)
_shown = (
    _waiting.journal_id,
    _waiting.number,
    _waiting.size,
    _waiting.urgent,
    _journal.kind,
    _journal.arrived_at,
)
_tasks = (
    sa.select(*_shown)
    .join_from(schema.backlog, schema.journal, _journal.id == _waiting.journal_id)
    .order_by(_waiting.journal_id, _waiting.number)
)
_scoped = _tasks.add_columns(_waiting.scope)
_FRONT = _tasks.limit(ENTRIES_PER_COMMIT + 1)
_URGENT = _tasks.where(sa.text("urgent")).limit(ENTRIES_PER_COMMIT)  # as the partial index spells it
_UNSORTED = _tasks.where(_waiting.scope.is_(None)).limit(_SORTED_PER_COMMIT)
_UP_TO = _scoped.where(_place <= sa.tuple_(sa.bindparam("entry"), sa.bindparam("part")))
_SORT = schema.backlog.update().where(_waiting.journal_id == sa.bindparam("entry"), _waiting.number == 0)


class Task(NamedTuple):
    """A journal entry of `size` bytes, or with a `number` a slice of one that has `size` items."""

    journal_id: int
    number: int
    size: int
    urgent: bool
    kind: str
    arrived_at: datetime
    scope: str | None = None

    @property
    def is_large(self) -> bool:
        return not self.number and self.size > SMALL

    @property
    def names(self) -> set[str]:
        return {ANY_PREMISE} if self.scope is None else set(self.scope.splitlines())


def _read(unit: Unit, query: sa.Executable, **values: object) -> list[Task]:
    return [Task(*row) for row in unit.access.read(query, **values)]


def front(unit: Unit) -> list[Task]:
    """The first tasks: more than one commit takes, if there are."""
    return _read(unit, _FRONT)


def extent(unit: Unit) -> tuple[int, datetime | None]:
    """How many tasks wait, and when the first arrived."""
    first = _read(unit, _tasks.limit(1))
    number = unit.connection.scalar(sa.select(sa.func.count()).select_from(schema.backlog))
    return number or 0, first[0].arrived_at if first else None


def one_commit(tasks: Iterable[Task]) -> list[Task]:
    """As many of the first as make a commit. A slice and a large input each have one to themselves."""
    chosen: list[Task] = []
    room = SMALL
    for task in tasks:
        room -= task.size
        if task.number or room < 0 or len(chosen) == ENTRIES_PER_COMMIT:
            return chosen or [task]
        chosen.append(task)
    return chosen


def _scope_of(unit: Unit, setup: Setup, task: Task) -> tuple[str, bool]:
    if task.is_large:  # it is split at once, which shows what is in it and sends its 997
        return ONLY_URGENT, True
    if task.kind != "input":
        return ANY_PREMISE if task.kind == "retry" else "", False
    scope = Scope(setup)
    try:
        scope.add_input(unit.journal_body(task.journal_id))
    except DBAPIError:
        raise
    except Exception:  # its own turn will put it in quarantine
        return ANY_PREMISE, False
    return str(scope), bool(scope.urgent)


def unsorted(unit: Unit) -> list[Task]:
    return _read(unit, _UNSORTED)


def survey(unit: Unit, setup: Setup, tasks: Sequence[Task]) -> list[dict[str, object]]:
    """Read each input for its scope. This is needed only when work is waiting behind other work."""
    found: list[dict[str, object]] = []
    while tasks:
        group = one_commit(tasks)
        unit.expect_bodies([task.journal_id for task in group])
        for task in group:
            scope, urgent = _scope_of(unit, setup, task)
            found.append({"entry": task.journal_id, "scope": scope, "urgent": urgent})
        tasks = tasks[len(group) :]
    return found


def keep_survey(unit: Unit, found: Sequence[dict[str, object]]) -> None:
    unit.connection.execute(_SORT, found)


def pressing(unit: Unit) -> list[Task]:
    """The urgent tasks and the earlier ones that they depend on, in the order of the journal."""
    if not (urgent := _read(unit, _URGENT)):
        return []
    chosen: list[Task] = []
    needed = {PARTNERS}
    needs_all = False
    for task in reversed(_read(unit, _UP_TO, entry=urgent[-1].journal_id, part=urgent[-1].number)):
        names = task.names
        if needs_all or task.urgent or not needed.isdisjoint(names):
            chosen.append(task)
            needs_all |= ANY_PREMISE in names
            needed |= names - {ONLY_URGENT}
            if ONLY_URGENT not in names and names != {PARTNERS}:
                needed.add(ANY_PREMISE)  # ordinary work does not pass a command that may bear on it
    return chosen[::-1]


def side_by_side(unit: Unit) -> Iterator[Task]:
    """The slices at the front that wait for no other."""
    earlier: set[str] = set()
    for place, task in enumerate(_read(unit, _scoped.limit(_SIDE_BY_SIDE))):
        names = task.names - {ONLY_URGENT}
        is_barrier = not names.isdisjoint((ANY_PREMISE, PARTNERS))
        if not task.number or (is_barrier and place):
            return
        if earlier.isdisjoint(names):
            yield task
        if is_barrier:
            return
        earlier |= names
