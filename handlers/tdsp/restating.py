"""Carries a change through every period that it touches: cancels first, then replacements (4.4.3, 4.8.3)."""

from collections.abc import Collection, Sequence
from decimal import Decimal
from typing import NamedTuple

from txset.engine import Context, RefusedError
from txset.market.invoice import DELIVERY, BilledLine, IssuedInvoice
from txset.market.usage import MeasuredPeriod
from txset.messages.usage import CANCEL, ORIGINAL, REPLACEMENT
from txset.money import NOTHING
from txset.tariff.calendars import add_months
from txset.tariff.errors import spelled

from .delinquency import reconsider_arrears
from .history import last_read, periods_of
from .invoicing import cancel_invoice, find_invoice, flat_charge, issue, latest, period_heading
from .ledger import interest_on_overpayment
from .measuring import doubt_about, recent_use
from .order_book import premise_of
from .periods import FOLLOWS_HELD, bill, hold, is_barred, report
from .pricing import Priced, price
from .schedules import follow_demand, schedule_after
from .usage_reports import send_usage
from .utility_bills import open_bill, standing_bill, withdraw_bill

INTEREST_PAID = "INT003"


class _Step(NamedTuple):
    at: int
    priced: Priced
    usage: bool = False  # the 867_03 is cancelled and replaced
    invoice: IssuedInvoice | None = None  # so is this


def invoice_of(ctx: Context, period: MeasuredPeriod) -> IssuedInvoice | None:
    return latest(ctx, find_invoice(ctx, period.invoice)) if period.invoice else None


def is_current(ctx: Context, invoice: IssuedInvoice) -> bool:
    """Whether its period still stands, and was not undone by a backdated order."""
    periods = periods_of(ctx, invoice.esi_id)[invoice.period - 1 : invoice.period]
    return bool(periods) and invoice_of(ctx, periods[0]) == invoice


def _total(lines: Sequence[BilledLine]) -> Decimal:
    return sum((line.payable for line in lines), NOTHING)


def _measurement(period: MeasuredPeriod) -> object:
    return period.spans, period.assigned_kwh, period.power_factor, period.intervals, period.estimate


def _figures(lines: Sequence[BilledLine]) -> list[object]:
    return [(line.code, line.quantity, line.rate, line.amount, line.registered) for line in lines]


def refund_interest(
    ctx: Context, invoice: IssuedInvoice, lines: Sequence[BilledLine]
) -> tuple[BilledLine, ...]:
    """4.4.3: on an overcharge that was paid, unless it is corrected within three billing cycles."""
    if not ctx.tariff.has("interest-free-cycles"):
        return ()
    free, first = ctx.tariff.figure("interest-free-cycles", ctx.today), invoice
    while first.original:
        first = find_invoice(ctx, first.original)
    if ctx.today <= add_months(first.issued_at.date(), int(free.value)):
        return ()
    amount = interest_on_overpayment(ctx, "overbilling", invoice, _total(lines))
    if not amount:
        return ()
    return (flat_charge(INTEREST_PAID, "INTEREST ON OVERBILLING", -amount, free.rule, invoice.number),)


def _rebilling(
    ctx: Context, old: MeasuredPeriod, news: list[MeasuredPeriod], at: int, resend: bool, rates_only: bool
) -> _Step | None:
    new, remeasured = news[at], _measurement(old) != _measurement(news[at])
    if remeasured and (doubt := doubt_about(ctx, new, recent_use(news[:at], new.customer))):
        raise RefusedError(
            f"The period to {new.end} would be doubtful. {doubt} Give `verified` if it is right."
        )
    priced, invoice = price(ctx, new, news[:at]), invoice_of(ctx, old)
    if (sent := invoice or (standing_bill(ctx, old) if old.utility_bill else None)) is None:
        return _Step(at, priced, usage=True) if remeasured or resend else None
    charged = [line for line in sent.lines if line.item == DELIVERY]
    if not (remeasured or resend or _figures(charged) != _figures(priced.lines)):
        return None
    if invoice is None:  # the company's own bill, which its Delivery Service Tariff governs
        return _Step(at, priced, remeasured or resend or not rates_only)
    if is_barred(ctx, old, _total(priced.lines) - _total(charged)):
        # 4.8.3(4): the data is corrected no matter when.
        return _Step(at, priced, usage=True) if remeasured or resend else None
    return _Step(at, priced, remeasured or resend or not rates_only, invoice)


def _plan(
    ctx: Context,
    olds: list[MeasuredPeriod],
    news: list[MeasuredPeriod],
    first: int,
    resend: Collection[int],
    rates_only: bool,
) -> list[_Step]:
    steps = []
    for at in range(first, len(news)):
        old, new = olds[at], news[at]
        same_customer = at > first and news[at - 1].customer == new.customer
        if same_customer and old.schedule == schedule_after(ctx, olds[at - 1]):
            new = news[at] = new.replace(schedule=schedule_after(ctx, news[at - 1]))
        if not old.doubt:
            if step := _rebilling(ctx, old, news, at, at in resend, rates_only):
                steps.append(step)
            continue
        doubt = doubt_about(ctx, new, recent_use(news[:at], new.customer))
        if at and news[at - 1].doubt and not news[at - 1].final_for:
            doubt = doubt or FOLLOWS_HELD
        news[at] = new.replace(doubt=doubt)
        if not doubt:
            steps.append(_Step(at, price(ctx, news[at], news[:at])))
        elif doubt != old.doubt:
            hold(ctx, news[at])
    return steps


def cancel_usage(ctx: Context, period: MeasuredPeriod, reason: str) -> None:
    """Usage that was rejected is not on file, and needs no cancel."""
    if period.utility_bill:
        withdraw_bill(ctx, period, usage_too=True)
    if period.usage_reference:
        cancel = send_usage(ctx, period, CANCEL, period.usage_reference)
        ctx.decide(
            f"The usage from {period.start} to {period.end} is cancelled by {cancel}.",
            "Pro-forma tariff 4.8.3(1)",
            reference=period.usage_reference,
            reason=reason,
        )


def _replace(ctx: Context, period: MeasuredPeriod, step: _Step) -> MeasuredPeriod:
    if step.usage:
        period = report(ctx, period, REPLACEMENT if period.usage_reference else ORIGINAL)
    if period.utility_bill and (before := standing_bill(ctx, period)):
        withdraw_bill(ctx, period, usage_too=False)
        return open_bill(ctx, period, (*step.priced.lines, *before.services), new_usage=step.usage)
    if step.invoice is None:
        return period
    lines = (*step.priced.lines, *(line for line in step.invoice.lines if line.item != DELIVERY))
    invoice = issue(
        ctx,
        period_heading(ctx, period),
        (*lines, *refund_interest(ctx, step.invoice, lines)),
        follows=find_invoice(ctx, step.invoice.number),
        basis=step.priced.basis,
        warnings=step.priced.warnings,
    )
    reconsider_arrears(ctx, invoice)
    return period.replace(invoice=invoice.number)


def _move_last_read(ctx: Context, old: MeasuredPeriod, news: list[MeasuredPeriod]) -> None:
    new, last = news[-1], last_read(ctx, old.esi_id)
    assert last is not None
    last = last.replace(
        held=bool(new.doubt and not new.final_for),
        customer=new.customer,
        recent=recent_use(news, new.customer),
    )
    if new.spans and last.day == new.end:
        before, after = old.spans[-1], new.spans[-1]
        if last.exchanged:
            span = last.exchanged[0].between(after.reading, last.exchanged[0].reading)
            last = last.replace(
                exchanged=(span.replace(begin_estimated=after.estimated), *last.exchanged[1:])
            )
        elif last.reading == before.reading:
            last = last.replace(reading=after.reading, estimated=after.estimated)
        last = last.replace(estimate=None if new.final_for else new.estimate)
    was = schedule_after(ctx, old)
    if last.change or spelled(premise_of(ctx, old.esi_id).schedule) == was:
        last = follow_demand(ctx, last, was, new)
    ctx.records.put(last)


def restate(
    ctx: Context,
    olds: list[MeasuredPeriod],
    changed: list[MeasuredPeriod],
    first: int,
    reason: str,
    *,
    resend: Collection[int] = (),
    rates_only: bool = False,
    unwatched: bool = False,
) -> int:
    """Make a premise's periods `changed`, from the one at `first` on. Returns how many were sent.

    A held period that is no longer in doubt is billed. With `rates_only`, usage that has not changed stands.
    `unwatched` says that the newest period has only now been read and has no stored clocks.
    """
    news = list(changed)
    steps = _plan(ctx, olds, news, first, resend, rates_only)
    for step in reversed(steps):
        if step.usage:
            cancel_usage(ctx, olds[step.at], reason)
        if step.invoice:
            cancel_invoice(ctx, step.invoice, reason, replaced=True)
    for step in steps:
        period = news[step.at]
        if olds[step.at].doubt:
            watched = not (unwatched and period is news[-1])
            news[step.at] = bill(ctx, period, step.priced, ORIGINAL, watched=watched)
        else:
            news[step.at] = _replace(ctx, period, step)
    for period in news[first:]:
        ctx.records.put(period)
    _move_last_read(ctx, olds[-1], news)
    return len(steps)
