"""Sends a period's usage and invoice for the first time, or holds them (4.4.1, 4.7.2, 4.8.1)."""

from datetime import date
from decimal import Decimal

from txset.clock import utc_start_of
from txset.engine import Context
from txset.market.usage import MeasuredPeriod
from txset.messages.tdsp.billing import ReadHeld
from txset.messages.tdsp.corrections import UnderbillingBarred
from txset.money import NOTHING
from txset.tariff import Due

from .billing_options import with_billing
from .charges import invoice_waiting_charges, mark_invoiced, waiting_charges
from .estimates import watch_estimates
from .invoicing import issue, period_heading
from .pricing import Priced
from .usage_reports import send_usage
from .utility_bills import bill_window, open_bill

READ_CLOCKS = ("send-usage", "send-invoice")
ACTUAL_READ = "meter-read"
FOLLOWS_HELD = "It follows a read that is held."
# MOU/EC access tariff 4.7.4, 4.8.1.3: these are the retailer's to pay, whoever bills the customer.
_RETAILERS_OWN = ("meter-test", "re-read", "out-of-cycle-read", "self-selected-switch", "dispute")


def _read_due(ctx: Context, kind: str, scheduled: date, read: date | None) -> Due:
    """A tariff may count from the read itself, and not from its scheduled date."""
    if read in (None, scheduled):
        return ctx.tariff.due(kind, scheduled)
    return ctx.tariff.due(kind, scheduled, requested=read)


def open_read_clocks(ctx: Context, esi_id: str, scheduled: date, read: date | None = None) -> None:
    for kind in READ_CLOCKS:
        known, due = (
            ctx.deadlines.get(kind, str(scheduled), esi_id=esi_id),
            _read_due(ctx, kind, scheduled, read),
        )
        if known is None or known.closed_at or known.due != due.at:
            ctx.deadlines.open(kind, str(scheduled), due, esi_id=esi_id)


def expect_read(ctx: Context, esi_id: str, scheduled: date) -> None:
    if ctx.tariff.has(ACTUAL_READ):
        ctx.deadlines.open(ACTUAL_READ, str(scheduled), ctx.tariff.due(ACTUAL_READ, scheduled), esi_id=esi_id)
    open_read_clocks(ctx, esi_id, scheduled)


def read_was_taken(ctx: Context, period: MeasuredPeriod) -> None:
    """4.7.2: an estimate is allowed in place of the actual read, but does not meet its clock."""
    if period.end != period.scheduled:
        open_read_clocks(ctx, period.esi_id, period.scheduled, period.end)
    if period.estimate:
        ctx.deadlines.cancel(ACTUAL_READ, str(period.scheduled), esi_id=period.esi_id)
    else:
        ctx.deadlines.meet(
            ACTUAL_READ, str(period.scheduled), esi_id=period.esi_id, at=utc_start_of(period.end)
        )


def cancel_read_clocks(ctx: Context, esi_id: str, scheduled: date) -> None:
    for kind in (ACTUAL_READ, *READ_CLOCKS):
        ctx.deadlines.cancel(kind, str(scheduled), esi_id=esi_id)


def hold(ctx: Context, period: MeasuredPeriod) -> None:
    open_read_clocks(ctx, period.esi_id, period.scheduled, period.end)
    ctx.decide(f"The read of {period.end} is held. {period.doubt}", "Pro-forma tariff 4.7.2", kwh=period.kwh)
    ctx.emit(ReadHeld(esi_id=period.esi_id, date=period.end, kwh=period.kwh, why=period.doubt))


def report(ctx: Context, period: MeasuredPeriod, purpose: str) -> MeasuredPeriod:
    bill_by = bill_window(ctx).at if period.billing == "utility" else None
    period = period.replace(usage_reference=send_usage(ctx, period, purpose, bill_by=bill_by))
    ctx.decide(
        f"{period.kwh:f} kWh from {period.start} to {period.end}{', estimated' if period.estimated else ''}.",
        "Pro-forma tariff " + ("4.8.1.1" if period.intervals else "4.8.1.2" if period.spans else "4.8.2"),
        reference=period.usage_reference,
        meters=period.spans,
        **({"verified": period.verified} if period.verified else {}),
    )
    return period


def is_barred(ctx: Context, period: MeasuredPeriod, underbilled: Decimal) -> bool:
    """4.4.3: counted from when the original was issued, or should have been if that is earlier."""
    should = _read_due(ctx, "send-invoice", period.scheduled, period.end).day
    limit = ctx.tariff.due("underbilling", min(should, period.first_billed or should))
    if underbilled <= 0 or ctx.today <= limit.day:
        return False
    ctx.decide(
        f"${underbilled} for {period.start} to {period.end} could be invoiced only until {limit.day}.",
        limit.rule,
        steps=limit.steps,
    )
    ctx.emit(UnderbillingBarred(esi_id=period.esi_id, start=period.start, end=period.end, amount=underbilled))
    return True


def bill(
    ctx: Context, period: MeasuredPeriod, priced: Priced, purpose: str, *, watched: bool
) -> MeasuredPeriod:
    """`watched` says that its three Business Days are stored deadlines. Otherwise only lateness is stored."""
    esi_id, period = period.esi_id, report(ctx, with_billing(ctx, period), purpose)
    late = not all(_read_due(ctx, kind, period.scheduled, period.end).met_by(ctx.now) for kind in READ_CLOCKS)
    if late and not watched:
        open_read_clocks(ctx, esi_id, period.scheduled, period.end)
    if late or watched:
        for kind in READ_CLOCKS:
            ctx.deadlines.meet(kind, str(period.scheduled), esi_id=esi_id)
    watch_estimates(ctx, period)
    if period.billing != "retailer":
        return _bill_customer(ctx, period, priced)
    if late and is_barred(ctx, period, sum((line.amount for line in priced.lines), NOTHING)):
        if period.final_for:
            invoice_waiting_charges(ctx, esi_id, period.retailer)
        return period
    charges = waiting_charges(ctx, esi_id, period.retailer)
    lines = (*priced.lines, *(charge.line for charge in charges))
    invoice = issue(ctx, period_heading(ctx, period), lines, basis=priced.basis, warnings=priced.warnings)
    mark_invoiced(ctx, charges, invoice.number)
    return period.replace(invoice=invoice.number, first_billed=ctx.today)


def _bill_customer(ctx: Context, period: MeasuredPeriod, priced: Priced) -> MeasuredPeriod:
    waiting = waiting_charges(ctx, period.esi_id, period.retailer)
    charges = [charge for charge in waiting if charge.service not in _RETAILERS_OWN]
    period = open_bill(ctx, period, (*priced.lines, *(charge.line for charge in charges)))
    mark_invoiced(ctx, charges, period.utility_bill)
    invoice_waiting_charges(ctx, period.esi_id, period.retailer)
    return period
