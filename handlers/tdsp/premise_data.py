"""A premise as the 814_04 and the 814_20 describe it (ERCOT Nodal Protocols 15.1.1.4)."""

from functools import partial
from typing import Any

from txset.engine import Context
from txset.market.premise import Designation, Premise
from txset.messages import Customer, Meter, Register
from txset.messages.enrollment import METER_CLASSES
from txset.messages.usage import MONTHLY_KW, MONTHLY_KWH, TOTAL
from txset.x12.writer import plain_text

from .order_book import has_special_needs

_STATUSES: dict[Designation | None, str] = {
    "critical-care": "CRC",
    "critical-care-temporary": "CRCT",
    "chronic-condition": "CCC",
    "chronic-condition-temporary": "CCCT",
    "critical-load-industrial": "CLI",
    "critical-load-public-safety": "CLP",
}
_AMS = {meter_class: code for code, meter_class in METER_CLASSES.items()}
_NO_NUMBER = "93"


def needs_meter(ctx: Context, premise: Premise) -> bool:
    return not premise.meter_number and ctx.tariff.schedule(premise.schedule).usage == "metered"


def meter_of(ctx: Context, premise: Premise) -> Meter:
    meter = partial(
        Meter,
        load_profile=premise.load_profile,
        rate_class=ctx.tariff.rate_class(premise.schedule),
        read_cycle=premise.read_cycle,
    )
    if not premise.meter_number:
        return meter(number_kind=_NO_NUMBER, number="NONE" if needs_meter(ctx, premise) else "UNMETERED")
    kinds = (MONTHLY_KWH, MONTHLY_KW) if ctx.tariff.schedule(premise.schedule).demand else (MONTHLY_KWH,)

    def registers(value: str) -> tuple[Register, ...]:
        return tuple(Register(value=value, meter_type=kind, time_of_use=TOTAL) for kind in kinds)

    return meter(
        number=premise.meter_number,
        meter_type="COMBO" if kinds[1:] else MONTHLY_KWH,
        multipliers=registers(f"{premise.multiplier:f}"),
        dials=registers(f"{premise.dials}.0"),
        ams=_AMS.get(premise.meter_class, ""),
    )


def premise_data(ctx: Context, premise: Premise) -> dict[str, Any]:
    address = premise.address.model_dump() | {"county": plain_text(premise.address.county)}
    return {
        "customer": Customer(name="PREMISE", **address),
        "premise_type": premise.premise_type,
        "loss_factor": premise.loss_factor,
        "station": premise.station,
        "special_needs": has_special_needs(premise, ctx.today),
        "special_needs_status": _STATUSES.get(premise.designation_on(ctx.today), ""),
        "meters": (meter_of(ctx, premise),),
    }
