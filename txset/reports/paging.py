"""Pages that start after a known row, so that the last costs no more than the first."""

from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from typing import Any, Generic, NamedTuple, TypeVar

import sqlalchemy as sa

from txset.errors import TxsetError

T = TypeVar("T")

PAGE_SIZE = 50
MOST_COUNTED = 10_000
LARGEST_ID = 2**63 - 1


class CursorError(TxsetError):
    """Text that no page gave out as its cursor."""


class Page(NamedTuple, Generic[T]):
    items: Sequence[T]
    after: str = ""  # the next page's cursor, if there is a next page


def page_of(found: Sequence[T], size: int, cursor: Callable[[T], str]) -> Page[T]:
    """`found` has more than `size` items if more follow."""
    return Page(found[:size], cursor(found[size - 1]) if len(found) > size else "")


def cursor_at(moment: datetime, tie: object = "") -> str:
    return f"{moment.astimezone(UTC):%Y%m%dT%H%M%S%f}.{tie}"


def read_cursor(cursor: str) -> tuple[datetime, str]:
    stamp, _, tie = cursor.partition(".")
    try:
        return datetime.strptime(stamp, "%Y%m%dT%H%M%S%f").replace(tzinfo=UTC), tie
    except ValueError:
        raise CursorError("there is no such page") from None


def read_id(text: str) -> int:
    if not (text.isascii() and text.isdigit() and len(text) < 20 and int(text) <= LARGEST_ID):
        raise CursorError("there is no such page")
    return int(text)


def count_some(connection: sa.Connection, query: sa.Select[Any]) -> int:
    """Stops at one more than `MOST_COUNTED`."""
    some = query.order_by(None).limit(MOST_COUNTED + 1).subquery()
    return connection.scalar(sa.select(sa.func.count()).select_from(some)) or 0
