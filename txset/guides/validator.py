"""Validates one transaction at both levels: X12 syntax, and the TX SET guide."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache

from txset.guides.checks import CHECKS, Values
from txset.guides.elements import segment_problems
from txset.guides.fields import extract, text_at
from txset.guides.rules import CONFIRMED, Guide, Problem, Rule
from txset.guides.walker import Move, Walker
from txset.x12 import Finding, Severity, Transaction

MAX_FINDINGS = 100  # for one transaction, of each level and severity
_SHORT = 500  # segments; a longer transaction is mostly intervals, which repeat too little to remember


@dataclass(frozen=True, slots=True)
class Policy:
    """How hard to be on TX SET findings. X12 syntax is never negotiable."""

    strict: bool = False
    severities: Mapping[str, Severity] = field(default_factory=dict)  # by finding code

    def apply(self, finding: Finding) -> Finding:
        if finding.level != "txset" or finding.is_error:
            return finding
        return replace(
            finding, severity=self.severities.get(finding.code, "error" if self.strict else "warning")
        )


LENIENT = Policy()
STRICT = Policy(strict=True)


@dataclass(slots=True, eq=False)
class Verdict:
    """A transaction, what it was recognised as, and what is wrong with it."""

    transaction: Transaction
    guide: Guide | None
    findings: list[Finding]
    trail: list[Move] = field(default_factory=list, repr=False)  # a move for each segment after ST
    _values: Values | None = field(default=None, repr=False)
    _esi_id: str | None = field(default=None, repr=False)
    _reference: str | None = field(default=None, repr=False)

    @property
    def type(self) -> str:
        """Such as `814_03`, or the bare set id when it is no TX SET variant."""
        return self.guide.type if self.guide else self.transaction.set_id

    @property
    def errors(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.is_error]

    @property
    def x12_findings(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.level != "txset"]

    @property
    def x12_valid(self) -> bool:
        return not self.findings or all(finding.level == "txset" for finding in self.errors)

    @property
    def txset_valid(self) -> bool:
        return not self.findings or not self.errors

    @property
    def esi_id(self) -> str:
        if self._esi_id is None:
            self._esi_id = self._heading_text("esi_id")
        return self._esi_id

    @property
    def reference(self) -> str:
        if self._reference is None:
            self._reference = self._heading_text("reference")
        return self._reference

    def values(self) -> Values:
        """Its fields by name. Only for a transaction that is valid X12."""
        if self._values is None:
            body = self.transaction.segments[1 : len(self.trail) + 1]
            self._values = extract(self.trail, body, self.transaction.delimiters)
        return self._values

    def _heading_text(self, name: str) -> str:
        if self.guide and name in self.guide.root.fields:
            separator, component, _ = self.transaction.delimiters
            for index, move in enumerate(self.trail, 1):
                if move.rule and name in move.rule.fields:
                    for use in move.rule.elements:
                        if use.field == name:
                            return text_at(use, self.transaction.segments[index].split(separator), component)
        return ""


def locate(problem: Problem, transaction: Transaction, index: int) -> Finding:
    return Finding(
        problem.code,
        problem.message,
        problem.severity,
        transaction.file,
        transaction.position + index,
        problem.segment,
        problem.element,
        problem.component,
        problem.element_number,
        problem.value,
        problem.basis == CONFIRMED,
    )


def walk(transaction: Transaction, walker: Walker) -> tuple[list[Move], list[Finding]]:
    delimiters = transaction.delimiters
    separator, segments = delimiters.element, transaction.segments
    has_trailer = len(segments) > 1 and segments[-1].partition(separator)[0] == "SE"
    findings: list[Finding] = []
    tally: dict[tuple[bool, str], int] = {}

    def report(problems: tuple[Problem, ...], index: int) -> None:
        for problem in problems:
            kind = problem.code.startswith("txset"), problem.severity
            tally[kind] = tally.get(kind, 0) + 1
            if tally[kind] <= MAX_FINDINGS:
                findings.append(locate(problem, transaction, index))

    trail: list[Move] = []
    state, key_positions, sound = walker.start, walker.key_positions, walker.sound
    is_short = len(segments) <= _SHORT
    key: str | tuple[str, str]
    for segment in segments[1:-1] if has_trailer else segments[1:]:
        if is_short and (move := sound.get((state, segment))):
            trail.append(move)
            state = move.state
            continue
        elements = segment.split(separator)
        key = elements[0]
        if key in key_positions:
            at = key_positions[key]
            key = (key, elements[at] if at < len(elements) else "")
        move = state.moves.get(key) or walker.learn(state, key)
        trail.append(move)
        problems = move.problems
        if not move.is_sound(segment) and move.segment:
            problems += tuple(segment_problems(move.segment, move.rule, elements, delimiters))
        if problems:
            report(problems, len(trail))
        elif is_short:
            walker.found_sound(state, segment, move)
        state = move.state
    if problems := walker.ending(state):
        report(problems, len(trail) + 1)
    for index in (0, len(segments) - 1) if has_trailer else (0,):
        if segments[index].count(separator) > 2:
            name = segments[index][:2]
            report((Problem("element.extra", f"{name} has at most 2 elements.", name, element=3),), index)
    if tally and (hidden := sum(max(count - MAX_FINDINGS, 0) for count in tally.values())):
        message = f"{hidden:,} more findings are not listed."
        findings.append(
            Finding("file.more-findings", message, "note", transaction.file, transaction.position)
        )
    return trail, findings


@lru_cache(maxsize=256)
def _watched(guide: Guide) -> frozenset[Rule]:
    """The rules that fill a field which a requirement names."""
    names = {name for each in guide.requirements for name in (*each.fields, *(each.when or ())[:1])}

    def under(parent: Rule) -> Iterator[Rule]:
        for rule in parent.children:
            if rule.field in names or (not rule.field and names & rule.fields):
                yield rule
                yield from () if rule.field else under(rule)

    return frozenset(under(guide.root))


def _required_values(verdict: Verdict, guide: Guide) -> Values:
    """Only the fields that the requirements look at, which is much less work than all."""
    watched, segments = _watched(guide), verdict.transaction.segments
    places = [index for index, move in enumerate(verdict.trail) if move.rule in watched]
    trail, body = [verdict.trail[n] for n in places], [segments[n + 1] for n in places]
    return extract(trail, body, verdict.transaction.delimiters)


def cross_checks(verdict: Verdict, guide: Guide) -> Iterator[Finding]:
    """The rules that need several segments."""
    transaction = verdict.transaction
    values = verdict.values() if guide.checks else _required_values(verdict, guide)
    for fields, when, basis, message in guide.requirements:
        given = values.get(when[0], ()) if when else ()
        applies = when is None or not when[1].isdisjoint([given] if isinstance(given, str) else given)
        if applies and not any(name in values for name in fields):
            yield locate(Problem("txset.segment-missing", message, "", basis), transaction, 0)
    for name, basis in guide.checks:
        for segment, message in CHECKS[name](values, guide):
            places = (
                n for n, move in enumerate(verdict.trail, 1) if move.segment and move.segment.id == segment
            )
            yield locate(Problem(f"txset.{name}", message, segment, basis), transaction, next(places, 0))
