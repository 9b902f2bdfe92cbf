"""The first format."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def _required(kind: Any, *names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, nullable=False) for name in names]


def _serial() -> sa.Column[int]:
    return sa.Column("id", sa.BigInteger().with_variant(sa.Integer, "sqlite"), primary_key=True)


def _index_where(name: str, table: str, condition: str, *columns: str) -> None:
    op.create_index(
        name, table, columns, sqlite_where=sa.text(condition), postgresql_where=sa.text(condition)
    )


def upgrade() -> None:
    op.create_table(
        "owner", sa.Column("duns", sa.Text, primary_key=True), *_required(sa.Text, "role", "environment")
    )
    op.create_table(
        "journal",
        _serial(),
        *_required(sa.Text, "kind", "name"),
        *_required(sa.DateTime, "arrived_at"),
        sa.Column("handled_at", sa.DateTime),
    )
    op.create_table(
        "journal_parts",
        sa.Column("journal_id", sa.BigInteger, primary_key=True),
        sa.Column("number", sa.Integer, primary_key=True),
        *_required(sa.LargeBinary, "body"),
    )
    op.create_table(
        "records",
        *(sa.Column(name, sa.Text, primary_key=True) for name in ("kind", "key")),
        *(sa.Column(name, sa.Text) for name in ("esi_id", "partner", "status")),
        sa.Column("due", sa.DateTime),
        *_required(sa.Text, "body"),
    )
    op.create_table(
        "transactions",
        _serial(),
        *_required(sa.BigInteger, "journal_id"),
        *_required(sa.DateTime, "at"),
        *_required(sa.Text, "direction", "partner", "type", "reference", "esi_id", "status", "findings"),
        *_required(sa.Text, "interchange_control", "group_control", "control"),
        *_required(sa.LargeBinary, "body"),
    )
    op.create_table(
        "decisions",
        _serial(),
        *_required(sa.BigInteger, "journal_id"),
        *_required(sa.DateTime, "at"),
        *_required(sa.Text, "esi_id", "reference", "rule", "text", "inputs"),
    )
    op.create_table(
        "outbox",
        _serial(),
        *_required(sa.BigInteger, "journal_id"),
        *_required(sa.Text, "kind", "partner", "name"),
        sa.Column("published_at", sa.DateTime),
        *_required(sa.LargeBinary, "body"),
    )
    op.create_table(
        "quarantine",
        sa.Column("id", sa.BigInteger, primary_key=True, autoincrement=False),
        *_required(sa.BigInteger, "journal_id"),
        *_required(sa.DateTime, "received_at"),
        *_required(sa.Text, "kind", "source", "partner", "esi_id", "cause", "detail", "digest", "status"),
        sa.Column("body", sa.LargeBinary),
    )
    _index_where("journal_pending", "journal", "handled_at IS NULL", "id")
    _index_where("outbox_pending", "outbox", "published_at IS NULL", "id")
    _index_where("records_of_premise", "records", "esi_id IS NOT NULL", "esi_id", "kind")
    _index_where("records_by_status", "records", "status IS NOT NULL", "kind", "status", "due")
    for table in ("transactions", "decisions"):
        op.create_index(f"{table}_of_premise", table, ["esi_id"])
        op.create_index(f"{table}_by_reference", table, ["reference"])
    op.create_index("transactions_of_group", "transactions", ["partner", "group_control"])
    for name, column in (("by_digest", "digest"), ("by_status", "status"), ("of_premise", "esi_id")):
        op.create_index(f"quarantine_{name}", "quarantine", [column])
