"""Writes named fields as segments, as a guide binds them.

Each guide is compiled once into a Python function, which is several times quicker than following its rules
for every transaction. `Program(guide).source` shows it. An optional REF*OW with one field comes out as:

    e1_2_0 = value if type(value := values0.get('order_number')) is str else verbatim(value)
    if e1_2_0:
        rows.append(('REF', 'OW', e1_2_0))

Text from a map enters the source only through `repr`, and a message's values never do.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any

from pydantic import BaseModel

from txset.guides.rules import ElementRule, Guide, Rule
from txset.guides.spelling import speller, verbatim
from txset.x12 import Row, WriteError

Fields = Mapping[str, Any]
Lines = Iterator[str]
_Cells = dict[tuple[int, int], str]  # by position and component, the expression of an element's text

_UNSET = (None, "", ())


def _is_blank(value: Any) -> bool:
    """Zero and False are values."""
    if isinstance(value, str | tuple | list):
        return not value
    if isinstance(value, BaseModel):
        value = vars(value)
    return all(map(_is_blank, value.values())) if isinstance(value, dict) else value is None


def _fields_of(entry: BaseModel | Fields, rule: Rule) -> Fields:
    values: Fields = getattr(entry, "__dict__", entry)  # type: ignore[arg-type]
    if not rule.fields.issuperset(values):
        others = values.keys() - rule.fields
        if strays := [name for name in others if values[name] not in _UNSET and not _is_blank(values[name])]:
            where = "the map" if rule.slot.id == "ST" else rule.label
            raise WriteError(f"{where} has no place for {', '.join(sorted(strays))}")
    return values


def _padded(items: Sequence[Any] | None, room: int, name: str, rule: Rule) -> tuple[Any, ...]:
    if len(items := items or ()) > room:
        raise WriteError(f"{rule.label} has room for {room} {name}, not {len(items)}")
    return (*items, *[None] * (room - len(items)))


def _indented(lines: Lines) -> Lines:
    return ("    " + line for line in lines)


def _row(rule: Rule, cells: _Cells) -> str:
    elements = [repr(rule.slot.id)]
    for position in range(1, max((at for at, _ in cells), default=0) + 1):
        width = max((component for at, component in cells if at == position), default=0)
        parts = ", ".join(cells.get((position, component), "''") for component in range(1, width + 1))
        composite = f"(parts if any(parts := [{parts}]) else '')"
        elements.append(composite if width > 1 else cells.get((position, width), "''"))
    return f"({', '.join(elements)},)"


class Program:
    """The source of one guide's function, and the objects that it names. Variables end in their depth."""

    def __init__(self, guide: Guide) -> None:
        self._names: dict[str, Any] = {"fields_of": _fields_of, "padded": _padded, "verbatim": verbatim}
        lines = [f"values0 = fields_of(message, {self._name(guide.root)})", "rows = []"]
        lines += (line for child in guide.root.children for line in self._rule(child, "values0", 1))
        self.source = "\n    ".join(["def build(message):", *lines, "return rows"])
        exec(compile(self.source, f"<map {guide.type}>", "exec"), self._names)
        self.run: Callable[[BaseModel | Fields], list[Row]] = self._names["build"]

    def _name(self, thing: object) -> str:
        name = f"{type(thing).__name__.strip('_').lower()}{len(self._names)}"
        self._names[name] = thing
        return name

    def _rule(self, rule: Rule, values: str, depth: int) -> Lines:
        """Every use of a segment or a loop."""
        own, number = f"values{depth}", f"number{depth}"
        listed = next((use.field for use in rule.elements if use.field and use.collects), "")
        if not (rule.field or (rule.repeat and listed)):
            yield from self._once(rule, values, "1", depth)
            return
        yield f"if entry := {values}.get({rule.field or listed!r}):"
        yield f"    for {number}, entry in {'enumerate(entry, 1)' if rule.repeat else '((1, entry),)'}:"
        fields = f"fields_of(entry, {self._name(rule)})" if rule.field else f"{{{listed!r}: [entry]}}"
        yield f"        {own} = {fields}"
        yield from _indented(_indented(self._once(rule, own, number, depth)))

    def _once(self, rule: Rule, values: str, number: str, depth: int) -> Lines:
        """One use. It is left out unless it has a value, or a child that has, or is needed as it stands."""
        given: _Cells = {}
        for use, source in self._sources(rule, values):
            variable = given[use.position, use.component] = f"e{depth}_{use.position}_{use.component}"
            if (spell := speller(use)) is verbatim:
                yield f"{variable} = value if type(value := {source}) is str else verbatim(value)"
            else:
                yield f"{variable} = '' if (value := {source}) is None else {self._name(spell)}(value)"
        append = f"rows.append({_row(rule, _with_defaults(rule, given, number))})"
        filled = " or ".join(given.values()) or "False"
        children = (line for child in rule.children for line in self._rule(child, values, depth + 1))
        is_needed = rule.slot.mandatory or bool(rule.required)
        if is_needed and not rule.field and all(use.default for use in rule.elements):
            yield from (append, *children)
        elif rule.children:
            yield from (append, f"count{depth} = len(rows)", *children)
            yield from (f"if not ({filled}) and len(rows) == count{depth}:", "    rows.pop()")
        else:
            yield from (f"if {filled}:", f"    {append}")

    def _sources(self, rule: Rule, values: str) -> Iterator[tuple[ElementRule, str]]:
        """Each element that has a field, and the expression of its value."""
        lists: dict[str, list[ElementRule]] = {}
        for use in rule.elements:
            if use.field and use.collects:
                lists.setdefault(use.field, []).append(use)
            elif use.field:
                yield use, f"{values}.get({use.field!r})"
        for name, uses in lists.items():
            items = f"(items := padded({values}.get({name!r}), {len(uses)}, {name!r}, {self._name(rule)}))"
            yield from ((use, f"{'items' if index else items}[{index}]") for index, use in enumerate(uses))


def _with_defaults(rule: Rule, given: _Cells, number: str) -> _Cells:
    """An element that is given no value has the key, or else its default or its counter."""
    fixed = {(use.position, use.component): use.default for use in rule.elements if not use.companion}
    if rule.key:
        fixed[rule.key_at, 0] = rule.key
    cells = dict(given)

    def fall_back(place: tuple[int, int], expression: str) -> None:
        cells[place] = f"({cells[place]} or {expression})" if place in cells else expression

    for place, text in fixed.items():
        if text:
            fall_back(place, repr(text))
    for use in rule.elements:
        if use.counter or (use.default and use.companion):
            text = f"str({number})" if use.counter else repr(use.default)
            if use.companion:
                position, component = use.companion
                beside = [
                    cell for (at, part), cell in cells.items() if at == position and component in (0, part)
                ]
                text = f"({text} if {' or '.join(beside) or 'False'} else '')"
            fall_back((use.position, use.component), text)
    return cells


_program = lru_cache(maxsize=256)(Program)


def build(guide: Guide, message: BaseModel | Fields) -> list[Row]:
    """The segments between ST and SE. A value that the map has no place for is an error, not an omission."""
    return _program(guide).run(message)
