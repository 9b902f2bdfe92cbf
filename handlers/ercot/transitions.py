"""Mass transitions and acquisition transfers, which ERCOT itself begins (15.1.3)."""

from datetime import date

from txset.engine import Context, RefusedError
from txset.market.registry import Authorization, RegisteredOrder, RegisteredPremise
from txset.messages import Customer, EnrollmentRequest
from txset.messages.enrollment import ACQUISITION, MASS_TRANSITION, SUMMARY_HISTORY
from txset.messages.ercot.registry import MassTransition, TransitionStarted

from . import ercot
from .book import open_orders, premise_of, registered, scheduled_retailer
from .refusals import PROTOCOLS, unreasonable
from .relaying import about
from .requests import new_order, submit
from .stacking import cancel, review


def _date(ctx: Context, command: MassTransition) -> date:
    clock = "first-available-switch-date" if command.acquisition else "ercot-transition-date"
    day = command.date or ctx.tariff.due(clock, ctx.now).day
    if day < ctx.today:
        raise RefusedError(f"A transition cannot be dated {day}, which is past.")
    if refusal := unreasonable(ctx, day):
        raise RefusedError(refusal.why)
    return day


def _premises(ctx: Context, command: MassTransition, loser: str, tdsp: str) -> list[RegisteredPremise]:
    """Those that the retailer serves or has asked to."""
    esi_ids = set(command.esi_ids) or {
        *(premise.esi_id for premise in ctx.records.find(RegisteredPremise, partner=loser)),
        *(order.esi_id for order in ctx.records.find(RegisteredOrder, partner=loser) if order.is_open),
    }
    premises = (premise_of(ctx, esi_id) for esi_id in sorted(esi_ids))
    return [premise for premise in premises if tdsp in ("", premise.tdsp)]


def _cancel_late_gains(ctx: Context, esi_id: str, loser: str, day: date) -> None:
    """A gain that is scheduled before the transition is worked, and the premise then moves with the rest."""
    for order in open_orders(ctx, esi_id):
        if order.gaining == loser and not (order.scheduled and order.scheduled < day):
            cancel(ctx, order, "15.1.3.1", "The retailer is leaving the market.")
    review(ctx, esi_id)


def _to_move(ctx: Context, premise: RegisteredPremise, loser: str, day: date) -> bool:
    orders = open_orders(ctx, premise.esi_id)
    begun = any(order.kind == "transition" for order in orders)
    return not begun and scheduled_retailer(premise, orders, day) == loser


@ercot.on(MassTransition)
def transition(command: MassTransition, ctx: Context) -> None:
    loser, gainer = (registered(ctx, duns, "retailer") for duns in (command.retailer, command.polr))
    if loser == gainer:
        raise RefusedError("A retailer cannot take over its own premises.")
    day, tdsp = _date(ctx, command), registered(ctx, command.tdsp, "tdsp") if command.tdsp else ""
    process, section = (ACQUISITION, "15.1.3.2") if command.acquisition else (MASS_TRANSITION, "15.1.3.1")
    if not command.acquisition:
        ctx.records.put(Authorization(retailer=loser, tdsp=tdsp, authorized=False))
    facts = {"requester": loser, "gaining": gainer, "requested": day, "process": process}
    moved = 0
    for premise in _premises(ctx, command, loser, tdsp):
        if not command.acquisition:
            _cancel_late_gains(ctx, premise.esi_id, loser, day)
        if _to_move(ctx, premise, loser, day):
            own = {"original": ctx.new_reference(), "options": (SUMMARY_HISTORY,)}
            order = new_order(ctx, premise.esi_id, "transition", **facts, **own)
            customer = Customer(name="TRANSITION CUSTOMER", zip=premise.zip)
            submit(ctx, order, EnrollmentRequest(**about(ctx, order), customer=customer, read_date=day))
            moved += 1
    text = f"{moved} premises move from {loser} to {gainer} on {day}."
    ctx.decide(text, f"{PROTOCOLS} {section}", tdsp=tdsp)
    ctx.emit(TransitionStarted(retailer=loser, polr=gainer, date=day, premises=moved))
