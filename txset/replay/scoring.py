"""Scores one duty against its deadline, and keeps the tally by rule and party."""

from collections import Counter, defaultdict
from dataclasses import replace
from datetime import date, datetime
from typing import Any, NamedTuple

from txset.replay.bench import Bench
from txset.replay.traffic import Scope, Seen, seconds
from txset.tariff import Due, Tariff

ON_TIME, LATE, MISSING, NOT_JUDGED = OUTCOMES = "on_time", "late", "missing", "not_judged"


class Duty(NamedTuple):
    """`party` owed `what` by `due`, because of the transaction `cause`."""

    kind: str
    what: str
    party: str
    due: Due
    cause: Seen
    reference: str


def chain(tariff: Tariff, start: datetime | date | Due, *clocks: str) -> Due:
    """The deadline when every party on the way takes all of its time."""
    due = start if isinstance(start, Due) else None
    for clock in clocks:
        leg = tariff.due(clock, start.at if isinstance(start, Due) else start)
        start = due = replace(leg, rule=f"{due.rule}; {leg.rule}") if due else leg
    assert due is not None
    return due


class Scorecard:
    def __init__(self, scope: Scope, tariff: Tariff, bench: Bench | None) -> None:
        """Without a bench it only counts."""
        self.scope, self.tariff, self._bench = scope, tariff, bench
        self._counts: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
        self._rules: dict[str, set[str]] = defaultdict(set)

    def score(self, duty: Duty, done: datetime | None, doubt: str = "") -> None:
        """`doubt` says why the duty may not have been missed, should it seem to have been."""
        if done and duty.due.met_by(done):
            outcome = ON_TIME
        elif done is None and duty.due.met_by(self.scope.end):
            outcome, doubt = NOT_JUDGED, "It falls due after the archive ends."
        else:
            outcome = NOT_JUDGED if doubt else LATE if done else MISSING
        fields = {"esi_id": duty.cause.esi_id, "reference": duty.reference, "file": duty.cause.file}
        self.enter(
            outcome, duty.kind, duty.party, duty.due.rule, duty.due.at, done, duty.what, doubt, **fields
        )

    def enter(
        self,
        outcome: str,
        kind: str,
        party: str,
        rule: str,
        due: datetime,
        done: datetime | None,
        what: str,
        doubt: str = "",
        **fields: str,
    ) -> None:
        self._counts[kind, party][outcome] += 1
        self._rules[kind].update(rule.split("; "))
        if self._bench and outcome != ON_TIME:
            self._bench.note(
                NOT_JUDGED if outcome == NOT_JUDGED else "missed_deadlines",
                f"{seconds(due):012d}",
                **(
                    {"why": doubt}
                    if outcome == NOT_JUDGED
                    else {"outcome": outcome, "due": due, "done": done}
                ),
                kind=kind,
                party=party,
                what=what,
                rule=rule,
                **fields,
            )

    def rates(self) -> list[dict[str, Any]]:
        return [
            {"kind": kind, "party": party, "rule": "; ".join(sorted(self._rules[kind]))} | _rate(counts)
            for (kind, party), counts in sorted(self._counts.items())
        ]

    def rates_by(self, field: str) -> list[dict[str, Any]]:
        """By `kind` alone, or by `party`."""
        totals: dict[str, Counter[str]] = defaultdict(Counter)
        for (kind, party), counts in self._counts.items():
            totals[kind if field == "kind" else party].update(counts)
        return [{field: name} | _rate(counts) for name, counts in sorted(totals.items())]

    @property
    def missed(self) -> int:
        return sum(counts[LATE] + counts[MISSING] for counts in self._counts.values())


def _rate(counts: Counter[str]) -> dict[str, Any]:
    """Rounded down, so that a rate with a miss in it is never 100."""
    judged = counts[ON_TIME] + counts[LATE] + counts[MISSING]
    percent = counts[ON_TIME] * 1000 // judged / 10 if judged else None
    return {outcome: counts[outcome] for outcome in OUTCOMES} | {"percent_on_time": percent}
