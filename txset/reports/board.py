"""The duties that are missed or due soon, ours apart from the partners'."""

from datetime import UTC, datetime
from typing import Literal, NamedTuple

import sqlalchemy as sa

from txset.engine import US, Deadline
from txset.reports.paging import PAGE_SIZE, Page, count_some, cursor_at, page_of, read_cursor
from txset.reports.status import deadline_ranges
from txset.store import schema

State = Literal["missed", "due-soon"]
Debtor = Literal["us", "partners"]

_records = schema.records.c


class Duties(NamedTuple):
    total: int
    page: Page[Deadline]


def duties(
    connection: sa.Connection,
    now: datetime,
    state: State,
    owed_by: Debtor,
    *,
    after: str = "",
    size: int = PAGE_SIZE,
) -> Duties:
    """The earliest first."""
    whose = _records.partner == US if owed_by == "us" else _records.partner != US
    # Two ranges are merged here, so the database must order keys as Python does.
    key = _records.key.collate("C") if connection.dialect.name == "postgresql" else _records.key
    total, found = 0, list[Deadline]()
    for condition in deadline_ranges(state.replace("-", "_"), now):
        query = sa.select(_records.body).where(_records.kind == Deadline.record_kind, condition, whose)
        if not (count := count_some(connection, query.with_only_columns(_records.due))):
            continue
        if after:
            due, last = read_cursor(after)
            query = query.where(_records.due >= due, (_records.due > due) | (key > last))
        rows = connection.scalars(query.order_by(_records.due, key).limit(size + 1))
        total, found = total + count, [*found, *map(Deadline.model_validate_json, rows)]
    found.sort(key=_order)
    return Duties(total, page_of(found, size, lambda deadline: cursor_at(*_order(deadline))))


def _order(deadline: Deadline) -> tuple[datetime, str]:
    return deadline.fires_at.astimezone(UTC), deadline.index().key
