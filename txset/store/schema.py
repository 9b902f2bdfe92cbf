"""The tables, as the newest migration leaves them."""

from datetime import UTC, datetime
from typing import Any

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    DateTime,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    TextClause,
    TypeDecorator,
)
from sqlalchemy import Index as SqlIndex
from sqlalchemy import text as sql

from txset.clock import CPT

REVISION = "0003"

# A query must spell a condition just so to use its index. Were it `=` for LIKE, SQLite would prepare
# each statement that binds that column anew for every value.
STILL_MISSED = """status LIKE 'missed' AND body LIKE '%"closed_at"_null%'"""
IS_ORDER = "kind LIKE 'order'"
ORDER_REFERENCE = "substr(key, length(esi_id) + 2)"
UNACKNOWLEDGED = "status = 'unacknowledged'"
REJECTS = "status IN ('rejected', 'invalid') OR type IN ('814_02', '814_17', '824')"

metadata = MetaData()

Serial = BigInteger().with_variant(Integer, "sqlite")


class Moment(TypeDecorator[datetime]):
    """Kept in UTC, which sorts, and read back in Central time."""

    impl = DateTime
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Any) -> datetime | None:
        return value and value.astimezone(UTC).replace(tzinfo=None)

    def process_result_value(self, value: datetime | None, dialect: Any) -> datetime | None:
        return value and value.replace(tzinfo=UTC).astimezone(CPT)


def _texts(*names: str) -> list[Column[str]]:
    return [Column(name, Text, nullable=False) for name in names]


def _index_where(name: str, condition: str, *columns: str | TextClause) -> SqlIndex:
    return SqlIndex(name, *columns, sqlite_where=sql(condition), postgresql_where=sql(condition))


owner = Table("owner", metadata, Column("duns", Text, primary_key=True), *_texts("role", "environment"))

journal = Table(
    "journal",
    metadata,
    Column("id", Serial, primary_key=True),
    *_texts("kind", "name"),
    Column("arrived_at", Moment, nullable=False),
    Column("handled_at", Moment),
    _index_where("journal_pending", "handled_at IS NULL", "id"),
)

journal_parts = Table(
    "journal_parts",
    metadata,
    Column("journal_id", BigInteger, primary_key=True),
    Column("number", Integer, primary_key=True),
    Column("body", LargeBinary, nullable=False),
)

# What is still to do: a journal entry (number 0), or a slice of one.
backlog = Table(
    "backlog",
    metadata,
    Column("journal_id", BigInteger, primary_key=True),
    Column("number", Integer, primary_key=True),
    Column("size", BigInteger, nullable=False),
    Column("urgent", Boolean, nullable=False),
    Column("reserved", Text),  # JSON: for each counter, the first and last number set aside
    Column("scope", Text),  # the premises that it names; NULL until somebody has looked
    _index_where("backlog_unsorted", "scope IS NULL", "journal_id"),
    _index_where("backlog_urgent", "urgent", "journal_id", "number"),
)

slices = Table(
    "slices",
    metadata,
    Column("journal_id", BigInteger, primary_key=True),
    Column("number", Integer, primary_key=True),
    Column("body", LargeBinary, nullable=False),
)

# What was done, in the order of the commits. Taking the same turns again gives the same bytes.
turns = Table(
    "turns",
    metadata,
    Column("id", Serial, primary_key=True),
    Column("journal_id", BigInteger, nullable=False),
    Column("number", Integer, nullable=False),
    Column("at", Moment, nullable=False),
    Column("in_order", Boolean, nullable=False),
    *_texts("step", "detail"),
)

records = Table(
    "records",
    metadata,
    Column("kind", Text, primary_key=True),
    Column("key", Text, primary_key=True),
    Column("esi_id", Text),
    Column("partner", Text),
    Column("status", Text),
    Column("due", Moment),
    Column("body", Text, nullable=False),
    _index_where("records_of_premise", "esi_id IS NOT NULL", "esi_id", "kind"),
    _index_where("records_by_status", "status IS NOT NULL", "kind", "status", "due"),
    _index_where("records_still_missed", STILL_MISSED, "kind", "due"),
    _index_where("records_of_order", IS_ORDER, sql(ORDER_REFERENCE)),
)

transactions = Table(
    "transactions",
    metadata,
    Column("id", Serial, primary_key=True),
    Column("journal_id", BigInteger, nullable=False),
    Column("at", Moment, nullable=False),
    *_texts("direction", "partner", "type", "reference", "esi_id", "status", "findings"),
    *_texts("interchange_control", "group_control", "control"),
    Column("body", LargeBinary, nullable=False),
    SqlIndex("transactions_of_premise", "esi_id"),
    SqlIndex("transactions_by_reference", "reference"),
    SqlIndex("transactions_of_group", "partner", "group_control"),
    SqlIndex("transactions_by_time", "at", "direction"),
    _index_where("transactions_rejects", REJECTS, "at", "direction"),
    _index_where("transactions_unacknowledged", UNACKNOWLEDGED, "at", "direction"),
)

decisions = Table(
    "decisions",
    metadata,
    Column("id", Serial, primary_key=True),
    Column("journal_id", BigInteger, nullable=False),
    Column("at", Moment, nullable=False),
    *_texts("esi_id", "reference", "rule", "text", "inputs"),
    SqlIndex("decisions_of_premise", "esi_id"),
    SqlIndex("decisions_by_reference", "reference"),
)

outbox = Table(
    "outbox",
    metadata,
    Column("id", Serial, primary_key=True),
    Column("journal_id", BigInteger, nullable=False),
    *_texts("kind", "partner", "name"),
    Column("published_at", Moment),
    Column("body", LargeBinary, nullable=False),
    _index_where("outbox_pending", "published_at IS NULL", "id"),
)

quarantine = Table(
    "quarantine",
    metadata,
    Column("id", BigInteger, primary_key=True, autoincrement=False),
    Column("journal_id", BigInteger, nullable=False),
    Column("received_at", Moment, nullable=False),
    *_texts("kind", "source", "partner", "esi_id", "cause", "detail", "digest", "status"),
    Column("body", LargeBinary),  # NULL when it is all of the journal entry
    SqlIndex("quarantine_by_digest", "digest"),
    SqlIndex("quarantine_by_status", "status"),
    SqlIndex("quarantine_of_premise", "esi_id"),
)
