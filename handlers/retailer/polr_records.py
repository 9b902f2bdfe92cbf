"""Finds a POLR premise's service, bills and usage."""

from datetime import date
from decimal import Decimal

from txset.engine import Context, RefusedError
from txset.market.payable import Payable
from txset.market.polr import CarriedLine, PolrBill, PolrService
from txset.market.received_usage import ReceivedUsage
from txset.tariff.calendars import add_months
from txset.tariff.polr import PolrLine, PolrTerms, passed_through

from .accounts import left_between
from .payables import charges_on
from .usage import usage_of


def polr_service(ctx: Context, esi_id: str) -> PolrService | None:
    return ctx.records.get(PolrService, esi_id, esi_id=esi_id)


def required_service(ctx: Context, esi_id: str) -> PolrService:
    if (service := polr_service(ctx, esi_id)) is None:
        raise RefusedError("This premise is not on POLR service: send start_polr first.")
    return service


def terms_of(ctx: Context, service: PolrService, day: date | None = None) -> PolrTerms:
    return PolrTerms(ctx.tariff, service.customer_class, day or ctx.today)


def bills_of(ctx: Context, esi_id: str) -> list[PolrBill]:
    return ctx.records.of_premise(PolrBill, esi_id)


def covers(ctx: Context, service: PolrService, day: date) -> bool:
    return day < (service.end or date.max) and not left_between(ctx, service.esi_id, service.start, day)


def last_year(ctx: Context, esi_id: str) -> list[ReceivedUsage]:
    """The most recent 12 months that are on record, ours or from the history."""
    known = [usage for usage in usage_of(ctx, esi_id) if usage.status in ("current", "historical")]
    ours = [usage for usage in known if usage.status == "current"]
    months = ours + [usage for usage in known if not any(usage.overlaps(each) for each in ours)]
    latest = max((usage.end for usage in months), default=ctx.today)
    return [usage for usage in months if usage.end > add_months(latest, -12)]


def peak_kw(ctx: Context, esi_id: str) -> Decimal | None:
    return max((usage.kw for usage in last_year(ctx, esi_id) if usage.kw is not None), default=None)


def invoiced(terms: PolrTerms, invoice: Payable) -> list[PolrLine]:
    return passed_through(terms, invoice.number, invoice.total, charges_on(invoice))


def carry(ctx: Context, service: PolrService, *lines: PolrLine) -> PolrService:
    """Keep these for the next bill."""
    for line in lines:
        ctx.decide(
            f"{line.description}: ${line.amount} goes on the next bill.", line.rule, working=line.working
        )
    kept = (CarriedLine(**line._asdict()) for line in lines)
    return ctx.records.put(service.replace(unbilled=(*service.unbilled, *kept)))
