"""Follows a transaction through its X12 set and its guide at once.

Where a segment goes depends only on the loops that are open and on what they have seen. That is an
immutable state, so each move is worked out the first time and looked up from then on.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from txset.guides.patterns import Matcher, compile_segment
from txset.guides.rules import UNCONFIRMED, Guide, Problem, Rule
from txset.guides.standard import Slot, StandardSegment, StandardSet
from txset.guides.tables import Tables
from txset.x12 import Delimiters
from txset.x12.findings import quoted

_MAX_MOVES = 50_000  # remembered for one guide; varied input cannot make the table grow past this
_MAX_SOUND, _LONGEST_SOUND = 2048, 100  # segments remembered for one guide, and their characters


class _Frame(NamedTuple):
    """An open loop."""

    slot: Slot
    rule: Rule | None  # None where the guide does not know the loop
    at: int = -1  # the child slot last used
    uses: int = 0
    seen: frozenset[Rule] = frozenset()


@dataclass(slots=True, eq=False)
class State:
    frames: tuple[_Frame, ...]
    moves: dict[str | tuple[str, str], "Move"] = field(default_factory=dict)
    ending: tuple[Problem, ...] | None = None


@dataclass(slots=True, eq=False)
class Move:
    state: State
    problems: tuple[Problem, ...]
    depth: int  # of the loop that takes the segment
    segment: StandardSegment | None = None
    rule: Rule | None = None
    opens_loop: bool = False
    surplus: bool = False  # a repeat that the guide does not allow; the first one counts
    is_sound: Matcher = bool


def _skipped(frame: _Frame, until: int | None) -> Iterator[Problem]:
    for slot in (frame.slot.children or [])[frame.at + 1 : until]:
        if slot.mandatory:
            yield Problem(
                "segment.missing", f"The mandatory segment {slot.id} is missing before this one.", slot.id
            )


def _closing(frame: _Frame) -> Iterator[Problem]:
    yield from _skipped(frame, None)
    if frame.rule is None:
        return
    where = f" from the loop {frame.rule.label} that ends here" if frame.slot.id != "ST" else ""
    for rule in frame.rule.children:
        if rule.required and rule not in frame.seen:
            yield Problem(
                "txset.segment-missing", f"{rule.label} is missing{where}.", rule.slot.id, rule.required
            )


def _places(frames: tuple[_Frame, ...], name: str) -> Iterator[tuple[bool, int, int]]:
    """Where the segment could go, innermost first: whether that is one use too many, the depth, the slot."""
    for depth, frame in reversed(list(enumerate(frames))):
        for index, slot in enumerate(frame.slot.children or []):
            if slot.id == name and index >= frame.at:
                yield index == frame.at and frame.uses == slot.most, depth, index


class Walker:
    def __init__(
        self, standard: StandardSet, guide: Guide | None, tables: Tables, delimiters: Delimiters
    ) -> None:
        self._standard = standard
        self._tables = tables
        self._delimiters = delimiters
        self._states: dict[tuple[_Frame, ...], State] = {}
        self._remembered = 0
        # Qualifiers, parties and dates repeat from one transaction to the next, and are checked only once.
        self.sound: dict[tuple[State, str], Move] = {}
        self.key_positions = guide.key_positions if guide else {}
        self.start = self._state((_Frame(standard.root, guide.root if guide else None),))

    def _state(self, frames: tuple[_Frame, ...]) -> State:
        return self._states.setdefault(frames, State(frames))

    def ending(self, state: State) -> tuple[Problem, ...]:
        if state.ending is None:
            state.ending = tuple(problem for frame in reversed(state.frames) for problem in _closing(frame))
        return state.ending

    def found_sound(self, state: State, segment: str, move: Move) -> None:
        if len(segment) <= _LONGEST_SOUND:
            if len(self.sound) >= _MAX_SOUND:
                self.sound.clear()
            self.sound[state, segment] = move

    def learn(self, state: State, key: str | tuple[str, str]) -> Move:
        if self._remembered >= _MAX_MOVES:
            for known in self._states.values():
                known.moves.clear()
            self._states, self._remembered = {self.start.frames: self.start}, 0
        name, qualifier = (key, "") if isinstance(key, str) else key
        move = self._move(state, name, qualifier.strip(" "))
        if len(name) + len(qualifier) < 40:
            state.moves[key] = move
            self._remembered += 1
        return move

    def _misplaced(self, name: str) -> Problem:
        if name in self._standard.segment_ids:
            return Problem("segment.out-of-order", f"X12 does not allow {name} at this point.", name)
        if self._tables.segment(name):
            return Problem(
                "segment.not-in-set", f"{name} is not a segment of an X12 {self._standard.id}.", name
            )
        if re.fullmatch("[A-Z][A-Z0-9]{1,2}", name):
            return Problem("segment.unrecognised", f"{name} is not a known segment.", name)
        return Problem("segment.unrecognised", "This segment does not start with a segment id.", "")

    def _move(self, state: State, name: str, qualifier: str) -> Move:
        place = min(_places(state.frames, name), key=lambda place: place[0], default=None)
        if place is None:
            return Move(state, (self._misplaced(name),), len(state.frames) - 1)
        too_many, depth, index = place
        frame = state.frames[depth]
        slot = (frame.slot.children or [])[index]
        problems = [problem for inner in reversed(state.frames[depth + 1 :]) for problem in _closing(inner)]
        problems += _skipped(frame, index)
        if too_many:
            code = "segment.repeated" if slot.children is None else "segment.loop-repeated"
            problems.append(Problem(code, f"X12 allows no more than {slot.most} of {name} here.", name))
        rule, surplus = self._choose_rule(frame, slot, qualifier, problems)
        uses = min(frame.uses + 1, slot.most or 1) if index == frame.at else 1
        frames = (
            *state.frames[:depth],
            frame._replace(at=index, uses=uses, seen=frame.seen | {rule} if rule else frame.seen),
        )
        if slot.children is not None:
            frames += (_Frame(slot, rule),)
        segment = self._tables.segment(name)
        is_sound = compile_segment(segment, rule, self._delimiters) if segment else bool
        opens_loop = slot.children is not None
        return Move(self._state(frames), tuple(problems), depth, segment, rule, opens_loop, surplus, is_sound)

    def _choose_rule(
        self, frame: _Frame, slot: Slot, qualifier: str, problems: list[Problem]
    ) -> tuple[Rule | None, bool]:
        if frame.rule is None:
            return None, False
        rules = [rule for rule in frame.rule.children if rule.slot is slot]
        rule = next((rule for key in (qualifier, "") for rule in rules if rule.key == key), None)
        if rule is None:
            named = f"{slot.id} with the qualifier {quoted(qualifier)}" if qualifier else slot.id
            problems.append(
                Problem(
                    "txset.segment-unexpected", f"TX SET does not use {named} here.", slot.id, UNCONFIRMED
                )
            )
            return None, False
        surplus = rule in frame.seen and not rule.repeat
        if surplus:
            message = f"TX SET allows {rule.label} only once here."
            problems.append(Problem("txset.segment-repeated", message, slot.id, rule.required or UNCONFIRMED))
        return rule, surplus
