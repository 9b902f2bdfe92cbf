"""The book's rate tables, arranged so that the rate in force is found quickly."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from txset.clock import DAY
from txset.tariff.calendars import add_months, within_range
from txset.tariff.errors import TariffError, unknown
from txset.tariff.schema import Basis, Book, Charge, Rates, Schedule, figure_or

# What may follow a schedule's name in a column's, besides a load factor tier or a lamp.
QUALIFIERS = ("efficiency-exempt", "competitive-meter", "non-profit", "4cp")
_DEMAND_BASES = ("distribution-kw", "billing-kw", "transmission-kw")


@dataclass(frozen=True, slots=True)
class Rate:
    since: date
    through: date
    value: Decimal | None  # None where the book says that it is unknown
    per: Basis
    rule: str
    doubt: str
    own: bool  # listed under the schedule itself, which goes before the one that it is like


@dataclass(frozen=True, slots=True)
class ScheduledCharge:
    """One charge as it applies to one schedule: its rates by qualifier, the latest first."""

    name: str
    charge: Charge
    columns: Mapping[str, tuple[Rate, ...]]

    def in_force(self, qualifier: str, day: date) -> Rate | None:
        for rate in self.columns.get(qualifier, ()):
            if rate.since <= day <= rate.through:
                return rate
        return None


def charges_by_schedule(book: Book) -> dict[str, tuple[ScheduledCharge, ...]]:
    found: dict[str, list[ScheduledCharge]] = {name: [] for name in book.schedules}
    heads = set()
    for name, charge in book.charges.items():
        columns: dict[str, dict[str, list[Rate]]] = {}
        for number, entry in enumerate(charge.rates, 1):
            try:
                for since, column, cell in _cells(entry):
                    head, _, qualifier = column.partition(":")
                    heads.add(head)
                    for key in _schedules_under(book, head):
                        rate = _rate(charge, entry, book.schedules[key], since, column, cell, key == head)
                        _check(book.schedules[key], qualifier, rate)
                        columns.setdefault(key, {}).setdefault(qualifier, []).append(rate)
            except TariffError as error:
                raise TariffError(f"charges.{name}.rates[{number}]: {error}") from None
        for key, rates in columns.items():
            ordered = {
                q: tuple(sorted(rates[q], key=lambda r: (r.own, r.since), reverse=True)) for q in rates
            }
            found[key].append(ScheduledCharge(name, charge, ordered))
    for key, schedule in book.schedules.items():
        if schedule.like and schedule.like not in heads:
            raise TariffError(f"schedules.{key}.like: {unknown('column of rates', schedule.like, heads)}")
    return {name: tuple(charges) for name, charges in found.items()}


def _cells(entry: Rates) -> Iterator[tuple[date, str, object]]:
    for row in entry.rows:
        since = row[0] if row else None
        if type(since) is not date or len(row) != len(entry.columns) + 1:
            raise TariffError(f"the row of {since} must hold a date and then {len(entry.columns)} rates")
        yield from ((since, column, cell) for column, cell in zip(entry.columns, row[1:], strict=True))
    for column, cell in _flattened(entry.model_extra or {}):
        yield entry.since, column, cell
    if entry.model_extra and entry.since == date.min:
        raise TariffError("say when the rates take effect, as in from = 2023-09-01")


def _flattened(table: Mapping[str, object], prefix: str = "") -> Iterator[tuple[str, object]]:
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}:")
        else:
            yield prefix + key, value


def _schedules_under(book: Book, head: str) -> list[str]:
    names = [name for name, schedule in book.schedules.items() if head in (name, schedule.like)]
    if not names:
        groups = {schedule.like for schedule in book.schedules.values() if schedule.like}
        raise unknown("key or schedule", head, groups.union(book.schedules))
    return names


def _rate(
    charge: Charge, entry: Rates, schedule: Schedule, since: date, column: str, cell: object, own: bool
) -> Rate:
    try:
        value = figure_or("unknown", cell)
    except ValueError as error:
        raise TariffError(f"{column}: {error}") from None
    through = entry.through
    if charge.lasts_months and since != date.min:
        within_range(since)
        through = min(through, add_months(since, charge.lasts_months) - DAY)
    return Rate(
        since,
        through,
        -value if value and charge.credit else value,
        entry.per or (charge.per_on_demand_schedules if schedule.demand else None) or charge.per,
        f"{entry.source} {entry.section or charge.section or schedule.section}",
        entry.doubt,
        own,
    )


def _check(schedule: Schedule, qualifier: str, rate: Rate) -> None:
    if rate.per in _DEMAND_BASES and not schedule.demand:
        raise TariffError(f"{schedule.title} has no demand table, so it cannot be billed per {rate.per}")
    if rate.per == "lamp":
        if not qualifier:
            raise TariffError('a rate per lamp names the lamp, as in "street-lighting:led-55:a"')
        return
    tiers = schedule.demand.load_factor_tiers if schedule.demand else ()
    known = (*QUALIFIERS, *(f"load-factor-{top}" for top in tiers))
    if qualifier and qualifier not in known:
        raise unknown("qualifier", qualifier, known)
