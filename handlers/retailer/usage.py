"""The usage that ERCOT passes on."""

from decimal import Decimal

from txset.engine import Context
from txset.messages import InitialRead, MonthlyUsage
from txset.messages.retailer.billing import UsageReceived
from txset.messages.retailer.orders import ServiceStarted

from . import retailer


@retailer.on(InitialRead)
def initial_read(read: InitialRead, ctx: Context) -> None:
    meter = read.meters[0]
    ctx.decide(f"Service starts on {meter.start}.", "ERCOT Nodal Protocols 19.3.1(43)")
    reading = meter.reads[0].end if meter.reads else None
    ctx.emit(
        ServiceStarted(esi_id=read.esi_id, order=read.order_reference, start=meter.start, reading=reading)
    )


@retailer.on(MonthlyUsage)
def monthly_usage(usage: MonthlyUsage, ctx: Context) -> None:
    periods = [p for p in (*usage.summaries, *usage.net_totals) if p.meter_type.startswith("KH")] + list(
        usage.unmetered
    )
    totals = [(quantity, period) for period in periods for quantity in period.quantities]
    ctx.emit(
        UsageReceived(
            esi_id=usage.esi_id,
            reference=usage.reference,
            purpose=usage.purpose,
            final=bool(usage.action),
            start=min(filter(None, (q.start or p.start for q, p in totals)), default=None),
            end=max(filter(None, (q.end or p.end for q, p in totals)), default=None),
            kwh=sum((quantity.quantity for quantity, _ in totals), Decimal(0)),
        )
    )
