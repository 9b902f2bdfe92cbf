"""Reads a transaction's elements into named fields, as its guide binds them."""

from collections.abc import Iterable
from datetime import date, time
from decimal import Decimal
from typing import Any

from txset.guides.checks import Values
from txset.guides.rules import ElementRule
from txset.guides.walker import Move
from txset.x12 import Delimiters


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
