"""The backlog, its slices, and the order in which the work was done."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def _place() -> list[sa.Column[int]]:
    return [
        sa.Column("journal_id", sa.BigInteger, primary_key=True),
        sa.Column("number", sa.Integer, primary_key=True),
    ]


def upgrade() -> None:
    op.create_table(
        "backlog",
        *_place(),
        sa.Column("size", sa.BigInteger, nullable=False),
        sa.Column("urgent", sa.Boolean, nullable=False),
        sa.Column("reserved", sa.Text),
        sa.Column("scope", sa.Text),
    )
    for name, condition, columns in (
        ("backlog_unsorted", sa.text("scope IS NULL"), ["journal_id"]),
        ("backlog_urgent", sa.text("urgent"), ["journal_id", "number"]),
    ):
        op.create_index(name, "backlog", columns, sqlite_where=condition, postgresql_where=condition)
    op.create_table("slices", *_place(), sa.Column("body", sa.LargeBinary, nullable=False))
    op.create_table(
        "turns",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer, "sqlite"), primary_key=True),
        sa.Column("journal_id", sa.BigInteger, nullable=False),
        sa.Column("number", sa.Integer, nullable=False),
        sa.Column("at", sa.DateTime, nullable=False),
        sa.Column("in_order", sa.Boolean, nullable=False),
        sa.Column("step", sa.Text, nullable=False),
        sa.Column("detail", sa.Text, nullable=False),
    )
    # In the first format each entry was handled whole, and in the order of the journal.
    op.execute(
        "INSERT INTO turns (journal_id, number, at, in_order, step, detail) "
        "SELECT id, 0, handled_at, TRUE, 'whole', '' FROM journal WHERE handled_at IS NOT NULL ORDER BY id"
    )
    op.execute(
        "INSERT INTO backlog (journal_id, number, size, urgent) "
        "SELECT id, 0, (SELECT coalesce(sum(length(body)), 0) FROM journal_parts WHERE journal_id = id), "
        "FALSE FROM journal WHERE handled_at IS NULL"
    )
