"""The transactions that came and went: counted by day, and listed newest first."""

from datetime import UTC, date, datetime, timedelta
from typing import Any, Literal, NamedTuple

import sqlalchemy as sa

from txset.clock import central, start_of
from txset.reports.paging import PAGE_SIZE, Page, count_some, cursor_at, page_of, read_cursor, read_id
from txset.store import Row, schema

Selection = Literal["all", "rejects", "unacknowledged"]

DAYS = 14

_logged = schema.transactions.c
HEADING = tuple(column for column in _logged if column.name not in ("body", "findings"))
# Spelled as the indexes spell them, or the database would not know that it may use them.
_WHERE: dict[Selection, sa.ColumnElement[bool]] = {
    "all": sa.true(),
    "rejects": sa.and_(sa.text(f"({schema.REJECTS})")),
    "unacknowledged": sa.and_(sa.text(schema.UNACKNOWLEDGED)),
}


class Day(NamedTuple):
    day: date
    inbound: int
    outbound: int


def by_day(connection: sa.Connection, selection: Selection, now: datetime) -> list[Day]:
    """The last `DAYS` days in Central time, up to and including today."""
    days, first = [], central(now).date() - timedelta(days=DAYS - 1)
    counts = sa.select(sa.func.count().filter(_logged.direction == "in"), sa.func.count()).where(
        _WHERE[selection], _logged.at >= sa.bindparam("start"), _logged.at < sa.bindparam("end")
    )
    for day in (first + timedelta(days=number) for number in range(DAYS)):
        start, end = (start_of(each) for each in (day, day + timedelta(days=1)))
        inbound, both = connection.execute(counts, {"start": start, "end": end}).one()
        days.append(Day(day, inbound, both - inbound))
    return days


def count(connection: sa.Connection, selection: Selection) -> int:
    return count_some(connection, sa.select(_logged.at).where(_WHERE[selection]))


def listed(connection: sa.Connection, selection: Selection, after: str = "") -> Page[Row]:
    query: sa.Select[Any] = sa.select(_logged.id).where(_WHERE[selection])
    if after:
        moment, tie = read_cursor(after)
        query = query.where(_logged.at <= moment, (_logged.at < moment) | (_logged.id < read_id(tie)))
    newest = (_logged.at.desc(), _logged.id.desc())
    # One file's transactions share a time. They are sorted in the index, and only a page of them is read.
    ids = connection.scalars(query.order_by(*newest).limit(PAGE_SIZE + 1)).all()
    rows = connection.execute(sa.select(*HEADING).where(_logged.id.in_(ids))).all()
    rows = sorted(rows, key=lambda row: (row.at.astimezone(UTC), row.id), reverse=True)
    return page_of(rows, PAGE_SIZE, lambda row: cursor_at(row.at, row.id))


def transaction(connection: sa.Connection, number: int) -> Row | None:
    return connection.execute(sa.select(schema.transactions).where(_logged.id == number)).first()
