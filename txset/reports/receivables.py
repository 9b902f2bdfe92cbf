"""The wires company's invoice register and ledger."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Any

from txset.market.invoice import FINAL_BILL, LATE_PAYMENT, MISCELLANEOUS, MONTHLY, IssuedInvoice
from txset.market.ledger import LedgerEntry
from txset.market.usage import MeasuredPeriod
from txset.messages.usage import CANCEL, ORIGINAL, REPLACEMENT
from txset.money import NOTHING
from txset.store import Records

Row = dict[str, Any]

_KINDS = {MONTHLY: "monthly", FINAL_BILL: "final", LATE_PAYMENT: "late-fee", MISCELLANEOUS: "services"}
_PURPOSES = {ORIGINAL: "original", CANCEL: "cancel", REPLACEMENT: "replacement"}

STATUSES = ("open", "delinquent", "disputed", "paid", "credit", "cancelled", "rejected", "cancel")
INVOICE_COLUMNS = (
    *("number", "issued", "retailer", "esi_id", "kind", "purpose", "original", "usage"),
    *("start", "end", "due", "total", "paid", "balance", "status"),
)
LEDGER_COLUMNS = ("number", "day", "retailer", "what", "reference", "debit", "credit", "amount")
HELD_COLUMNS = ("esi_id", "retailer", "start", "end", "kwh", "kw", "why")


def invoice_status(invoice: IssuedInvoice) -> str:
    if invoice.state != "live":
        return invoice.state
    if invoice.delinquent or invoice.disputed:
        return "delinquent" if invoice.delinquent else "disputed"
    return "open" if invoice.balance > 0 else "credit" if invoice.balance else "paid"


def invoice_register(
    records: Records,
    *,
    retailer: str | None = None,
    esi_id: str | None = None,
    since: date = date.min,
    until: date = date.max,
    status: str | None = None,
) -> Iterator[Row]:
    """Every 810_02 in the order sent. A cancel's total is negative, so the column nets out."""
    found = (
        records.of_premise(IssuedInvoice, esi_id) if esi_id else records.find(IssuedInvoice, partner=retailer)
    )
    for invoice in found:
        issued = invoice.issued_at.date()
        if (
            retailer in (None, invoice.retailer)
            and since <= issued <= until
            and status in (None, invoice_status(invoice))
        ):
            yield {
                "number": invoice.number,
                "issued": issued,
                "retailer": invoice.retailer,
                "esi_id": invoice.esi_id,
                "kind": _KINDS[invoice.kind],
                "purpose": _PURPOSES[invoice.purpose],
                "original": invoice.original,
                "usage": invoice.usage_reference,
                "start": invoice.start,
                "end": invoice.end,
                "due": invoice.due,
                "total": NOTHING - invoice.total if invoice.purpose == CANCEL else invoice.total,
                "paid": invoice.paid,
                "balance": invoice.balance,
                "status": invoice_status(invoice),
            }


def ledger_entries(records: Records, *, retailer: str | None = None) -> Iterator[Row]:
    for entry in records.find(LedgerEntry, partner=retailer):
        yield {name: getattr(entry, name) for name in LEDGER_COLUMNS}


def trial_balance(records: Records, *, retailer: str | None = None) -> dict[str, Decimal]:
    """Debits are positive and credits negative, so the accounts add up to nothing."""
    accounts: dict[str, Decimal] = defaultdict(lambda: NOTHING)
    for entry in records.find(LedgerEntry, partner=retailer):
        accounts[entry.debit] += entry.amount
        accounts[entry.credit] -= entry.amount
    return dict(sorted(accounts.items()))


def held_reads(records: Records, *, retailer: str | None = None) -> Iterator[Row]:
    for period in records.find(MeasuredPeriod, status="held", partner=retailer):
        yield {name: getattr(period, name) for name in HELD_COLUMNS[:-1]} | {"why": period.doubt}
