"""An 810's lines, billed beside expected, each with its working and its rule."""

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import NamedTuple

import sqlalchemy as sa

from txset.auditing import Audit, Discrepancy, Evidence, Original, Overdue, audit_invoice, delivery_period
from txset.auditing.discretionary import price_rule
from txset.errors import TxsetError
from txset.market.account import RetailAccount
from txset.market.invoice import IssuedInvoice
from txset.market.payable import Payable, payable_key
from txset.market.received_usage import ReceivedUsage
from txset.messages import Charge, Invoice
from txset.messages.billing import CHARGED, LATE_PAYMENT_CHARGE, SHOWN_ONLY
from txset.money import NOTHING
from txset.reports.paging import PAGE_SIZE
from txset.store import Records, Row, Unit, schema
from txset.tariff import BillingMonth, Line, Tariff, cents

_WORKING = re.compile(r"[^:]+: [-\d.]+( \w+)? x [-\d.]+ = \$[-\d.]+\.")


class LineCheck(NamedTuple):
    charge: Charge | None  # none for a line that the invoice leaves out
    tariff: Line | None  # as the book gives it
    expected: Decimal | None  # none where it cannot be verified
    rule: str
    remarks: tuple[str, ...] = ()

    @property
    def difference(self) -> Decimal:
        billed = self.charge.amount if self.charge else NOTHING
        return NOTHING if self.expected is None else billed - self.expected


class InvoiceCheck(NamedTuple):
    lines: list[LineCheck]
    audit: Audit
    others: list[Discrepancy]  # about the invoice as a whole
    on_record: bool  # the findings are those on which the engine acted
    since: list[Discrepancy]  # what the book finds today, and the engine did not
    decisions: list[Row]


def is_working(text: str) -> bool:
    """Whether a decision is one line of an invoice worked out."""
    return _WORKING.fullmatch(text) is not None


def decisions_on(connection: sa.Connection, row: Row) -> list[Row]:
    if not row.reference:
        return []
    decisions = schema.decisions.c
    # By the premise if there is one, since a partner may give one reference to many.
    index = decisions.esi_id == row.esi_id if row.esi_id else decisions.reference == row.reference
    query = sa.select(schema.decisions).where(index)
    found = connection.execute(query if row.esi_id else query.limit(PAGE_SIZE))
    return sorted((each for each in found if each.reference == row.reference), key=lambda each: each.id)


def _recorded(decisions: Sequence[Row]) -> Iterator[Discrepancy]:
    """The findings of the latest audit. An invoice is audited again if its usage comes late."""
    findings = {each.id: inputs for each in decisions if "expected" in (inputs := json.loads(each.inputs))}
    audits = [each.journal_id for each in decisions if each.id in findings or is_working(each.text)]
    for each in decisions:
        if each.id in findings and each.journal_id == audits[-1]:
            billed, expected = (Decimal(findings[each.id][name]) for name in ("billed", "expected"))
            yield Discrepancy("", "", billed, expected, each.rule, each.text)


def _evidence(records: Records, invoice: Invoice) -> Evidence:
    """What a retailer knows that bears on the rates."""
    known = records.of_premise(ReceivedUsage, invoice.esi_id)
    usage = next((u for u in known if u.reference == invoice.usage_reference != "" and not u.cancels), None)
    if usage is None or (account := records.get(RetailAccount, invoice.esi_id)) is None:
        return Evidence()
    earlier = [u for u in known if u.status in ("current", "historical") and u.start < usage.start]
    month, *months = (BillingMonth(u.start, u.end, u.kwh, u.kw, u.power_factor) for u in (usage, *earlier))
    tenure = account.tenure_on(usage.start)
    return Evidence(
        usage=month,
        earlier=months,
        customer_since=tenure.start if tenure and tenure.began_by.endswith("move-in") else None,
        rate_class=account.rate_class,
        meter_class=account.meter_class,
    )


def _overdue(records: Records, fee: Invoice) -> dict[str, Overdue]:
    """The balances on which a wires company charged this invoice's late fees (4.4.6)."""
    invoices = records.of_premise(IssuedInvoice, fee.esi_id)
    parts = (part for each in invoices for part in each.late_parts if part.fee == fee.reference)
    return {part.invoice: Overdue(part.balance, f"That was unpaid on {part.due}.") for part in parts}


def _original(records: Records, invoice: Invoice) -> Original | None:
    """What was billed for the period before, so that a late reissue is not taken for underbilling (4.4.3)."""
    issued = ((each, each.issued_at.date()) for each in records.of_premise(IssuedInvoice, invoice.esi_id))
    received = ((each, each.issued) for each in records.of_premise(Payable, invoice.esi_id))
    bills: list[tuple[IssuedInvoice | Payable, date]] = [*issued, *received]
    period, before = delivery_period(invoice), invoice.created or date.min
    earlier = [
        Original(each.total, day)
        for each, day in bills
        if day < before and ((each.start, each.end) == period or each.number == invoice.original_reference)
    ]
    return Original(max(e.total for e in earlier), min(e.issued for e in earlier)) if earlier else None


def _audit(records: Records, invoice: Invoice, tariff: Tariff) -> Audit:
    try:
        overdue = _overdue(records, invoice)
        evidence = replace(_evidence(records, invoice), overdue=overdue, original=_original(records, invoice))
        audit = audit_invoice(invoice, tariff, evidence)
        for balance, _, _ in overdue.values():
            fee = tariff.figure("late-fee", invoice.created or date.min)
            audit.lines.append(
                Line(LATE_PAYMENT_CHARGE, "", balance, "", fee.value, cents(balance * fee.value), fee.rule)
            )
        return audit
    except (TxsetError, ArithmeticError) as error:
        why = error if isinstance(error, TxsetError) else "its figures are too large"
        return Audit(invoice.total, unverified=[f"It cannot be rated: {why}."])


def _charges(invoice: Invoice) -> Iterator[tuple[Charge, date]]:
    for item in invoice.items:
        for line in item.lines:
            day = line.completed or item.end or invoice.created or date.min
            yield from ((charge, day) for charge in line.charges)
            for tax in line.taxes:
                indicator = SHOWN_ONLY if tax.treatment == "O" else CHARGED
                yield Charge(code=tax.code, amount=tax.amount, indicator=indicator, description="TAX"), day


def _is_about(finding: Discrepancy, charge: Charge) -> bool:
    if finding.cause:
        return (finding.code, finding.billed) == (charge.code, charge.amount)
    return finding.billed == charge.amount != NOTHING  # a recorded finding keeps no code


def _lines(
    invoice: Invoice, audit: Audit, findings: list[Discrepancy], rules: dict[str, str], tariff: Tariff
) -> Iterator[LineCheck]:
    """Takes each finding that it can place out of `findings`."""
    rated = list(audit.lines)
    for charge, day in _charges(invoice):
        if charge.indicator == SHOWN_ONLY:
            yield LineCheck(
                charge, None, None, rules.get(charge.description, ""), ("Shown, but not summed.",)
            )
            continue
        line = next((each for each in audit.lines if each.code == charge.code), None)
        line = line or next((each for each in rated if each.description == charge.description), None)
        line = line or next((e for e in rated if not e.confirmed and e.rate == charge.rate), None)
        rated = [each for each in rated if each is not line]
        rule = rules.get(charge.description, "")
        if finding := next((each for each in findings if _is_about(each, charge)), None):
            findings.remove(finding)
            agreed = line if line and line.amount == finding.expected else None
            yield LineCheck(charge, agreed, finding.expected, finding.rule, (finding.text,))
        elif any(text.startswith(f"{charge.code} (${charge.amount})") for text in audit.unverified):
            yield LineCheck(charge, None, None, rule)
        elif line:
            yield LineCheck(charge, line if line.amount == charge.amount else None, charge.amount, line.rule)
        else:
            listed = price_rule(charge, day, tariff)
            yield LineCheck(charge, None, charge.amount if listed else None, rule or listed)
    for line in rated:
        if finding := next((f for f in findings if (f.billed, f.expected) == (NOTHING, line.amount)), None):
            findings.remove(finding)
            yield LineCheck(None, line, line.amount, line.rule, (finding.text,))


def check_invoice(view: Unit, row: Row, invoice: Invoice, tariff: Tariff) -> InvoiceCheck:
    """The book gives each line's working. Where the engine audited the invoice, its findings stand."""
    records, decisions = view.records, decisions_on(view.connection, row)
    audit = _audit(records, invoice, tariff)
    issued = records.get(IssuedInvoice, row.reference) if row.direction == "out" else None
    payable = records.get(Payable, payable_key(row.esi_id, row.partner, row.reference))
    on_record = bool(
        payable and payable.status == "accepted" and not payable.is_cancel and row.status == "handled"
    )
    since = []
    if on_record:
        today = {(each.billed, each.expected, each.text): each for each in audit.findings}
        audit.findings = [today.pop((f.billed, f.expected, f.text), f) for f in _recorded(decisions)]
        since = [each for each in today.values() if each.billed not in {f.billed for f in audit.findings}]
    rules = {line.description: line.rule for line in issued.lines} if issued else {}
    unplaced = list(audit.findings)
    lines = list(_lines(invoice, audit, unplaced, rules, tariff))
    told = [each for each in decisions if not is_working(each.text) and '"expected"' not in each.inputs]
    return InvoiceCheck(lines, audit, unplaced, on_record, since, told)
