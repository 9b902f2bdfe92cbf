"""From a meter read to its usage (4.7.2, 4.8.1)."""

from txset.engine import Context, RefusedError
from txset.market.premise import Premise
from txset.market.usage import LastRead
from txset.messages import MonthlyUsage, Quantity, Read, StartingMeter, UsagePeriod
from txset.messages.tdsp.billing import MeterRead, Readings
from txset.messages.usage import ACTUAL, ESTIMATED, FINAL

from . import tdsp
from .invoicing import invoice_period


def start_period(ctx: Context, premise: Premise, read: Readings) -> None:
    """The next billing period starts from this read."""
    if ctx.tariff.schedule(premise.schedule).usage != "metered":
        return
    if read.reading is None:
        raise RefusedError(f"The meter of {premise.esi_id} needs a reading.")
    ctx.records.put(
        LastRead(esi_id=premise.esi_id, day=read.date, reading=read.reading, estimated=read.estimated)
    )


def initial_meters(ctx: Context, premise: Premise, read: Readings) -> tuple[StartingMeter, ...]:
    """The meters of an 867_04. Unmetered service has a date and no read."""
    if ctx.tariff.schedule(premise.schedule).usage != "metered":
        return (StartingMeter(start=read.date),)
    register = Read(unit="KH", end=read.reading, time_of_use="51")
    return (StartingMeter(start=read.date, meter_number=premise.meter_number, reads=(register,)),)


def end_period(ctx: Context, premise: Premise, read: Readings, *, final_for: str = "") -> None:
    """Send the usage and the invoice up to this read. `final_for` is the order that ends the service.

    It sends an 867_03 and an 810_02, emits `invoice_issued` and opens the deadline `payment`. An estimate
    also opens `estimate-true-up`. A zero or extreme read gives only `read_held`, `send-usage` and
    `send-invoice`. Usage that is sent late records those two deadlines as missed.
    """
    last = ctx.records.get(LastRead, premise.esi_id, esi_id=premise.esi_id)
    if last is None or (retailer := premise.retailer_on(last.day)) is None:
        raise RefusedError(f"{premise.esi_id} has no retailer of record to bill.")
    if not last.day < read.date <= ctx.today:
        raise RefusedError(
            f"The read of {read.date} must follow the last, of {last.day}, and not be in the future."
        )
    if read.reading is None or read.reading < last.reading:
        raise RefusedError(f"The reading must be at least the last one, {last.reading}.")
    kwh = (read.reading - last.reading) * premise.multiplier
    quality = ESTIMATED if read.estimated else ACTUAL
    kind = "AE"[last.estimated] + "AE"[read.estimated]
    register = Read(
        kind=kind, quantity=kwh, unit="KH", begin=last.reading, end=read.reading, time_of_use="51"
    )
    detail = Quantity(quantity=kwh, quality=quality, reads=(register,), multiplier=premise.multiplier)
    total = Quantity(
        quantity=kwh,
        quality=quality,
        reads=(Read(quantity=kwh, time_of_use="51"),),
        start=last.day,
        end=read.date,
    )
    ercot = ctx.partners.ercot
    usage = MonthlyUsage(
        esi_id=premise.esi_id,
        report_type="DD",
        action=FINAL if final_for else "",
        order_reference=final_for,
        power_region="ERCOT",
        tdsp=ctx.us,
        ercot=ctx.party(ercot.duns),
        retailer=ctx.party(retailer),
        summaries=(UsagePeriod(meter_type="KHMON", quantities=(total,)),),
        meters=(
            UsagePeriod(
                meter_number=premise.meter_number,
                meter_type="KHMON",
                role="A",
                start=last.day,
                end=read.date,
                quantities=(detail,),
            ),
        ),
    )
    usage = ctx.send(usage, to=ercot)
    ctx.decide(
        f"{kwh} kWh from {last.day} to {read.date}.",
        "Pro-forma tariff 4.8.1.2",
        begin=last.reading,
        end=read.reading,
        multiplier=premise.multiplier,
    )
    invoice_period(ctx, premise, usage, last.day, read.date, kwh)
    start_period(ctx, premise, read)


@tdsp.on(MeterRead)
def cycle_read(command: MeterRead, ctx: Context) -> None:
    if (premise := ctx.records.get(Premise, command.esi_id, esi_id=command.esi_id)) is None:
        raise RefusedError(f"There is no premise {command.esi_id}.")
    end_period(ctx, premise, command)
