"""From a meter read to its usage and invoice (4.7.2, 4.8.1)."""

from datetime import date
from decimal import Decimal

from txset.clock import utc_start_of
from txset.engine import Context, RefusedError
from txset.market.premise import Premise
from txset.market.usage import LastRead, MeasuredPeriod
from txset.messages import Read, StartingMeter
from txset.messages.tdsp.billing import ExchangeMeter, MeterRead, Readings, ReleaseRead, ScheduleRead
from txset.messages.tdsp.premises import PremiseChanged
from txset.messages.usage import KWH, ORIGINAL, REPLACEMENT, TOTAL
from txset.tariff import TariffError

from . import tdsp
from .backdating import before_period, undo_periods_after
from .estimates import true_up
from .history import customer_on, last_read, periods_of
from .intervals import end_of, store_intervals
from .measuring import (
    count_estimate,
    doubt_about,
    from_intervals,
    on_dials,
    open_span,
    read_span,
    remembering,
)
from .order_book import premise_of
from .periods import FOLLOWS_HELD, bill, cancel_read_clocks, expect_read, hold, read_was_taken
from .pricing import assigned_kwh, price, terms_of
from .restating import restate
from .schedules import apply_change, follow_demand, schedule_until

_TRUE_UP = "An actual read has trued up the estimates."


def _is_metered(ctx: Context, premise: Premise) -> bool:
    return ctx.tariff.schedule(premise.schedule).usage == "metered"


def _starting_reading(ctx: Context, premise: Premise, read: Readings) -> Decimal | None:
    """An order without a reading starts from the one that was taken or estimated that day."""
    if not _is_metered(ctx, premise):
        return None
    if read.reading is not None:
        return on_dials(read.reading, premise.dials)
    last = last_read(ctx, premise.esi_id)
    if last is None or last.reading is None or not (last.day == read.date or read.is_estimate):
        raise RefusedError(f"The meter of {premise.esi_id} needs a reading.")
    return last.reading


def initial_meters(ctx: Context, premise: Premise, read: Readings) -> tuple[StartingMeter, ...]:
    """The meters of an 867_04. Unmetered service has a date and no read."""
    if (reading := _starting_reading(ctx, premise, read)) is None:
        return (StartingMeter(start=read.date),)
    register = Read(unit=KWH, end=reading, time_of_use=TOTAL)
    return (StartingMeter(start=read.date, meter_number=premise.meter_number, reads=(register,)),)


def start_period(ctx: Context, premise: Premise, read: Readings) -> None:
    """A retailer's first billing period starts from this read."""
    reading = _starting_reading(ctx, premise, read)
    last = last_read(ctx, premise.esi_id) or LastRead(esi_id=premise.esi_id, day=read.date)
    if read.date < last.day:
        raise RefusedError(f"Service cannot start on {read.date}: the premise was served until {last.day}.")
    same_day = last.day == read.date
    scheduled = last.scheduled if last.scheduled and last.scheduled > read.date else None
    if scheduled:
        expect_read(ctx, premise.esi_id, scheduled)
    ctx.records.put(
        last.replace(
            day=read.date,
            reading=reading,
            estimated=read.is_estimate or (same_day and read.reading is None and last.estimated),
            closed=False,
            scheduled=scheduled,
            intervals_end=last.intervals_end if same_day else None,
        )
    )


def _measure(
    ctx: Context, premise: Premise, last: LastRead, read: Readings, final_for: str, schedule: str
) -> tuple[MeasuredPeriod, LastRead]:
    """The period that this read ends, and the last read once it has."""
    retailer, customer = premise.retailer_on(last.day), customer_on(premise, last.day)
    if retailer is None or customer is None:
        raise RefusedError(f"{premise.esi_id} has no retailer of record to bill.")
    if any(tenure.end and last.day < tenure.end < read.date for tenure in premise.tenures):
        raise RefusedError(f"{retailer} was not the retailer of record until {read.date} (5.8.1).")
    # An order's read stands in for the cycle read only when it is not the earlier of the two.
    on_cycle = last.scheduled is not None and (not final_for or last.scheduled <= read.date)
    scheduled = last.scheduled if last.scheduled and on_cycle else read.date
    assigned, change = schedule_until(ctx, premise, last, read.date, scheduled)
    schedule, recent = schedule or assigned, last.recent if last.customer == customer else ()
    spans, data = last.exchanged, None
    if _is_metered(ctx, premise):
        spans = (*spans, read_span(premise, last, read, recent))
        if read.intervals:
            data = store_intervals(
                ctx, read.intervals, last.intervals_end or utc_start_of(last.day), read.date
            )
            spans = from_intervals(ctx, schedule, spans, data, read)
    verified = read.verified
    if (premise.disconnected_at or premise.suspension or premise.cleared) and not any(s.kwh for s in spans):
        verified = verified or "The premise is disconnected."
    period = MeasuredPeriod(
        esi_id=premise.esi_id,
        number=last.periods + 1,
        start=last.day,
        end=read.date,
        scheduled=scheduled,
        retailer=ctx.party(retailer).duns,
        customer=customer,
        schedule=schedule,
        final_for=final_for,
        terms=terms_of(ctx, premise.esi_id),
        spans=spans,
        power_factor=read.power_factor,
        intervals=data.key if data else "",
        estimate=count_estimate(last.estimate, read) if spans else None,
        verified=verified,
    )
    return period, LastRead(
        esi_id=premise.esi_id,
        day=read.date,
        reading=spans[-1].reading if spans else None,
        estimated=period.estimate is not None,
        closed=bool(final_for),
        periods=period.number,
        estimate=None if final_for else period.estimate,
        intervals_end=end_of(data) if data else None,
        customer=customer,
        recent=recent,
        scheduled=None if on_cycle else last.scheduled,
        change=change,
    )


def _close(
    ctx: Context,
    premise: Premise,
    last: LastRead,
    read: Readings,
    final_for: str = "",
    instead_of: MeasuredPeriod | None = None,
) -> None:
    period, after = _measure(ctx, premise, last, read, final_for, instead_of.schedule if instead_of else "")
    watched = last.scheduled == period.scheduled
    if watched:
        read_was_taken(ctx, period)
    if after.scheduled:  # it is owed again only if another retailer follows
        cancel_read_clocks(ctx, premise.esi_id, after.scheduled)
    olds = news = [period]
    if last.estimate and not last.held:
        olds = [*periods_of(ctx, premise.esi_id)[: last.periods], period]
        news = true_up(ctx, premise, olds, len(olds) - 1)
    doubt = doubt_about(ctx, news[-1], after.recent) or (FOLLOWS_HELD if last.held else "")
    try:
        if not period.spans and period.days:
            period = period.replace(assigned_kwh=assigned_kwh(ctx, period.schedule, period.terms))
        priced = price(ctx, period)
    except (RefusedError, TariffError) as error:
        if not final_for:
            raise
        doubt, priced = doubt or str(error), None  # the order must still be completed

    if doubt or priced is None:
        hold(ctx, ctx.records.put(period.replace(doubt=doubt)))
        ctx.records.put(after.replace(held=not final_for))
    elif news is olds:
        purpose = REPLACEMENT if instead_of and not instead_of.doubt else ORIGINAL
        period = ctx.records.put(bill(ctx, period, priced, purpose, watched=watched))
        after = after.replace(recent=remembering(after.recent, period))
        ctx.records.put(follow_demand(ctx, after, period.schedule, period))
    else:
        ctx.records.put(after)
        olds[-1] = period.replace(doubt=_TRUE_UP)  # which marks it as not yet sent
        restate(ctx, olds, news, _first_change(olds, news), _TRUE_UP, unwatched=not watched)
    if after.change or period.kw is not None:
        apply_change(ctx, premise.esi_id, after_order=bool(final_for))


def _first_change(olds: list[MeasuredPeriod], news: list[MeasuredPeriod]) -> int:
    return next(at for at, (old, new) in enumerate(zip(olds, news, strict=True)) if old != new)


def _in_service(ctx: Context, premise: Premise, day: date) -> LastRead:
    last = last_read(ctx, premise.esi_id)
    if last is None or last.closed:
        raise RefusedError(f"{premise.esi_id} has no retailer of record to bill.")
    if day > ctx.today:
        raise RefusedError(f"The meter cannot have been read on {day}, which is still to come.")
    return last


def end_period(ctx: Context, premise: Premise, read: Readings, *, final_for: str = "") -> None:
    """Send the usage and the invoice up to this read. `final_for` is the order that ends the service.

    It sends an 867_03 and an 810_02, emits `invoice_issued` and, unless the total is nothing, opens the
    deadline `payment`. An estimate also opens `estimate-true-up`. A read that is held gives only `read_held`,
    `send-usage` and `send-invoice`. Usage that is sent late records those two deadlines as missed.
    """
    last, instead_of = _in_service(ctx, premise, read.date), None
    if final_for and read.date < last.day:
        last, instead_of = undo_periods_after(ctx, premise, last, read.date, final_for)
    elif not final_for and last.held and _is_second_read(ctx, last, read.date):
        instead_of = periods_of(ctx, premise.esi_id)[-1]
        last = before_period(ctx, last, instead_of).replace(scheduled=instead_of.scheduled)
        ctx.decide(
            f"This read takes the place of the held one of {instead_of.end}.", "Pro-forma tariff 4.7.2"
        )
    elif not final_for and read.date <= last.day:
        raise RefusedError(
            f"The read of {read.date} must follow the last, of {last.day}. To change one, send correct_read."
        )
    _close(ctx, premise, last, read, final_for, instead_of)


def _is_second_read(ctx: Context, last: LastRead, day: date) -> bool:
    window = ctx.tariff.figure("second-read-days", day).value
    return not last.exchanged and 0 <= (day - last.day).days <= window


def _schedule(ctx: Context, premise: Premise, day: date) -> None:
    last = _in_service(ctx, premise, ctx.today)
    if day <= last.day:
        raise RefusedError(f"The next read must be scheduled after the last, of {last.day}.")
    if last.scheduled and last.scheduled != day:
        cancel_read_clocks(ctx, premise.esi_id, last.scheduled)
    ctx.records.put(last.replace(scheduled=day))
    expect_read(ctx, premise.esi_id, day)


@tdsp.on(MeterRead)
def cycle_read(command: MeterRead, ctx: Context) -> None:
    premise = premise_of(ctx, command.esi_id)
    if command.reading is not None and not _is_metered(ctx, premise):
        raise RefusedError(f"{premise.esi_id} is unmetered, so its read is only a date.")
    end_period(ctx, premise, command)
    if command.next_read:
        _schedule(ctx, premise, command.next_read)


@tdsp.on(ScheduleRead)
def schedule_read(command: ScheduleRead, ctx: Context) -> None:
    _schedule(ctx, premise_of(ctx, command.esi_id), command.date)


@tdsp.on(ReleaseRead)
def release_read(command: ReleaseRead, ctx: Context) -> None:
    premise, olds = premise_of(ctx, command.esi_id), periods_of(ctx, command.esi_id)
    at = next((n for n, period in enumerate(olds) if period.end == command.date and period.doubt), None)
    if at is None:
        raise RefusedError(f"{premise.esi_id} has no held read of {command.date}.")
    news = list(olds)
    news[at] = olds[at].replace(verified=command.reason, terms=terms_of(ctx, premise.esi_id))
    if not news[at].spans and news[at].days:
        news[at] = news[at].replace(assigned_kwh=assigned_kwh(ctx, news[at].schedule, news[at].terms))
    news = true_up(ctx, premise, news, at)
    restate(ctx, olds, news, min(at, _first_change(olds, news)) if news != olds else at, _TRUE_UP)
    apply_change(ctx, premise.esi_id)


@tdsp.on(ExchangeMeter)
def exchange_meter(command: ExchangeMeter, ctx: Context) -> None:
    premise, last = premise_of(ctx, command.esi_id), last_read(ctx, command.esi_id)
    if not _is_metered(ctx, premise) or command.meter_number == premise.meter_number:
        raise RefusedError(f"{premise.esi_id} is unmetered, or has the meter {command.meter_number} already.")
    if command.date > ctx.today:
        raise RefusedError(f"The meter cannot have been exchanged on {command.date}, which is still to come.")
    changed = premise.replace(
        meter_number=command.meter_number,
        multiplier=command.multiplier or premise.multiplier,
        dials=command.dials or premise.dials,
    )
    reading = on_dials(command.reading, changed.dials)
    if last and not last.closed:
        old = open_span(premise, last, command.date, command.old_reading, command.old_kw, command.estimated)
        last = last.replace(exchanged=(*last.exchanged, old))
    if last:
        ctx.records.put(last.replace(reading=reading, estimated=False))
    ctx.records.put(changed)
    ctx.decide(
        f"The meter {premise.meter_number} was exchanged for {changed.meter_number} on {command.date}.",
        "Pro-forma tariff 4.8.1.5",
        old_reading=command.old_reading,
        reading=reading,
    )
    ctx.emit(
        PremiseChanged(
            esi_id=premise.esi_id,
            changes=("meter",),
            effective=command.date,
            old_meter_number=premise.meter_number,
        )
    )
