"""What a book says on one day, as plain rows for `txset tariff`."""

from collections.abc import Callable, Iterator
from datetime import date

from txset.tariff.schema import in_force
from txset.tariff.services import listed_price
from txset.tariff.tariff import Tariff

Row = dict[str, object]


def _schedules(tariff: Tariff, day: date) -> Iterator[Row]:
    for name, schedule in tariff.book.schedules.items():
        yield {
            "schedule": name,
            "rate_classes": schedule.rate_classes,
            "title": schedule.title,
            "rule": schedule.rule,
            "note": "" if schedule.rate_class_confirmed else "rate class unconfirmed",
        }


def _rates(tariff: Tariff, day: date) -> Iterator[Row]:
    for schedule, charges in tariff.charges.items():
        for each in charges:
            for qualifier in each.columns:
                if rate := each.in_force(qualifier, day):
                    months = ", ".join(map(str, each.charge.months))
                    yield {
                        "schedule": schedule,
                        "charge": each.name,
                        "for": qualifier,
                        "code": each.charge.code,
                        "rate": "unknown" if rate.value is None else rate.value,
                        "per": rate.per,
                        "from": rate.since,
                        "rule": rate.rule,
                        "note": _note(
                            each.charge.confirmed, rate.doubt, months and f"only in month {months}"
                        ),
                    }


def _services(tariff: Tariff, day: date) -> Iterator[Row]:
    for name, service in tariff.book.services.items():
        for meter, section in service.sections.items():
            if listed := listed_price(service, meter, day):
                entry, price = listed
                yield {
                    "service": name,
                    "meter": meter,
                    "code": service.code,
                    "price": "as calculated" if price is None else price,
                    "rule": f"{entry.source} {section}",
                    "note": _note(service.confirmed, entry.doubt),
                }


def _note(code_confirmed: bool, *notes: str) -> str:
    return "; ".join(filter(None, ("" if code_confirmed else "code unconfirmed", *notes)))


def _clocks(tariff: Tariff, day: date) -> Iterator[Row]:
    for name, clock in sorted(tariff.book.clocks.items()):
        rules = tariff.book.clocks[clock.same_as or name].rules
        cited = sorted({rule.rule for rule in rules if rule.since <= day <= rule.through})
        yield {"clock": name, "about": clock.about, "rule": "; ".join(cited)}


def _figures(tariff: Tariff, day: date) -> Iterator[Row]:
    for name, versions in tariff.book.figures.items():
        if figure := in_force(versions, day):
            yield {"figure": name, "value": figure.value, "rule": figure.rule, "about": figure.about}


def _calendars(tariff: Tariff, day: date) -> Iterator[Row]:
    for name, calendar in tariff.calendars.items():
        yield {
            "calendar": name,
            "name": calendar.name,
            "weekdays": tariff.book.calendars[name].weekdays,
            "holidays": sorted(calendar.holidays(day.year)),
        }


PARTS: dict[str, Callable[[Tariff, date], Iterator[Row]]] = {
    "schedules": _schedules,
    "rates": _rates,
    "services": _services,
    "clocks": _clocks,
    "figures": _figures,
    "calendars": _calendars,
}
