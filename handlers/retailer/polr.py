"""Service as provider of last resort (16 TAC §25.43): a premise's terms, and what prices its bills."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal

from txset.engine import Context, RefusedError
from txset.market.polr import PolrBill, PolrFloor, PolrRider, PolrRiders, PolrService, PublishedDay, day_key
from txset.market.retail_order import FAILED
from txset.messages.retailer.polr import (
    AddPolrCharge,
    AddPolrFee,
    EndPolr,
    LoadPrices,
    LoadProfile,
    SetPolrFloor,
    SetPolrRider,
    StartPolr,
)
from txset.tariff import TariffError
from txset.tariff.polr import TERMS, class_for, territory
from txset.tariff.polr_intervals import profile_name, slots_in, zone_name

from . import retailer
from .accounts import find_account, left_between
from .polr_bills import floor_key, review
from .polr_records import carry, peak_kw, polr_service, required_service, terms_of
from .tracking import orders_of


def _start(ctx: Context, command: StartPolr) -> date:
    orders = (o for o in orders_of(ctx, command.esi_id) if o.kind == "transition" and o.status not in FAILED)
    gained = max((order.day for order in orders if order.day), default=None)
    before = polr_service(ctx, command.esi_id)
    continuing = before and not before.end and not left_between(ctx, before.esi_id, before.start, ctx.today)
    if (start := command.start or (before.start if before and continuing else gained)) is None:
        raise RefusedError(
            "No 814_14 has given us this premise: give the first day of POLR service in start."
        )
    if not gained and not find_account(ctx, command.esi_id).tenure_on(start):
        raise RefusedError(f"We do not serve this premise on {start}: add_customer records one we do.")
    return start


def _territory(ctx: Context, command: StartPolr, zone: str) -> list[str]:
    if command.territory:
        return sorted({zone_name(each) for each in command.territory.split(",") if each.strip()} | {zone})
    companies = {f"{each.value:09.0f}" for each in ctx.tariff.book.figures.get("company-duns", ())}
    is_the_books = find_account(ctx, command.esi_id).tdsp[:9] in companies
    return territory(ctx.tariff, zone, ctx.today) if is_the_books else [zone]


@retailer.on(StartPolr)
def start(command: StartPolr, ctx: Context) -> None:
    first_day, peak, zone = _start(ctx, command), peak_kw(ctx, command.esi_id), zone_name(command.zone)
    name = command.customer_class or (class_for(ctx.tariff, peak, ctx.today) if peak else None)
    if name is None:
        raise RefusedError("Its usage does not show a medium or large demand: give customer_class.")
    before = polr_service(ctx, command.esi_id)
    terms = {
        "esi_id": command.esi_id,
        "customer_class": name,
        "zone": zone,
        "territory": _territory(ctx, command, zone),
        "profile": profile_name(command.profile or ""),
        "demand_meter": command.demand_meter,
        "start": first_day,
        "end": None,
    }
    ctx.records.put(before.replace(**terms) if before else PolrService.model_validate(terms))
    ctx.decide(f"The {name} terms apply from {first_day}.", TERMS[name], peak_kw=peak, terms=terms)
    review(ctx, command.esi_id)


@retailer.on(EndPolr)
def end(command: EndPolr, ctx: Context) -> None:
    service = ctx.records.put(required_service(ctx, command.esi_id).replace(end=command.date))
    ctx.decide(f"POLR service ends on {command.date}.", terms_of(ctx, service).rule("6"))


def _retry(ctx: Context, bills: Iterable[PolrBill]) -> None:
    for esi_id in dict.fromkeys(bill.esi_id for bill in bills):
        review(ctx, esi_id)


def _publish(ctx: Context, name: str, day: date, values: tuple[Decimal | None, ...]) -> None:
    count, key = slots_in(day), day_key(name, day)
    if len(values) not in (1, count):
        raise RefusedError(f"{day} has {count} intervals, not {len(values)}.")
    known = ctx.records.get(PublishedDay, key)
    pairs = zip(values * (count // len(values)), known.values if known else (None,) * count, strict=True)
    ctx.records.put(PublishedDay(name=name, day=day, values=tuple(b if a is None else a for a, b in pairs)))
    _retry(ctx, ctx.records.find(PolrBill, status=f"waiting {key}"))


@retailer.on(LoadPrices)
def prices(command: LoadPrices, ctx: Context) -> None:
    _publish(ctx, zone_name(command.zone), command.date, command.values)


@retailer.on(LoadProfile)
def profile(command: LoadProfile, ctx: Context) -> None:
    _publish(ctx, profile_name(command.profile), command.date, command.values)


@retailer.on(SetPolrFloor)
def floor(command: SetPolrFloor, ctx: Context) -> None:
    key = floor_key(command.tdsp[:9], command.year)
    ctx.records.put(PolrFloor(key=key, price=command.price, source="as given"))
    _retry(ctx, (bill for bill in ctx.records.find(PolrBill) if bill.status == "waiting"))


@retailer.on(SetPolrRider)
def rider(command: SetPolrRider, ctx: Context) -> None:
    blank = PolrRiders(esi_id=command.esi_id or "")
    record = ctx.records.get(PolrRiders, blank.index().key) or blank
    new = PolrRider(**command.model_dump(include=set(PolrRider.model_fields)))
    kept = [each for each in record.riders if (each.name, each.start) != (new.name, new.start)]
    ctx.records.put(record.replace(riders=sorted([*kept, new], key=lambda each: each.start)))


@retailer.on(AddPolrFee)
def fee(command: AddPolrFee, ctx: Context) -> None:
    service = required_service(ctx, command.esi_id)
    try:
        carry(ctx, service, terms_of(ctx, service).fee(command.fee, command.quantity, command.extra))
    except TariffError as error:
        raise RefusedError(f"The fee cannot be charged: {error}.") from None


@retailer.on(AddPolrCharge)
def charge(command: AddPolrCharge, ctx: Context) -> None:
    service = required_service(ctx, command.esi_id)
    carry(ctx, service, terms_of(ctx, service).passed_on(command.name, command.amount, "As given"))
