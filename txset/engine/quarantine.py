"""An operator's view of the quarantine. `Engine.retry` and `Engine.dismiss` are the ways out."""

from collections.abc import Iterator, Sequence
from typing import Any

import sqlalchemy as sa

from txset.errors import TxsetError
from txset.store import Store
from txset.store.schema import quarantine as table

_SHOWN = [column for column in table.c if column.name not in ("body", "digest", "journal_id")]


def items(store: Store, *, held_only: bool = True) -> list[dict[str, Any]]:
    query = sa.select(*_SHOWN).order_by(table.c.id)
    with store.view() as view:
        rows = view.connection.execute(query.where(table.c.status == "held") if held_only else query)
        return [row._asdict() for row in rows]


def choose(store: Store, numbers: Sequence[int] | None, *, held_only: bool) -> list[dict[str, Any]]:
    """These items, or without numbers all that are held."""
    found = {item["id"]: item for item in items(store, held_only=held_only or not numbers)}
    if missing := [number for number in numbers or () if number not in found]:
        raise TxsetError(f"the quarantine does not hold an item {missing[0]}")
    return [found[number] for number in dict.fromkeys(numbers or found)]


def body(store: Store, number: int) -> Iterator[bytes]:
    with store.view() as view:
        (row,) = view.rows(table, id=number)
        yield from view.journal_body(row.journal_id) if row.body is None else [row.body]
