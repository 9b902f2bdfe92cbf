"""Checks one segment's elements and says what is wrong. `patterns` spares sound segments this work."""

import re
from collections.abc import Iterator

from txset.guides.rules import UNCONFIRMED, ElementRule, Problem, Rule
from txset.guides.standard import DataElement, StandardSegment
from txset.x12 import Delimiters
from txset.x12.envelopes import element_at
from txset.x12.findings import quoted
from txset.x12.values import is_date, is_time

_DECIMAL = re.compile(r"-?(?:[0-9]+\.?[0-9]*|\.[0-9]+)")
_WHOLE = re.compile(r"-?[0-9]+")
_CONTROL = re.compile("[\0-\x1f\x7f-\x9f]")


def _shown(data: DataElement, value: str) -> str:
    return "The value" if data.content else quoted(value)


def syntax_fault(data: DataElement, value: str) -> tuple[str, str] | None:
    """The code and the sentence for a value that X12 does not allow in this element."""
    shown, length = _shown(data, value), len(value)
    if _CONTROL.search(value):
        return "element.character", f"{shown} holds a control character."
    if data.type == "DT" and not is_date(value):
        return "element.date", f"{shown} is not a date in the form CCYYMMDD."
    if data.type == "TM" and not is_time(value):
        return "element.time", f"{shown} is not a time in the form HHMM or HHMMSS."
    if data.is_number:
        if not (_DECIMAL if data.type == "R" else _WHOLE).fullmatch(value):
            kind = {"R": "a number", "N0": "a whole number"}.get(data.type, "a number with implied decimals")
            return "element.character", f"{shown} is not {kind}."
        length -= value.count("-") + value.count(".")
    if length < data.min:
        return "element.too-short", f"{shown} is too short for {data.name}, which has at least {data.min}."
    if length > data.max:
        return "element.too-long", f"{shown} is too long for {data.name}, which has at most {data.max}."
    return None


def _syntax_notes(segment: StandardSegment, present: set[int]) -> Iterator[tuple[str, int, str]]:
    for kind, positions in segment.syntax:
        given = [n for n in positions if n in present]
        absent = [n for n in positions if n not in present]
        names = [f"{segment.id}{n:02d}" for n in positions]
        if kind == "E" and len(given) > 1:
            yield "element.exclusion", given[1], f"Only one of {' and '.join(names)} may be given."
        elif kind == "R" and not given:
            yield "element.conditional", positions[0], f"One of {' or '.join(names)} must be given."
        elif kind == "P" and given and absent:
            yield "element.conditional", absent[0], f"{' and '.join(names)} must be given together."
        elif kind == "C" and positions[0] in present and absent:
            yield "element.conditional", absent[0], f"{names[0]} needs {' and '.join(names[1:])}."
        elif kind == "L" and given == [positions[0]]:
            yield "element.conditional", absent[0], f"{names[0]} needs {' or '.join(names[1:])}."


def _guide_faults(rule: ElementRule, value: str, values: list[str]) -> Iterator[tuple[str, str, str]]:
    data = rule.data
    if not value:
        if rule.required and (rule.when is None or element_at(values, rule.when[0]) in rule.when[1]):
            yield "txset.element-missing", f"TX SET needs the {data.name} here.", rule.required
        return
    if rule.allowed is not None and value not in rule.allowed:
        choices = f"; expected {' or '.join(sorted(rule.allowed))}" if len(rule.allowed) <= 6 else ""
        yield "txset.code", f"{_shown(data, value)} is not a known code here{choices}.", rule.basis
    if broken := next((form for form in rule.formats if not form.pattern.fullmatch(value)), None):
        yield "txset.format", f"{_shown(data, value)} should have {broken.description}.", broken.basis


def _places(
    segment: StandardSegment, values: list[str], separator: str
) -> Iterator[tuple[int, int, DataElement, str]]:
    for position, data in enumerate(segment.elements, 1):
        value = element_at(values, position)
        parts = value.split(separator)
        for component, part in enumerate(data.components, 1):
            yield position, component, part, element_at(parts, component - 1)
        if not data.components:
            yield position, 0, data, value


def segment_problems(
    segment: StandardSegment, rule: Rule | None, written: list[str], delimiters: Delimiters
) -> Iterator[Problem]:
    values = [value.strip(" ") for value in written]
    present = {n for n, value in enumerate(values) if n and value.strip(delimiters.component)}
    uses = {(use.position, use.component): use for use in rule.elements} if rule else {}
    for position, component, data, value in _places(segment, values, delimiters.component):
        use, value = uses.get((position, component)), value.strip(" ")
        faults: list[tuple[str, str, str]] = []
        needed = data.mandatory and (
            not component or position in present or segment.elements[position - 1].mandatory
        )
        if fault := syntax_fault(data, value) if value else None:
            faults.append((*fault, "confirmed"))
        elif needed and not value:
            faults.append(("element.missing", f"The {data.name} is mandatory.", "confirmed"))
        elif rule and use:
            faults += _guide_faults(use, value, values)
        elif rule and value and not (rule.key and position == rule.key_at):
            faults.append(("txset.element-unused", f"TX SET does not use the {data.name} here.", UNCONFIRMED))
        if rule and value and not fault and (not value.isascii() or delimiters.component in value):
            faults.append(
                ("txset.character", "The value has a character that a partner may refuse.", UNCONFIRMED)
            )
        for code, message, basis in faults:
            yield Problem(code, message, segment.id, basis, position, component, data.number, value)
    for position, data in enumerate(segment.elements, 1):
        parts = element_at(values, position).rstrip(delimiters.component).count(delimiters.component) + 1
        if data.components and parts > len(data.components):
            message = f"{data.name} has at most {len(data.components)} components."
            yield Problem("element.extra", message, segment.id, element=position)
    if max(present, default=0) > (most := len(segment.elements)):
        yield Problem(
            "element.extra", f"{segment.id} has at most {most} elements.", segment.id, element=most + 1
        )
    for code, position, message in _syntax_notes(segment, present):
        number = segment.elements[position - 1].number
        yield Problem(code, message, segment.id, element=position, element_number=number)
