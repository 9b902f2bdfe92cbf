"""A wires company's premises, reads and field reports, worked back from what it sent."""

from collections.abc import Iterator
from datetime import UTC, date, datetime, time, timedelta
from typing import Any

from txset.clock import CPT
from txset.messages import (
    EnrollmentRequest,
    EnrollmentResponse,
    EsiIdRequest,
    InitialRead,
    Interval,
    MonthlyUsage,
    MoveOutRequest,
    Remittance,
    Response,
    ServiceOrderRequest,
    ServiceOrderResponse,
    TdspInvoice,
    UnexecutableNotice,
)
from txset.messages.enrollment import CANNOT_BE_DONE, MOVE_IN, PERMIT_REQUIRED, REJECT
from txset.messages.service_orders import COMPLETE
from txset.messages.tdsp.billing import MeterRead
from txset.messages.tdsp.corrections import CorrectRead
from txset.messages.tdsp.orders import OrderCompleted, OrderUnexecutable, PermitReceived
from txset.messages.tdsp.premises import AddPremise
from txset.messages.tdsp.receivables import BankPayment
from txset.messages.usage import CANCEL, ESTIMATED, FINAL, KWH
from txset.replay.inferred import Inferred, given
from txset.replay.traffic import (
    History,
    Seen,
    each,
    energy_reads,
    loops_of,
    meter_class_of,
    month_of,
    period_of,
)
from txset.tariff import Tariff

_UNKNOWN_PREMISE = "A76"
_AS_SENT = "It is what was sent."
_UNKNOWN_ADDRESS = {"street": "NOT IN THE ARCHIVE", "city": "UNKNOWN", "zip": "00000"}
_ESTIMATES = {"D1": "denied-access", "M1": "mass-transition", "T1": "tampering", "W1": "weather"}
_TESTS, _SERVICE_CALLS = ("MT", "RD"), ("TE", "FI")


def _described(history: History) -> dict[str, Any]:
    """The premise as an 814_04 or an 814_20 first gave it."""
    for seen in history:
        data = seen.as_a(EnrollmentResponse) or seen.as_a(EsiIdRequest)
        if data and data.meters:
            meter, place = data.meters[0], data.customer
            dials = meter.dials[0].value.partition(".")[0] if meter.dials else ""
            return given(
                **(place.model_dump(include={"street", "street2", "city", "zip", "county"}) if place else {}),
                **data.model_dump(include={"premise_type", "loss_factor", "station"}),
                **meter.model_dump(include={"load_profile", "read_cycle", "rate_class"}),
                meter_number=meter.number if meter.number_kind == "32" else "",
                multiplier=meter.multipliers[0].value if meter.multipliers else None,
                dials=dials,
            )
    return {}


def _metered(usage: MonthlyUsage) -> dict[str, Any]:
    """The meter, and where its register stood as the period began."""
    for loop in (*usage.meters, *usage.interval_totals):
        for quantity in loop.quantities if loop.meter_type.startswith(KWH) else ():
            begin = next((read.begin for read in energy_reads(quantity.reads)), None)
            return given(meter_number=loop.meter_number, multiplier=quantity.multiplier, last_reading=begin)
    return {}


def _in_service(history: History, first_day: date) -> dict[str, Any]:
    """Who served the premise as the archive began, and since which read."""
    gains = {request.order_reference for _, request in each(history, EnrollmentRequest)}
    periods = [(span[0], usage) for _, usage in each(history, MonthlyUsage) if (span := period_of(usage))]
    starts = [(read.meters[0].start, read) for _, read in each(history, InitialRead) if read.meters]
    since, usage = min(periods, key=lambda pair: pair[0], default=(date.max, None))
    began, read = min(starts, key=lambda pair: pair[0], default=(date.max, None))
    if usage and since < began:
        return {"retailer": usage.retailer.duns, "last_read_date": since} | _metered(usage)
    if read and read.order_reference not in gains:
        reading = next((each.end for each in energy_reads(read.meters[0].reads)), None)
        meter = given(meter_number=read.meters[0].meter_number, last_reading=reading)
        return {"retailer": read.retailer.duns, "last_read_date": began} | meter
    refused = {seen.original for seen in history if seen.ours and seen.action == REJECT}
    for seen in history:
        if (request := seen.as_a(EnrollmentRequest)) and MOVE_IN in request.options:
            break
        asked = seen.as_a(ServiceOrderRequest) or seen.as_a(MoveOutRequest)
        if asked and asked.retailer and seen.order not in refused:
            return {"retailer": asked.retailer.duns, "last_read_date": first_day}
    return {}


def _premise(history: History, tariff: Tariff, first_day: date) -> Iterator[Inferred]:
    answers = [seen.as_a(Response) or seen.as_a(ServiceOrderResponse) for seen in history if seen.ours]
    if answers and all(a and any(r.code == _UNKNOWN_PREMISE for r in a.rejections) for a in answers):
        return
    asked = (place.zip for seen in history if (place := getattr(seen.message, "customer", None)))
    invoices = [invoice for _, invoice in each(history, TdspInvoice)]
    usages = [usage for _, usage in each(history, MonthlyUsage)]
    fields: dict[str, Any] = _UNKNOWN_ADDRESS | given(zip=next(filter(None, asked), ""))
    fields |= {"meter_number": "UNKNOWN"} | (_metered(usages[0]) if usages else {})
    fields.pop("last_reading", None)
    fields |= _described(history) | _in_service(history, first_day)
    classes = [*(item.rate_class for each in invoices for item in each.items), fields.pop("rate_class", "")]
    readings = [
        len(str(int(r.end or 0))) for u in usages for p in u.meters for q in p.quantities for r in q.reads
    ]
    fields.setdefault("dials", max([5, *readings]))
    fields |= given(
        schedule=next(filter(None, map(tariff.schedule_for, classes)), None),
        meter_class=meter_class_of(history),
        permit_required=any(n.action == PERMIT_REQUIRED for _, n in each(history, UnexecutableNotice)),
    )
    yield Inferred(AddPremise, fields)


def _interval_ends(intervals: tuple[Interval, ...]) -> Iterator[dict[str, Any]]:
    """A day's last interval is labelled 23:59, and in autumn one hour's labels come twice."""
    last = None
    for interval in intervals:
        label = datetime.combine(interval.day, interval.time, CPT)
        if interval.time == time(23, 59):
            label += timedelta(minutes=1)
        end = label.astimezone(UTC)
        last = end if last is None or end > last else label.replace(fold=1).astimezone(UTC)
        yield {"end": last, "kwh": interval.quantity}


def _readings(usage: MonthlyUsage) -> dict[str, Any]:
    period, month = period_of(usage), month_of(usage)
    quantities = [q for loop in usage.meters if loop.meter_type.startswith(KWH) for q in loop.quantities]
    reads = [read for quantity in quantities for read in energy_reads(quantity.reads)]
    channel = next(iter(usage.net_channels or usage.channels), None)
    return given(
        date=period and period[1],
        reading=reads[-1].end if reads else None,
        estimated=any(q.quality == ESTIMATED for loop in loops_of(usage) for q in loop.quantities),
        estimate_reason=usage.estimation and _ESTIMATES.get(usage.estimation.code),
        door_hanger=usage.estimation and usage.estimation.door_hanger,
        estimate_detail=usage.estimation and usage.estimation.text,
        kw=month and month.kw,
        power_factor=month and month.power_factor,
        intervals=tuple(_interval_ends(channel.intervals)) if channel else (),
        verified=_AS_SENT,
    )


def _reads(history: History) -> Iterator[Inferred]:
    """An order is completed once, though both its 867_03 and its 867_04 tell of it."""
    ordered = {seen.order for seen in history if not seen.ours}
    usages = [(seen, usage) for seen, usage in each(history, MonthlyUsage) if usage.purpose != CANCEL]
    finals = {usage.order_reference: usage for _, usage in reversed(usages) if usage.action == FINAL}
    completed, read_on = set[str](), dict[object, dict[str, Any]]()
    for seen in history:
        if (start := seen.as_a(InitialRead)) and start.meters and seen.delivered:
            order, meter = start.order_reference, start.meters[0]
            reading = next((read.end for read in energy_reads(meter.reads)), None)
            fields = _readings(finals[order]) if order in finals else given(date=meter.start, reading=reading)
        elif (usage := seen.as_a(MonthlyUsage)) and usage.purpose != CANCEL and seen.ours:
            order, fields = usage.order_reference if usage.action == FINAL else "", _readings(usage)
        else:
            continue
        day = fields.get("date")
        if order in ordered and order not in completed:
            completed.add(order)
            yield Inferred(OrderCompleted, fields | {"order": order}, seen)
        elif day not in read_on and seen.type == MonthlyUsage.type:
            yield Inferred(MeterRead, fields, seen)
        elif day in read_on and read_on[day] != fields and seen.type == MonthlyUsage.type:
            yield Inferred(CorrectRead, fields | {"reason": _AS_SENT}, seen)
        read_on[day] = fields


def _finding(response: ServiceOrderResponse) -> str | None:
    if response.purpose.startswith(_TESTS):
        return "accurate" if all(answer.yes for answer in response.answers) else "inaccurate"
    return "company-equipment" if response.purpose.startswith(_SERVICE_CALLS) else None


def _field_reports(history: History) -> Iterator[Inferred]:
    ordered, awaiting_permit = {seen.order for seen in history if not seen.ours}, set[str]()
    ordered |= {seen.reference for seen in history if not seen.ours}
    for seen in history:
        if not seen.ours or seen.original not in ordered:
            continue
        report = seen.as_a(ServiceOrderResponse) or seen.as_a(UnexecutableNotice)
        if report and report.action == CANNOT_BE_DONE:
            code, text = (report.reasons[0].code, report.reasons[0].text) if report.reasons else ("", "")
            fields = given(order=seen.original, code=code, reason=text or "NOT STATED")
            yield Inferred(OrderUnexecutable, fields, seen, optional=True)
        elif report and report.action == PERMIT_REQUIRED:
            awaiting_permit.add(seen.original)
        elif isinstance(report, ServiceOrderResponse) and report.action == COMPLETE:
            fields = given(
                order=seen.original,
                date=report.completed_date or seen.at.date(),
                time=report.completed_time,
                finding=_finding(report),
                reading=next((read.end for read in energy_reads(report.reads)), None),
            )
            yield Inferred(OrderCompleted, fields, seen, optional=report.purpose.startswith("SH"))
        elif seen.type == EnrollmentResponse.type and seen.original in awaiting_permit:
            yield Inferred(PermitReceived, {}, seen, optional=True)


def premise_commands(history: History, tariff: Tariff, first_day: date) -> Iterator[Inferred]:
    yield from _premise(history, tariff, first_day)
    yield from _reads(history)
    yield from _field_reports(history)


def payment_command(seen: Seen, payment: Remittance) -> Inferred:
    """The bank's side of a payment is not X12, so the money is taken to have come with its 820."""
    fields = {"duns": seen.partner, "trace": payment.reference, "amount": payment.total}
    return Inferred(BankPayment, fields, seen, optional=True)
