"""Takes any request: acts on it, rejects it, or holds one that may only have come too early."""

from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from typing import Any, TypeVar

from txset.clock import central, start_of
from txset.engine import Context, Deadline
from txset.market.registry import HeldRequest
from txset.messages import (
    CancelResponse,
    CsaResponse,
    DateChangeResponse,
    Enrollment,
    EsiIdResponse,
    Faulty,
    HistoryResponse,
    InvalidError,
    Message,
    MoveInReject,
    MoveOutResponse,
    Response,
    SwitchReject,
)
from txset.messages.enrollment import ADD, CHANGE, DELETE, INTERVAL_HISTORY, REJECT, SUMMARY_HISTORY

from ..reject_codes import OTHER
from . import ercot
from .refusals import PROTOCOLS, Refusal, invalid
from .relaying import done, parties, repeated

E = TypeVar("E", bound=Enrollment)
Taker = Callable[[Context, E, str], Refusal | None]

_RETRY = "retry"

# Each request, its reject, and the clock on ERCOT's handling of it
_ANSWERS: dict[str, tuple[type[Response], str]] = {
    "814_01": (SwitchReject, "ercot-switch"),
    "814_08": (CancelResponse, "ercot-cancel"),
    "814_12": (DateChangeResponse, "ercot-date-change"),
    "814_16": (MoveInReject, "ercot-move-in"),
    "814_18": (CsaResponse, "ercot-csa"),
    "814_20": (EsiIdResponse, "ercot-maintain-esi-id"),
    "814_24": (MoveOutResponse, "ercot-move-out"),
    "814_26": (HistoryResponse, "ercot-history"),
}
_takers: dict[str, Taker[Any]] = {}


def _reject(ctx: Context, kind: str, request: Enrollment, sender: str, *refusals: Refusal) -> None:
    model, _ = _ANSWERS[kind]
    fields = parties(ctx, request.esi_id, sender) | repeated(request)
    if model is EsiIdResponse:
        fields = parties(ctx, request.esi_id, "") | {"tdsp": ctx.party(sender)}
    if model in (EsiIdResponse, CsaResponse):
        fields["maintenance"] = request.maintenance if request.maintenance in (CHANGE, DELETE) else ADD
    if model is HistoryResponse:
        fields["service"] = INTERVAL_HISTORY if request.service == INTERVAL_HISTORY else SUMMARY_HISTORY
    dates = {name: value for name, value in request if name.endswith("_date") and value}
    for code, why, section, _ in refusals:
        text, rule = f"Rejected with {code}. {why}", f"{PROTOCOLS} {section}"
        ctx.decide(text, rule, reference=request.reference, code=code, sender=sender, **dates)
    reasons = tuple(each.reason for each in refusals)
    original = request.order_reference
    ctx.send(model(**fields, original_reference=original, action=REJECT, rejections=reasons), to=sender)


def _handled(ctx: Context, kind: str, request: Enrollment) -> None:
    creates = kind == "814_20" and request.maintenance == ADD
    same_day = any(getattr(request, f"move_{way}_date", None) == ctx.received.date() for way in ("in", "out"))
    clock = "ercot-create-esi-id" if creates else _ANSWERS[kind][1]
    done(ctx, clock, f"{request.reference} of {ctx.sender.duns}", request.esi_id, same_day=same_day)


def _retry_ends(ctx: Context, hours: int) -> datetime:
    """Every hour of a Retail Business Day counts, and none of another day."""
    days, now, left = ctx.tariff.calendar("retail"), ctx.received, timedelta(hours=hours)
    while True:
        midnight = start_of(now.date() + timedelta(days=1))
        if days.is_open(now.date()):
            available = midnight.astimezone(UTC) - now.astimezone(UTC)
            if left <= available:
                return central(now.astimezone(UTC) + left)
            left -= available
        now = midnight


def _hold(ctx: Context, request: Enrollment, refusal: Refusal) -> None:
    esi_id, hours = request.esi_id, ctx.tariff.figure("ercot-retry-hours", ctx.received)
    number = len(ctx.records.of_premise(HeldRequest, esi_id)) + 1
    body = request.model_dump_json()
    ctx.records.put(
        HeldRequest(esi_id=esi_id, number=number, type=request.type, sender=ctx.sender.duns, body=body)
    )
    until, rule = _retry_ends(ctx, int(hours.value)), f"{PROTOCOLS} {refusal.section}"
    ctx.deadlines.wait(_RETRY, str(number), until, rule, esi_id=esi_id)
    ctx.decide(f"{refusal.why} The {request.type} is retried until {until:%Y-%m-%d %H:%M}.", rule)


def _try_again(ctx: Context, held: HeldRequest, *, last: bool) -> bool:
    request = Message.by_type[held.type].model_validate_json(held.body)
    assert isinstance(request, Enrollment)
    try:
        refusal = _takers[held.type](ctx, request, held.sender)
    except InvalidError as error:  # it must not take down the input that freed it
        refusal = Refusal(OTHER, str(error), "19.3")
    if refusal and refusal.retry and not last:
        return False
    if refusal:
        _reject(ctx, held.type, request, held.sender, refusal)
    ctx.records.put(held.replace(status="answered"))
    ctx.deadlines.cancel(_RETRY, str(held.number), esi_id=held.esi_id)
    return True


def retry_held(ctx: Context, esi_id: str) -> None:
    """Called when a premise or its orders have changed. One request that goes through may free another."""
    while any(
        held.status == "held" and _try_again(ctx, held, last=False)
        for held in ctx.records.of_premise(HeldRequest, esi_id)
    ):
        pass


@ercot.on_deadline(_RETRY)
def time_is_up(wait: Deadline, ctx: Context) -> None:
    for held in ctx.records.of_premise(HeldRequest, wait.esi_id):
        if (str(held.number), held.status) == (wait.subject, "held"):
            _try_again(ctx, held, last=True)


def _receive(request: Enrollment, ctx: Context) -> None:
    refusal = _takers[request.type](ctx, request, ctx.sender.duns)
    if refusal and refusal.retry:
        return _hold(ctx, request, refusal)
    if refusal:
        _reject(ctx, request.type, request, ctx.sender.duns, refusal)
    _handled(ctx, request.type, request)
    return retry_held(ctx, request.esi_id)


def _receive_invalid(faulty: Faulty, ctx: Context) -> None:
    request = faulty.salvage(Enrollment)
    _reject(ctx, faulty.type, request, ctx.sender.duns, *invalid(faulty))
    _handled(ctx, faulty.type, request)


def takes(model: type[E]) -> Callable[[Taker[E]], Taker[E]]:
    """Register a function of a request and its sender, which acts or else returns why it does not."""

    def register(taker: Taker[E]) -> Taker[E]:
        _takers[model.type] = taker
        ercot.on(model)(_receive)
        ercot.on_invalid(model)(_receive_invalid)
        return taker

    return register
