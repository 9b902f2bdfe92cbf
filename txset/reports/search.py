"""Finds an ESI ID, an invoice number or a reference, by the indexes alone."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import sqlalchemy as sa

from txset.reports.paging import PAGE_SIZE
from txset.reports.traffic import HEADING
from txset.store import Row, schema

_logged, _decisions = schema.transactions.c, schema.decisions.c


class Matches(NamedTuple):
    premises: list[str]
    transactions: Sequence[Row]


def is_premise(connection: sa.Connection, esi_id: str) -> bool:
    tables = (schema.records, schema.transactions, schema.quarantine)
    queries = (sa.select(table.c.esi_id).where(table.c.esi_id == esi_id).limit(1) for table in tables)
    return bool(esi_id) and any(connection.scalar(query) for query in queries)


def search(connection: sa.Connection, text: str) -> Matches:
    """An order's number may be in no transaction's heading, but the order or the decisions on it bear it."""
    if not (text := text.strip()):
        return Matches([], [])
    if is_premise(connection, esi_id := "".join(text.split()).upper()):
        return Matches([esi_id], [])
    spellings = {text, text.upper()}
    transactions = sa.select(*HEADING).where(_logged.reference.in_(spellings)).limit(PAGE_SIZE)
    decided = sa.select(_decisions.esi_id).where(_decisions.reference.in_(spellings)).distinct()
    ordered = sa.select(schema.records.c.esi_id).where(
        sa.text(schema.IS_ORDER), sa.literal_column(schema.ORDER_REFERENCE, sa.Text).in_(spellings)
    )
    found = sorted(connection.execute(transactions), key=lambda row: row.id)
    premises = {each for query in (decided, ordered) for each in connection.scalars(query.limit(PAGE_SIZE))}
    premises |= {row.esi_id for row in found}
    return Matches(sorted(premises - {""}), found)


def invoice_ids(connection: sa.Connection, numbers: Iterable[str]) -> dict[tuple[str, str], int]:
    """The 810 that stands for each ESI ID and number: the latest that was acted on, or else the first."""
    ids: dict[tuple[str, str], int] = {}
    rows = connection.execute(sa.select(*HEADING).where(_logged.reference.in_(set(numbers))))
    for row in sorted(rows, key=lambda row: row.id):
        name = (row.esi_id, row.reference)
        if row.type.startswith("810") and (name not in ids or row.status == "handled"):
            ids[name] = row.id
    return ids
