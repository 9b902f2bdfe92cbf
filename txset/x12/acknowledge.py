"""Builds the 997 for a group and the TA1 for an interchange from their findings."""

import itertools
import re
from collections.abc import Iterable, Iterator

from txset.x12.envelopes import Group, Interchange, Transaction, element_at, whole_number
from txset.x12.findings import ACKNOWLEDGEMENT_CODES, Finding
from txset.x12.values import is_date, is_time
from txset.x12.writer import Row, plain_text

_SEGMENT_HAS_ELEMENT_ERRORS = "8"
_SET_HAS_SEGMENT_ERRORS = "5"
_MAX_POSITION = 999_999  # AK302 has six digits
_MAX_DETAIL = 50_000  # AK3s and AK4s of one 997; later rejections have only their AK5


def _codes(findings: Iterable[Finding], level: str) -> list[str]:
    codes = (ACKNOWLEDGEMENT_CODES[f.code] for f in findings if f.is_error and f.level == level)
    return list(dict.fromkeys(codes))


def _echo(value: str, shortest: int, longest: int) -> str:
    """The sender's id, made to fit, so that a bad one does not make the acknowledgement bad too."""
    return re.sub(r"[^A-Za-z0-9_.-]", "?", value)[:longest].rjust(shortest, "0")


def _detail(transaction: Transaction, errors: list[Finding]) -> Iterator[Row]:
    located = (finding for finding in errors if finding.level in ("segment", "element"))
    for (position, segment, level), run in itertools.groupby(
        located, lambda f: (f.position, f.segment, f.level)
    ):
        findings = list(run)
        ak3 = (
            "AK3",
            _echo(segment or "??", 2, 3),
            str(min(position - transaction.position + 1, _MAX_POSITION)),
            "",
        )
        if level == "segment":
            yield from ((*ak3, code) for code in _codes(findings, level))
            continue
        yield (*ak3, _SEGMENT_HAS_ELEMENT_ERRORS)
        for finding in findings[:99]:
            place = [str(finding.element), str(finding.component or "")]
            number = finding.element_number if finding.element_number.isdigit() else ""
            copy = finding.value[:99] if plain_text(finding.value) == finding.value else ""
            yield ("AK4", place, number, ACKNOWLEDGEMENT_CODES[finding.code], copy.rstrip())


class FunctionalAcknowledgement:
    """Collects the verdict on each transaction of a group."""

    def __init__(self) -> None:
        self._rows: list[Row] = []
        self._detailed = 0
        self.accepted = 0

    def add(self, transaction: Transaction, findings: Iterable[Finding]) -> None:
        errors = [finding for finding in findings if finding.is_error]
        detail = list(_detail(transaction, errors))
        codes = _codes(errors, "set") + ([_SET_HAS_SEGMENT_ERRORS] if detail else [])
        self._rows.append(("AK2", _echo(transaction.set_id, 3, 3), _echo(transaction.control, 4, 9)))
        if self._detailed < _MAX_DETAIL:
            self._rows += detail
            self._detailed += len(detail)
        self._rows.append(("AK5", "R", *codes[:5]) if codes else ("AK5", "A"))
        self.accepted += not codes

    def rows(self, group: Group) -> list[Row]:
        """AK1 to AK9. A fault in the group itself rejects all of it, with no verdict on its parts."""
        codes = _codes(group.findings, "group")
        accepted = 0 if codes else self.accepted
        status = "A" if accepted == group.count and not codes else "P" if accepted else "R"
        declared = whole_number(element_at(group.trailer.split(group.delimiters.element), 1))
        counts = (group.count if declared is None else declared, group.count, accepted)
        control = group.control if whole_number(group.control) is not None else "0"
        return [
            ("AK1", _echo(group.code, 2, 2), control[-9:]),
            *([] if codes else self._rows),
            ("AK9", status, *(str(min(count, _MAX_POSITION)) for count in counts), *codes[:5]),
        ]


def interchange_acknowledgement(interchange: Interchange) -> Row:
    codes = _codes(interchange.findings, "interchange")
    day, time = interchange.elements[9][-6:], interchange.elements[10][:4]
    return (
        "TA1",
        interchange.control[-9:].zfill(9) if whole_number(interchange.control) is not None else "0" * 9,
        day if is_date("20" + day) else "000101",
        time if is_time(time) else "0000",
        *(("R", codes[0]) if codes else ("A", "000")),
    )
