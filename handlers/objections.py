"""The reasons to reject an invoice, a pre-bill or usage, and the 824 that gives them."""

import textwrap
from collections.abc import Sequence

from txset.auditing.usage_checks import DOES_NOT_ADD_UP
from txset.market.payable import Objection
from txset.messages import AdviceReason, ApplicationAdvice, Faulty
from txset.messages.codec import DUPLICATE_REFERENCE
from txset.x12 import Finding, plain_text

OTHER = "A13"
UNKNOWN_PREMISE = "A76"
NOT_OURS = "A84"
DUPLICATE = "ABN"
BEFORE_ITS_CANCEL = "ABO"
MISSING = "API"
ENDS_BEFORE_IT_STARTS = "ASP"
CANCEL_DIFFERS = "CAO"
BAD_CROSS_REFERENCE = "CRI"
WRONG_PARTY = "D76"
DATES_DIFFER = "DDM"
BAD_DATE = "DIV"
MISSED_WINDOW = "MBW"
ALREADY_CANCELLED = "PCO"
IN_THE_FUTURE = "RDF"

_RESEND, _DO_NOT_RESEND = "82", "EV"
_FINAL = (NOT_OURS, DUPLICATE, ALREADY_CANCELLED)
_MOST_REASONS = 10
_NOTE_WIDTH = 80
_CODES = {
    DUPLICATE_REFERENCE: DUPLICATE,
    "txset.invoice-total": DOES_NOT_ADD_UP,
    "txset.invoice-periods": BAD_DATE,
    "txset.rate-periods": BAD_DATE,
    "txset.segment-missing": MISSING,
    "txset.element-missing": MISSING,
}


def _code(finding: Finding) -> str:
    by_segment = {"N1": WRONG_PARTY, "DTM": BAD_DATE}.get(finding.segment, OTHER)
    return _CODES.get(finding.code, by_segment)


def objections_to(faulty: Faulty, *, but_duplicate: bool = False) -> tuple[Objection, ...]:
    findings = [f for f in faulty.findings if not (but_duplicate and f.code == DUPLICATE_REFERENCE)]
    return tuple(Objection(code=_code(finding), text=finding.message) for finding in findings[:_MOST_REASONS])


def codes_of(objections: Sequence[Objection]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(objection.code for objection in objections))


def told(objections: Sequence[Objection]) -> str:
    return " ".join(objection.text for objection in objections[:_MOST_REASONS])


def advice_for(
    set_id: str, reference: str, esi_id: str, objections: Sequence[Objection]
) -> ApplicationAdvice:
    """Without its parties."""
    codes = codes_of(objections)
    texts = {code: plain_text(told([each for each in objections if each.code == code])) for code in codes}
    return ApplicationAdvice(
        esi_id=esi_id,
        original_reference=reference,
        original_set=set_id,
        action=_DO_NOT_RESEND if any(code in _FINAL for code in codes) else _RESEND,
        reasons=tuple(
            AdviceReason(code=code, notes=tuple(textwrap.wrap(text, _NOTE_WIDTH)))
            for code, text in texts.items()
        ),
    )
