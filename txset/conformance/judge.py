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
    shown,
)
from txset.conformance.scenario import Expect, Sent
from txset.market.partner import ERCOT

E = TypeVar("E")
A = TypeVar("A")

# Among several parties a step lists only the events that it is about, but never leaves out one of these.
ALARMS = ("quarantined", "deadline_missed", "syntax_rejected", "send_rejected", "attention_needed")


class SentTransaction(NamedTuple):
    type: str
    to: str
    segments: list[str]
    sender: str = ""  # the parties' names, where there are several
    recipient: str = ""

    @property
    def heading(self) -> str:
        return f"{self.type}{f' from {self.sender}' if self.sender else ''} to {self.recipient or self.to}"


@dataclass(slots=True)
class Happened:
    sent: list[SentTransaction] = field(default_factory=list)
    events: list[dict[str, Any]] = field(default_factory=list)
    deadlines: list[dict[str, Any]] = field(default_factory=list)  # opened, moved or closed in the step
    decisions: list[dict[str, Any]] = field(default_factory=list)
    objections: list[str] = field(default_factory=list)  # to its validity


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


def _match_ends(expected: Sent, actual: SentTransaction, names: Names) -> Names | None:
    if expected.type != actual.type or (actual.sender and expected.sender not in ("", actual.sender)):
        return None
    if expected.to in ("", actual.recipient):
        return names
    return match_text(ERCOT.duns if expected.to.lower() == "ercot" else expected.to, actual.to, names)


def _match_sent(expected: Sent, actual: SentTransaction, names: Names) -> Names | None:
    found = _match_ends(expected, actual, names)
    if found is None or _barred(expected, actual, names):
        return None
    return match_segments(_pattern(expected), actual.segments, found)


def _sent_differences(missing: list[Sent], extra: list[SentTransaction], names: Names) -> list[str]:
    report = []
    for expected in missing:
        alike = [
            e
            for e in extra
            if e.type == expected.type and expected.sender in ("", e.sender or expected.sender)
        ]
        meant = f" from {expected.sender}" if expected.sender else ""
        if not alike:
            meant += f" to {expected.to}" if expected.sender and expected.to else ""
            report.append(f"expected {expected.type}{meant}, which was not sent")
            continue
        actual = min(alike, key=lambda each: _match_ends(expected, each, names) is None)
        extra.remove(actual)
        meant += f" for {expected.to}" if expected.to else ""
        report.append(f"the {actual.heading} differs (- expected{meant}, + sent):")
        report += [f"  {line}" for line in segment_diff(_pattern(expected), actual.segments, names)]
        report += [f"  it should lack {segment}" for segment in _barred(expected, actual, names)]
    for actual in extra:
        report += [f"unexpected {actual.heading}:", *(f"  + {s}" for s in actual.segments[:200])]
    return report


def judge(
    expect: Expect | Literal["anything"], happened: Happened, names: Names, *, is_flight: bool = False
) -> tuple[list[str], Names]:
    report = list(happened.objections)
    if expect == "anything":
        held = (event for event in happened.events if event["event"] == "quarantined")
        return report + [f"unexpected quarantine: {event.get('detail')}" for event in held], names
    missing_sent, extra_sent, names = _pair(expect.sent, happened.sent, _match_sent, names)
    report += _sent_differences(missing_sent, extra_sent, names)
    for kind in ("event", "deadline", "decision"):
        missing, extra, names = _pair(
            getattr(expect, f"{kind}s"), getattr(happened, f"{kind}s"), match_value, names
        )
        report += [f"- expected {kind}: {shown(json.dumps(item), names)}" for item in missing]
        if not missing and (is_flight or kind == "decision"):  # only those that it is about are named
            extra = [item for item in extra if item.get("event") in ALARMS]
        report += [f"+ unexpected {kind}: {json.dumps(item)}" for item in extra]
    return report, names
