"""Continuous service agreements: the retailer that takes over when a tenant moves out (15.1.9)."""

from txset.engine import Context, Deadline
from txset.market.registry import Agreement, RegisteredPremise
from txset.messages import CsaRequest, CsaResponse
from txset.messages.enrollment import ACCEPT, ADD, DELETE

from .. import reject_codes as codes
from . import ercot
from .book import find_premise, opening, premise_of
from .intake import takes
from .refusals import (
    PROTOCOLS,
    Refusal,
    unauthorized,
    unknown_premise,
    unreasonable,
    wrong_duns,
    wrong_premise,
)
from .relaying import carried, parties

_ESTABLISH, _CHANGE, _END = "15.1.9.1", "15.1.9.2", "15.1.9.3"
_START = "csa-start"


def _begin(ctx: Context, premise: RegisteredPremise, agreement: Agreement) -> None:
    ctx.records.put(premise.replace(agreement=agreement, next_agreement=None))
    old = premise.agreement
    if old and old.covers(agreement.start) and old.retailer != agreement.retailer:
        heading = parties(ctx, premise.esi_id, old.retailer) | {"original_reference": agreement.reference}
        ctx.send(CsaRequest(**heading, maintenance=DELETE, end=agreement.start), to=old.retailer)
    ctx.decide(f"{agreement.retailer} holds the CSA from {agreement.start}.", f"{PROTOCOLS} {_ESTABLISH}")


@ercot.on_deadline(_START)
def start_has_come(wait: Deadline, ctx: Context) -> None:
    premise = premise_of(ctx, wait.esi_id)
    if premise.next_agreement:
        _begin(ctx, premise, premise.next_agreement)


def _establish(ctx: Context, premise: RegisteredPremise, request: CsaRequest, sender: str) -> Refusal | None:
    start = request.start or ctx.received.date()
    if refusal := unauthorized(ctx, premise, sender, _ESTABLISH) or unreasonable(ctx, start):
        return refusal
    if start < ctx.received.date():
        return Refusal(codes.BACKDATED, "The start is in the past.", "15(5)")
    if request.end and request.end < start:
        return Refusal(codes.BAD_DATE, "The end is before the start.", _ESTABLISH)
    if premise.next_agreement:
        return Refusal(codes.NOT_FIRST_IN, "Another CSA is pending.", _ESTABLISH)
    if (held := premise.agreement_on(start)) and held.retailer == sender:
        return Refusal(codes.ALREADY_DONE, "The sender already holds the CSA.", _ESTABLISH)
    agreement = Agreement(retailer=sender, reference=request.reference, start=start, end=request.end)
    if start <= ctx.today:
        _begin(ctx, premise, agreement)
        return None
    rule = f"{PROTOCOLS} {_ESTABLISH}"
    ctx.records.put(premise.replace(next_agreement=agreement))
    ctx.deadlines.wait(_START, request.reference, opening(ctx, start), rule, esi_id=premise.esi_id)
    ctx.decide(f"The CSA is pending until {start}.", rule)
    return None


def _amend(ctx: Context, premise: RegisteredPremise, request: CsaRequest, sender: str) -> Refusal | None:
    ends = request.maintenance == DELETE
    section, held = _END if ends else _CHANGE, premise.agreement_on(ctx.today)
    if held is None or held.retailer != sender:
        return Refusal(codes.WRONG_RETAILER, "The sender does not hold the CSA.", section)
    if not ends and (request.end is None or request.end < ctx.received.date()):
        return Refusal(codes.BAD_DATE, "A change needs an end that is not past.", section)
    end = ctx.today if ends else request.end
    which = "agreement" if held == premise.agreement else "next_agreement"
    ctx.records.put(premise.replace(**{which: held.replace(end=end)}))
    ctx.decide(f"The CSA ends on {end}.", f"{PROTOCOLS} {section}")
    return None


@takes(CsaRequest)
def agreement_asked(ctx: Context, request: CsaRequest, sender: str) -> Refusal | None:
    if (premise := find_premise(ctx, request.esi_id)) is None:
        return unknown_premise(_ESTABLISH)
    if refusal := (
        wrong_duns(request, sender, _ESTABLISH)
        or wrong_premise(premise, request.customer, _ESTABLISH)
        or (_establish if request.maintenance == ADD else _amend)(ctx, premise, request, sender)
    ):
        return refusal
    fields = parties(ctx, premise.esi_id, sender) | {"original_reference": request.reference}
    response = carried(request, CsaResponse, **fields, action=ACCEPT, maintenance=request.maintenance)
    ctx.send(response, to=sender)
    return None
