"""Compiles a segment's X12 and TX SET rules into one regular expression.

A match proves that `elements.segment_problems` would find nothing. No match proves nothing: a segment
that is merely unusual, such as one with a full composite, goes the slow way too.
"""

import itertools
import re
from collections.abc import Callable
from functools import lru_cache

from txset.guides.elements import syntax_fault
from txset.guides.rules import ElementRule, Rule
from txset.guides.standard import DataElement, StandardSegment
from txset.x12 import Delimiters
from txset.x12.values import DATE, TIME

Matcher = Callable[[str], object]

_NEVER = "(?!)"


def _type_pattern(data: DataElement, delimiters: Delimiters) -> str:
    if data.type in ("DT", "TM"):
        return DATE if data.type == "DT" else TIME
    length = f"{{{data.min},{data.max}}}"
    if data.type == "R":
        return rf"-?(?=[0-9.]{length}(?![0-9.]))(?:[0-9]+(?:\.[0-9]+)?|\.[0-9]+)" if data.min == 1 else _NEVER
    if data.is_number:
        return f"-?[0-9]{length}"
    printable = "".join(re.escape(chr(code)) for code in range(32, 127) if chr(code) not in delimiters)
    return f"(?! )[{printable}]{length}(?<! )"


def _value_pattern(data: DataElement, use: ElementRule | None, delimiters: Delimiters, name: str) -> str:
    pattern = _type_pattern(data, delimiters)
    if use is None:
        return pattern
    if use.allowed is not None:
        sound = (
            code
            for code in sorted(use.allowed)
            if not syntax_fault(data, code) and re.fullmatch(pattern, code)
            if all(form.pattern.fullmatch(code) for form in use.formats)
        )
        return "|".join(map(re.escape, sound)) or _NEVER
    if not use.formats:
        return pattern
    # Each format must end exactly where the element does, so what follows the element is pinned first.
    rest = f"(?=(?:{pattern})(?P<{name}>(?:{re.escape(delimiters.element)}.*)?)$)"
    formats = "".join(f"(?=(?:{form.pattern.pattern})(?P={name})$)" for form in use.formats)
    return rest + formats + pattern


def _presence(segment: StandardSegment, used: set[int]) -> str:
    """The syntax notes, as conditions on which element groups matched."""

    def given(n: int, then: str, otherwise: str) -> str:
        return f"(?(e{n})(?:{then})|(?:{otherwise}))" if n in used else otherwise

    def every(positions: tuple[int, ...]) -> str:
        return "".join(given(n, "", _NEVER) for n in positions)

    def some(positions: tuple[int, ...]) -> str:
        return given(positions[0], "", some(positions[1:])) if positions else _NEVER

    conditions = []
    for kind, positions in segment.syntax:
        if kind == "P":
            conditions += [given(n, every(positions), "") for n in positions]
        elif kind == "E":
            conditions += [
                given(a, given(b, _NEVER, ""), "") for a, b in itertools.combinations(positions, 2)
            ]
        elif kind == "R":
            conditions.append(some(positions))
        else:
            conditions.append(given(positions[0], (every if kind == "C" else some)(positions[1:]), ""))
    return "".join(conditions)


@lru_cache(maxsize=4096)
def compile_segment(segment: StandardSegment, rule: Rule | None, delimiters: Delimiters) -> Matcher:
    if set(delimiters) & set(".-"):
        return lambda text: False
    separator = re.escape(delimiters.element)
    uses = rule.elements if rule else []
    parts, used, last_used = [], set(), 0
    for position, data in enumerate(segment.elements, 1):
        here = [use for use in uses if use.position == position]
        use = next((use for use in here if use.component <= 1), None)
        needed = data.mandatory or any(use.required and not use.when for use in here)
        if rule and rule.key and position == rule.key_at:
            value = _NEVER if syntax_fault(data, rule.key) else re.escape(rule.key)
        elif (rule and not use) or any(part.mandatory for part in data.components[1:]):
            value = _NEVER
        else:
            value = _value_pattern(
                data.components[0] if data.components else data, use, delimiters, f"r{position}"
            )
        if any(use.required for use in here if use.component > 1):
            value = _NEVER
        for code in sorted(
            {code for use in uses if use.when and use.when[0] == position for code in use.when[1]}
        ):
            value = f"(?!{re.escape(code)}(?:{separator}|$))(?:{value})"
        if needed or value != _NEVER:
            used.add(position)
            last_used = position
            group = f"(?P<e{position}>{value})"
            parts.append(f"{separator}{group}" if needed else f"(?:{separator}{group}?|$)")
        else:
            parts.append(f"(?:{separator}|$)")
    return re.compile(segment.id + "".join(parts[:last_used]) + "$" + _presence(segment, used)).fullmatch
