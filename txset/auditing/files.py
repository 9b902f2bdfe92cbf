"""Audits the invoices in files, as a stream."""

import json
import sqlite3
from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from txset.auditing.evidence import Evidence, Original, Overdue
from txset.auditing.invoice import audit_invoice, delivery_period
from txset.auditing.result import Audit
from txset.errors import TxsetError
from txset.guides import Catalogue, Verdict
from txset.messages import Faulty, TdspInvoice
from txset.messages.usage import CANCEL, ORIGINAL
from txset.money import NOTHING
from txset.tariff import Tariff
from txset.x12 import Finding, Reader, Transaction

# Faults that leave every segment in its place.
_READABLE = ("set.count", "set.control-mismatch", "set.control-number", "set.control-repeated")


class FileProblem(NamedTuple):
    """Something in a file that could not be audited, or that makes an invoice invalid."""

    file: str
    position: int
    message: str


class _Seen(NamedTuple):
    total: Decimal
    issued: date
    causes: dict[str, Decimal]


class FileAudit:
    """Totals over any number of files, in which a repeated or a cancelled invoice does not count."""

    def __init__(self, tariff: Tariff, catalogue: Catalogue) -> None:
        self._tariff = tariff
        self._catalogue = catalogue
        self._memory = sqlite3.connect("")  # a nameless file, so that memory does not grow with the input
        self._memory.execute("create table seen (name primary key, total, issued, causes)")
        self._memory.execute("create table cancelled (name primary key)")
        self._memory.execute("create table periods (period primary key, name, number)")
        self.counts: Counter[str] = Counter()
        self.billed = NOTHING
        self.overcharge = NOTHING
        self.overcharges: dict[str, Decimal] = {}
        self.undercharges: dict[str, Decimal] = {}
        self.skipped = 0

    def close(self) -> None:
        self._memory.close()

    def read(self, reader: Reader) -> Iterator[dict[str, Any] | FileProblem]:
        """A report for each 810_02, and each problem, in file order."""
        for item in reader:
            if isinstance(item, Finding) and item.is_error:
                yield FileProblem(reader.name, item.position, item.message)
            elif isinstance(item, Transaction):
                verdict = self._catalogue.validate(item) if item.set_id == "810" else None
                if verdict and verdict.type == TdspInvoice.type:
                    yield from self._take(verdict, reader.name)
                else:
                    self.skipped += 1

    def _take(self, verdict: Verdict, file: str) -> Iterator[dict[str, Any] | FileProblem]:
        position = verdict.transaction.position
        yield from (FileProblem(file, error.position, error.message) for error in verdict.errors)
        try:
            if any(f.level != "txset" and f.code not in _READABLE for f in verdict.errors):
                raise TxsetError("It is not sound X12.")
            invoice = Faulty(verdict.type, {"esi_id": ""} | verdict.values(), []).salvage(TdspInvoice)
            audit = audit_invoice(invoice, self._tariff, self._evidence(invoice))
        except (TxsetError, ArithmeticError) as error:
            why = error if isinstance(error, TxsetError) else "Its figures are too large."
            self.counts["unreadable"] += 1
            yield FileProblem(file, position, f"The invoice {verdict.reference} was not audited. {why}")
            return
        self._note_same_period(invoice, audit)
        status = self._count(invoice, audit)
        self.counts[status] += 1
        yield {
            "number": invoice.reference,
            "esi_id": invoice.esi_id,
            "tdsp": invoice.tdsp.duns,
            "file": file,
            "position": position,
            "status": status,
            "billed": audit.billed,
            "expected": audit.expected,
            "overcharge": NOTHING if status in ("cancel", "cancelled", "repeat") else audit.overcharge,
            "findings": [asdict(finding) for finding in audit.findings],
            "unverified": audit.unverified,
            "assumed": audit.assumed,
        }

    def _note_same_period(self, invoice: TdspInvoice, audit: Audit) -> None:
        """The first may have been rejected, which 810s alone cannot show."""
        if invoice.purpose != ORIGINAL or (period := delivery_period(invoice)) is None:
            return
        key, name = _name(invoice, "{} {}".format(*period)), _name(invoice, invoice.reference)
        query = "select number from periods where period = ? and name != ? and name not in cancelled"
        if row := self._memory.execute(query, (key, name)).fetchone():
            audit.assumed.append(f"Invoice {row[0]} was rejected. If not, this period is billed twice.")
        self._memory.execute(
            "insert or replace into periods values (?, ?, ?)", (key, name, invoice.reference)
        )

    def _seen(self, name: str) -> _Seen | None:
        row = self._memory.execute("select * from seen where name = ?", (name,)).fetchone()
        if row is None:
            return None
        causes = {cause: Decimal(amount) for cause, amount in json.loads(row[3]).items()}
        return _Seen(Decimal(row[1]), date.fromisoformat(row[2]), causes)

    def _evidence(self, invoice: TdspInvoice) -> Evidence:
        original = self._seen(_name(invoice, invoice.original_reference))
        overdue = {
            line.invoice_number: Overdue(seen.total, "That is the whole of that invoice.", certain=False)
            for line in invoice.lines
            if line.invoice_number and (seen := self._seen(_name(invoice, line.invoice_number)))
        }
        return Evidence(original=original and Original(original.total, original.issued), overdue=overdue)

    def _count(self, invoice: TdspInvoice, audit: Audit) -> str:
        name, original = _name(invoice, invoice.reference), _name(invoice, invoice.original_reference)
        before = self._seen(original)
        if invoice.purpose == CANCEL:
            first = self._memory.execute("insert or ignore into cancelled values (?)", (original,)).rowcount
            if first and before:
                self._add(before, -1)
            return "cancel"
        seen = _Seen(audit.billed, before.issued if before else invoice.created or date.min, audit.by_cause())
        row = (name, str(seen.total), seen.issued.isoformat(), json.dumps(seen.causes, default=str))
        if not self._memory.execute("insert or ignore into seen values (?, ?, ?, ?)", row).rowcount:
            earlier = self._seen(name)
            if earlier and (earlier.total, earlier.causes) == (seen.total, seen.causes):
                return "repeat"
        if self._memory.execute("select 1 from cancelled where name = ?", (name,)).fetchone():
            return "cancelled"
        self._add(seen, 1)
        return audit.status

    def _add(self, seen: _Seen, sign: int) -> None:
        self.billed += sign * seen.total
        self.overcharge += sign * max(sum(seen.causes.values(), NOTHING), NOTHING)
        for cause, amount in seen.causes.items():
            totals = self.overcharges if amount > 0 else self.undercharges
            totals[cause] = totals.get(cause, NOTHING) + sign * abs(amount)
            if not totals[cause]:
                del totals[cause]


def _name(invoice: TdspInvoice, number: str) -> str:
    return f"{invoice.tdsp.duns[:9]}/{invoice.esi_id}/{number}"
