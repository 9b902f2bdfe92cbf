"""Moves values between segments and named fields, as a guide binds them."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date, time
from decimal import Decimal
from typing import Any

from txset.guides.checks import Values
from txset.guides.rules import ElementRule, Guide, Rule
from txset.guides.walker import Move
from txset.x12 import Delimiters, Row, WriteError, plain_text

_EMPTY: tuple[Any, ...] = (None, "", [], (), {})


def text_at(use: ElementRule, elements: list[str], separator: str) -> str:
    text = elements[use.position] if use.position < len(elements) else ""
    if use.component and text:
        parts = text.split(separator)
        text = parts[use.component - 1] if use.component <= len(parts) else ""
    return text.strip(" ")


def _read(kind: str, text: str) -> Any:
    if kind == "DT":
        return date.fromisoformat(text)
    if kind == "TM":
        return time.fromisoformat(text[:6])
    if kind == "R":
        return Decimal(text)
    return int(text) if kind == "N0" else Decimal(text).scaleb(-int(kind[1]))


def extract(trail: Iterable[Move], body: Iterable[str], delimiters: Delimiters) -> Values:
    """The fields of a transaction that is valid X12."""
    separator, component, _ = delimiters
    root: Values = {}
    loops: list[Values | None] = [root]
    for move, segment in zip(trail, body, strict=True):
        del loops[move.depth + 1 :]
        rule = move.rule
        target = None if rule is None or move.surplus else loops[-1]
        if rule is not None and target is not None:
            if rule.field:
                parent, target = target, {}
                if rule.repeat:
                    parent.setdefault(rule.field, []).append(target)
                else:
                    parent[rule.field] = target
            elements = segment.split(separator)
            for use in rule.elements:
                if use.field and (text := text_at(use, elements, component)):
                    value = text if use.data.type in ("AN", "ID") else _read(use.data.type, text)
                    if use.collects:
                        target.setdefault(use.field, []).append(value)
                    else:
                        target[use.field] = value
        if move.opens_loop:
            loops.append(target)
    return root


def _write(use: ElementRule, value: Any) -> str:
    if isinstance(value, str):
        return plain_text(value)[: use.data.max].rstrip() if use.is_text else value
    if isinstance(value, bool):
        return "Y" if value else "N"
    if isinstance(value, date):
        return value.isoformat().replace("-", "")
    if isinstance(value, time):
        return f"{value:%H%M%S}" if value.second else f"{value:%H%M}"
    number = Decimal(value)
    if use.data.type.startswith("N"):
        number = number.scaleb(int(use.data.type[1]))
        if number != number.to_integral_value():
            raise WriteError(f"{use.field} is {value}, which has more decimals than X12 has room for")
    text = format(number, "f")
    if "." in text:
        text = text.rstrip("0").rstrip(".")
    # X12 suppresses the zero before a point.
    return (
        text.replace("0.", ".", 1) if use.data.is_number and 0 < abs(number) < 1 else text if number else "0"
    )


def _row(rule: Rule, values: Mapping[str, Any], number: int) -> tuple[Row, bool]:
    """The segment, and whether any field went into it."""
    cells: dict[tuple[int, int], str] = {}
    taken: dict[str, int] = {}
    for use in rule.elements:
        value = values.get(use.field)
        if use.collects and value:
            index = taken[use.field] = taken.get(use.field, -1) + 1
            value = value[index] if index < len(value) else None
        if value not in _EMPTY and (text := _write(use, value)):
            cells[use.position, use.component] = text
    for name, last in taken.items():
        if len(values[name]) > last + 1:
            raise WriteError(f"{rule.label} has room for {last + 1} {name}, not {len(values[name])}")
    filled = set(cells)
    for use in rule.elements:
        if use.counter or (use.default and (use.companion is None or use.companion in filled)):
            cells.setdefault((use.position, use.component), str(number) if use.counter else use.default)
    if rule.key:
        cells[rule.key_at, 0] = rule.key
    row: list[Any] = [rule.slot.id] + [""] * max((position for position, _ in cells), default=0)
    for (position, component), text in sorted(cells.items()):
        if component:
            parts = row[position] or []
            row[position] = [*parts, *[""] * (component - 1 - len(parts)), text]
        else:
            row[position] = text
    return row, bool(filled)


def _occurrences(rule: Rule, values: Mapping[str, Any]) -> Iterator[Mapping[str, Any]]:
    if rule.field:
        value = values.get(rule.field)
        for entry in (value or ()) if rule.repeat else [value] if value else ():
            _refuse_strays(rule, entry, rule.label)
            yield entry
    elif rule.repeat and (name := next((use.field for use in rule.elements if use.field), "")):
        yield from ({name: [entry]} for entry in values.get(name) or ())
    else:
        yield values


def _is_blank(value: Any) -> bool:
    return all(map(_is_blank, value.values())) if isinstance(value, dict) else value in _EMPTY


def _refuse_strays(rule: Rule, values: Mapping[str, Any], label: str) -> None:
    if strays := [name for name in values.keys() - rule.fields if not _is_blank(values[name])]:
        raise WriteError(f"{label} has no place for {', '.join(sorted(strays))}")


def _rows(parent: Rule, values: Mapping[str, Any]) -> list[Row]:
    rows: list[Row] = []
    for rule in parent.children:
        if (
            not rule.field
            and not (rule.slot.mandatory or rule.required)
            and all(values.get(n) in _EMPTY for n in rule.fields)
        ):
            continue
        for number, entry in enumerate(_occurrences(rule, values), 1):
            row, filled = _row(rule, entry, number)
            inner = _rows(rule, entry) if rule.children else []
            if filled or inner or (not rule.field and all(use.default for use in rule.elements)):
                rows.append(row)
                rows += inner
    return rows


def build(guide: Guide, values: Mapping[str, Any]) -> list[Row]:
    """The segments between ST and SE. A value that the map has no place for is an error, not an omission."""
    _refuse_strays(guide.root, values, f"an {guide.type}")
    return _rows(guide.root, values)
