"""What the quarantine holds, a page at a time."""

from typing import NamedTuple

import sqlalchemy as sa

from txset.reports.paging import PAGE_SIZE, Page, count_some, page_of, read_id
from txset.store import Row, Unit, schema

MOST_BYTES = 1 << 16

_items = schema.quarantine.c
_ITEMS = sa.select(*(column for column in _items if column.name != "body"))
_HELD = _ITEMS.where(_items.status == "held")


class Item(NamedTuple):
    row: Row
    opening: bytes
    is_whole: bool


def count(connection: sa.Connection) -> int:
    return count_some(connection, _HELD.with_only_columns(_items.status))


def held(connection: sa.Connection, after: str = "") -> Page[Row]:
    """The newest first."""
    query = _HELD.where(_items.id < read_id(after)) if after else _HELD
    rows = connection.execute(query.order_by(_items.id.desc()).limit(PAGE_SIZE + 1)).all()
    return page_of(rows, PAGE_SIZE, lambda row: str(row.id))


def item(view: Unit, number: int) -> Item | None:
    opening = sa.func.substr(_items.body, 1, MOST_BYTES + 1, type_=sa.LargeBinary).label("opening")
    row = view.connection.execute(_ITEMS.add_columns(opening).where(_items.id == number)).first()
    if row is None:
        return None
    data = next(view.journal_body(row.journal_id), b"") if row.opening is None else row.opening
    return Item(row, data[:MOST_BYTES], len(data) <= MOST_BYTES)
