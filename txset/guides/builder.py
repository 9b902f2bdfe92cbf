"""Writes named fields as segments, as a guide binds them."""

from collections.abc import Callable, Mapping
from datetime import date, time
from decimal import Decimal
from functools import lru_cache
from typing import Any

from txset.guides.rules import ElementRule, Guide, Rule
from txset.x12 import Row, WriteError, plain_text

Fields = Mapping[str, Any]


def _is_blank(value: Any) -> bool:
    """Zero and False are values."""
    if isinstance(value, dict):
        return all(map(_is_blank, value.values()))
    return not value and (value is None or isinstance(value, str | tuple | list))


def _number(use: ElementRule) -> Callable[[Any], str]:
    implied = int(use.data.type[1:] or 0)

    def write(value: Any) -> str:
        number = Decimal(value).scaleb(implied) if implied else Decimal(value)
        text = format(number, "f")
        if "." in text:
            text = text.rstrip("0").rstrip(".")
        if "." in text and use.data.type != "R":
            raise WriteError(f"{use.field} is {value}, which has more decimals than X12 has room for")
        # X12 suppresses the zero before a point.
        return text.replace("0.", ".", 1) if text.startswith(("0.", "-0.")) else text if number else "0"

    return write


def _text(value: Any) -> str:
    return "NY"[value] if isinstance(value, bool) else str(value)


def _date(value: date) -> str:
    return value.isoformat().replace("-", "")


def _time(value: time) -> str:
    return f"{value:%H%M%S}" if value.second else f"{value:%H%M}"


def _writer(use: ElementRule) -> Callable[[Any], str]:
    if use.is_text:
        return lambda value: plain_text(value)[: use.data.max].rstrip()
    if use.data.is_number:
        return _number(use)
    return _date if use.data.type == "DT" else _time if use.data.type == "TM" else _text


def _place(row: list[Any], position: int, component: int, text: str) -> None:
    if component:
        parts = [*row[position], *[""] * (component - len(row[position]))]
        parts[component - 1] = text
        row[position] = parts
    else:
        row[position] = text


def _holds(row: list[Any], position: int, component: int) -> bool:
    value = row[position] if position < len(row) else ""
    return bool(value[component - 1 : component] not in ("", [], [""]) if component else value)


class _Plan:
    """How to write one rule, worked out once."""

    def __init__(self, rule: Rule) -> None:
        self.rule = rule
        self.children = [_Plan(child) for child in rule.children]
        uses = rule.elements
        self.blank: list[Any] = [rule.slot.id, *[""] * max([rule.key_at, *(use.position for use in uses)])]
        for use in uses:
            if use.default and not use.companion:
                _place(self.blank, use.position, use.component, use.default)
        if rule.key:
            self.blank[rule.key_at] = rule.key
        self.single = [(use.field, use, _writer(use)) for use in uses if use.field and not use.collects]
        self.lists: dict[str, list[tuple[ElementRule, Callable[[Any], str]]]] = {}
        for use in uses:
            if use.field and use.collects:
                self.lists.setdefault(use.field, []).append((use, _writer(use)))
        self.dependent = [use for use in uses if use.counter or (use.default and use.companion)]
        is_needed = rule.slot.mandatory or bool(rule.required)
        self.is_constant = is_needed and not rule.field and all(use.default for use in uses)

    def refuse_strays(self, values: Fields) -> None:
        if strays := [name for name in values.keys() - self.rule.fields if not _is_blank(values[name])]:
            where = "the map" if self.rule.slot.id == "ST" else self.rule.label
            raise WriteError(f"{where} has no place for {', '.join(sorted(strays))}")

    def _fill(self, row: list[Any], values: Fields) -> bool:
        filled = False
        for name, use, write in self.single:
            if (value := values.get(name)) is not None and (text := write(value)):
                _place(row, use.position, use.component, text)
                filled = True
        for name, places in self.lists.items():
            if len(items := values.get(name) or ()) > len(places):
                raise WriteError(f"{self.rule.label} has room for {len(places)} {name}, not {len(items)}")
            for (use, write), item in zip(places, items, strict=False):
                if text := write(item):
                    _place(row, use.position, use.component, text)
                    filled = True
        return filled

    def _write_one(self, values: Fields, number: int, rows: list[Row]) -> None:
        row, start = self.blank[:], len(rows)
        filled = self._fill(row, values)
        for use in self.dependent:
            if (use.companion is None or _holds(row, *use.companion)) and not _holds(
                row, use.position, use.component
            ):
                _place(row, use.position, use.component, str(number) if use.counter else use.default)
        rows.append(row)
        for child in self.children:
            child.write(values, rows)
        if not filled and len(rows) == start + 1 and not self.is_constant:
            rows.pop()

    def write(self, values: Fields, rows: list[Row]) -> None:
        rule = self.rule
        if rule.field:
            value = values.get(rule.field) or ()
            for number, entry in enumerate(value if rule.repeat or not value else [value], 1):
                self.refuse_strays(entry)
                self._write_one(entry, number, rows)
        elif rule.repeat and self.lists:
            name = next(iter(self.lists))
            for number, item in enumerate(values.get(name) or (), 1):
                self._write_one({name: [item]}, number, rows)
        else:
            self._write_one(values, 1, rows)


_plan = lru_cache(maxsize=256)(_Plan)


def build(guide: Guide, values: Fields) -> list[Row]:
    """The segments between ST and SE. A value that the map has no place for is an error, not an omission."""
    plan, rows = _plan(guide.root), list[Row]()
    plan.refuse_strays(values)
    for child in plan.children:
        child.write(values, rows)
    return rows
