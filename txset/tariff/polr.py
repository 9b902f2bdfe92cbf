"""The price of service from a provider of last resort (16 TAC §25.43), with its fees and deposit."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Literal, NamedTuple

from txset.money import NOTHING, cents
from txset.tariff.bill import check_quantity
from txset.tariff.errors import TariffError, spelled, unknown
from txset.tariff.polr_intervals import Load, Published, Slot, look_up, slots_between, zone_name
from txset.tariff.schema import Figure, in_force
from txset.tariff.tariff import Tariff

PolrClass = Literal["medium", "large"]
Per = Literal["kwh", "kw", "month", "dollar"]

TERMS = {"medium": "16 TAC §25.43(f)(1)(C)", "large": "16 TAC §25.43(f)(1)(D)"}

LATE_PAYMENT = "LPC"

_SERVICES = ("SER", "OPT")
_TERRITORY = "polr-territory-"
_HIGHEST_PRICE = 10**6
_RATE = Decimal("0.000001")


class PolrLine(NamedTuple):
    kind: Literal["customer", "demand", "energy", "non-bypassable", "fee"]
    description: str
    amount: Decimal
    working: str
    rule: str


class Floor(NamedTuple):
    price: Decimal  # dollars per MWh
    source: str


@dataclass(frozen=True, slots=True)
class PolrPrice:
    kwh: Decimal
    lines: tuple[PolrLine, ...]
    floor_applied: bool

    def of(self, kind: str) -> Decimal:
        return sum((line.amount for line in self.lines if line.kind == kind), NOTHING)

    @property
    def total(self) -> Decimal:
        return sum((line.amount for line in self.lines), NOTHING)

    @property
    def rate(self) -> Decimal | None:
        """The LSP rate in dollars per kWh, which leaves out the fees."""
        return ((self.total - self.of("fee")) / self.kwh).quantize(_RATE) if self.kwh else None

    def summary(self) -> dict[str, Decimal | bool | None]:
        charges = {f"{kind}_charge": self.of(kind) for kind in ("customer", "demand", "energy")}
        rest = {"non_bypassable": self.of("non-bypassable"), "fees": self.of("fee"), "total": self.total}
        return {"kwh": self.kwh, **charges, **rest, "rate": self.rate, "floor_applied": self.floor_applied}


def _shown(number: Decimal) -> str:
    return f"{number.quantize(_RATE).normalize():,f}"


@dataclass(frozen=True, slots=True)
class PolrTerms:
    """One class's Standard Terms of Service, as in force on one day."""

    tariff: Tariff
    name: PolrClass
    day: date

    def figure(self, name: str) -> Figure:
        return self.tariff.figure(f"polr-{self.name}-{name}", self.day)

    def rule(self, section: str) -> str:
        return f"{TERMS[self.name]} {section}"

    @property
    def floor_year(self) -> tuple[date, date] | None:
        """The 12 months whose average price is the floor, where the class has such a floor."""
        if self.name == "large" or not (month := int(self.figure("floor-month").value)):
            return None
        return date(self.day.year - 2, month, 1), date(self.day.year - 1, month, 1)

    def derived_floor(self, zones: Iterable[str], prices: Published) -> Floor:
        """The highest of the zones' simple averages."""
        assert self.floor_year
        start, end = self.floor_year
        averages = {}
        for zone in zones:
            year = look_up(prices, "price", zone, slots_between(start, end))
            averages[zone] = sum(year.values(), Decimal(0)) / len(year)
        highest = max(averages, key=averages.__getitem__)
        return Floor(averages[highest], f"the average of {highest} from {start} up to {end}")

    def price(
        self,
        load: Load,
        kw: Decimal | None,
        zone: str,
        prices: Published,
        floor: Floor | None,
        others: Iterable[PolrLine] = (),
    ) -> PolrPrice:
        """`kw` is None for a customer without a demand meter."""
        check_quantity("kWh", load.kwh)
        if floor and floor.price >= _HIGHEST_PRICE:
            raise TariffError(f"the floor must be less than ${_HIGHEST_PRICE:,} per MWh")
        if self.name == "large":
            energy, floored = self._by_the_interval(load, zone, prices)
        else:
            energy, floored = self._by_the_hour(load, zone, prices, floor)
        return PolrPrice(load.kwh, (self._customer(load.kwh), self._demand(kw), energy, *others), floored)

    def _customer(self, kwh: Decimal) -> PolrLine:
        rate = self.figure("customer-charge")
        count, unit = (kwh, "kWh") if self.name == "medium" else (Decimal(1), "month")
        working = f"{_shown(count)} {unit} x ${rate.value}"
        return PolrLine("customer", "Customer charge", cents(count * rate.value), working, rate.rule)

    def _demand(self, kw: Decimal | None) -> PolrLine:
        check_quantity("kW", kw)
        if kw is not None:
            rate = self.figure("demand-charge")
            amount, working = kw * rate.value, f"{_shown(kw)} kW x ${rate.value}"
        elif self.name == "medium":
            rate = self.figure("no-demand-meter")
            amount, working = rate.value, "The monthly charge without a demand meter"
        else:
            raise TariffError("large service is billed on demand, and the period's kW is not known")
        return PolrLine("demand", "Demand charge", cents(amount), working, rate.rule)

    def _energy(self, cost: Decimal, working: str, rule: str = "") -> PolrLine:
        times = self.figure("energy-multiplier")
        working = f"{working} ${_shown(cost)} x {times.value}"
        return PolrLine("energy", "Energy charge", cents(cost * times.value), working, rule or times.rule)

    def _by_the_interval(self, load: Load, zone: str, prices: Published) -> tuple[PolrLine, bool]:
        floor, actual = self.figure("floor").value, look_up(prices, "price", zone, load.shape)
        raised = sum(price < floor for price in actual.values())
        cost = load.cost({slot: max(price, floor) for slot, price in actual.items()})
        working = f"{len(actual):,} intervals at {zone} prices, {raised:,} of them raised to ${floor}/MWh:"
        return self._energy(cost, working), bool(raised)

    def _by_the_hour(
        self, load: Load, zone: str, prices: Published, floor: Floor | None
    ) -> tuple[PolrLine, bool]:
        hours = {
            (day, number // 4): [Slot(day, number // 4 * 4 + quarter) for quarter in range(4)]
            for day, number in load.shape
        }
        actual = look_up(prices, "price", zone, (slot for hour in hours.values() for slot in hour))
        hourly: dict[Slot, Decimal] = {}
        for hour in hours.values():
            hourly |= dict.fromkeys(hour, sum((actual[slot] for slot in hour), Decimal(0)) / 4)
        cost, working = load.cost(hourly), f"Each hour at its {zone} price"
        if floor is None:
            return self._energy(cost, f"{working}:"), False
        least, named = floor.price * load.kwh / 1000, f"the floor of ${_shown(floor.price)}/MWh"
        if cost >= least:
            return self._energy(cost, f"{working}, not below {named} ({floor.source}):"), False
        working += f" comes to ${_shown(cost)}, below {named} ({floor.source}):"
        return self._energy(least, working, self.rule("1(vii)")), True

    def passed_on(self, description: str, amount: Decimal, working: str) -> PolrLine:
        return PolrLine("non-bypassable", description, cents(amount), working, self.rule("1(i)"))

    def rider(self, name: str, rate: Decimal, per: Per, bill: PolrPrice, kw: Decimal | None) -> PolrLine:
        """A non-bypassable charge that is not on the wires company's invoice. A tax is per dollar."""
        count = {"kwh": bill.kwh, "kw": kw or NOTHING, "month": Decimal(1), "dollar": bill.total}[per]
        return self.passed_on(name, count * rate, f"{_shown(count)} x {rate:f} per {per}")

    def fee(self, name: str, quantity: Decimal = Decimal(1), extra: Decimal = NOTHING) -> PolrLine:
        """`extra` is what a bank or the wires company charged for the same work."""
        figures, name, prefix = self.tariff.book.figures, spelled(name), f"polr-{self.name}-fee-"
        if prefix + name not in figures:
            offered = (each.removeprefix(prefix) for each in figures if each.startswith(prefix))
            raise unknown(f"{self.name} POLR fee", name, offered)
        if f"polr-{self.name}-minimum-{name}" in figures:
            quantity = max(quantity, self.figure(f"minimum-{name}").value)
        fee = self.figure(f"fee-{name}")
        working = f"{_shown(quantity)} x ${fee.value}" + (f" + ${extra}" if extra else "")
        return PolrLine("fee", fee.about or name, cents(quantity * fee.value + extra), working, fee.rule)

    def late_fee(self, unpaid: Decimal, peak_kw: Decimal | None) -> PolrLine:
        if self.name == "medium" and (peak_kw or 0) < (least := self.figure("late-fee-from-kw")).value:
            return PolrLine("fee", "Late fee", NOTHING, f"None below {least.value} kW", least.rule)
        share = self.figure("late-fee")
        working = f"${unpaid:,} x {share.value}"
        return PolrLine("fee", "Late fee", cents(unpaid * share.value), working, share.rule)

    def deposit_cap(
        self, months: Sequence[tuple[Decimal, Decimal | None]], price: Decimal, non_bypassable: Decimal
    ) -> Decimal:
        """The bills for the highest kWh and the highest kW of these months, at an estimated price per MWh."""
        count, times = int(self.figure("deposit-months").value), self.figure("energy-multiplier").value
        energies = sorted((kwh for kwh, _ in months), reverse=True)[:count]
        demands: list[Decimal | None] = [*sorted((kw for _, kw in months if kw is not None), reverse=True)]
        bills = (
            self._customer(kwh).amount
            + self._demand(kw).amount
            + cents(kwh * price * times / 1000)
            + non_bypassable
            for kwh, kw in zip(energies, demands + [None] * count, strict=False)
        )
        return cents(sum(bills, NOTHING) * count / len(energies))


def passed_through(
    terms: PolrTerms, invoice: str, total: Decimal, charges: Iterable[tuple[str, str, Decimal]]
) -> list[PolrLine]:
    """A wires company's invoice, from each charge's code, description and amount.

    Its fees for services are lines of their own. What the retailer owes for paying late is not passed on.
    """
    fees, source = [], f"Invoice {invoice}"
    for code, description, amount in charges:
        if code.startswith(_SERVICES):
            fees.append(PolrLine("fee", description or code, amount, source, terms.rule("3")))
        if code.startswith((*_SERVICES, LATE_PAYMENT)):
            total -= amount
    return [terms.passed_on("Wires company's charges", total, source)] * bool(total) + fees


def class_for(tariff: Tariff, kw: Decimal, day: date) -> PolrClass | None:
    """None for a demand below that of the medium class."""
    names: tuple[PolrClass, ...] = ("large", "medium")
    return next((name for name in names if kw >= PolrTerms(tariff, name, day).figure("from-kw").value), None)


def territory(tariff: Tariff, zone: str, day: date) -> list[str]:
    """The load zones of the book's company, or only `zone` if it is not one of them."""
    listed = (name for name in tariff.book.figures if name.startswith(_TERRITORY))
    counted = (name for name in listed if (each := in_force(tariff.book.figures[name], day)) and each.value)
    zones = sorted(zone_name(name.removeprefix(_TERRITORY)) for name in counted)
    return zones if zone in zones else [zone]
