"""The database: SQLite by default, or PostgreSQL."""

from txset.store.access import Conflict, Row
from txset.store.database import SCRATCH, Owner, Store, StoreError
from txset.store.records import Records
from txset.store.unit import Unit

__all__ = ["SCRATCH", "Conflict", "Owner", "Records", "Row", "Store", "StoreError", "Unit"]
