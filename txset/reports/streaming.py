"""Reads records one at a time, so that a report's memory does not grow with the store."""

from collections.abc import Iterator
from typing import TypeVar

import sqlalchemy as sa

from txset.market.record import Record
from txset.store import Unit, schema

R = TypeVar("R", bound=Record)
_records = schema.records.c


def streamed(
    view: Unit,
    kind: type[R],
    *statuses: str,
    partner: str | None = None,
    esi_id: str | None = None,
    by_key: bool = False,
) -> Iterator[R]:
    query = sa.select(_records.body).where(_records.kind == kind.record_kind)
    query = query.where(_records.status.in_(statuses)) if statuses else query
    query = query.where(_records.partner == partner) if partner else query
    query = query.where(_records.esi_id == esi_id) if esi_id else query
    query = query.order_by(_records.key) if by_key else query
    return map(kind.model_validate_json, view.connection.scalars(query.execution_options(yield_per=500)))
