"""Weather emergencies, critical customers and coordinated disconnections (4.3.9, 4.3.12.3, 4.3.14)."""

from txset.engine import Context, RefusedError
from txset.market.order import Order
from txset.market.premise import Arrangement
from txset.market.weather import Emergency, Weather, county_key
from txset.messages.tdsp.safeguards import (
    ArrangeDisconnection,
    DeclareWeatherEmergency,
    DesignateCustomer,
    EndWeatherEmergency,
)

from ..weather import emergency_declared, weather
from . import tdsp
from .disconnects import review
from .esi_ids import SPECIAL_NEEDS_CHANGED, announce_change
from .order_book import premise_of

_WEATHER_RULE = "Pro-forma tariff 4.3.14"


def _not_ended(ctx: Context) -> list[Emergency]:
    return [each for each in weather(ctx).emergencies if not each.through or each.through >= ctx.today]


@tdsp.on(DeclareWeatherEmergency)
def declare_weather_emergency(command: DeclareWeatherEmergency, ctx: Context) -> None:
    emergency = emergency_declared(ctx, command)
    declared = ctx.records.put(Weather(emergencies=tuple(dict.fromkeys((*_not_ended(ctx), emergency)))))
    text = f"Disconnections stop in {emergency.county} from {emergency.start}."
    ctx.decide(text, _WEATHER_RULE, through=command.through)
    pending = [
        order for status in ("released", "waiting") for order in ctx.records.find(Order, status=status)
    ]
    for order in pending:
        if declared.emergency_in(premise_of(ctx, order.esi_id).address.county, ctx.today):
            review(ctx, order.esi_id)


@tdsp.on(EndWeatherEmergency)
def end_weather_emergency(command: EndWeatherEmergency, ctx: Context) -> None:
    county, declared = county_key(command.county), _not_ended(ctx)
    own = [each for each in declared if each.county == county]
    if not own:
        raise RefusedError(f"No weather emergency is declared for {county}.")
    ending = [each for each in own if each.start <= ctx.today] or own
    ctx.records.put(Weather(emergencies=tuple(each for each in declared if each not in ending)))
    ctx.decide(f"The weather emergency in {county} has ended.", _WEATHER_RULE)


@tdsp.on(DesignateCustomer)
def designate_customer(command: DesignateCustomer, ctx: Context) -> None:
    premise = premise_of(ctx, command.esi_id)
    if command.through and command.through < ctx.received.date():
        raise RefusedError(f"The designation would have ended on {command.through}.")
    designation = None if command.designation == "none" else command.designation
    changed = premise.replace(
        designation=designation,
        designation_through=command.through,
        reported_special_needs=False,
        # Procedures that were followed for another designation do not answer for this one.
        arrangement=premise.arrangement if designation == premise.designation else None,
    )
    ctx.records.put(changed)
    ctx.decide(
        f"The designation is now {command.designation}.", "Pro-forma tariff 4.3.9", through=command.through
    )
    announce_change(ctx, changed, SPECIAL_NEEDS_CHANGED)
    review(ctx, premise.esi_id)


@tdsp.on(ArrangeDisconnection)
def arrange_disconnection(command: ArrangeDisconnection, ctx: Context) -> None:
    premise = premise_of(ctx, command.esi_id)
    if command.through < ctx.received.date():
        raise RefusedError(f"The arrangement would have ended on {command.through}.")
    terms = command.model_dump(include=set(Arrangement.model_fields))
    ctx.records.put(premise.replace(arrangement=Arrangement(**terms)))
    ctx.decide(
        f"A disconnection is arranged through {command.through}.", "Pro-forma tariff 4.3.12.3", **terms
    )
    review(ctx, premise.esi_id)
