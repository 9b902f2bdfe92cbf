"""Reads a transaction's elements into named fields, as its guide binds them."""

from collections.abc import Callable, Iterable
from datetime import date, time
from decimal import Decimal
from functools import lru_cache
from typing import Any

from txset.guides.checks import Values
from txset.guides.rules import ElementRule, Rule
from txset.guides.walker import Move
from txset.x12 import Delimiters


def text_at(use: ElementRule, elements: list[str], separator: str) -> str:
    text = elements[use.position] if use.position < len(elements) else ""
    if use.component and text:
        parts = text.split(separator)
        text = parts[use.component - 1] if use.component <= len(parts) else ""
    return text.strip(" ")


def _reader(kind: str) -> Callable[[str], Any] | None:
    if kind in ("AN", "ID"):
        return None
    if kind == "TM":
        return lambda text: time.fromisoformat(text[:6])
    plain: dict[str, Callable[[str], Any]] = {"DT": date.fromisoformat, "R": Decimal, "N0": int}
    if kind in plain:
        return plain[kind]
    implied = -int(kind[1])
    return lambda text: Decimal(text).scaleb(implied)


@lru_cache(maxsize=4096)
def _bound(rule: Rule) -> tuple[tuple[ElementRule, Callable[[str], Any] | None], ...]:
    """The elements that fill a field, in order, each with what reads it unless it is text."""
    return tuple((use, _reader(use.data.type)) for use in rule.elements if use.field)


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
            count = len(elements)
            for use, read in _bound(rule):
                if use.position >= count:
                    break
                text = (
                    text_at(use, elements, component) if use.component else elements[use.position].strip(" ")
                )
                if not text:
                    continue
                if use.collects:
                    target.setdefault(use.field, []).append(read(text) if read else text)
                else:
                    target[use.field] = read(text) if read else text
        if move.opens_loop:
            loops.append(target)
    return root
