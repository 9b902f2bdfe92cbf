"""The X12 004010 standard as far as TX SET uses it: data elements, segments and the order of each set."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field


@dataclass(frozen=True, slots=True)
class DataElement:
    """A simple element, or a composite when it has components."""

    number: str
    name: str
    type: str = ""
    min: int = 0
    max: int = 0
    content: str = ""  # "text" or "private": never quoted in a finding
    mandatory: bool = False
    components: tuple["DataElement", ...] = ()

    @property
    def is_number(self) -> bool:
        return self.type == "R" or self.type.startswith("N")


@dataclass(frozen=True, slots=True, eq=False)
class StandardSegment:
    id: str
    name: str
    elements: tuple[DataElement, ...]
    syntax: tuple[tuple[str, tuple[int, ...]], ...]

    def data_element(self, position: int, component: int = 0) -> DataElement:
        element = self.elements[position - 1]
        return element.components[component - 1] if component else element


@dataclass(slots=True, eq=False)
class Slot:
    """A place in a set for a segment, or for the loop that the segment opens."""

    id: str
    mandatory: bool = False
    most: int | None = 1
    children: list["Slot"] | None = None

    def ids(self) -> Iterator[str]:
        for child in self.children or ():
            yield child.id
            yield from child.ids()


@dataclass(slots=True, eq=False)
class StandardSet:
    id: str
    group: str
    name: str
    root: Slot
    segment_ids: frozenset[str] = field(init=False)

    def __post_init__(self) -> None:
        self.segment_ids = frozenset(self.root.ids())


def parse_syntax(notes: str) -> tuple[tuple[str, tuple[int, ...]], ...]:
    return tuple((note[0], tuple(map(int, re.findall("..", note[1:])))) for note in notes.split())


def parse_order(text: str) -> Slot:
    """Read the notation of x12-sets.xml."""
    loops: list[list[Slot]] = [[]]
    root = Slot("ST", children=loops[0])
    for word in text.replace("]", " ] ").split():
        if word == "]" and len(loops) > 1:
            loops.pop()
            continue
        if not (match := re.fullmatch(r"(\[?)([A-Z][A-Z0-9]{1,2})(!?)(?::(\d+|n))?", word)):
            raise ValueError(f"{word!r} is not a segment such as REF, REF!:12 or [N1:n")
        opens, name, mandatory, most = match.groups()
        slot = Slot(name, bool(mandatory), None if most == "n" else int(most or 1), [] if opens else None)
        loops[-1].append(slot)
        if slot.children is not None:
            loops.append(slot.children)
    if len(loops) > 1:
        raise ValueError("a loop has no closing bracket")
    return root
