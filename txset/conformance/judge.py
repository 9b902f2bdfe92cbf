"""Holds what happened in a step against what the scenario expects, and nothing else."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeVar

from txset.conformance.matching import (
    GAP,
    Names,
    lines,
    match_segment,
    match_segments,
    match_text,
    match_value,
    segment_diff,
)
from txset.conformance.scenario import Expect, Sent
from txset.market.partner import ERCOT

E = TypeVar("E")
A = TypeVar("A")


class SentTransaction(NamedTuple):
    type: str
    to: str
    segments: list[str]


@dataclass(slots=True)
class Happened:
    sent: list[SentTransaction] = field(default_factory=list)
    events: list[dict[str, Any]] = field(default_factory=list)
    deadlines: list[dict[str, Any]] = field(default_factory=list)  # opened, moved or closed in the step
    decisions: list[dict[str, Any]] = field(default_factory=list)
    objections: list[str] = field(default_factory=list)  # pyx12's


def _pair(
    expected: Sequence[E], actual: Sequence[A], match: Callable[[E, A, Names], Names | None], names: Names
) -> tuple[list[E], list[A], Names]:
    """What is left on each side after the best pairing, in any order, and the names captured."""
    owner: dict[int, int] = {}

    def place(wanted: int, tried: set[int]) -> bool:
        fits = [n for n, item in enumerate(actual) if match(expected[wanted], item, names) is not None]
        for n in sorted(fits, key=lambda n: n in owner):
            if n not in tried:
                tried.add(n)
                if n not in owner or place(owner[n], tried):
                    owner[n] = wanted
                    return True
        return False

    for wanted in range(len(expected)):
        place(wanted, set())
        # Captures so far narrow the choices of the entries that follow.
        for n, earlier in sorted(owner.items(), key=lambda pair: pair[1]):
            if (found := match(expected[earlier], actual[n], names)) is None:
                del owner[n]
            names = names if found is None else found
    missing = [item for n, item in enumerate(expected) if n not in owner.values()]
    return missing, [item for n, item in enumerate(actual) if n not in owner], names


def _pattern(expected: Sent) -> list[str]:
    if expected.segments is not None:
        return lines(expected.segments)
    return [part for line in lines(expected.contains or "") for part in (GAP, line)] + [GAP]


def _barred(expected: Sent, actual: SentTransaction, names: Names) -> list[str]:
    barred = lines(expected.lacks or "")
    return [s for s in actual.segments if any(match_segment(line, s, names) is not None for line in barred)]


def _match_sent(expected: Sent, actual: SentTransaction, names: Names) -> Names | None:
    to = ERCOT.duns if expected.to.lower() == "ercot" else expected.to or "?"
    found = match_text(to, actual.to, names) if expected.type == actual.type else None
    if found is None or _barred(expected, actual, names):
        return None
    return match_segments(_pattern(expected), actual.segments, found)


def _sent_differences(missing: list[Sent], extra: list[SentTransaction], names: Names) -> list[str]:
    report = []
    for expected in missing:
        if (actual := next((each for each in extra if each.type == expected.type), None)) is None:
            report.append(f"expected {expected.type}, which was not sent")
            continue
        extra.remove(actual)
        meant_for = f" for {expected.to}" if expected.to else ""
        report.append(f"the {actual.type} to {actual.to} differs (- expected{meant_for}, + sent):")
        report += [f"  {line}" for line in segment_diff(_pattern(expected), actual.segments, names)]
        report += [f"  it should lack {segment}" for segment in _barred(expected, actual, names)]
    for actual in extra:
        report += [f"unexpected {actual.type} to {actual.to}:", *(f"  + {s}" for s in actual.segments[:200])]
    return report


def judge(expect: Expect | Literal["anything"], happened: Happened, names: Names) -> tuple[list[str], Names]:
    report = [f"pyx12 objects: {objection}" for objection in happened.objections]
    if expect == "anything":
        held = (event for event in happened.events if event["event"] == "quarantined")
        return report + [f"unexpected quarantine: {event['detail']}" for event in held], names
    missing_sent, extra_sent, names = _pair(expect.sent, happened.sent, _match_sent, names)
    report += _sent_differences(missing_sent, extra_sent, names)
    for kind in ("event", "deadline", "decision"):
        missing, extra, names = _pair(
            getattr(expect, f"{kind}s"), getattr(happened, f"{kind}s"), match_value, names
        )
        report += [f"- expected {kind}: {json.dumps(item)}" for item in missing]
        if missing or kind != "decision":  # a scenario names only the decisions that it is about
            report += [f"+ unexpected {kind}: {json.dumps(item)}" for item in extra]
    return report, names
