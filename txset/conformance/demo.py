"""The demo: a scenario in which each party is the real daemon on kombu's in-process transport."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from importlib.resources import as_file, files

from txset.conformance.results import Entry
from txset.conformance.runner import run_scenario
from txset.conformance.scenario import Scenario, load_scenario
from txset.errors import TxsetError

_SCRIPT = files("txset.conformance") / "demo.scenario.yaml"
_BOOKKEEPING = ("997", "order_updated", "registration_updated")


@dataclass(slots=True)
class Line:
    party: str
    kind: str  # in, rule, out or event
    text: str
    rule: str = ""
    x12: str = ""


@dataclass(slots=True)
class Scene:
    at: datetime
    title: str
    lines: list[Line]


def _lines(entries: list[Entry]) -> Iterator[Line]:
    """What reaches a party is told when it acts on it: in, then the rules, then out."""
    waiting: dict[str, list[Line]] = defaultdict(list)
    for entry in entries:
        if entry.kind == "command":
            waiting[entry.party].append(Line(entry.party, "in", f"{entry.label} from its back office"))
            continue
        yield from waiting.pop(entry.party, ())
        if entry.kind == "decision":
            yield Line(entry.party, "rule", entry.body, entry.label)
        elif entry.kind == "event":
            yield Line(entry.party, "event", entry.label)
        else:
            name = f"{entry.label} {entry.title}"
            yield Line(entry.party, "out", f"{name} to {entry.recipient}", x12=entry.body)
            if not entry.routine:
                text = f"{name} from {entry.party}" + (f", {entry.mishap} on the way" if entry.mishap else "")
                waiting[entry.recipient].append(Line(entry.recipient, "in", text, x12=entry.body))


def script() -> Scenario:
    with as_file(_SCRIPT) as path:
        return load_scenario(path)


def play() -> list[Scene]:
    with as_file(_SCRIPT) as path:
        result = run_scenario(path, daemons=True)
    if not result.passed:
        raise TxsetError(f"the demo went otherwise than its script: {result.failure or result.error}")
    return [Scene(step.at, step.note, list(_lines(step.entries))) for step in result.steps]


def abridged(story: list[Scene]) -> Iterator[Scene]:
    """Without the bookkeeping, and with each kind of invoice line worked out only once."""
    told: set[tuple[str, str]] = set()
    for scene in story:
        lines = []
        for line in scene.lines:
            charge = (line.text.partition(": ")[0], line.rule)
            if not line.text.startswith(_BOOKKEEPING) and charge not in told:
                lines.append(line)
            if line.kind == "rule" and ": " in line.text:
                told.add(charge)
        yield Scene(scene.at, scene.title, lines)
