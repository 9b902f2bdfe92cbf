"""Prices the archive's invoices under a second tariff book, and shows who would pay what more."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Any

from txset.auditing import Audit, delivery_period
from txset.auditing.determinants import Billed, determinants
from txset.messages import Charge
from txset.messages.billing import LATE_PAYMENT_CHARGE, SHOWN_ONLY
from txset.messages.usage import KWH
from txset.money import NOTHING
from txset.replay.bench import Bench
from txset.replay.billing import Billing, billings
from txset.replay.traffic import History, Scope
from txset.tariff import Tariff, TariffError, cents
from txset.tariff.services import listed_price

VIEWS = ("retailer", "schedule", "charge")

_Priced = tuple[str, Decimal, Decimal]  # a charge's code, and its amount under each book


class WhatIf:
    def __init__(self, scope: Scope, base: Tariff, other: Tariff, bench: Bench) -> None:
        self._scope, self._base, self.other, self._bench = scope, base, other, bench
        self._totals: dict[tuple[str, str], list[Decimal]] = defaultdict(lambda: [NOTHING, NOTHING])
        self._not_priced: dict[str, int] = defaultdict(int)

    def _delivery(self, billing: Billing, period: tuple[date, date]) -> tuple[str, list[_Priced]]:
        """The determinants are read under the book that the invoice was made by, and priced under both."""
        items = [item for item in billing.invoice.items if item.kind in ("RATE", "")]
        rate_class = items[0].rate_class
        if not (schedule := self._base.schedule_for(rate_class)):
            raise TariffError(f"the book {self._base.name} does not know the rate class {rate_class!r}")
        if self._base.schedule(schedule).usage != "metered":
            raise TariffError("an invoice for unmetered service does not say which lamps it is for")
        charges = [charge for item in items for line in item.lines for charge in line.charges]
        billed = Billed(self._base, schedule, period[1], charges)
        given = determinants(billed, rate_class, billing.evidence, Audit(NOTHING))
        base, other = (book.rate(schedule, *period, given).lines for book in (self._base, self.other))
        if period[0] == period[1]:  # a period of no days bears no monthly charge
            base, other = (tuple(line for line in lines if line.unit == KWH) for lines in (base, other))
        return schedule, [
            *((line.code, line.amount, NOTHING) for line in base),
            *((line.code, NOTHING, line.amount) for line in other),
        ]

    def _repriced(self, charge: Charge, day: date) -> Decimal:
        """A charge that the book does not list at this price stays as it was billed."""
        if charge.code == LATE_PAYMENT_CHARGE:
            base, other = (book.figure("late-fee", day).value for book in (self._base, self.other))
            return cents(charge.amount * other / base) if base else charge.amount
        for name, service in self._base.book.services.items():
            is_it = charge.description == service.description and name in self.other.book.services
            for meter in service.sections if is_it else ():
                now, then = (
                    listed_price(b.book.services[name], meter, day) for b in (self._base, self.other)
                )
                if now and then and now[1] == charge.amount and then[1] is not None:
                    return then[1]
        return charge.amount

    def _services(self, billing: Billing, has_delivery: bool) -> Iterator[_Priced]:
        for item in billing.invoice.items:
            for line in item.lines if item.kind not in ("RATE", "") or not has_delivery else ():
                day = line.completed or item.end or billing.seen.at.date()
                yield from (
                    (c.code, c.amount, self._repriced(c, day))
                    for c in line.charges
                    if c.indicator != SHOWN_ONLY
                )

    def price(self, history: History) -> None:
        """Of several invoices for one period, the last that was not cancelled."""
        standing = {delivery_period(b.invoice) or b.seen.reference: b for b in billings(history) if b.stands}
        premise: dict[tuple[str, str], list[Decimal]] = defaultdict(lambda: [NOTHING, NOTHING])
        for period, billing in standing.items():
            try:
                if billing.invoice.tdsp.duns[:9] != self._company(billing.seen.at.date()):
                    raise TariffError(f"the book {self._base.name} does not hold this company's rates")
                schedule, lines = self._delivery(billing, period) if isinstance(period, tuple) else ("", [])
                lines += self._services(billing, bool(lines))
            except TariffError as error:
                self._not_priced[str(error)] += 1
                continue
            retailer, schedule = self._scope.receiver(billing.seen), schedule or "fees and services"
            for code, *amounts in lines:
                views = zip(VIEWS, (retailer, schedule, code), strict=True)
                for totals in (premise[retailer, schedule], *(self._totals[view] for view in views)):
                    totals[:] = [so_far + amount for so_far, amount in zip(totals, amounts, strict=True)]
        for (retailer, schedule), (base, other) in premise.items():
            if base != other:
                place = f"{10**13 - int((other - base) * 100):015d}"  # the largest rise first
                fields = {"esi_id": history[0].esi_id, "retailer": retailer, "schedule": schedule}
                self._bench.note("what_if_premises", place, **fields, **_change(base, other))

    def _company(self, day: date) -> str:
        return f"{self._base.figure('company-duns', day).value:09.0f}"

    def summary(self) -> dict[str, Any]:
        views: dict[str, list[dict[str, Any]]] = {
            f"by_{view}": [
                {view: name} | _change(*amounts)
                for (kind, name), amounts in sorted(self._totals.items())
                if kind == view
            ]
            for view in VIEWS
        }
        base, other = (
            sum((row[side] for row in views["by_retailer"]), NOTHING) for side in ("base", "other")
        )
        left = [{"why": why, "invoices": count} for why, count in sorted(self._not_priced.items())]
        return {"tariff": self.other.name} | _change(base, other) | views | {"not_priced": left}


def _change(base: Decimal, other: Decimal) -> dict[str, Any]:
    return {"base": base, "other": other, "more": other - base}
