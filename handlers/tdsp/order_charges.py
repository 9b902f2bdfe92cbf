"""Which discretionary charge a finished order has earned (6.1.2.1, 6.1.3.1, 6.1.4.1)."""

from datetime import date, datetime
from decimal import Decimal

from txset.clock import start_of
from txset.engine import Context, RefusedError
from txset.market.order import Earning, Order
from txset.market.premise import Premise
from txset.messages.tdsp.orders import ChargeNotPriced, OrderCompleted, PriceOrder
from txset.tariff import Line, TariffError
from txset.tariff.calendars import add_months
from txset.tariff.services import time_of_work

from . import tdsp
from .charges import earn
from .order_book import order_of, premise_of

# A move-out is included in the move-in's charge, and 4.3.5 forbids a fee for the switch itself.
_PLAIN = ("move-in", "disconnect", "reconnect", "clearance", "mass-transition")


def _offered(ctx: Context, service: str) -> str:
    """A service that only some companies have."""
    return service if service in ctx.tariff.book.services else ""


def _first_test(ctx: Context, premise: Premise, day: date) -> bool:
    years = int(ctx.tariff.figure("free-meter-test-years", day).value)
    last = premise.last_meter_test
    return years > 0 and (last is None or last < add_months(day, -12 * years))


def _service(ctx: Context, premise: Premise, order: Order, done: OrderCompleted, at: datetime | None) -> str:
    """The name of the tariff's charge, or nothing if the work is free."""
    match order.service:
        case "move-in" if order.priority == "holiday" and ctx.tariff.business_days.is_holiday(done.date):
            return (not order.new_meter and _offered(ctx, "holiday-move-in")) or "move-in"
        case "standard-switch" | "self-selected-switch" if done.finding == "denied-access":
            return "switch-denied-access" if premise.meter_class == "non-standard" else ""
        case "self-selected-switch":
            return "" if done.is_estimate else "self-selected-switch"
        case "meter-test":
            return (
                "" if done.finding == "inaccurate" or _first_test(ctx, premise, done.date) else "meter-test"
            )
        case "re-read":
            return "re-read" if done.finding == "accurate" else ""
        case "out-of-cycle-read" if at and time_of_work(ctx.tariff.business_days, at):
            return _offered(ctx, "out-of-cycle-read")
        case "service-call":
            return "service-call" if done.finding == "customer-equipment" else ""
        case "security-light":
            return "" if done.finding == "lamp" else "security-light-repair"
        case "clearance-reconnect" if done.amount:
            return "clearance"
        case "reconnect-after-denied-access":
            return _offered(ctx, "denied-access-reconnect")
    return order.service if order.service in _PLAIN else ""


def earning(
    ctx: Context, order: Order, service: str, day: date, premium: bool, at: datetime | None
) -> Earning:
    priority = order.priority != "standard"
    if order.service == "reconnect":
        # A weekend or holiday price needs an order that asked for speed, or a limit that forced the day.
        asked = order.priority not in ("standard", "prepaid")
        at = start_of(day) if asked or not ctx.tariff.business_days.is_open(order.scheduled) else None
        priority = order.priority == "same-day"
    return Earning(
        service=service,
        retailer=ctx.party(order.leaving if order.service == "mass-transition" else order.retailer).duns,
        day=day,
        priority=priority and not order.new_meter,
        premium=premium,
        new_meter=order.new_meter,
        performed=at,
    )


def _line(ctx: Context, premise: Premise, work: Earning, amount: Decimal | None) -> Line:
    flags = work.model_dump(include={"priority", "premium", "new_meter", "performed"})
    meter = "non-standard" if "light" in work.service else premise.meter_class  # lights are unmetered
    return ctx.tariff.service_charge(
        work.service,
        work.day,
        meter=meter,
        amount=amount,
        ct=premise.ct,
        three_phase=premise.three_phase,
        **flags,
    )


def _earn(ctx: Context, order: Order, work: Earning, line: Line) -> None:
    earn(
        ctx,
        line,
        esi_id=order.esi_id,
        order=order.reference,
        retailer=work.retailer,
        service=order.service,
        completed=work.day,
    )


def charge(
    ctx: Context, premise: Premise, order: Order, work: Earning, amount: Decimal | None = None
) -> None:
    """A price that is not known must not hold up the answer to the retailer. A wrong `amount` does."""
    try:
        _earn(ctx, order, work, _line(ctx, premise, work, amount))
    except TariffError as error:
        if amount is not None:
            raise
        ctx.records.put(order.replace(unpriced=work))
        ctx.emit(
            ChargeNotPriced(
                esi_id=order.esi_id, order=order.reference, service=work.service, reason=str(error)
            )
        )


def charge_completed(
    ctx: Context, premise: Premise, order: Order, done: OrderCompleted, at: datetime | None
) -> None:
    """`premise` is as it was before the work."""
    service = done.charge or ("" if order.free else _service(ctx, premise, order, done, at))
    if done.charge and done.charge not in ctx.tariff.book.services:
        raise RefusedError(f"The tariff has no service {done.charge!r}; see `txset tariff services`.")
    if service:
        premium = order.location == "premium" if done.premium is None else done.premium
        charge(ctx, premise, order, earning(ctx, order, service, done.date, premium, at), done.amount)
    elif done.amount:
        raise RefusedError(f"This {order.service} earns no charge. To make one, name it in `charge`.")
    else:
        rule = (
            "Pro-forma tariff 6.1."
            + {"standard": "2.1", "non-standard": "3.1", "ams-m": "4.1"}[premise.meter_class]
        )
        ctx.decide(
            f"The {order.service} earned no charge.", rule, finding=done.finding, estimated=done.is_estimate
        )


@tdsp.on(PriceOrder)
def price_order(command: PriceOrder, ctx: Context) -> None:
    order = order_of(ctx, command.esi_id, command.order)
    if (work := order.unpriced) is None:
        raise RefusedError(f"The order {order.reference} has no charge that waits for a price.")
    ctx.records.put(order.replace(unpriced=None))
    if command.amount == 0:
        ctx.decide(f"The charge for the {order.service} is waived.", "Pro-forma tariff 4.4.1")
    else:
        _earn(ctx, order, work, _line(ctx, premise_of(ctx, order.esi_id), work, command.amount))
