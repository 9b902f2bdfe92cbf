"""Indexes for the console. All but the first hold few rows."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

_REJECTS = "status IN ('rejected', 'invalid') OR type IN ('814_02', '814_17', '824')"
_STILL_MISSED = """status LIKE 'missed' AND body LIKE '%"closed_at"_null%'"""


def _index_where(name: str, table: str, condition: str, *columns: str | sa.TextClause) -> None:
    where = sa.text(condition)
    op.create_index(name, table, columns, sqlite_where=where, postgresql_where=where)


def upgrade() -> None:
    op.create_index("transactions_by_time", "transactions", ["at", "direction"])
    _index_where("transactions_rejects", "transactions", _REJECTS, "at", "direction")
    _index_where(
        "transactions_unacknowledged", "transactions", "status = 'unacknowledged'", "at", "direction"
    )
    _index_where("records_still_missed", "records", _STILL_MISSED, "kind", "due")
    _index_where(
        "records_of_order", "records", "kind LIKE 'order'", sa.text("substr(key, length(esi_id) + 2)")
    )
