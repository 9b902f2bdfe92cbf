"""A loaded book, and the questions that can be put to it."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date, datetime, time
from decimal import Decimal
from functools import lru_cache
from typing import Any, TypeVar

from txset.clock import central
from txset.money import NOTHING
from txset.tariff import history, rating, services
from txset.tariff.bill import Bill, Determinants, Line, check_quantity
from txset.tariff.calendars import Calendar, within_range
from txset.tariff.demand import BilledDemand, billed_demand, power_factor_adjusted
from txset.tariff.disconnection import DisconnectionWindow, disconnection_window
from txset.tariff.errors import TariffError, spelled, unknown
from txset.tariff.history import BillingMonth, CoincidentPeak
from txset.tariff.rates import charges_by_schedule
from txset.tariff.references import check_references
from txset.tariff.schema import METERS, Book, Figure, Meter, Priority, Schedule, in_force
from txset.tariff.timelines import Due, Reckoning

T = TypeVar("T")

_METERS: dict[str, Meter] = {meter: meter for meter in METERS}
_CONDITIONS = ("priority", "premium", "prepaid", "new-meter", "ct", "three-phase")
_KEPT = 1024  # answers of each kind
_LONGEST_MONTH = 45  # days; 4.4.4 bills on a cycle of about one month


def _named(what: str, name: str, table: Mapping[str, T]) -> tuple[str, T]:
    key = name if name in table else spelled(name)
    if key not in table:
        raise unknown(what, name, table)
    return key, table[key]


def _conditions(*flags: bool) -> set[str]:
    return {name for name, flag in zip(_CONDITIONS, flags, strict=True) if flag}


def _moment(at: datetime | date) -> datetime:
    within_range(at)
    return central(at if isinstance(at, datetime) else datetime.combine(at, time()))


def _day(on: date) -> date:
    # To a type checker a datetime is a date, but the two cannot be compared.
    return central(on).date() if isinstance(on, datetime) else on


class Tariff:
    """One company's tariff. Every method is a pure function of the book and its arguments."""

    def __init__(self, book: Book) -> None:
        check_references(book)
        self.book = book
        self.name = book.name
        self.complete_through = book.complete_through
        self.calendars = {
            name: Calendar(rule, [book.holidays[key] for key in rule.holidays])
            for name, rule in book.calendars.items()
        }
        self.business_days = self.calendars["business"]
        self.charges = charges_by_schedule(book)
        # A batch of orders or a cycle's invoices all ask the same few questions.
        self._due = lru_cache(_KEPT)(self._reckon)
        self._rates = lru_cache(_KEPT)(self._rates_in_force)

    def has(self, name: str) -> bool:
        """Whether the tariff has this clock or figure, and so the duty that goes with it."""
        return name in self.book.clocks or name in self.book.figures

    def cite(self, rule: str) -> str:
        """This tariff's own citation for a rule that a handler names by the pro-forma's section."""
        terms = self.book.equivalents
        if terms is None or not rule.startswith(f"{terms.of} "):
            return rule
        section = rule.removeprefix(f"{terms.of} ")
        own = terms.sections.get(section)
        return f"{terms.source} {own}" if own else f"{terms.otherwise} {section}"

    # Time

    def calendar(self, name: str) -> Calendar:
        return _named("calendar", name, self.calendars)[1]

    def due(
        self,
        kind: str,
        at: datetime | date,
        *,
        requested: date | None = None,
        meter: str = "standard",
        prepaid: bool = False,
        priority: bool = False,
        premium: bool = False,
        new_meter: bool = False,
        ct: bool = False,
        three_phase: bool = False,
    ) -> Due:
        """When the clock that starts at `at` runs out. A clock ignores what does not bear on it."""
        flags = priority, premium, prepaid, new_meter, ct, three_phase
        return self._due(kind, at, getattr(at, "fold", 0), requested, meter, flags)

    def _reckon(
        self,
        kind: str,
        at: datetime | date,
        fold: int,
        requested: date | None,
        meter: str,
        flags: tuple[bool, ...],
    ) -> Due:
        """`fold` only tells the cache apart two times in the repeated hour, which compare as equal."""
        kind, clock = _named("clock", kind, self.book.clocks)
        meter = _named("class of meter", meter, _METERS)[1]
        at = _moment(at)
        holding = _conditions(*flags) | clock.implies
        if clock.same_as:
            clock = self.book.clocks[clock.same_as]
        if requested:
            within_range(requested)
        elif clock.requested_default:
            requested = self.due(clock.requested_default, at).day
        day = at.date()
        rule = in_force([r for r in clock.rules if meter in r.meters and r.when <= holding], day)
        if rule is None:
            classes = [each for each in METERS if any(each in r.meters for r in clock.rules)]
            if meter not in classes:
                raise TariffError(f"{kind} has a timeline only where the meter is {' or '.join(classes)}")
            raise TariffError(f"the book has no timeline in force on {day} for {kind}")
        hours = in_force(self.book.disconnection, day)
        return Reckoning(rule, self.calendars, at, requested).due(hours.not_before if hours else time())

    def disconnection_window(
        self, at: datetime, *, requested: date | None = None, coordinated: bool = False
    ) -> DisconnectionWindow:
        """Whether the day and hour allow a disconnection for non-payment, and when they next do.

        Weather emergencies and critical care are facts about a premise, which the caller checks.
        """
        at = _moment(at)
        rule = in_force(self.book.disconnection, at.date())
        if rule is None:
            raise TariffError(f"the book {self.name} does not say when a disconnection may be performed")
        return disconnection_window(rule, self.calendars, at, requested, coordinated)

    # Plain figures and codes

    def figure(self, name: str, on: date) -> Figure:
        name, versions = _named("figure", name, self.book.figures)
        if figure := in_force(versions, _day(on)):
            return figure
        raise TariffError(f"the book has no figure in force on {on} for {name}")

    def allows(self, name: str, on: date) -> bool:
        """A figure that is 1 for yes and 0 for no."""
        return bool(self.figure(name, on).value)

    def priority(self, order: str, code: str | None) -> Priority:
        """What a REF*PH code asks of a move-in, disconnect or reconnect. Any other code is standard."""
        table = self.book.priorities.get(order)
        return table.codes.get((code or "").zfill(2), "standard") if table else "standard"

    def _optional(self, figure: str, on: date) -> Decimal | None:
        found = in_force(self.book.figures.get(figure, ()), on)
        return found.value if found else None

    # Rate schedules

    def schedule(self, name: str) -> Schedule:
        return _named("schedule", name, self.book.schedules)[1]

    def rate_class(self, schedule: str) -> str:
        """The schedule's REF*NH code, or "" where the book knows none."""
        return next(iter(self.schedule(schedule).rate_classes), "")

    def schedule_for(self, rate_class: str) -> str | None:
        """The schedule that a REF*NH code stands for, if the book knows the code."""
        schedules = self.book.schedules.items()
        return next((name for name, schedule in schedules if rate_class in schedule.rate_classes), None)

    def next_schedule(self, schedule: str, kw: Decimal | None) -> str:
        """The schedule for the billing month after one with this recorded demand."""
        name, rule = _named("schedule", schedule, self.book.schedules)
        outgrown = kw is not None and rule.up_to_kw is not None and kw > rule.up_to_kw
        return rule.moves_to if outgrown and rule.moves_to else name

    def changes_this_cycle(self, old: str, new: str, requested: date, scheduled_read: date) -> bool:
        """4.3.6: whether a change of schedule covers the cycle that this read ends, or waits for the next."""
        before, after = self.schedule(old), self.schedule(new)
        same_determinants = before.usage == after.usage and bool(before.demand) == bool(after.demand)
        return same_determinants and requested <= self.due("schedule-change", scheduled_read).day

    def determinants(
        self,
        schedule: str,
        current: BillingMonth,
        earlier: Iterable[BillingMonth] = (),
        *,
        peaks: Iterable[CoincidentPeak] = (),
        customer_since: date = date.min,
        already_on_four_cp: bool = False,
        fixed: Determinants | None = None,
    ) -> Determinants:
        """The period's determinants. `fixed` holds those that usage does not decide, such as the flags.

        4.3.6: nothing from before `customer_since` counts against a new customer.
        """
        rule = self.schedule(schedule).demand
        usage: dict[str, Any] = {"kwh": current.kwh, "kw": current.kw, "power_factor": current.power_factor}
        measured = replace(fixed, **usage) if fixed else Determinants(**usage)
        if rule is None:
            return measured
        months = [m for m in earlier if customer_since <= m.start < m.end <= current.start]
        own_peaks = [peak for peak in peaks if peak.day >= customer_since]
        standard = self._optional("power-factor", current.end)
        four_cp = measured.four_cp_kw  # a figure that the parties agreed on stands
        if four_cp is None:
            four_cp = history.four_cp_kw(rule, current, months, own_peaks, standard, already_on_four_cp)
        return replace(
            measured,
            prior_peak_kw=history.prior_peak_kw(rule, current, months, standard),
            load_factor=history.annual_load_factor(rule, current, months),
            four_cp_kw=four_cp,
        )

    def rate(self, schedule: str, start: date, end: date, determinants: Determinants) -> Bill:
        """The delivery bill for one period, at the rates in force on its last day."""
        name, rule = _named("schedule", schedule, self.book.schedules)
        if end < start:
            raise TariffError(f"the period ends ({end}) before it starts ({start})")
        if determinants.lamps:
            rating.check_lamps(self.charges[name], determinants)
        kwh = rating.billed_kwh(rule, determinants, self.book.lamp_kwh)
        demand = self._demand(rule, determinants, end)
        lamps = tuple([lamp for lamp, count in determinants.lamps.items() if count])
        rates = self._rates(name, end, rating.qualifiers(determinants, demand), lamps)
        lines = rating.priced_lines(rates, determinants, kwh, demand)
        if not lines:
            raise TariffError(f"the book has no rate in force on {end} for {name}")

        warnings = [f"{line.description}: {line.doubt}" for line in lines if line.doubt]
        verified = self.complete_through is None or end <= self.complete_through
        if not verified:
            warnings.append(
                f"The book {self.name} is complete only through {self.complete_through}; "
                "later rate changes may be missing."
            )
        if (days := (end - start).days) > _LONGEST_MONTH:
            warnings.append(f"The period is {days} days long, and is billed as one month.")
        if (following := self.next_schedule(name, determinants.kw)) != name:
            warnings.append(
                f"Demand over {rule.up_to_kw} kW moves the premise to {following} next month ({rule.rule})."
            )
        return Bill(tuple(lines), sum([line.amount for line in lines], NOTHING), tuple(warnings), verified)

    def _rates_in_force(
        self, schedule: str, day: date, qualifiers: tuple[str, ...], lamps: tuple[str, ...]
    ) -> tuple[rating.InForce, ...]:
        return tuple(rating.rates_in_force(self.charges[schedule], day, qualifiers, lamps))

    def _demand(self, schedule: Schedule, given: Determinants, day: date) -> BilledDemand | None:
        if schedule.demand is None:
            return None
        if given.kw is None:
            raise TariffError(f"{schedule.title} is billed on demand: give the period's kW (--kw)")
        ncp = power_factor_adjusted(given.kw, given.power_factor, self._optional("power-factor", day))
        coincidence = self._optional("transmission-coincidence-factor", day)
        return billed_demand(schedule.demand, given, ncp, coincidence)

    # Discretionary services

    def service_charge(
        self,
        service: str,
        on: date,
        *,
        meter: str = "standard",
        amount: Decimal | None = None,
        quantity: int = 1,
        priority: bool = False,
        premium: bool = False,
        new_meter: bool = False,
        ct: bool = False,
        three_phase: bool = False,
        performed: datetime | None = None,
    ) -> Line:
        """The charge for a service, in the form that the flags select. "As calculated" takes `amount`.

        `performed` selects an after-hours, weekend or holiday price. For a reconnect, give it only where
        the order asked for such a day or the 48-hour limit forced it.
        """
        name = _named("service", service, self.book.services)[0]
        meter_class = _named("class of meter", meter, _METERS)[1]
        holding = _conditions(priority, premium, False, new_meter, ct, three_phase)
        if performed:
            holding |= services.time_of_work(self.business_days, _moment(performed))
        name = services.variant(self.book.services, name, meter_class, holding)
        return services.service_line(name, self.book.services[name], meter_class, _day(on), amount, quantity)

    def construction_contribution(
        self,
        schedule: str,
        on: date,
        *,
        direct_cost: Decimal,
        kw: Decimal,
        tax_liability: Decimal = NOTHING,
        franchise_fees: Decimal = NOTHING,
        meter: str = "standard",
    ) -> Line:
        """The Contribution in Aid of Construction for three-phase service or a load of 20 kW or more."""
        check_quantity("the direct cost", direct_cost)
        check_quantity("kW", kw)
        check_quantity("the tax liability", tax_liability)
        check_quantity("the franchise fees", franchise_fees)
        name = _named("schedule", schedule, self.book.schedules)[0]
        allowance = self.figure(f"allowance-{name}", on).value * kw
        amount = max(direct_cost - allowance + tax_liability + franchise_fees, NOTHING)
        return self.service_charge("construction-contribution", on, meter=meter, amount=amount)
