"""A municipal utility's or co-operative's answer to a continuous service agreement (Protocols 15.1.10)."""

from typing import Literal

from txset.engine import Context, RefusedError
from txset.market.premise import Premise
from txset.market.registration import Eligibility
from txset.messages import CsaRequest, CsaResponse, Enrollment, Faulty
from txset.messages.enrollment import ACCEPT, ADD, CHANGE, DELETE, REJECT
from txset.messages.tdsp.consolidated import CsaChanged

from .. import reject_codes as codes
from . import refusals, tdsp
from .answers import parties, sent_late
from .refusals import Refusal
from .standing import in_default

CLOCK = "csa-response"
_RULE = "ERCOT Nodal Protocols 15.1.10"
_CHANGES: dict[str, Literal["established", "changed", "ended"]] = {
    ADD: "established",
    CHANGE: "changed",
    DELETE: "ended",
}


def _refusal(ctx: Context, request: CsaRequest) -> Refusal | None:
    """ERCOT keeps the agreements, and has already made a change or a deletion when it passes one on."""
    if (premise := ctx.records.get(Premise, request.esi_id, esi_id=request.esi_id)) is None:
        return refusals.UNKNOWN_PREMISE._replace(rule=_RULE)
    if request.maintenance != ADD:
        return None
    if refusal := refusals.retired(premise):
        return refusal._replace(rule=_RULE)
    partner = ctx.partners.find(request.retailer.duns)
    record = ctx.records.get(Eligibility, partner.duns) if partner else None
    if partner is None or partner.role != "retailer" or (record and not record.eligible):
        return Refusal(codes.NOT_AUTHORIZED, "The retailer is not eligible.", "MOU/EC access tariff 4.3.1")
    if in_default(ctx, partner.duns):
        why = "The retailer is in default."
        return Refusal(codes.NOT_AUTHORIZED, why, "MOU/EC access tariff 4.3.2.1(2)")
    if request.start and request.end and request.end < request.start:
        return Refusal(codes.BAD_DATE, "The agreement ends before it starts.", _RULE)
    return None


def _answer(ctx: Context, request: Enrollment, *grounds: Refusal) -> None:
    if not ctx.tariff.has(CLOCK):
        raise RefusedError(f"Only a municipal utility or co-operative answers an 814_18 ({_RULE}).")
    known = ctx.partners.find(request.retailer.duns)
    response = CsaResponse(
        **parties(ctx) | {"retailer": ctx.party(known.duns) if known else request.retailer},
        esi_id=request.esi_id,
        original_reference=request.order_reference,
        line_id=request.line_id,
        maintenance=request.maintenance if request.maintenance in _CHANGES else ADD,
        action=REJECT if grounds else ACCEPT,
        rejections=tuple(each.reason for each in grounds),
    )
    if isinstance(request, CsaRequest) and not grounds:
        response = response.replace(start=request.start, end=request.end)
    ctx.send(response, to=ctx.partners.ercot)
    sent_late(ctx, CLOCK, ctx.received, request.reference, request.esi_id)
    for code, why, rule in grounds:
        ctx.decide(f"Rejected with {code}. {why}", rule, code=code, retailer=request.retailer.duns)


@tdsp.on(CsaRequest)
def continuous_service(request: CsaRequest, ctx: Context) -> None:
    if refusal := _refusal(ctx, request):
        return _answer(ctx, request, refusal)
    _answer(ctx, request)
    change, retailer = _CHANGES[request.maintenance], ctx.party(request.retailer.duns).duns
    terms = request.model_dump(include={"start", "end"})
    ctx.decide(f"The continuous service agreement of {retailer} is {change}.", _RULE, **terms)
    return ctx.emit(
        CsaChanged(
            esi_id=request.esi_id,
            retailer=retailer,
            change=change,
            membership_id=request.membership_id,
            **terms,
        )
    )


@tdsp.on_invalid(CsaRequest)
def invalid_csa(faulty: Faulty, ctx: Context) -> None:
    _answer(ctx, faulty.salvage(Enrollment), *refusals.invalid(faulty))
