"""Keeps ERCOT's register of ESI IDs in step with ours (4.3.6; ERCOT Nodal Protocols 15.4.1)."""

from datetime import date
from typing import Any, Literal

from txset.engine import Context, RefusedError
from txset.market.premise import Premise
from txset.market.registration import EsiIdNotice
from txset.messages import EsiIdRequest, EsiIdResponse
from txset.messages.common import SendRejected
from txset.messages.enrollment import ADD, CHANGE, DELETE, METER_ADDED, METER_EXCHANGED, METER_REMOVED
from txset.messages.tdsp.premises import EsiIdRegistered, NoticeRejected, PremiseChanged

from ..reject_codes import in_words
from . import tdsp
from .answers import parties
from .order_book import premise_of
from .premise_data import meter_of, premise_data

SPECIAL_NEEDS_CHANGED, SWITCH_HOLD_CHANGED, RATE_CLASS_CHANGED = "REFSU", "REFSH", "REFNH"

Purpose = Literal["create", "change", "retire"]
_MAINTENANCE = {"create": ADD, "change": CHANGE, "retire": DELETE}


def _clock(purpose: Purpose) -> str:
    return "ercot-create-esi-id" if purpose == "create" else "ercot-maintain-esi-id"


def _rule(purpose: Purpose) -> str:
    return f"ERCOT Nodal Protocols {'15.4.1.4' if purpose == 'create' else '15.4.1.5'}"


def announce(ctx: Context, premise: Premise, purpose: Purpose, **fields: Any) -> None:
    """Send an 814_20, and expect ERCOT's answer."""
    ercot, esi_id = ctx.partners.ercot, premise.esi_id
    request = EsiIdRequest(esi_id=esi_id, maintenance=_MAINTENANCE[purpose], **parties(ctx), **fields)
    reference = ctx.send(request, to=ercot).reference
    ctx.records.put(EsiIdNotice(esi_id=esi_id, reference=reference, purpose=purpose))
    due = ctx.tariff.due(_clock(purpose), ctx.now)
    ctx.deadlines.open(_clock(purpose), reference, due, esi_id=esi_id, owed_by=ercot.duns)
    ctx.decide(
        f"ERCOT is asked to {purpose} the ESI ID.",
        _rule(purpose),
        esi_id=esi_id,
        reference=reference,
        changes=request.changes,
    )


def announce_change(
    ctx: Context, premise: Premise, *changes: str, effective: date | None = None, **fields: Any
) -> None:
    if premise.status != "inactive":
        data = premise_data(ctx, premise) | fields
        announce(ctx, premise, "change", changes=changes, effective_date=effective or ctx.today, **data)


@tdsp.on(PremiseChanged)
def schedule_or_meter_changed(event: PremiseChanged, ctx: Context) -> None:
    premise = premise_of(ctx, event.esi_id)
    meter, old = meter_of(ctx, premise), event.old_meter_number
    if "meter" in event.changes and old != premise.meter_number:
        if not premise.meter_number:
            meter = meter.replace(change=METER_REMOVED, number_kind="32", number=old)
        else:
            meter = meter.replace(change=METER_EXCHANGED if old else METER_ADDED, old_number=old)
    changes = (RATE_CLASS_CHANGED,) if "schedule" in event.changes else ()
    announce_change(ctx, premise, *changes, effective=event.effective, meters=(meter,))


def _find_notice(ctx: Context, esi_id: str, reference: str) -> EsiIdNotice | None:
    return ctx.records.get(EsiIdNotice, f"{esi_id}/{reference}", esi_id=esi_id)


def creation_failed(ctx: Context, esi_id: str) -> bool:
    """ERCOT has never accepted this ESI ID, so it may be created again."""
    creations = [each for each in ctx.records.of_premise(EsiIdNotice, esi_id) if each.purpose == "create"]
    return bool(creations) and all(each.status == "rejected" for each in creations)


def _rejected(ctx: Context, notice: EsiIdNotice, reasons: tuple[str, ...]) -> None:
    ctx.records.put(notice.replace(status="rejected"))
    premise = premise_of(ctx, notice.esi_id)
    if notice.purpose != "change" and not premise.retailer_on(ctx.today):
        ctx.records.put(premise.replace(status="inactive" if notice.purpose == "create" else "de-energized"))
    ctx.decide(f"ERCOT refused to {notice.purpose} the ESI ID.", _rule(notice.purpose), esi_id=notice.esi_id)
    ctx.emit(NoticeRejected(esi_id=notice.esi_id, type="814_20", reference=notice.reference, reasons=reasons))


@tdsp.on(EsiIdResponse)
def ercot_answered(response: EsiIdResponse, ctx: Context) -> None:
    notice = _find_notice(ctx, response.esi_id, response.original_reference)
    if notice is None or notice.status != "sent":
        raise RefusedError(f"No 814_20 {response.original_reference!r} awaits an answer for this ESI ID.")
    ctx.deadlines.meet(_clock(notice.purpose), notice.reference, esi_id=notice.esi_id)
    if not response.accepted:
        _rejected(ctx, notice, in_words(response.rejections))
        return
    ctx.records.put(notice.replace(status="accepted"))
    ctx.decide(f"ERCOT agreed to {notice.purpose} the ESI ID.", _rule(notice.purpose))
    if notice.purpose == "create":
        ctx.emit(EsiIdRegistered(esi_id=notice.esi_id))


@tdsp.on(SendRejected, when=lambda event: event.type == EsiIdRequest.type)
def ercot_could_not_read(event: SendRejected, ctx: Context) -> None:
    if (notice := _find_notice(ctx, event.esi_id, event.reference)) and notice.status == "sent":
        ctx.deadlines.cancel(_clock(notice.purpose), notice.reference, esi_id=notice.esi_id)
        _rejected(ctx, notice, (event.detail,))
