"""Audits the invoices that were really sent, against the book and against their own usage."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from txset.auditing import Audit, Discrepancy, Evidence, Original, audit_invoice, delivery_period
from txset.messages import ApplicationAdvice, Enrollment, InitialRead, MonthlyUsage, TdspInvoice
from txset.messages.enrollment import MOVE_IN, MOVE_OUT
from txset.messages.usage import CANCEL
from txset.money import NOTHING
from txset.replay.bench import Bench
from txset.replay.scoring import NOT_JUDGED
from txset.replay.traffic import History, Scope, Seen, each, month_of
from txset.tariff import BillingMonth, Tariff


class Billing(NamedTuple):
    """An invoice, and what the archive shows of it. It stands unless it was cancelled or reissued."""

    seen: Seen
    invoice: TdspInvoice
    evidence: Evidence
    stands: bool


def _occupied_since(history: History, start: date) -> date | None:
    """The latest move-in before the period, or a gain of unknown kind, which may have been one."""
    kinds = {s.order: MOVE_IN in m.options or MOVE_OUT in m.options for s, m in each(history, Enrollment)}
    reads = ((read.meters[0].start, seen.order) for seen, read in each(history, InitialRead) if read.meters)
    return max((day for day, order in reads if day <= start and kinds.get(order, True)), default=None)


def billings(history: History) -> Iterator[Billing]:
    """Every invoice but the cancels, which only repeat their originals."""
    usages = [usage for _, usage in each(history, MonthlyUsage)]
    months = {usage.reference: month_of(usage) for usage in usages if usage.purpose != CANCEL}
    withdrawn = {usage.original_reference for usage in usages if usage.purpose == CANCEL}
    current = [month for name, month in months.items() if month and name not in withdrawn]
    invoices = list(each(history, TdspInvoice))
    cancelled = {invoice.original_reference for _, invoice in invoices if invoice.purpose == CANCEL}
    rejected = {seen.original for seen in history if seen.type == ApplicationAdvice.type}
    latest = {delivery_period(each): each.reference for _, each in invoices if each.purpose != CANCEL}
    earlier: dict[str, Original] = {}
    for seen, invoice in invoices:
        if invoice.purpose == CANCEL:
            continue
        month, original = months.get(invoice.usage_reference), earlier.get(invoice.original_reference)
        month = month if month and (month.start, month.end) == delivery_period(invoice) else None
        earlier[invoice.reference] = Original(invoice.total, original.issued if original else seen.at.date())
        before: list[BillingMonth] = []
        if month and not withdrawn and not _occupied_since(history, month.start):
            before = [each for each in current if each.start < month.start]
        evidence = Evidence(usage=month, earlier=before, original=original)
        is_reissued = invoice.reference in rejected and latest[delivery_period(invoice)] != invoice.reference
        yield Billing(seen, invoice, evidence, invoice.reference not in cancelled and not is_reissued)


class Misbilling:
    """Dollars by cause. What a cancel has since taken back is counted apart."""

    def __init__(self, scope: Scope, tariff: Tariff, bench: Bench) -> None:
        self._scope, self._tariff, self._bench = scope, tariff, bench
        self.statuses: Counter[str] = Counter()
        self.billed = NOTHING
        self._causes: dict[str, dict[str, Any]] = defaultdict(
            lambda: {"findings": 0, "overbilled": NOTHING, "underbilled": NOTHING, "since_cancelled": NOTHING}
        )

    def audit(self, history: History) -> set[str]:
        """Returns the numbers of the invoices that are wrong."""
        wrong, periods = set[str](), dict[tuple[date, date], str]()
        for billing in billings(history):
            invoice, period = billing.invoice, delivery_period(billing.invoice)
            audit = audit_invoice(invoice, self._tariff, billing.evidence)
            is_owed = billing.stands and period and period[0] < period[1]
            if (
                period
                and is_owed
                and (first := periods.setdefault(period, invoice.reference)) != invoice.reference
            ):
                text = f"Invoice {first} bills the same period, and is not cancelled."
                rule = self._tariff.due("send-invoice", period[1]).rule
                audit.findings = [Discrepancy("duplicate", "", invoice.total, NOTHING, rule, text)]
            self._enter(billing, audit)
            wrong.update([invoice.reference] if audit.findings else [])
        return wrong

    def _enter(self, billing: Billing, audit: Audit) -> None:
        seen, place = billing.seen, f"{billing.seen.time:012d}"
        self.statuses[audit.status] += 1
        self.billed += audit.billed if billing.stands else NOTHING
        about = {"party": self._scope.sender(seen), "esi_id": seen.esi_id, "reference": seen.reference}
        for finding in audit.findings:
            amount, totals = finding.billed - finding.expected, self._causes[finding.cause]
            totals["findings"] += 1
            totals["overbilled" if amount > 0 else "underbilled"] += abs(amount)
            totals["since_cancelled"] += NOTHING if billing.stands else abs(amount)
            self._bench.note(
                "misbilled",
                place,
                at=seen.at,
                **about,
                retailer=self._scope.receiver(seen),
                cause=finding.cause,
                code=finding.code,
                billed=finding.billed,
                expected=finding.expected,
                amount=amount,
                since_cancelled=not billing.stands,
                why=finding.text,
                rule=finding.rule,
                file=seen.file,
            )
        for text in audit.unverified:
            what, _, why = text.partition(": ")
            fields = {"why": why[:1].upper() + why[1:], "kind": "invoice", "what": what}
            self._bench.note(NOT_JUDGED, place, **fields, **about, rule="", file=seen.file)

    def by_cause(self) -> list[dict[str, Any]]:
        return [{"cause": cause} | totals for cause, totals in sorted(self._causes.items())]

    def total(self, name: str) -> Decimal:
        return sum((totals[name] for totals in self._causes.values()), NOTHING)
