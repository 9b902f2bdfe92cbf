"""The 824, which rejects an invoice or usage."""

import textwrap
from collections.abc import Sequence

from txset.engine import Context
from txset.market.payable import Objection
from txset.messages import AdviceReason, ApplicationAdvice, Faulty
from txset.messages.codec import DUPLICATE_REFERENCE
from txset.messages.common import SendRejected
from txset.x12 import Finding, plain_text

from . import retailer
from .accounts import call_attention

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
BAD_INTERVALS = "INT"
ALREADY_CANCELLED = "PCO"
IN_THE_FUTURE = "RDF"
DOES_NOT_ADD_UP = "SUM"

_RESEND, _DO_NOT_RESEND = "82", "EV"
_FINAL = (NOT_OURS, DUPLICATE, ALREADY_CANCELLED)
_MOST_REASONS = 10
_NOTE_WIDTH = 80
_CODES = {
    DUPLICATE_REFERENCE: DUPLICATE,
    "txset.invoice-total": DOES_NOT_ADD_UP,
    "txset.invoice-periods": BAD_DATE,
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


def advise(
    ctx: Context, set_id: str, reference: str, esi_id: str, tdsp: str, objections: Sequence[Objection]
) -> str:
    """An invoice's 824 goes to the wires company, and that of usage to ERCOT. Returns its reference."""
    codes, ercot = codes_of(objections), ctx.partners.ercot.duns
    texts = {code: plain_text(told([each for each in objections if each.code == code])) for code in codes}
    advice = ApplicationAdvice(
        esi_id=esi_id,
        original_reference=reference,
        original_set=set_id,
        action=_DO_NOT_RESEND if any(code in _FINAL for code in codes) else _RESEND,
        tdsp=ctx.party(tdsp),
        retailer=ctx.us,
        reasons=tuple(
            AdviceReason(code=code, notes=tuple(textwrap.wrap(text, _NOTE_WIDTH)))
            for code, text in texts.items()
        ),
    )
    if set_id == "867":
        return ctx.send(advice.replace(ercot=ctx.party(ercot)), to=ercot).reference
    return ctx.send(advice, to=tdsp).reference


@retailer.on(SendRejected, when=lambda event: event.type == ApplicationAdvice.type)
def advice_was_unreadable(event: SendRejected, ctx: Context) -> None:
    detail = "Our 824 failed X12, so what it rejects stands. Use reject_invoice or reinstate_invoice."
    rule = ctx.tariff.due("invoice-reject", ctx.now).rule
    call_attention(ctx, event.esi_id, "reject-not-received", event.reference, detail, rule)
