"""Holds what was really sent against what the replay sends."""

from collections import Counter
from collections.abc import Iterator

from txset.errors import printable
from txset.replay.bench import ARCHIVE, REPLAY, Bench
from txset.replay.pairing import Difference, differences, pairs
from txset.replay.traffic import Scope, Seen
from txset.tariff import Tariff

SAME, DIFFERENT, MISSING, EXTRA, NOT_COMPARED = "same", "different", "missing", "extra", "not_compared"
MAX_ELEMENTS = 20  # differences that are listed for one transaction

# The back office sends these for reasons of its own, which no other transaction shows.
_UNPROMPTED = ("814_20", "650_04", "814_PC", "820_02", "820_03", "810_03")
_ANSWERS = (
    "814_04",
    "814_09",
    "814_13",
    "814_25",
    "814_27",
    "814_28",
    "814_PD",
    "650_02",
    "867_02",
    "867_04",
)


class _Comparison:
    def __init__(self, bench: Bench, scope: Scope, tariff: Tariff) -> None:
        self._bench, self._scope, self._tariff = bench, scope, tariff
        self._is_whole = bool(bench.fact("journal"))
        self.counts = Counter(dict.fromkeys((SAME, DIFFERENT, MISSING, EXTRA, NOT_COMPARED), 0))

    def _prompted_earlier(self, sent: Seen, history: list[Seen]) -> bool:
        if sent.type == "997":
            query = "select 1 from groups g cross join interchanges i on i.id = interchange where control = ?"
            control = sent.original.partition(" ")[2]
            return not self._bench.value(f"{query} and partner = ? and not ours", control, sent.partner)
        asked = {name for seen in history if not seen.ours for name in (seen.reference, seen.order)}
        return sent.type in (*_ANSWERS, "824") and sent.order not in asked

    def _excuse(self, sent: Seen | None, replayed: Seen | None, history: list[Seen]) -> str:
        """Why a mismatch says nothing about either system."""
        either = sent or replayed
        assert either is not None
        if self._is_whole:
            return ""
        if why := self._bench.value("select why from doubts where esi_id = ?", either.esi_id):
            return str(why)
        if either.type in _UNPROMPTED:
            return f"What goes into an {either.type} is the back office's, and the X12 does not show it."
        if any(
            self._prompted_earlier(seen, history) for seen in history if seen.ours and seen.type == "867_04"
        ):
            return "An order that was placed before the archive starts changed the premise's retailer."
        if sent and self._prompted_earlier(sent, history):
            return "It answers something from before the archive starts."
        if sent is None:
            clock = "acknowledge" if either.type == "997" else "invoice-reject"  # the longest time to answer
            if self._tariff.due(clock, either.at).met_by(self._scope.end):
                return "It may have been sent after the archive ends."
            return self._scope.blind_to(either.type[:3], True)
        return ""

    def take(self, sent: list[Seen], replayed: list[Seen], history: list[Seen]) -> None:
        paired = list(pairs(sent, replayed))
        references = {ours.reference: real.reference for real, ours in paired if real and ours}
        for real, ours in paired:
            found = list(differences(real, ours, references)) if real and ours else []
            outcome = DIFFERENT if found else SAME if real and ours else MISSING if real else EXTRA
            why = self._excuse(real, ours, history) if outcome != SAME else ""
            self.counts[NOT_COMPARED if why else outcome] += 1
            if outcome != SAME and (either := real or ours):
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
                    **({"why": why} if why else {"elements": list(_listed(found))}),
                )


def _listed(found: list[Difference]) -> Iterator[dict[str, str]]:
    for difference in found[:MAX_ELEMENTS]:
        yield {name: printable(value) for name, value in difference._asdict().items()}


def compare(bench: Bench, scope: Scope, tariff: Tariff) -> dict[str, int] | None:
    """The count of each outcome, or nothing where the archive does not hold what we sent."""
    if True not in scope.directions:
        return None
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
