"""A move-in, from ERCOT's request to the initial read (4.3.2, 6.1.2.1, 6.1.3.1, 6.1.4.1)."""

from datetime import datetime, time

from txset.clock import central
from txset.engine import Context, RefusedError
from txset.market.order import Order, order_key
from txset.market.premise import Premise, Tenure
from txset.messages import (
    Customer,
    EnrollmentRequest,
    EnrollmentResponse,
    InitialRead,
    Meter,
    Read,
    Reason,
    Register,
    StartingMeter,
)
from txset.messages.enrollment import MOVE_IN
from txset.messages.tdsp.orders import OrderCompleted, WorkOrder

from . import tdsp
from .charges import earn
from .metering import end_period, start_period
from .premises import find_premise


def _refusal(
    request: EnrollmentRequest, premise: Premise | None, ctx: Context
) -> tuple[str, str, str] | None:
    if premise is None:
        return "A76", "The ESI ID is not ours.", "Pro-forma tariff 4.3.6"
    if premise.status == "inactive":
        return "008", "The ESI ID is retired.", "Pro-forma tariff 4.3.6"
    if ctx.partners.find(request.retailer.duns) is None:
        return "ANM", "The retailer is not eligible for Delivery Service.", "Pro-forma tariff 4.3.1"
    if request.move_in_date and request.move_in_date < ctx.received.date():
        return "DIP", "The requested date is in the past.", "ERCOT Nodal Protocols 15.1.4"
    return None


def _meter(premise: Premise, ctx: Context) -> Meter:
    return Meter(
        number=premise.meter_number,
        meter_type="KHMON",
        multipliers=(Register(value=f"{premise.multiplier:f}", meter_type="KHMON", time_of_use="51"),),
        dials=(Register(value=f"{premise.dials}.0", meter_type="KHMON", time_of_use="51"),),
        load_profile=premise.load_profile,
        rate_class=ctx.tariff.rate_class(premise.schedule),
        read_cycle=premise.read_cycle,
    )


@tdsp.on(EnrollmentRequest, when=lambda request: MOVE_IN in request.options)
def move_in(request: EnrollmentRequest, ctx: Context) -> None:
    premise = find_premise(ctx, request.esi_id)
    if refusal := _refusal(request, premise, ctx):
        code, why, rule = refusal
        ctx.decide(f"Rejected with {code}. {why}", rule)
        ctx.send(EnrollmentResponse.rejecting(request, Reason(code=code, text=why)), to=ctx.sender)
        return
    assert premise is not None
    assert request.move_in_date is not None
    if ctx.records.get(Order, order_key(premise.esi_id, request.order_reference), esi_id=premise.esi_id):
        raise RefusedError(f"The order {request.order_reference} was already accepted.")
    priority = ctx.tariff.priority("move-in", request.priority) != "standard"
    due = ctx.tariff.due(
        "move-in", ctx.received, requested=request.move_in_date, meter=premise.meter_class, priority=priority
    )
    order = ctx.records.put(
        Order(
            esi_id=premise.esi_id,
            reference=request.order_reference,
            service="move-in",
            retailer=request.retailer.duns,
            requested=request.move_in_date,
            scheduled=due.day,
            priority=priority,
        )
    )
    ctx.decide(f"The move-in is scheduled for {due.day}.", due.rule, steps=due.steps)
    ctx.deadlines.open(order.service, order.reference, due, esi_id=premise.esi_id)
    ctx.emit(
        WorkOrder(
            esi_id=order.esi_id,
            order=order.reference,
            service=order.service,
            retailer=order.retailer,
            due=due.at,
            rule=due.rule,
        )
    )
    response = EnrollmentResponse.accepting(
        request,
        start=due.day,
        customer=Customer(name="PREMISE", **premise.address.model_dump()),
        premise_type=premise.premise_type,
        loss_factor=premise.loss_factor,
        station=premise.station,
        special_needs=bool(request.special_needs),
        meters=(_meter(premise, ctx),),
    )
    ctx.send(response, to=ctx.sender)


@tdsp.on(OrderCompleted)
def complete(command: OrderCompleted, ctx: Context) -> None:
    order = ctx.records.get(Order, order_key(command.esi_id, command.order), esi_id=command.esi_id)
    premise = find_premise(ctx, command.esi_id)
    if order is None or premise is None or order.status != "scheduled":
        raise RefusedError(f"{command.esi_id} has no scheduled order {command.order!r}.")
    if command.date > ctx.today:
        raise RefusedError(f"The order cannot have been completed on {command.date}, which is still to come.")
    if premise.retailer_on(command.date):
        end_period(ctx, premise, command, final_for=order.reference)
    premise = ctx.records.put(premise.served_by(Tenure(retailer=order.retailer, start=command.date)))
    start_period(ctx, premise, command)
    ctx.records.put(order.replace(status="complete"))
    ctx.deadlines.meet(
        order.service,
        order.reference,
        esi_id=order.esi_id,
        at=central(datetime.combine(command.date, time())),
    )
    line = ctx.tariff.service_charge(
        "move-in", command.date, meter=premise.meter_class, priority=order.priority
    )
    earn(
        ctx,
        line,
        esi_id=order.esi_id,
        order=order.reference,
        retailer=order.retailer,
        service=order.service,
        completed=command.date,
    )
    ctx.decide(f"{order.retailer} is the retailer of record from {command.date}.", "Pro-forma tariff 4.3.2.1")
    meter = StartingMeter(
        start=command.date,
        meter_number=premise.meter_number,
        reads=(Read(unit="KH", end=command.reading, time_of_use="51"),),
    )
    ercot = ctx.partners.ercot
    ctx.send(
        InitialRead(
            esi_id=order.esi_id,
            order_reference=order.reference,
            tdsp=ctx.us,
            ercot=ctx.party(ercot.duns),
            retailer=ctx.party(order.retailer),
            meters=(meter,),
        ),
        to=ercot,
    )
