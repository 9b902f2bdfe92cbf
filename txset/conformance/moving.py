"""Moves a scenario to today, and gives it ids that an outside system has not seen before."""

import itertools
import re
import secrets
from collections.abc import Callable, Iterator
from datetime import date, timedelta
from pathlib import Path
from typing import Any

from txset.conformance.matching import fill
from txset.conformance.scenario import Scenario, Step, read_step_file

# Where a sender's own references stand: each may be used only once.
_REFERENCES = {"BGN": (2, 6), "BPT": (2, 9), "BIG": (2, 5), "TRN": (2,)}
_MENTIONS = _REFERENCES | {"REF": (2,), "OTI": (3,), "RMR": (2,)}
_REFERENCE_FIELDS = ("reference", "key", "trace")
_SEGMENT = re.compile(rf"\b(?:{'|'.join(_MENTIONS)})\*[^~\r\n]*")
_DATE = re.compile(r"(?<![\w.])(20\d\d)(-?)([01]\d)\2([0-3]\d)(?![\dA-SU-Za-z])")
_TIME = re.compile(r"20\d\d-\d\d-\d\d[T ]\d\d:.*")
_ESI_ID = re.compile(r"(?<![\w.])10\d{15,20}(?!\w)")
_COMPANY = 7  # the digits of an ESI ID that name the wires company
_MADE_UP = "99"  # follows them in the ESI IDs made here
_MADE_UP_DUNS = "990"  # begins the DUNS numbers made here
_MADE_UP_ID = re.compile(rf"(?<![\w.])(?:10\d{{5}}{_MADE_UP}\d{{8,13}}|{_MADE_UP_DUNS}\d{{6}})(?!\d)")
_DUNS = re.compile(r"(?<![\w.])\d{9}(?=(?:\d{4})?(?!\w))")


def _texts(value: Any, key: str = "") -> Iterator[tuple[str, str]]:
    if isinstance(value, dict):
        for name, item in value.items():
            yield from _texts(item, name)
    elif isinstance(value, list | tuple):
        for item in value:
            yield from _texts(item, key)
    elif isinstance(value, str):
        yield key, value


def _each(value: Any, change: Callable[[str], str]) -> Any:
    """Every text but the paths."""
    if isinstance(value, dict):
        return {key: item if key == "file" else _each(item, change) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_each(item, change) for item in value]
    return change(value) if isinstance(value, str) else value


def _references(scenario: Scenario) -> Iterator[str]:
    inputs = [scenario.values, scenario.given, *((step.arrives, step.commands) for step in scenario.steps)]
    files = [read_step_file(Path(name)).decode("latin-1") for step in scenario.steps for name in step.file]
    for key, text in _texts([inputs, files]):
        if key in _REFERENCE_FIELDS:
            yield text
        for elements in (segment.split("*") for segment in _SEGMENT.findall(text)):
            yield from (elements[n] for n in _REFERENCES.get(elements[0], ()) if n < len(elements))


def _digits(count: int) -> str:
    return "".join(secrets.choice("0123456789") for _ in range(count))


def _other_retailers(scenario: Scenario, party: str) -> set[str]:
    """The DUNS of each retailer that the outside system, which plays `party`, is told of."""
    registered = (command for command in scenario.given if command.get("command") == "register_partner")
    partners = [*scenario.cast.values(), *registered]
    found = {fill(str(p.get("duns")), scenario.values)[:9] for p in partners if p.get("role") == "retailer"}
    return found - {fill(str(scenario.cast[party].get("duns")), scenario.values)[:9]}


class Move:
    """Rewrites a scenario's texts. Every date moves by the same number of days.

    A system that `can_be_set_up` by commands also gets new premises and new retailers, so that what one
    scenario leaves behind, such as a default, does not bear on the next.
    """

    def __init__(self, scenario: Scenario, days: int, party: str, *, can_be_set_up: bool) -> None:
        self._shift = timedelta(days)
        self._new_premises = can_be_set_up
        others = _other_retailers(scenario, party) if can_be_set_up else ()
        self._retailers = {duns: _MADE_UP_DUNS + _digits(6) for duns in others}
        self._esi_ids: dict[str, str] = {}
        self._captures = itertools.count(1)
        tag = secrets.token_hex(3).upper()
        self._references = {old: old + tag for old in _references(scenario) if re.fullmatch(r"\w+", old)}

    def _date(self, found: re.Match[str]) -> str:
        try:
            day = date(int(found[1]), int(found[3]), int(found[4])) + self._shift
        except (ValueError, OverflowError):  # a bad date on purpose
            return found[0]
        return day.isoformat().replace("-", found[2])

    def _esi_id(self, found: re.Match[str]) -> str:
        if (old := found[0]) not in self._esi_ids:
            start = old[:_COMPANY] + _MADE_UP
            self._esi_ids[old] = start + _digits(len(old) - len(start))
        return self._esi_ids[old]

    def _segment(self, found: re.Match[str]) -> str:
        elements = found[0].split("*")
        places = _MENTIONS[elements[0]]
        return "*".join(self._references.get(e, e) if n in places else e for n, e in enumerate(elements))

    def _with_new_retailers(self, text: str) -> str:
        return _DUNS.sub(lambda duns: self._retailers.get(duns[0], duns[0]), text)

    def text(self, text: str) -> str:
        if "*" in text:
            text = _SEGMENT.sub(self._segment, text)
        else:
            text = re.sub(r"\w+", lambda word: self._references.get(word[0], word[0]), text)
        text = _DATE.sub(self._date, self._with_new_retailers(text))
        return _ESI_ID.sub(self._esi_id, text) if self._new_premises else text

    def is_anothers(self, text: str) -> bool:
        """Whether this is about premises or retailers that were made up for other scenarios only."""
        found, ours = set(_MADE_UP_ID.findall(text)), {*self._esi_ids.values(), *self._retailers.values()}
        return self._new_premises and bool(found) and found.isdisjoint(ours)

    def _freed(self, text: str) -> str:
        return "?" if _TIME.fullmatch(text) else _DATE.sub(lambda _: f"{{date-{next(self._captures)}}}", text)

    def _step(self, step: Step, free_dates: bool) -> Step:
        fields = _each(step.model_dump(by_alias=True, exclude={"at"}), self.text)
        for mishap in fields["transit"]:
            mishap["change"] = {self.text(old): new for old, new in mishap["change"].items()}
        if free_dates and fields["expect"] != "anything":
            barred = [sent["lacks"] for sent in fields["expect"]["sent"]]
            fields["expect"] = _each(fields["expect"], self._freed)
            for sent, lacks in zip(fields["expect"]["sent"], barred, strict=True):
                sent["lacks"] = lacks
        return Step.model_validate(fields)

    def scenario(self, scenario: Scenario, free_dates: int) -> Scenario:
        """In its first `free_dates` steps, an expected date becomes a name for a rehearsal to capture."""
        steps = [self._step(step, n < free_dates) for n, step in enumerate(scenario.steps)]
        moved = {"values": _each(scenario.values, self.text), "given": _each(scenario.given, self.text)}
        moved |= {
            key: _each(getattr(scenario, key), self._with_new_retailers) for key in ("settings", "parties")
        }
        return scenario.replace(steps=steps, **moved)
