"""The back office's corrections, and the notice that many of them need (4.4.3, 4.8.3)."""

from datetime import UTC, date, datetime

from txset.clock import utc_start_of
from txset.engine import Context, Deadline, RefusedError
from txset.market.invoice import DELIVERY, OrderedCorrection, RebillIssue
from txset.market.premise import Premise
from txset.market.usage import MeasuredPeriod
from txset.messages.tdsp.corrections import CorrectRead, Rebill, RebillNotice, ResendUsage, WithdrawCharge
from txset.messages.tdsp.premises import PremiseChanged

from . import tdsp
from .delinquency import reconsider_arrears
from .estimates import move_reading, stop_estimate_clocks, true_up
from .history import periods_of
from .intervals import end_of, intervals_of, store_intervals
from .invoicing import cancel_invoice, find_invoice, heading_of, issue, latest
from .measuring import count_estimate, demand_of, from_intervals, on_dials
from .order_book import premise_of
from .pricing import assigned_kwh, terms_of
from .restating import refund_interest, restate
from .schedules import apply_change, eligible
from .standing import consider_cure

RULE, WAIT, CORRECTED = "Pro-forma tariff 4.4.3", "rebill", "corrected-invoice"


def _ending(periods: list[MeasuredPeriod], day: date) -> int:
    at = next((n for n, period in enumerate(periods) if period.end == day), None)
    if at is None:
        known = ", ".join(str(period.end) for period in periods[-6:]) or "none"
        raise RefusedError(f"No period ends on {day}. The latest reads are: {known}.")
    return at


def _first(periods: list[MeasuredPeriod], command: CorrectRead | Rebill) -> int:
    if isinstance(command, CorrectRead):
        return _ending(periods, command.date)
    at = next((n for n, period in enumerate(periods) if period.end >= command.date), None)
    if at is None:
        raise RefusedError(f"No period ends on or after {command.date}.")
    return at


def _with_intervals(ctx: Context, period: MeasuredPeriod, command: CorrectRead) -> MeasuredPeriod:
    before = intervals_of(ctx, period) if period.intervals else None
    data = store_intervals(
        ctx, command.intervals, before.start if before else utc_start_of(period.start), period.end
    )
    if end_of(data) != (end_of(before) if before else utc_start_of(period.end)):
        raise RefusedError("The corrected intervals must end when the period does.")
    if before and before.kwh == data.kwh:
        return period
    spans = from_intervals(ctx, period.schedule, period.spans, data, command)
    return period.replace(spans=spans, intervals=data.key)


def _correct_read(ctx: Context, premise: Premise, command: CorrectRead) -> int:
    olds = periods_of(ctx, premise.esi_id)
    at, news = _first(olds, command), list(olds)
    old = olds[at]
    if not old.spans:
        raise RefusedError("Unmetered service has no read: send set_billing_facts, then rebill.")
    span, period = old.spans[-1], old
    if (kw := demand_of(command, span.multiplier)) is not None:
        period = period.with_span(-1, span.replace(kw=kw))
    if command.intervals:
        period = _with_intervals(ctx, period, command)
    reading = period.spans[-1].reading if command.reading is None else on_dials(command.reading, span.dials)
    period = period.with_span(-1, period.spans[-1].replace(reading=span.reading))
    news[at] = period.replace(power_factor=command.power_factor or old.power_factor)
    if command.reading is not None or command.intervals:
        move_reading(news, at, reading, command.is_estimate)
        estimate = count_estimate(olds[at - 1].estimate if at else None, command)
        news[at] = news[at].replace(estimate=estimate)
        news = true_up(ctx, premise, news, at)
    first = next((n for n in range(at) if news[n] != olds[n]), at)
    for n in range(at, len(news)):
        if n == at or news[n] != olds[n]:  # a reason to believe the old values says nothing of the new
            news[n] = news[n].replace(verified=command.verified)
    if old.estimate and not news[at].estimate:
        stop_estimate_clocks(ctx, old)
    return restate(ctx, olds, news, first, command.reason)


def _with_multiplier(premise: Premise, period: MeasuredPeriod, command: Rebill) -> MeasuredPeriod:
    for n, span in enumerate(period.spans):
        if command.multiplier and span.meter_number == premise.meter_number and not period.intervals:
            kw = span.kw and round(span.kw * command.multiplier / span.multiplier, 6)
            span = span.replace(multiplier=command.multiplier, kw=kw).between(span.begin, span.reading)
            period = period.with_span(n, span).replace(verified=command.verified or command.reason)
    return period


def _rebill(ctx: Context, premise: Premise, command: Rebill) -> int:
    olds = periods_of(ctx, premise.esi_id)
    first, news = _first(olds, command), list(olds)
    for at in range(first, len(olds)):
        period = _with_multiplier(premise, olds[at], command)
        if period.customer == olds[first].customer:
            if command.schedule:
                period = period.replace(schedule=eligible(ctx, premise, command.schedule))
            if command.current_facts:
                period = period.replace(terms=terms_of(ctx, premise.esi_id))
                if not period.spans and period.days:
                    period = period.replace(assigned_kwh=assigned_kwh(ctx, period.schedule, period.terms))
        news[at] = period
    sent = restate(ctx, olds, news, first, command.reason, rates_only=True)
    if command.multiplier and command.multiplier != premise.multiplier:
        ctx.records.put(premise.replace(multiplier=command.multiplier))
        ctx.emit(PremiseChanged(esi_id=premise.esi_id, changes=("meter",), effective=olds[first].start))
    return sent


def _carry_out(ctx: Context, command: CorrectRead | Rebill) -> None:
    premise = premise_of(ctx, command.esi_id)
    if isinstance(command, CorrectRead):
        sent = _correct_read(ctx, premise, command)
    else:
        sent = _rebill(ctx, premise, command)
    ctx.decide(f"The correction changed what was sent for {sent} periods.", RULE, reason=command.reason)
    apply_change(ctx, premise.esi_id)


def _issue_of(ctx: Context, retailer: str, name: str) -> RebillIssue:
    return ctx.records.get(RebillIssue, f"{retailer}/{name}") or RebillIssue(retailer=retailer, issue=name)


def _not_before(ctx: Context, ordered: OrderedCorrection) -> datetime | None:
    """When the correction may be sent, if not yet. It gives each retailer the notice that is due."""
    if not ctx.tariff.has("rebill-notice"):
        return None
    waits = []
    for retailer in ordered.retailers:
        cause = _issue_of(ctx, retailer, ordered.issue)
        if (
            cause.not_before is None
            and cause.esi_ids >= ctx.tariff.figure("rebill-notice-esi-ids", ctx.today).value
        ):
            due = ctx.tariff.due("rebill-after-notice", ctx.now)
            cause = ctx.records.put(cause.replace(not_before=due.at))
            ctx.decide(f"{cause.esi_ids} ESI IDs of {retailer} are rebilled after {due.day}.", due.rule)
            ctx.emit(
                RebillNotice(retailer=retailer, issue=cause.issue, esi_ids=cause.esi_ids, rebill_at=due.at)
            )
        if cause.not_before and cause.not_before.astimezone(UTC) > ctx.now.astimezone(UTC):
            waits.append(cause.not_before)
    return max(waits, default=None)


def _defer(ctx: Context, ordered: OrderedCorrection, until: datetime) -> None:
    subject, esi_id = str(ordered.number), ordered.esi_id
    ctx.deadlines.wait(WAIT, subject, until, ctx.tariff.cite(RULE), esi_id=esi_id)
    if ctx.tariff.has(CORRECTED) and ctx.deadlines.get(CORRECTED, subject, esi_id=esi_id) is None:
        ctx.deadlines.open(CORRECTED, subject, ctx.tariff.due(CORRECTED, ctx.received), esi_id=esi_id)


def order_correction(command: CorrectRead | Rebill, ctx: Context) -> None:
    """One that names its issue waits for the rest of its file, so that all are counted before any is sent."""
    premise = premise_of(ctx, command.esi_id)
    periods = periods_of(ctx, premise.esi_id)
    earlier = ctx.records.of_premise(OrderedCorrection, premise.esi_id)
    ordered = OrderedCorrection(
        esi_id=premise.esi_id,
        number=len(earlier) + 1,
        issue=command.issue or f"{command.reason} ({ctx.today})",
        retailers=tuple(sorted({p.retailer for p in periods[_first(periods, command) :] if not p.doubt})),
        command=command.command,
        body=command.model_dump_json(),
    )
    counted = {retailer for each in earlier if each.issue == ordered.issue for retailer in each.retailers}
    for retailer in ordered.retailers:
        if retailer not in counted:
            cause = _issue_of(ctx, retailer, ordered.issue)
            ctx.records.put(cause.replace(esi_ids=cause.esi_ids + 1))
    if until := ctx.now if command.issue else _not_before(ctx, ordered):
        _defer(ctx, ctx.records.put(ordered), until)
    else:
        ctx.records.put(ordered.replace(body=""))
        _carry_out(ctx, command)


tdsp.on(CorrectRead)(order_correction)
tdsp.on(Rebill)(order_correction)


@tdsp.on_deadline(WAIT)
def correction_has_waited(deadline: Deadline, ctx: Context) -> None:
    esi_id = deadline.esi_id
    ordered = ctx.records.get(OrderedCorrection, f"{esi_id}/{deadline.subject}", esi_id=esi_id)
    assert ordered is not None
    if until := _not_before(ctx, ordered):
        _defer(ctx, ordered, until)
        return
    model = CorrectRead if ordered.command == CorrectRead.command else Rebill
    _carry_out(ctx, model.model_validate_json(ordered.body))
    ctx.records.put(ordered.replace(body=""))
    ctx.deadlines.meet(CORRECTED, deadline.subject, esi_id=esi_id)


@tdsp.on(ResendUsage)
def resend_usage(command: ResendUsage, ctx: Context) -> None:
    periods = periods_of(ctx, premise_of(ctx, command.esi_id).esi_id)
    rejected = (
        n for n, p in enumerate(periods) if p.end == command.date and not (p.usage_reference or p.doubt)
    )
    if (at := next(rejected, None)) is None:
        raise RefusedError(f"{command.esi_id} has no rejected usage that ends on {command.date}.")
    restate(ctx, periods, periods, at, "The usage was rejected.", resend={at}, rates_only=True)


@tdsp.on(WithdrawCharge)
def withdraw_charge(command: WithdrawCharge, ctx: Context) -> None:
    invoice = latest(ctx, find_invoice(ctx, command.invoice))
    lines = list(invoice.lines)
    line = next((each for each in lines if each.code == command.code and each.item != DELIVERY), None)
    if line is None or invoice.state == "cancelled":
        raise RefusedError(f"The invoice {invoice.number} has no discretionary charge {command.code}.")
    lines.remove(line)
    lines += refund_interest(ctx, invoice, lines)
    replaced = bool(lines)
    cancelled = cancel_invoice(ctx, invoice, command.reason, replaced=replaced)
    if replaced:
        reconsider_arrears(ctx, issue(ctx, heading_of(invoice), lines, follows=cancelled))
    consider_cure(ctx, invoice.retailer)
