"""Re-rates a wires company's invoice and checks its usage: pure functions, with or without a store."""

from txset.auditing.evidence import Evidence, Original, Overdue, Work
from txset.auditing.invoice import audit_invoice, delivery_period
from txset.auditing.result import Audit, Discrepancy

__all__ = [
    "Audit",
    "Discrepancy",
    "Evidence",
    "Original",
    "Overdue",
    "Work",
    "audit_invoice",
    "delivery_period",
]
