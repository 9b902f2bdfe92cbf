"""What follows from the read that completes an enrollment order (4.3.2.1, 4.3.4, 4.3.12.1)."""

from txset.engine import Context, RefusedError
from txset.market.order import ENERGIZING, GAINS, MOVE_INS, MOVE_OUTS, SWITCHES, TRANSITIONS, Order
from txset.market.premise import Premise, Tenure
from txset.messages import InitialRead
from txset.messages.base import same_party
from txset.messages.tdsp.orders import OrderCompleted
from txset.messages.tdsp.premises import PremiseChanged

from .answers import parties, sent_late
from .metering import end_period, initial_meters, start_period
from .order_book import open_orders, premise_of, retailer_before, unexecute
from .premise_data import needs_meter
from .reconnects import restore
from .refusals import SAME_DAY_MOVE_IN, UNEXECUTABLE, Refusal
from .suspensions import move_out_no_longer_owed
from .switch_holds import lift_holds

_STACKING = "ERCOT Nodal Protocols 15.1.6"
_NEW_CUSTOMER = ("move-in", *MOVE_OUTS)


def check_completion(ctx: Context, premise: Premise, order: Order, done: OrderCompleted) -> None:
    if done.date < order.requested or (order.service == "regain" and done.date != order.requested):
        raise RefusedError(
            f"The {order.service} is for {order.requested}, and cannot take effect on {done.date}."
        )
    if premise.tenures:
        last = premise.tenures[-1]
        if done.date < (last.end or last.start):
            raise RefusedError(
                f"The retailer of record last changed on {last.end or last.start}, after {done.date}."
            )
    serving = premise.retailer_on(done.date)
    if order.service not in MOVE_INS and not serving:
        raise RefusedError(
            f"{premise.esi_id} has no retailer on {done.date}. Report the earlier order first."
        )
    if order.service == "move-out" and not same_party(serving or "", order.retailer):
        raise RefusedError(
            f"{order.retailer} is not of record on {done.date}. Report the earlier order first."
        )
    if needs_meter(ctx, premise) and not done.meter_number:
        raise RefusedError("This order installs a meter: give its meter_number.")
    if done.meter_number not in (None, premise.meter_number) and not needs_meter(ctx, premise):
        raise RefusedError(
            f"The premise has another meter than {done.meter_number}. Report the exchange first."
        )


def _install_meter(ctx: Context, premise: Premise, done: OrderCompleted) -> Premise:
    meter = done.model_dump(include={"meter_number", "multiplier", "dials"}, exclude_none=True)
    premise = ctx.records.put(premise.replace(**meter))
    ctx.emit(PremiseChanged(esi_id=premise.esi_id, changes=("meter",), effective=done.date))
    return premise


def _overtaken(ctx: Context, premise: Premise, other: Order, order: Order, done: OrderCompleted) -> bool:
    """Whether an open order has lost its purpose now that `order` is complete."""
    if other.service in MOVE_INS:
        return order.service in MOVE_INS and other.status == "scheduled" and other.scheduled <= done.date
    serving = retailer_before(ctx, premise, other.scheduled)
    if other.service in MOVE_OUTS:
        if order.service in _NEW_CUSTOMER and other.scheduled <= done.date and other.leaving:
            return True  # it was for the customer who has gone
        return not same_party(serving, other.retailer if other.service == "move-out" else other.leaving)
    if other.service in TRANSITIONS:
        return not same_party(serving, other.leaving)
    return (
        order.service in _NEW_CUSTOMER or other.scheduled <= done.date or same_party(serving, other.retailer)
    )


def _end_overtaken_orders(ctx: Context, premise: Premise, order: Order, done: OrderCompleted) -> None:
    refusal = Refusal(UNEXECUTABLE, f"A {order.service} took effect on {done.date}.", _STACKING)
    for other in open_orders(ctx, premise.esi_id, *GAINS, "move-out"):
        if _overtaken(ctx, premise, other, order, done):
            same_day = (
                order.service == "move-in" and other.service in MOVE_OUTS and other.scheduled == done.date
            )
            unexecute(ctx, other, refusal._replace(code=SAME_DAY_MOVE_IN) if same_day else refusal)
    for other in open_orders(ctx, premise.esi_id, "disconnect"):
        unexecute(ctx, other, refusal._replace(rule="ERCOT Retail Market Guide 7.6.3.3"))
    if order.service in ("move-in", "move-out"):
        for other in open_orders(ctx, premise.esi_id, *ENERGIZING):
            unexecute(ctx, other, refusal)
    if order.service in _NEW_CUSTOMER:
        for other in open_orders(ctx, premise.esi_id, "clearance"):
            unexecute(ctx, other, refusal)


def _start_service(ctx: Context, premise: Premise, order: Order, done: OrderCompleted) -> Premise:
    new_customer = order.service in _NEW_CUSTOMER
    premise = premise.served_by(Tenure(retailer=order.retailer, start=done.date, new_customer=new_customer))
    reported = order.special_needs or (premise.reported_special_needs and not new_customer)
    premise = premise.replace(reported_special_needs=reported, arrangement=None)
    if order.service == "move-in":  # which has energized the premise
        move_out_no_longer_owed(ctx, premise)
        premise = premise.replace(disconnected_at=None, cleared=False, suspension=None)
    ctx.records.put(premise)
    start_period(ctx, premise, done)
    read = InitialRead(
        esi_id=order.esi_id,
        order_reference=order.original,
        meters=initial_meters(ctx, premise, done),
        **parties(ctx, order.retailer),
    )
    ctx.send(read, to=ctx.partners.ercot)
    if order.service != "regain":
        sent_late(ctx, "initial-read", done.date, order.reference, order.esi_id)
    section = "4.3.4" if order.service in SWITCHES + TRANSITIONS else "4.3.2.1"
    text = f"{order.retailer} is the retailer of record from {done.date}."
    ctx.decide(text, f"Pro-forma tariff {section}", order=order.reference)
    return premise_of(ctx, premise.esi_id)


def _end_service(ctx: Context, premise: Premise, order: Order, done: OrderCompleted) -> Premise:
    text = f"The premise has no retailer of record from {done.date}."
    ctx.decide(text, "Pro-forma tariff 4.3.12.1", order=order.reference)
    vacated = premise.vacated_on(done.date)
    return ctx.records.put(
        vacated.replace(disconnected_at=None, reported_special_needs=False, arrangement=None)
    )


def change_retailer(ctx: Context, premise: Premise, order: Order, done: OrderCompleted) -> None:
    if premise.retailer_on(done.date):
        end_period(ctx, premise, done, final_for=order.original)
        premise = premise_of(ctx, premise.esi_id)  # billing may have changed its schedule
    if needs_meter(ctx, premise):
        premise = _install_meter(ctx, premise, done)
    premise = (_end_service if order.service == "move-out" else _start_service)(ctx, premise, order, done)
    if order.service in MOVE_OUTS:
        premise = lift_holds(ctx, premise)
    _end_overtaken_orders(ctx, premise, order, done)
    if premise.disconnected_at:
        why = "The premise was disconnected for a retailer that no longer serves it."
        restore(ctx, premise, why, "ERCOT Retail Market Guide 7.6.3.3", free=order.service not in SWITCHES)
