"""X12 made ready for a page: annotated segments, with the findings among them."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any, NamedTuple

from txset.guides import LENIENT, Catalogue, Policy, Verdict, validate_stream
from txset.guides.annotation import AnnotatedSegment, annotate
from txset.x12 import Finding, Reader

SEGMENTS = 400  # on a page
_MOST_FINDINGS = 200


class Stored(NamedTuple):
    """A stored transaction. `unplaced` findings were about its envelope, or about what came before it."""

    verdict: Verdict | None
    segments: list[AnnotatedSegment]
    findings: list[Finding]
    unplaced: list[dict[str, Any]]


@dataclass(slots=True)
class Checked:
    """A file as `txset validate` judges it."""

    standings: Counter[tuple[str, str]] = field(default_factory=Counter)
    severities: Counter[str] = field(default_factory=Counter)
    findings: list[Finding] = field(default_factory=list)
    segments: list[AnnotatedSegment] = field(default_factory=list)
    is_whole: bool = True


def _segments(data: bytes, catalogue: Catalogue, policy: Policy) -> Iterator[AnnotatedSegment]:
    return (item for item in annotate(Reader(data), catalogue, policy) if isinstance(item, AnnotatedSegment))


def _placed(segments: Sequence[AnnotatedSegment], findings: Sequence[Finding]) -> list[AnnotatedSegment]:
    return [each._replace(findings=[f for f in findings if f.position == each.position]) for each in segments]


def verdict_on(body: bytes, catalogue: Catalogue) -> Verdict | None:
    return next(
        (item for item in validate_stream(Reader(body), catalogue) if isinstance(item, Verdict)), None
    )


def stored(body: bytes, recorded: Sequence[dict[str, Any]], catalogue: Catalogue, page: int) -> Stored:
    """The findings are those made on arrival. They count from the file's start, so each is found again."""
    verdict, unplaced, findings = verdict_on(body, catalogue), list(recorded), []
    for finding in verdict.findings if verdict else ():
        alike = (e for e in unplaced if (e["code"], e["place"]) == (finding.code, finding.designator))
        if same := next(alike, None):
            unplaced.remove(same)
            findings.append(replace(finding, severity=same["severity"], message=same["message"]))
    shown = islice(_segments(body, catalogue, LENIENT), (page - 1) * SEGMENTS, page * SEGMENTS)
    return Stored(verdict, _placed(list(shown), findings), findings, unplaced)


def _standing(verdict: Verdict) -> str:
    return "valid" if verdict.txset_valid else "not valid TX SET" if verdict.x12_valid else "not valid X12"


def check(data: bytes, catalogue: Catalogue, policy: Policy) -> Checked:
    """All of it is judged, and its opening is annotated. An error is listed before any warning."""
    checked = Checked()
    for item in validate_stream(Reader(data), catalogue, policy):
        if isinstance(item, Verdict):
            checked.standings[item.type, _standing(item)] += 1
        for finding in item.findings if isinstance(item, Verdict) else [item]:
            checked.severities[finding.severity] += 1
            if checked.severities[finding.severity] <= _MOST_FINDINGS:
                checked.findings.append(finding)
    opening = list(islice(_segments(data, catalogue, policy), SEGMENTS + 1))
    checked.segments = _placed(opening[:SEGMENTS], checked.findings)
    checked.is_whole = len(opening) <= SEGMENTS
    checked.findings.sort(key=lambda finding: (not finding.is_error, finding.position))
    return checked
