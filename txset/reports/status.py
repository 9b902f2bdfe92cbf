"""What is open, due soon, missed or stuck. The database counts, and only one page of each list is read."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from typing import Any, NamedTuple

import sqlalchemy as sa

from txset.engine import US, Deadline
from txset.store import Owner, Store, StoreError, Unit, schema

SOON = timedelta(hours=24)

_DEADLINES = ("missed", "due_soon", "open", "waiting", "done_late")

_records, _sent = schema.records.c, schema.transactions.c
_IS_DEADLINE = _records.kind == Deadline.record_kind
# A quotation mark inside a JSON string is escaped, so only the field itself can match.
_NOT_DONE = _records.body.contains('"closed_at":null', autoescape=True)
_IS_DUTY = _records.partner.is_not(None)


class Section(NamedTuple):
    counts: dict[str, int]  # `count`, and for duties `ours` and `partners`
    items: list[dict[str, Any]]


def check_owner(store: Store, **expected: str | None) -> Owner | None:
    """Whose store it is, so that a report on another's is never taken for ours."""
    owner = store.owner()
    for name, value in expected.items():
        if owner and value and getattr(owner, name).lower() != value.strip().lower():
            raise StoreError(f"{store.name}: this store belongs to {owner}, not {value}; give another --db")
    return owner


def deadline_ranges(name: str, now: datetime, soon: timedelta = SOON) -> Sequence[sa.ColumnElement[bool]]:
    """Each is one range of an index, in order of time.

    A duty whose time has passed is missed even if the engine, being down, has not yet marked it so.
    """
    is_open, due, now = _records.status == "open", _records.due, now.astimezone(UTC)
    # The index holds the first second that is late.
    horizon = now + soon + timedelta(seconds=1)
    marked, unmarked = _records.status == "missed", is_open & _IS_DUTY & (due <= now)
    ahead = is_open & _IS_DUTY & _NOT_DONE
    ranges: dict[str, list[sa.ColumnElement[bool]]] = {
        "missed": [sa.and_(sa.text(schema.STILL_MISSED)), unmarked & _NOT_DONE],
        "due_soon": [ahead & (due > now) & (due <= horizon)],
        "open": [ahead & (due > horizon)],
        "waiting": [is_open & ~_IS_DUTY],
        "done_late": [marked & ~_NOT_DONE, unmarked & ~_NOT_DONE],
    }
    return ranges[name]


class Status:
    def __init__(self, view: Unit, now: datetime, soon: timedelta = SOON) -> None:
        self._connection = view.connection
        self._now = now
        self._soon = soon

    def section(self, name: str, limit: int, offset: int = 0) -> Section:
        if name in _DEADLINES:
            return self._deadlines(name, limit, offset)
        query = _QUEUES[name]
        count = self._connection.scalar(
            sa.select(sa.func.count()).select_from(query.order_by(None).subquery())
        )
        rows = self._connection.execute(query.limit(limit).offset(offset)) if count else ()
        return Section({"count": count or 0}, [row._asdict() for row in rows])

    def _deadlines(self, name: str, limit: int, offset: int) -> Section:
        count = ours = 0
        items: list[dict[str, Any]] = []
        for condition in deadline_ranges(name, self._now, self._soon):
            counting = sa.select(sa.func.count(), sa.func.count().filter(_records.partner == US))
            found, own = self._connection.execute(counting.where(_IS_DEADLINE, condition)).one()
            if len(items) < limit and offset < count + found:
                page = sa.select(_records.body).where(_IS_DEADLINE, condition)
                page = page.order_by(_records.due, _records.key).offset(max(offset - count, 0))
                items += map(_deadline, self._connection.scalars(page.limit(limit - len(items))))
            count, ours = count + found, ours + own
        owed = {} if name == "waiting" else {"ours": ours, "partners": count - ours}
        return Section({"count": count} | owed, items)


def _deadline(body: str) -> dict[str, Any]:
    fields = ("due", "owed_by", "kind", "subject", "esi_id", "rule", "closed_at")
    deadline = Deadline.model_validate_json(body)
    return {name: getattr(deadline, name) for name in fields}


def _unacknowledged() -> sa.Select[Any]:
    shown = (_sent.at, _sent.partner, _sent.type, _sent.reference, _sent.esi_id, _sent.group_control)
    return sa.select(*shown).where(sa.text(schema.UNACKNOWLEDGED)).order_by(_sent.at, _sent.id)


def _queue(table: sa.Table, condition: sa.ColumnElement[bool], *names: str) -> sa.Select[Any]:
    return sa.select(table.c.id, *(table.c[name] for name in names)).where(condition).order_by(table.c.id)


_QUEUES = {
    "unacknowledged": _unacknowledged(),
    "quarantine": _queue(
        schema.quarantine,
        schema.quarantine.c.status == "held",
        *("received_at", "cause", "esi_id", "source", "detail"),
    ),
    "outbox": _queue(schema.outbox, schema.outbox.c.published_at.is_(None), "kind", "partner", "name"),
    "journal": _queue(schema.journal, schema.journal.c.handled_at.is_(None), "arrived_at", "kind", "name"),
}
