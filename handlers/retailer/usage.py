"""Monthly usage, with its cancels and replacements (4.8.3): handed on when clean, else rejected."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date, datetime, timedelta

from txset.auditing import usage_checks
from txset.clock import CPT
from txset.engine import Context, Deadline, RefusedError
from txset.market.account import RetailAccount
from txset.market.payable import Objection
from txset.market.received_usage import ReceivedIntervals, ReceivedUsage
from txset.messages import Faulty, InvalidError, MonthlyUsage
from txset.messages.retailer.usage import UsageGap, UsageReceived, UsageRefused, UsageWithdrawn
from txset.messages.usage import CANCEL, FINAL, REPLACEMENT
from txset.tariff.timelines import END_OF_DAY

from .. import objections as grounds
from . import advice, retailer, service_dates
from .accounts import belongs_elsewhere, find_account, is_for_us
from .tracking import relayed

WINDOW = "usage-reject"
WAIT = "usage-wait"
REPLACEMENT_DUE = "replacement-data"


def usage_of(ctx: Context, esi_id: str) -> list[ReceivedUsage]:
    return ctx.records.of_premise(ReceivedUsage, esi_id)


def find_usage(ctx: Context, esi_id: str, reference: str) -> ReceivedUsage | None:
    return ctx.records.get(ReceivedUsage, f"{esi_id}/{reference}", esi_id=esi_id)


def _date_faults(start: date | None, end: date | None, today: date) -> Iterator[Objection]:
    if not (start and end):
        yield Objection(code=grounds.BAD_DATE, text="The usage does not give its period.")
    elif start > end:
        yield Objection(
            code=grounds.ENDS_BEFORE_IT_STARTS, text=f"The period starts on {start}, after {end}."
        )
    elif end > today:
        yield Objection(code=grounds.IN_THE_FUTURE, text=f"The period ends on {end}, which is still to come.")


def _bill_window(message: MonthlyUsage) -> datetime | None:
    day = message.bill_due_date
    return datetime.combine(day, message.bill_due_time or END_OF_DAY, CPT) if day else None


@retailer.on(MonthlyUsage)
def monthly_usage(message: MonthlyUsage, ctx: Context) -> None:
    account, tdsp = find_account(ctx, message.esi_id), ctx.party(message.tdsp.duns).duns
    heading = (message.esi_id, message.reference, tdsp or account.tdsp, ctx.received)
    if not is_for_us(ctx, message):
        return _refuse(
            ctx, *heading, [Objection(code=grounds.WRONG_PARTY, text="It is for another retailer.")]
        )
    if belongs_elsewhere(account, tdsp):
        text = "The premise is on record as another wires company's."
        return _refuse(ctx, *heading, [Objection(code=grounds.UNKNOWN_PREMISE, text=text)])
    tolerance, (start, end) = (
        ctx.tariff.figure("usage-tolerance", ctx.today).value,
        usage_checks.dates(message),
    )
    usage = ReceivedUsage(
        esi_id=message.esi_id,
        reference=message.reference,
        tdsp=tdsp or account.tdsp,
        received=ctx.received,
        status="waiting",
        purpose=message.purpose,
        cancels=message.original_reference if message.purpose == CANCEL else "",
        order=message.order_reference,
        start=start or date.min,
        end=end or date.min,
        final=message.action == FINAL,
        warnings=tuple(usage_checks.irregularities(message)),
        bill_by=_bill_window(message),
        membership_id=message.membership_id,
        **usage_checks.measured(message, tolerance),
    )
    if not usage.cancels:  # a cancel repeats its original, faults and all
        faults = [*_date_faults(start, end, ctx.today), *usage_checks.faults(message, tolerance)]
        if faults:
            return _reject(ctx, usage, faults)
        if series := usage_checks.series(message):
            ctx.records.put(ReceivedIntervals(usage=usage.index().key, series=series))
    if not account.tdsp:
        ctx.records.put(account.replace(tdsp=tdsp))
    if _settle(ctx, ctx.records.put(usage), patient=True):
        return _settle_waiting(ctx, usage.esi_id)
    until = ctx.tariff.due(WAIT, ctx.received)
    ctx.deadlines.open(WINDOW, usage.reference, ctx.tariff.due(WINDOW, ctx.received), esi_id=usage.esi_id)
    ctx.deadlines.wait(WAIT, usage.reference, until.at, until.rule, esi_id=usage.esi_id)
    return ctx.decide(f"It waits until {until.day} for the transaction that should precede it.", until.rule)


@retailer.on_invalid(MonthlyUsage)
def invalid_usage(faulty: Faulty, ctx: Context) -> None:
    esi_id, reference = faulty.fields.get("esi_id", ""), faulty.fields.get("reference", "")
    if not (reference and esi_id):
        raise RefusedError("An 824 cannot name usage that has no reference or no ESI ID.")
    earlier = find_usage(ctx, esi_id, reference)
    resent = earlier is not None and earlier.status == "rejected"
    if objections := grounds.objections_to(faulty, but_duplicate=resent):
        tdsp = faulty.fields.get("tdsp", {}).get("duns", "") or find_account(ctx, esi_id).tdsp
        _refuse(ctx, esi_id, reference, tdsp, ctx.received, objections)
    else:
        monthly_usage(faulty.salvage(MonthlyUsage), ctx)


@retailer.on_deadline(WAIT)
def waited_long_enough(deadline: Deadline, ctx: Context) -> None:
    usage = find_usage(ctx, deadline.esi_id, deadline.subject)
    if usage and usage.status == "waiting":
        _settle(ctx, usage, patient=False)
        _settle_waiting(ctx, usage.esi_id)


def _settle_waiting(ctx: Context, esi_id: str) -> None:
    while any(_settle(ctx, u, patient=True) for u in usage_of(ctx, esi_id) if u.status == "waiting"):
        pass


def _settle(ctx: Context, usage: ReceivedUsage, *, patient: bool) -> bool:
    """Whether it could be decided. While `patient`, what is out of order waits."""
    if not (_settle_cancel if usage.cancels else _settle_period)(ctx, usage, patient):
        return False
    ctx.deadlines.cancel(WAIT, usage.reference, esi_id=usage.esi_id)
    ctx.deadlines.meet(WINDOW, usage.reference, esi_id=usage.esi_id)
    return True


def _settle_period(ctx: Context, usage: ReceivedUsage, patient: bool) -> bool:
    account, others = find_account(ctx, usage.esi_id), usage_of(ctx, usage.esi_id)
    current = [other for other in others if other.status == "current"]
    if any(other.cancels == usage.reference and other.status != "rejected" for other in others):
        ctx.records.put(usage.replace(status="cancelled"))
        ctx.decide("Its cancel came first, so it is not handed on.", _correction_rule(ctx))
    elif clash := next((other for other in current if other.overlaps(usage)), None):
        text = f"Usage {clash.reference}, for {clash.start} to {clash.end}, has not been cancelled."
        same = (clash.start, clash.end) == (usage.start, usage.end)
        code = grounds.DUPLICATE if same else grounds.BAD_DATE
        if usage.purpose == REPLACEMENT:
            if patient:
                return False
            code = grounds.BEFORE_ITS_CANCEL
        _reject(ctx, usage, [Objection(code=code, text=text)])
    elif service_dates.is_not_ours(ctx, account, usage.start, usage.end):
        text = f"We did not serve the premise for all of {usage.start} to {usage.end}."
        _reject(ctx, usage, [Objection(code=grounds.NOT_OURS, text=text)])
    else:
        _accept(ctx, account, usage, others)
    return True


def _accept(ctx: Context, account: RetailAccount, usage: ReceivedUsage, others: list[ReceivedUsage]) -> None:
    warnings = usage.warnings
    if not account.serves(usage.start, usage.end):
        warnings += ("Our records do not show that we served the premise on these days.",)
    usage = ctx.records.put(usage.replace(status="current", warnings=warnings))
    for other in others:
        if other.status == "cancelled" and other.overlaps(usage):
            ctx.deadlines.meet(REPLACEMENT_DUE, other.reference, esi_id=usage.esi_id, at=usage.received)
    rule = ctx.tariff.due("send-usage", usage.end).rule
    ctx.decide(
        f"{usage.kwh:f} kWh from {usage.start} to {usage.end} is accepted.", rule, reference=usage.reference
    )
    _report_gap(ctx, account, usage, others)
    service_dates.note_usage(ctx, account, usage)
    ctx.emit(UsageReceived(**usage.model_dump(include=set(UsageReceived.model_fields))))


def _report_gap(
    ctx: Context, account: RetailAccount, usage: ReceivedUsage, others: list[ReceivedUsage]
) -> None:
    """A gap is no fault of the usage that follows it. Cancelled periods have a deadline of their own."""
    if (tenure := account.tenure_on(usage.start)) is None:
        return
    known = (
        other for other in others if other.status in ("current", "cancelled") and other.start < usage.start
    )
    reached = [other.end + timedelta(days=other.interval) for other in known if other.end > tenure.start]
    if tenure.source == "read":  # an imported customer's earlier usage went to the system before this one
        reached.append(tenure.start)
    if reached and max(reached) < usage.start:
        ctx.emit(UsageGap(esi_id=usage.esi_id, start=max(reached), end=usage.start))


def _settle_cancel(ctx: Context, cancel: ReceivedUsage, patient: bool) -> bool:
    original = find_usage(ctx, cancel.esi_id, cancel.cancels)
    if original is None and patient:
        return False
    others = usage_of(ctx, cancel.esi_id)
    if any(other.cancels == cancel.cancels and other.status == "applied" for other in others):
        text = f"Usage {cancel.cancels} was cancelled before."
        _reject(ctx, cancel, [Objection(code=grounds.ALREADY_CANCELLED, text=text)])
        return True
    clash = next((o for o in others if o.status == "current" and o.overlaps(cancel)), None)
    if (original and original.cancels) or (original is None and clash and clash.purpose != REPLACEMENT):
        text = f"The usage that we hold for this period is not {cancel.cancels}."
        _reject(ctx, cancel, [Objection(code=grounds.BAD_CROSS_REFERENCE, text=text)])
        return True
    ctx.records.put(cancel.replace(status="applied"))
    ctx.decide(f"Usage {cancel.cancels} is cancelled.", _correction_rule(ctx), reference=cancel.reference)
    if original and original.status != "current":
        return True  # the back office never had it
    if original:
        ctx.records.put(original.replace(status="cancelled"))
        service_dates.note_cancelled(ctx, original)
        due = relayed(ctx, ctx.tariff.due(REPLACEMENT_DUE, cancel.received), "ercot-usage")
        owed_by = cancel.tdsp or ctx.partners.ercot.duns
        ctx.deadlines.open(REPLACEMENT_DUE, original.reference, due, esi_id=cancel.esi_id, owed_by=owed_by)
    period = original or cancel
    start, end = (period.start, period.end) if period.start > date.min else (None, None)
    ctx.emit(UsageWithdrawn(esi_id=cancel.esi_id, reference=cancel.cancels, start=start, end=end))
    return True


def _correction_rule(ctx: Context) -> str:
    return ctx.tariff.due(REPLACEMENT_DUE, ctx.received).rule


def _reject(ctx: Context, usage: ReceivedUsage, objections: Sequence[Objection]) -> None:
    ctx.records.put(usage.replace(status="rejected"))
    _refuse(ctx, usage.esi_id, usage.reference, usage.tdsp, usage.received, objections)


def _refuse(
    ctx: Context, esi_id: str, reference: str, tdsp: str, received: datetime, objections: Sequence[Objection]
) -> None:
    window, codes = ctx.tariff.due(WINDOW, received), grounds.codes_of(objections)
    detail, advised = grounds.told(objections), False
    if (duty := ctx.deadlines.get(WINDOW, reference, esi_id=esi_id)) is None or duty.closed_at:
        ctx.deadlines.open(WINDOW, reference, window, esi_id=esi_id)
    if window.met_by(ctx.now):
        with suppress(InvalidError):  # a valid 824 needs the ESI ID and the wires company
            advised = bool(advice.advise(ctx, "867", reference, esi_id, tdsp, objections))
    ctx.deadlines.meet(WINDOW, reference, esi_id=esi_id)
    verdict = "The usage is rejected." if advised else "The usage is wrong, but no 824 can be sent."
    ctx.decide(f"{verdict} {detail}", window.rule, reference=reference, reasons=codes)
    ctx.emit(UsageRefused(esi_id=esi_id, reference=reference, reasons=codes, detail=detail, advised=advised))
