"""Holds what was really sent against what the replay sends."""

from collections import Counter

from txset.errors import printable
from txset.messages import Invoice
from txset.messages.usage import CANCEL, FINAL
from txset.replay.bench import ARCHIVE, REPLAY, Bench
from txset.replay.pairing import HIDDEN, Difference, differences, pairs
from txset.replay.traffic import History, Scope, Seen
from txset.tariff import Tariff

SAME, DIFFERENT, MISSING, EXTRA, NOT_COMPARED = "same", "different", "missing", "extra", "not_compared"
MAX_ELEMENTS = 50  # differences that are listed for one transaction

# The back office decides what goes into these, and no other transaction shows it.
_UNPROMPTED = ("814_20", "650_04", "814_PC", "820_02", "820_03", "810_03")
_ANSWERS = ("814_04", "814_09", "814_13", "814_25", "814_27", "814_28", "814_PD", "650_02", "824")
_ANSWERS_BY_READ = ("867_02", "867_04")
_AMENDMENTS = ("814_08", "814_12", "814_29")
_NO_HISTORY = "REF*1P*HUU"
_FROM_READS = ("867_02", "867_03", "810_02")


def _answers_nothing_here(sent: Seen, history: History) -> bool:
    is_answer = sent.type in (*_ANSWERS, *_ANSWERS_BY_READ) or sent.action == FINAL
    requests = (seen for seen in history if not seen.ours and seen.type not in _AMENDMENTS)
    asked = (name for seen in requests for name in (seen.reference, seen.order))
    return bool(sent.ours and is_answer) and sent.order not in asked


class _Comparison:
    def __init__(self, bench: Bench, scope: Scope, tariff: Tariff) -> None:
        self._bench, self._scope, self._tariff = bench, scope, tariff
        self._is_whole = bool(bench.fact("journal"))
        self.counts = Counter(dict.fromkeys((SAME, DIFFERENT, MISSING, EXTRA, NOT_COMPARED), 0))

    def _acknowledges_nothing_here(self, sent: Seen) -> bool:
        query = (
            "select 1 from groups cross join interchanges i on i.id = interchange "
            "where control = ? and partner = ? and not ours"
        )
        return sent.type == "997" and not self._bench.value(query, sent.original[3:], sent.partner)

    def _rests_on_the_past(self, invoice: Invoice, history: History) -> bool:
        """Demand history, lamps, or the work or the invoice that a charge is for."""
        names = filter(None, (self._tariff.schedule_for(item.rate_class) for item in invoice.items))
        if any(each.demand or each.usage != "metered" for each in map(self._tariff.schedule, names)):
            return True
        references, first_day = {"", *(seen.reference for seen in history)}, self._scope.start.date()
        return invoice.usage_reference not in references or any(
            line.invoice_number not in references or (line.completed and line.completed <= first_day)
            for line in invoice.lines
        )

    def _unknown_premise(self, either: Seen, found: list[Difference], history: History) -> str:
        """Why the replay's premise is not the real one, as far as this transaction goes."""
        if why := self._bench.value("select why from doubts where esi_id = ?", either.esi_id):
            return str(why)
        early = {seen.type for seen in history if _answers_nothing_here(seen, history)}
        if early & {"867_03", "867_04"} or (early and self._scope.role == "tdsp" and either.type != "814_04"):
            return "The premise had an order open when the archive starts."
        cancels = (seen for seen in history if seen.ours and getattr(seen.message, "purpose", "") == CANCEL)
        if either.type in _FROM_READS and any(cancel.time <= either.time for cancel in cancels):
            return "Its usage or invoices were restated, and the X12 does not show all that led to it."
        if either.type not in _FROM_READS and any(
            s.type == "814_20" and s.ours and s.time <= either.time for s in history
        ):
            return "The back office changed the premise's data, which the replay does not follow."
        rejects = (s for s in history if s.type == "824" or (s.ours and s.refused))
        if either.type in _FROM_READS and not found and any(s.time <= either.time for s in rejects):
            return "What is sent again after a reject is the back office's to decide."
        invoice = either.as_a(Invoice)
        is_history = either.type == "867_02" or any(_NO_HISTORY in each.replayed for each in found)
        if is_history or (invoice and self._rests_on_the_past(invoice, history)):
            return "It rests on usage, work or billing facts from before the archive starts."
        is_personal = found and all(HIDDEN in (each.sent, each.replayed) for each in found)
        if is_personal and self._bench.value("select 1 from inferred where esi_id = ?", either.esi_id):
            return "Only the customer's details differ, and no opening state gave them."
        return ""

    def _excuse(self, sent: Seen | None, either: Seen, found: list[Difference], history: History) -> str:
        """Why a mismatch says nothing about either system."""
        if either.type in _UNPROMPTED:
            return f"What goes into an {either.type} is the back office's, and the X12 does not show it."
        if sent and (_answers_nothing_here(sent, history) or self._acknowledges_nothing_here(sent)):
            return "It answers something from before the archive starts."
        if sent is None:
            clock = "acknowledge" if either.type == "997" else "invoice-reject"  # the longest time to answer
            if self._tariff.due(clock, either.at).met_by(self._scope.end):
                return "It may have been sent after the archive ends."
            if why := self._scope.blind_to(either.type[:3], True):
                return why
        return self._unknown_premise(either, found, history)

    def take(self, sent: History, replayed: History, history: History) -> None:
        paired = list(pairs(sent, replayed))
        references = {ours.reference: real.reference for real, ours in paired if real and ours}
        for real, ours in paired:
            found = list(differences(real, ours, references)) if real and ours else []
            outcome = DIFFERENT if found else SAME if real and ours else MISSING if real else EXTRA
            if outcome == SAME or (either := real or ours) is None:
                self.counts[SAME] += 1
                continue
            why = "" if self._is_whole else self._excuse(real, either, found, history)
            self.counts[NOT_COMPARED if why else outcome] += 1
            elements = [dict(zip(d._fields, map(printable, d), strict=True)) for d in found[:MAX_ELEMENTS]]
            self._bench.note(
                NOT_COMPARED if why else "differences",
                f"{either.time:012d}",
                outcome=outcome,
                at=either.at,
                type=either.type,
                partner=either.partner,
                esi_id=either.esi_id,
                reference=either.reference or either.original,
                file=real.file if real else "",
                replay_file=ours.file if ours else "",
                elements=elements,
                **({"why": why} if why else {}),
            )


def compare(bench: Bench, scope: Scope, tariff: Tariff) -> dict[str, int] | None:
    """The count of each outcome, or nothing where the archive does not hold what we sent."""
    if True not in scope.directions:
        return None
    if bench.fact("journal"):  # what the store sent twice, the replay sends twice
        bench.db.execute("update traffic set repeated = 0 where repeated")
    comparison = _Comparison(bench, scope, tariff)
    for esi_id in bench.premises():
        history = bench.history(ARCHIVE, esi_id)
        comparison.take([seen for seen in history if seen.ours], bench.history(REPLAY, esi_id), history)
    for (original,) in bench.db.execute("select distinct original from traffic where esi_id = '' order by 1"):
        sent, replayed = (
            list(bench.seen(side, "esi_id = '' and original = ? and ours", original))
            for side in (ARCHIVE, REPLAY)
        )
        comparison.take(sent, replayed, [])
    return dict(comparison.counts)
