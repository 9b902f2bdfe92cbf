"""Whether each reject of an invoice or of usage was in its window, and proper (4.4.1)."""

from collections.abc import Iterator

from txset.auditing import delivery_period
from txset.messages import ApplicationAdvice, InitialRead, MonthlyUsage, TdspInvoice
from txset.messages.base import same_party
from txset.messages.billing import WHOLE_TRANSACTION, stated_reasons
from txset.messages.usage import CANCEL
from txset.replay.bench import Bench
from txset.replay.scoring import NOT_JUDGED, chain
from txset.replay.traffic import History, Scope, Seen, each, moment, period_of
from txset.tariff import Due, Tariff

LATE, IMPROPER = "late", "improper"

# Reasons that rest on the invoice alone, so that nothing before the archive could bear them out
_ON_ITS_FACE = ("API", "ASP", "D76", "DIV", "RDF", "SUM")
_NOT_ITS_PREMISE = ("A76", "A84")
_ENROLLMENTS, _ENROLLMENT_ANSWERS = ("814_01", "814_16"), ("814_02", "814_05", "814_17", "814_28")


def _window(tariff: Tariff, rejected: Seen) -> Due:
    """An invoice's runs from its 997 or, where the archive has none, from when that was due."""
    if rejected.type == MonthlyUsage.type:
        there, back = (("ercot-usage",),) * 2 if rejected.ours else ((), ())  # both go by way of ERCOT
        return chain(tariff, rejected.at, *there, "usage-reject", *back)
    answered = rejected.acknowledged
    start = moment(max(answered, rejected.time)) if answered else tariff.due("acknowledge", rejected.at).at
    return tariff.due("invoice-reject", start)


def _grounds(seen: Seen, invoice: TdspInvoice, before: History, scope: Scope) -> bool | None:
    """Whether the archive shows a ground to reject it. None where one may lie outside the archive."""
    if not same_party(invoice.retailer.duns, scope.receiver(seen)):
        return True
    rejected = {other.original for other in before if other.type == ApplicationAdvice.type}
    others = [other for _, other in each(before, TdspInvoice) if other is not invoice]
    others = [other for other in others if other.reference not in rejected]
    cancels = [other.original_reference for other in others if other.purpose == CANCEL]
    original = next((other for other in others if other.reference == invoice.original_reference), None)
    if any(other.reference == invoice.reference for other in others):
        return True
    if invoice.purpose == CANCEL:
        if invoice.original_reference in (*cancels, *rejected):
            return True
        return abs(original.total) != abs(invoice.total) if original else None
    if (period := delivery_period(invoice)) is None:
        return None
    for other in others:
        span = delivery_period(other) if other.purpose != CANCEL and other.reference not in cancels else None
        if span and span[0] < period[1] and period[0] < span[1]:
            return True
    usages = {usage.reference: usage for _, usage in each(before, MonthlyUsage)}
    if (usage := usages.get(invoice.usage_reference)) is None:
        return True if period[1] >= scope.start.date() and "867" in scope.sets else None
    withdrawn = rejected | {other.original_reference for other in usages.values() if other.purpose == CANCEL}
    if usage.reference in withdrawn or period_of(usage) != period:
        return True
    return None if invoice.original_reference and invoice.original_reference not in cancels else False


def _gained(invoice: TdspInvoice, before: History) -> bool:
    """Whether the archive shows the retailer's gain. Otherwise only its own records say whom it serves."""
    return any(same_party(read.retailer.duns, invoice.retailer.duns) for _, read in each(before, InitialRead))


def _enrollment_is_unanswered(before: History) -> bool:
    answered = {seen.original for seen in before if seen.type in (*_ENROLLMENT_ANSWERS, "814_08")}
    return any(s.type in _ENROLLMENTS and s.delivered and s.reference not in answered for s in before)


def _faults(
    seen: Seen,
    advice: ApplicationAdvice,
    rejected: Seen | None,
    history: History,
    scope: Scope,
    tariff: Tariff,
) -> Iterator[tuple[str, str]]:
    """Each fault with its explanation, the worst first, or why there can be no judgement."""
    if rejected and not (window := _window(tariff, rejected)).met_by(seen.at):
        yield LATE, f"The time to reject it ended on {window.day}."
    codes = stated_reasons(advice)
    if not codes:
        yield IMPROPER, "The 824 gives no reason."
    elif rejected is None:
        yield NOT_JUDGED, "What it rejects is from before the archive starts."
    elif invoice := rejected.as_a(TdspInvoice):
        before = [other for other in history if other is not seen and other.time <= seen.time]
        grounds = not rejected.txset_valid or _grounds(rejected, invoice, before, scope)
        if not grounds and set(codes) & set(_NOT_ITS_PREMISE) and not _gained(invoice, before):
            grounds = None
        if _enrollment_is_unanswered(before):
            yield IMPROPER, "The retailer's own enrollment was still unanswered."
        elif grounds is None and not set(codes) <= set(_ON_ITS_FACE):
            yield NOT_JUDGED, "Its reason may rest on something that the archive does not hold."
        elif not grounds:
            reasons = ", ".join(codes)
            yield IMPROPER, f"Nothing bears out its reason, {reasons}. A Valid Invoice may only be disputed."


def judge_rejects(history: History, scope: Scope, tariff: Tariff, bench: Bench) -> int:
    """Notes each faulty reject, and returns how many rejects there were."""
    rule, count = tariff.due("invoice-reject", scope.start).rule, 0

    def note(seen: Seen, party: str, kind: str, reference: str, fault: str, why: str) -> None:
        cited = rule if kind.startswith("810") else tariff.due("usage-reject", scope.start).rule
        what = f"The {'824' if seen.type == '824' else '997'} that rejects the {kind}"
        fields = {"party": party, "what": what, "rule": cited, "esi_id": seen.esi_id, "reference": reference}
        if fault == NOT_JUDGED:
            bench.note(NOT_JUDGED, f"{seen.time:012d}", why=why, kind="reject", **fields, file=seen.file)
        else:
            bench.note(
                "rejects", f"{seen.time:012d}", outcome=fault, at=seen.at, why=why, **fields, file=seen.file
            )

    for seen, advice in each(history, ApplicationAdvice):
        if advice.level != WHOLE_TRANSACTION:
            continue
        count += 1
        named = (other for other in reversed(history) if other.reference == seen.original)
        named = (other for other in named if other.type[:3] == (advice.original_set or other.type[:3]))
        rejected = min(
            (o for o in named if o.ours != seen.ours), key=lambda o: o.time > seen.time, default=None
        )
        if faults := list(_faults(seen, advice, rejected, history, scope, tariff)):
            why = " ".join(why for fault, why in faults if fault != NOT_JUDGED) or faults[0][1]
            kind = rejected.type if rejected else advice.original_set or "810"
            note(seen, scope.sender(seen), kind, seen.original, faults[0][0], why)
    for seen in history:
        if seen.type == TdspInvoice.type and seen.refused:
            count += 1
            if seen.x12_valid:
                note(
                    seen,
                    scope.receiver(seen),
                    seen.type,
                    seen.reference,
                    IMPROPER,
                    "The invoice is sound X12.",
                )
    return count
