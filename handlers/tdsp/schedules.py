"""When a change of Rate Schedule takes effect (4.3.6), and the move that demand forces (6.1.1)."""

from datetime import date

from txset.engine import Context, Deadline, RefusedError
from txset.market.premise import Premise
from txset.market.usage import LastRead, MeasuredPeriod, ScheduleChange
from txset.messages.tdsp.billing import ChangeSchedule
from txset.messages.tdsp.premises import PremiseChanged
from txset.tariff.errors import spelled

from . import tdsp
from .history import customer_on, last_read
from .order_book import premise_of

RULE, AFTER_ORDER = "Pro-forma tariff 4.3.6", "schedule-change"


def assign_schedule(ctx: Context, premise: Premise, schedule: str, effective: date, rule: str) -> None:
    if schedule != spelled(premise.schedule):
        ctx.records.put(premise.replace(schedule=schedule))
        ctx.decide(f"The schedule is {schedule} from {effective}.", rule, was=premise.schedule)
        ctx.emit(PremiseChanged(esi_id=premise.esi_id, changes=("schedule",), effective=effective))


def eligible(ctx: Context, premise: Premise, schedule: str) -> str:
    if ctx.tariff.schedule(schedule).usage != ctx.tariff.schedule(premise.schedule).usage:
        raise RefusedError(f"{premise.schedule} and {schedule} do not measure usage in the same way.")
    return spelled(schedule)


@tdsp.on(ChangeSchedule)
def change_schedule(command: ChangeSchedule, ctx: Context) -> None:
    premise, last = premise_of(ctx, command.esi_id), last_read(ctx, command.esi_id)
    schedule = eligible(ctx, premise, command.schedule)
    requested = command.requested or ctx.received.date()
    if requested > ctx.today:
        raise RefusedError(f"The change cannot have been asked for on {requested}, which is still to come.")
    if last is None or last.closed:
        return assign_schedule(ctx, premise, schedule, ctx.today, RULE)
    unchanged = schedule == spelled(premise.schedule)
    change = None if unchanged else ScheduleChange(schedule=schedule, requested=requested)
    ctx.records.put(last.replace(change=change))
    ctx.decide(f"The request for {schedule} waits for the next read.", RULE, requested=requested)
    return None


def _standing(change: ScheduleChange | None, customer: date | None) -> ScheduleChange | None:
    """One customer's demand does not move the next."""
    return change if change and change.customer in (None, customer) else None


def schedule_until(
    ctx: Context, premise: Premise, last: LastRead, end: date, scheduled: date
) -> tuple[str, ScheduleChange | None]:
    """The schedule of the period that ends now, and the pending change with its date if that is now known."""
    present, change = spelled(premise.schedule), _standing(last.change, customer_on(premise, last.day))
    if change is None:
        return present, None
    if change.effective:
        return change.schedule, change
    this_cycle = ctx.tariff.changes_this_cycle(present, change.schedule, change.requested, scheduled)
    if this_cycle or change.requested <= last.day:
        return change.schedule, change.replace(effective=last.day)
    return present, change.replace(effective=end) if change.requested <= end else change


def schedule_after(ctx: Context, period: MeasuredPeriod) -> str:
    """A held read moves nobody."""
    return period.schedule if period.doubt else ctx.tariff.next_schedule(period.schedule, period.kw)


def follow_demand(ctx: Context, last: LastRead, was: str, period: MeasuredPeriod) -> LastRead:
    """The premise was to go on under `was`. The latest period's demand may say otherwise."""
    following = schedule_after(ctx, period)
    asked = last.change and last.change.schedule != was
    if following == was or asked:
        return last
    change = ScheduleChange(
        schedule=following, requested=period.end, effective=period.end, customer=period.customer
    )
    return last.replace(change=change)


def apply_change(ctx: Context, esi_id: str, *, after_order: bool = False) -> None:
    """After a final read the change is a step of its own, once it is known whether the customer stays."""
    last = last_read(ctx, esi_id)
    if last is None or last.change is None or last.change.effective is None:
        return
    if after_order:
        ctx.deadlines.wait(AFTER_ORDER, last.change.schedule, ctx.now, RULE, esi_id=esi_id)
        return
    premise = premise_of(ctx, esi_id)
    ctx.records.put(last.replace(change=None))
    if change := _standing(last.change, None if last.closed else customer_on(premise, last.day)):
        rule = ctx.tariff.schedule(premise.schedule).rule if change.customer else RULE
        assign_schedule(ctx, premise, change.schedule, last.change.effective, rule)


@tdsp.on_deadline(AFTER_ORDER)
def order_was_completed(deadline: Deadline, ctx: Context) -> None:
    apply_change(ctx, deadline.esi_id)
