"""A TX SET guide: what one transaction uses of its X12 set, and the field that each element fills."""

import re
from dataclasses import dataclass
from dataclasses import field as default
from typing import NamedTuple

from txset.guides.standard import DataElement, Slot, StandardSegment, StandardSet
from txset.x12 import Severity

# How far a rule can be trusted.
# A map may also say "essential": unconfirmed, but no handler can work when it is broken.
CONFIRMED, UNCONFIRMED = "confirmed", "unconfirmed"


class Problem(NamedTuple):
    """A finding that does not yet know its file and position."""

    code: str
    message: str
    segment: str
    basis: str = CONFIRMED
    element: int = 0
    component: int = 0
    element_number: str = ""
    value: str = ""

    @property
    def severity(self) -> Severity:
        return "warning" if self.basis == UNCONFIRMED else "error"


class Code(NamedTuple):
    meaning: str
    confirmed: bool
    family: str


class Format(NamedTuple):
    pattern: re.Pattern[str]
    description: str
    basis: str


@dataclass(slots=True, eq=False)
class ElementRule:
    position: int
    component: int
    data: DataElement
    field: str
    required: str  # a basis, or "" when optional
    when: tuple[int, frozenset[str]] | None  # required only if that element has one of these values
    allowed: frozenset[str] | None
    basis: str  # of `allowed`
    codes: dict[str, Code]
    formats: tuple[Format, ...]
    default: str
    companion: tuple[int, int] | None  # the default is written only beside this element
    counter: bool
    is_text: bool
    collects: bool = False  # its field is a list


@dataclass(slots=True, eq=False)
class Rule:
    """A segment, or a loop when its slot has children. Without a field, its values go to its parent."""

    slot: Slot
    segment: StandardSegment
    title: str = ""
    key: str = ""
    key_at: int = 1
    field: str = ""
    repeat: bool = False
    required: str = ""
    elements: list[ElementRule] = default(default_factory=list)
    children: list["Rule"] = default(default_factory=list)
    fields: frozenset[str] = frozenset()  # every name that it and its children without a field fill

    @property
    def label(self) -> str:
        key = "*" * self.key_at + self.key if self.key else ""
        return f"{self.slot.id}{key} ({self.title or self.segment.name})"


class Requirement(NamedTuple):
    """One of `fields` must be filled; when `when` is given, only if that field has one of the values."""

    fields: tuple[str, ...]
    when: tuple[str, frozenset[str]] | None
    basis: str
    message: str


@dataclass(slots=True, eq=False)
class Guide:
    type: str
    name: str
    standard: StandardSet
    root: Rule
    routes: frozenset[str]  # "tdsp-ercot": who may send it to whom; empty for anyone
    retired: str
    requirements: list[Requirement]
    checks: list[tuple[str, str]]  # name and basis
    key_positions: dict[str, int]  # the element that tells a segment's uses apart
