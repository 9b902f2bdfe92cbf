"""The company's own suspensions of service, and its notices of them (4.3.8, 4.3.10, 5.3.7)."""

from datetime import datetime
from typing import Any

from txset.engine import Context, RefusedError
from txset.market.order import ENERGIZING
from txset.market.premise import Premise, Suspension
from txset.messages import Reason, SuspensionNotice
from txset.messages.service_orders import REMARKS
from txset.messages.tdsp.safeguards import EndSuspension, SuspendService

from ..weather import weather
from . import tdsp
from .disconnect_checks import WEATHER_RULE
from .order_book import end_stranded_move_outs, open_orders, premise_of, unexecute
from .reconnects import unsafe_to_energize
from .refusals import UNEXECUTABLE

_SUSPEND, _TERMINATE, _REACTIVATE, _CANCEL = "S2", "R8", "79", "C"
_MOVE_OUT_OWED = "move-out-after-suspension"


def _notify(ctx: Context, premise: Premise, action: str, **fields: Any) -> str:
    """Returns the notice's reference. A premise with no retailer gets no notice."""
    if (retailer := premise.retailer_on(ctx.today)) is None:
        return ""
    notice = SuspensionNotice(
        esi_id=premise.esi_id,
        action=action,
        tdsp=ctx.us,
        retailer=ctx.party(retailer),
        meter_number=premise.meter_number,
        **fields,
    )
    return ctx.send(notice, to=retailer).reference


def _refuse_if_prohibited(ctx: Context, premise: Premise, start: datetime) -> None:
    if weather(ctx).emergency_in(premise.address.county, start.date()):
        raise RefusedError(f"Service may not be suspended in a weather emergency ({WEATHER_RULE}).")
    window = ctx.tariff.disconnection_window(start, coordinated=True)
    if not window.allowed:
        raise RefusedError(f"Service may not be suspended on {start.date()}. {window.reason} ({window.rule})")


@tdsp.on(SuspendService)
def suspend_service(command: SuspendService, ctx: Context) -> None:
    premise, start, end = premise_of(ctx, command.esi_id), command.start or ctx.received, command.expected_end
    earlier = premise.suspension
    if earlier and (earlier.permanent or not command.permanent) and earlier.cause == command.cause:
        raise RefusedError(f"Service at {premise.esi_id} is already suspended.")
    if earlier and earlier.cause == "hazard" and command.cause != "hazard":
        raise RefusedError("End the suspension for a hazard first.")
    if end and end <= start:
        raise RefusedError("expected_end must be after start.")
    if command.cause != "hazard":
        _refuse_if_prohibited(ctx, premise, start)
    reference = _notify(
        ctx,
        premise,
        _TERMINATE if command.permanent else _SUSPEND,
        reasons=(Reason(code=command.reason_code),) if command.reason_code else (),
        notes=(Reason(code=REMARKS, text=f"Cause: {command.cause}"),),
        start=start.date(),
        start_time=start.time(),
        end=end and end.date(),
        end_time=end and end.time(),
    )
    move_out_no_longer_owed(ctx, premise)
    suspension = Suspension(reference=reference, cause=command.cause, permanent=command.permanent)
    premise = ctx.records.put(premise.replace(suspension=suspension))
    rule = f"Pro-forma tariff {'4.3.8' if command.cause == 'hazard' else '4.3.10'}"
    ctx.decide(f"Service is suspended for {command.cause}.", rule, start=start, permanent=command.permanent)
    retailer = premise.retailer_on(ctx.today)
    if command.permanent and retailer and not open_orders(ctx, premise.esi_id, "move-out"):
        due = ctx.tariff.due(_MOVE_OUT_OWED, ctx.now)
        ctx.deadlines.open(_MOVE_OUT_OWED, reference, due, esi_id=premise.esi_id, owed_by=retailer)
    if hazard := unsafe_to_energize(premise):
        for order in open_orders(ctx, premise.esi_id, "move-in", *ENERGIZING):
            unexecute(ctx, order, hazard._replace(code=UNEXECUTABLE))
        end_stranded_move_outs(ctx, premise.esi_id)


def move_out_arrived(ctx: Context, premise: Premise) -> None:
    if premise.suspension:
        ctx.deadlines.meet(_MOVE_OUT_OWED, premise.suspension.reference, esi_id=premise.esi_id)


def move_out_no_longer_owed(ctx: Context, premise: Premise) -> None:
    if premise.suspension:
        ctx.deadlines.cancel(_MOVE_OUT_OWED, premise.suspension.reference, esi_id=premise.esi_id)


@tdsp.on(EndSuspension)
def end_suspension(command: EndSuspension, ctx: Context) -> None:
    premise = premise_of(ctx, command.esi_id)
    if premise.suspension is None:
        raise RefusedError(f"Service at {premise.esi_id} is not suspended.")
    action = _CANCEL if command.cancelled else _REACTIVATE
    _notify(ctx, premise, action, original_reference=premise.suspension.reference)
    move_out_no_longer_owed(ctx, premise)
    ctx.records.put(premise.replace(suspension=None))
    ctx.decide("The suspension has ended.", "Pro-forma tariff 4.3.11", cancelled=command.cancelled)
