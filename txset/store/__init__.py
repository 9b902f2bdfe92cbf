"""The database: SQLite by default, or PostgreSQL."""

from txset.store.database import SCRATCH, Owner, Store, StoreError
from txset.store.records import Records
from txset.store.unit import Row, Unit

__all__ = ["SCRATCH", "Owner", "Records", "Row", "Store", "StoreError", "Unit"]
