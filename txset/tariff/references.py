"""Checks that every name by which one part of a book points at another exists."""

from collections.abc import Collection, Iterator

from txset.tariff.errors import TariffError, spelled, unknown
from txset.tariff.schema import METERS, Book

_CALENDAR_KEYS = (
    "calendar",
    "cutoff_calendar",
    "roll_unless",
    "roll_to",
    "field_calendar",
    "reconnection_calendar",
)


def check_references(book: Book) -> None:
    for table in ("calendars", "clocks", "figures", "schedules", "services"):
        for name in getattr(book, table):
            if name != spelled(name) or ":" in name:
                raise TariffError(f"{table}.{name}: write the name in lower case, with hyphens")
    for place, what, name, choices in _references(book):
        if name is not None and name not in choices:
            raise TariffError(f"{place}: {unknown(what, name, choices)}")
    for name, clock in book.clocks.items():
        if bool(clock.rules) == bool(clock.same_as):
            raise TariffError(f"clocks.{name}: give either rules or same_as")
    for name, service in book.services.items():
        for number, prices in enumerate(service.prices, 1):
            for meter in set(METERS).difference(service.sections):
                if meter.replace("-", "_") in prices.model_fields_set:
                    raise TariffError(f"services.{name}.prices[{number}]: add {meter} to its sections")
    owners: dict[str, str] = {}
    for name, schedule in book.schedules.items():
        for code in schedule.rate_classes:
            if owners.setdefault(code, name) != name:
                raise TariffError(f"schedules.{name}.rate_classes: {code} belongs to {owners[code]}")


def _references(book: Book) -> Iterator[tuple[str, str, str | None, Collection[str]]]:
    # These point only at an entry that points no further, so that there can be no circle.
    with_rules = [name for name, clock in book.clocks.items() if clock.rules]
    plain_clocks = [name for name in with_rules if not book.clocks[name].requested_default]
    plain_services = [name for name, service in book.services.items() if not service.of]

    for name, calendar in book.calendars.items():
        for holidays in calendar.holidays:
            yield f"calendars.{name}.holidays", "list of holidays", holidays, book.holidays
    for name, clock in book.clocks.items():
        yield f"clocks.{name}.same_as", "clock with rules", clock.same_as, with_rules
        yield f"clocks.{name}.requested_default", "plain clock", clock.requested_default, plain_clocks
    tables = {f"clocks.{name}.rules": clock.rules for name, clock in book.clocks.items()}
    for place, rules in (*tables.items(), ("disconnection", book.disconnection)):
        for number, rule in enumerate(rules, 1):
            for key in _CALENDAR_KEYS:
                yield f"{place}[{number}].{key}", "calendar", vars(rule).get(key), book.calendars
    for name, schedule in book.schedules.items():
        yield f"schedules.{name}.moves_to", "schedule", schedule.moves_to, book.schedules
    for name, service in book.services.items():
        yield f"services.{name}.of", "main service", service.of, plain_services
