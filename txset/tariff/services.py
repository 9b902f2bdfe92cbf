"""Prices a discretionary service."""

from collections.abc import Mapping, Set
from datetime import date, datetime
from decimal import Decimal

from txset.money import cents
from txset.tariff.bill import Line, check_quantity
from txset.tariff.calendars import Calendar
from txset.tariff.errors import TariffError
from txset.tariff.schema import Meter, Prices, Service, in_force


def time_of_work(business: Calendar, performed: datetime) -> set[str]:
    day = performed.date()
    if business.is_holiday(day):
        return {"holiday"}
    if not business.is_open(day):
        return {"weekend"}
    return set() if business.opens <= performed.time() <= business.closes else {"after-hours"}


def variant(services: Mapping[str, Service], name: str, meter: Meter, conditions: Set[str]) -> str:
    """The form of the service that fits the work most closely. The last listed wins a tie."""
    family = services[name].of or name
    holding = services[name].when | conditions
    fitting = [
        key
        for key, service in services.items()
        if family in (key, service.of) and meter in service.sections and service.when <= holding
    ]
    if not fitting:
        classes = " or ".join(services[name].sections)
        raise TariffError(f"{name} is offered only where the meter is {classes}, not {meter}")
    return max(reversed(fitting), key=lambda key: len(services[key].when))


def listed_price(service: Service, meter: Meter, day: date) -> tuple[Prices, Decimal | None] | None:
    """The entry in force and its price for the class of meter, which is None when "as calculated"."""
    field = meter.replace("-", "_")
    entry = in_force((each for each in service.prices if {field, "all"} & each.model_fields_set), day)
    if entry is None:
        return None
    return entry, getattr(entry, field if field in entry.model_fields_set else "all")


def service_line(
    name: str, service: Service, meter: Meter, day: date, amount: Decimal | None, quantity: int
) -> Line:
    check_quantity("the amount", amount)
    check_quantity("the quantity", quantity)
    listed = listed_price(service, meter, day)
    if listed is None:
        raise TariffError(f"the book has no price in force on {day} for {name}; add it in a book of your own")
    entry, price = listed
    rule = f"{entry.source} {service.sections[meter]}"
    if price is None:
        if amount is None:
            raise TariffError(f"{name} is charged as calculated ({rule}): give the amount")
        price = cents(Decimal(amount))
    elif amount is not None and amount != price:
        raise TariffError(f"{name} costs {price} ({rule}), so it cannot be charged at {amount}")
    return Line(
        service.code,
        service.description,
        Decimal(quantity),
        "EA",
        price,
        cents(price * quantity),
        rule,
        confirmed=service.confirmed,
        doubt=entry.doubt,
    )
