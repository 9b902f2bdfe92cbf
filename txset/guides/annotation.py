"""Names each segment and element of a file, and gives each code its meaning."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from txset.guides.catalogue import Catalogue
from txset.guides.rules import Rule
from txset.guides.standard import StandardSegment
from txset.guides.validator import Policy, Verdict
from txset.x12 import Delimiters, End, Finding, Group, Interchange, Loose, Reader, Transaction

_ENVELOPES = {
    "ISA": (
        "Interchange header",
        "Authorization qualifier, Authorization, Security qualifier, Security, Sender qualifier, Sender, "
        "Receiver qualifier, Receiver, Date, Time, Standard, Version, Control number, TA1 requested, "
        "Test or production, Component separator",
    ),
    "GS": ("Group header", "Kind of group, Sender, Receiver, Date, Time, Control number, Agency, Version"),
    "GE": ("Group trailer", "Number of transactions, Control number"),
    "IEA": ("Interchange trailer", "Number of groups, Control number"),
    "TA1": ("Interchange acknowledgement", "Control number, Date, Time, Status, Note"),
}


class AnnotatedElement(NamedTuple):
    place: str
    name: str
    value: str
    meaning: str = ""
    confirmed: bool = True


class AnnotatedSegment(NamedTuple):
    position: int
    depth: int
    text: str
    title: str
    elements: list[AnnotatedElement]
    findings: list[Finding]


def _elements(
    text: str, segment: StandardSegment | None, rule: Rule | None, delimiters: Delimiters
) -> Iterator[AnnotatedElement]:
    name, *values = text.split(delimiters.element)
    uses = {(use.position, use.component): use for use in rule.elements} if rule else {}
    for position, whole in enumerate(values, 1):
        data = segment.elements[position - 1] if segment and position <= len(segment.elements) else None
        parts = (
            list(enumerate(whole.split(delimiters.component), 1))
            if data and data.components
            else [(0, whole)]
        )
        for component, value in parts:
            if not value:
                continue
            part = data.components[component - 1] if data and 0 < component <= len(data.components) else data
            place = f"{name}{position:02d}" + (f"-{component}" if len(parts) > 1 else "")
            use = uses.get((position, component))
            code = use.codes.get(value) if use else None
            meaning = (
                rule.title if rule and rule.key and position == rule.key_at else code.meaning if code else ""
            )
            yield AnnotatedElement(
                place, part.name if part else "", value, meaning, code.confirmed if code else True
            )


def _transaction(verdict: Verdict, catalogue: Catalogue) -> Iterator[AnnotatedSegment]:
    transaction, guide = verdict.transaction, verdict.guide
    findings = defaultdict(list)
    for finding in verdict.findings:
        findings[min(finding.position - transaction.position, len(transaction.segments) - 1)].append(finding)
    for index, text in enumerate(transaction.segments):
        move = verdict.trail[index - 1] if 0 < index <= len(verdict.trail) else None
        segment = catalogue.tables.segment(text.partition(transaction.delimiters.element)[0])
        rule = move.rule if move else None
        title = (
            f"{guide.type} {guide.name}"
            if guide and not index
            else (rule and rule.title) or (segment.name if segment else "")
        )
        elements = list(_elements(text, segment, rule, transaction.delimiters))
        yield AnnotatedSegment(
            transaction.position + index,
            move.depth + 1 if move else 0,
            text,
            title,
            elements,
            findings[index],
        )


def _envelope(text: str, position: int, separator: str) -> AnnotatedSegment:
    name, *values = text.split(separator)
    title, names = _ENVELOPES.get(name, ("", ""))
    named = enumerate(zip(names.split(", "), values, strict=False), 1)
    elements = [
        AnnotatedElement(f"{name}{n:02d}", label, value.strip(" "))
        for n, (label, value) in named
        if value.strip(" ")
    ]
    return AnnotatedSegment(position, 0, text, title, elements, [])


def annotate(reader: Reader, catalogue: Catalogue, policy: Policy) -> Iterator[AnnotatedSegment | Finding]:
    position = 0
    for item in reader:
        if isinstance(item, Transaction):
            yield from _transaction(catalogue.validate(item, policy), catalogue)
            position = item.position + len(item.segments) - 1
        elif isinstance(item, Interchange | Group):
            yield _envelope(item.header, position := item.position, item.delimiters.element)
            if isinstance(item, Group):
                yield from catalogue.group_findings(item, reader.name)
        elif isinstance(item, Loose):
            yield _envelope(item.segment, position := item.position, item.segment[3:4] or "*")
        elif not isinstance(item, End):
            yield item
        elif item.envelope.trailer:
            yield _envelope(item.envelope.trailer, position := position + 1, item.envelope.delimiters.element)
