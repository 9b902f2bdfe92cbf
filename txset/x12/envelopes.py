"""Interchanges, groups and transactions as the reader hands them out."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from txset.x12.findings import Finding

ISA_WIDTHS = (2, 10, 2, 10, 2, 15, 2, 15, 6, 4, 1, 5, 9, 1, 1, 1)
VERSION = "004010"


class Delimiters(NamedTuple):
    element: str = "*"
    component: str = ">"
    terminator: str = "~"


STANDARD = Delimiters()


class Address(NamedTuple):
    """One end of an envelope. The id in the GS need not be the one in the ISA."""

    qualifier: str
    interchange_id: str
    group_id: str


def element_at(elements: Sequence[str], position: int) -> str:
    return elements[position] if position < len(elements) else ""


def whole_number(text: str) -> int | None:
    return int(text) if text.isascii() and text.isdigit() and len(text) < 19 else None


@dataclass(slots=True, eq=False)
class Envelope:
    header: str  # the segment as read
    elements: list[str]  # without padding; the segment id is at 0
    position: int
    delimiters: Delimiters
    findings: list[Finding] = field(default_factory=list)  # complete once its End has been read
    count: int = 0  # of the groups or transactions found in it
    trailer: str = ""

    @property
    def errors(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.is_error]


@dataclass(slots=True, eq=False)
class Interchange(Envelope):
    @property
    def sender(self) -> str:
        return self.elements[6]

    @property
    def receiver(self) -> str:
        return self.elements[8]

    @property
    def control(self) -> str:
        return self.elements[13]

    @property
    def wants_ta1(self) -> bool:
        return self.elements[14] == "1"

    @property
    def is_test(self) -> bool:
        return self.elements[15] == "T"


@dataclass(slots=True, eq=False)
class Group(Envelope):
    interchange: Interchange | None = None

    @property
    def code(self) -> str:
        return self.elements[1]

    @property
    def sender(self) -> str:
        return self.elements[2]

    @property
    def receiver(self) -> str:
        return self.elements[3]

    @property
    def control(self) -> str:
        return self.elements[6]


@dataclass(slots=True, eq=False)
class Transaction:
    """ST to SE. Segments stay unsplit, which is a quarter of the cost of keeping their elements."""

    set_id: str
    control: str
    segments: list[str]
    delimiters: Delimiters = STANDARD
    file: str = ""
    position: int = 1  # of the ST in the file
    group: Group | None = None
    findings: list[Finding] = field(default_factory=list)  # about ST and SE

    def rows(self) -> list[list[str]]:
        return [segment.split(self.delimiters.element) for segment in self.segments]

    def text(self) -> str:
        return self.delimiters.terminator.join(self.segments) + self.delimiters.terminator


@dataclass(frozen=True, slots=True)
class End:
    """The end of an interchange or a group, with or without its trailer."""

    envelope: Interchange | Group


@dataclass(frozen=True, slots=True)
class Loose:
    """A segment outside any transaction: a TA1, or a stray that a finding reports."""

    segment: str
    elements: list[str]
    position: int
