"""Prices a period from its own usage and its customer's history (4.3.6, 5.5.5, 6.1.1)."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any, NamedTuple

from txset.engine import Context, RefusedError
from txset.market.invoice import BilledLine
from txset.market.usage import BillingFacts, BillingTerms, MeasuredPeriod
from txset.messages.tdsp.billing import SetBillingFacts
from txset.messages.usage import KWH
from txset.money import NOTHING
from txset.tariff import BillingMonth, CoincidentPeak, Determinants
from txset.tariff.errors import spelled
from txset.tariff.rating import billed_kwh, check_lamps

from . import tdsp
from .charges import billed
from .history import loaded_history, periods_of
from .order_book import premise_of

_NO_TERMS = Determinants()


class Priced(NamedTuple):
    lines: tuple[BilledLine, ...]
    basis: dict[str, Any]  # what each line's decision cites
    warnings: tuple[str, ...]


def terms_of(ctx: Context, esi_id: str) -> BillingTerms | None:
    facts = ctx.records.get(BillingFacts, esi_id, esi_id=esi_id)
    return facts.terms if facts else None


def _fixed(terms: BillingTerms | None) -> Determinants:
    if terms is None:
        return _NO_TERMS
    same = terms.model_dump(exclude={"on_four_cp", "lamps", "monthly_kwh"})
    return Determinants(**same, lamps=dict(terms.lamps), kwh=terms.monthly_kwh)


def assigned_kwh(ctx: Context, schedule: str, terms: BillingTerms | None) -> Decimal:
    """A month's kWh of unmetered service."""
    if terms is None or not (terms.lamps or terms.devices):
        raise RefusedError("Unmetered service needs its lamps or devices: send set_billing_facts.")
    return billed_kwh(ctx.tariff.schedule(schedule), _fixed(terms), ctx.tariff.book.lamp_kwh)


@tdsp.on(SetBillingFacts)
def set_billing_facts(command: SetBillingFacts, ctx: Context) -> None:
    premise = premise_of(ctx, command.esi_id)
    changes = command.model_dump(exclude={"key", "esi_id"}, exclude_none=True)
    changes |= {name: None for name in ("four_cp_kw", "monthly_kwh") if changes.get(name) == 0}
    if command.lamps is not None:
        changes["lamps"] = tuple((spelled(name), count) for name, count in command.lamps.items() if count)
    terms = (terms_of(ctx, premise.esi_id) or BillingTerms()).replace(**changes)
    if terms.lamps or terms.devices:
        if ctx.tariff.schedule(premise.schedule).usage == "metered":
            raise RefusedError(f"{premise.schedule} is metered, and has no lamps or devices to count.")
        check_lamps(ctx.tariff.charges[spelled(premise.schedule)], _fixed(terms))
        assigned_kwh(ctx, premise.schedule, terms)
    ctx.records.put(BillingFacts(esi_id=premise.esi_id, terms=terms))


def _month(period: MeasuredPeriod) -> BillingMonth:
    return BillingMonth(period.start, period.end, period.kwh, period.kw, period.power_factor)


def _with_history(ctx: Context, period: MeasuredPeriod, earlier: Sequence[MeasuredPeriod]) -> Determinants:
    """4.3.6: only this customer's own months and peaks count."""
    loaded = loaded_history(ctx, period.esi_id)
    months = [
        BillingMonth(month.start, month.end, month.kwh, month.kw, month.power_factor)
        for month in loaded.months
        if month.customer == period.customer
    ]
    months += [_month(each) for each in earlier if each.customer == period.customer and not each.doubt]
    peaks = [
        CoincidentPeak(peak.day, peak.kw, peak.power_factor)
        for peak in loaded.peaks
        if peak.customer == period.customer
    ]
    return ctx.tariff.determinants(
        period.schedule,
        _month(period),
        months,
        peaks=peaks,
        already_on_four_cp=bool(period.terms and period.terms.on_four_cp),
        fixed=_fixed(period.terms),
    )


def price(ctx: Context, period: MeasuredPeriod, earlier: Sequence[MeasuredPeriod] | None = None) -> Priced:
    """`earlier` is the premise's periods before this one, where they are not as stored."""
    basis: dict[str, Any] = {"schedule": period.schedule, "read": period.end, "kwh": period.kwh}
    if period.spans:
        basis["readings"] = [f"{span.meter_number}: {span.begin} to {span.reading}" for span in period.spans]
    if ctx.tariff.schedule(period.schedule).demand is None:
        fixed = _fixed(period.terms) if period.terms else None
        given = ctx.tariff.determinants(period.schedule, _month(period), fixed=fixed)
    else:
        if period.kw is None and period.days:
            raise RefusedError(
                f"{period.schedule} is billed on demand, and the read of {period.end} has no kW."
            )
        given = _with_history(ctx, period, periods_of(ctx, period.esi_id) if earlier is None else earlier)
        given = replace(given, kw=given.kw or Decimal(0))
        for name in ("kw", "power_factor", "prior_peak_kw", "load_factor", "four_cp_kw"):
            if (value := getattr(given, name)) is not None:
                basis[name] = value if name in ("kw", "power_factor") else round(value, 4)
    bill = ctx.tariff.rate(period.schedule, period.start, period.end, given)
    lines = bill.lines
    if not period.days:  # the month was billed by the period that ended on this same day
        lines = tuple(line for line in lines if line.unit == KWH) or (
            replace(lines[0], quantity=Decimal(0), amount=NOTHING),
        )
    return Priced(tuple(map(billed, lines)), basis, bill.warnings)
