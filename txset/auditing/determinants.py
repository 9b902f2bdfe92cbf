"""Works out a period's Billing Determinants: from our own records where they tell, else from its invoice."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal

from txset.auditing.evidence import Evidence
from txset.auditing.result import Audit
from txset.messages import Charge
from txset.messages.usage import KWH
from txset.tariff import Determinants, Tariff, TariffError
from txset.tariff.calendars import add_months
from txset.tariff.schema import Demand

RATCHETED = "RA"

_UNDER_HALF = Decimal("0.499")


def _commonest(values: Iterable[Decimal | None]) -> Decimal | None:
    """One line with a wrong quantity is outvoted by the others. The first wins a tie."""
    counts = Counter(value for value in values if value is not None)
    return counts.most_common(1)[0][0] if counts else None


class Billed:
    """A period's lines, seen through one schedule of the book."""

    def __init__(self, tariff: Tariff, schedule: str, end: date, charges: Sequence[Charge]) -> None:
        self.tariff = tariff
        self.schedule = schedule
        self.end = end
        self.charges = charges
        self.rates = [
            (each.charge.code, column, rate)
            for each in tariff.charges[schedule]
            for column in each.columns
            if (rate := each.in_force(column, end))
        ]

    def per(self, *bases: str) -> list[Charge]:
        codes = {code for code, _, rate in self.rates if rate.per in bases}
        return [charge for charge in self.charges if charge.code in codes]

    def columns(self, charge: Charge) -> list[str]:
        """The columns of the book's table that hold this line's rate."""
        return [
            column
            for code, column, rate in self.rates
            if code == charge.code and rate.value and rate.value == charge.rate
        ]

    def shows(self, qualifier: str) -> bool:
        return any(qualifier in (found := self.columns(c)) and "" not in found for c in self.charges)


def determinants(billed: Billed, rate_class: str, evidence: Evidence, audit: Audit) -> Determinants:
    usage = evidence.usage
    kwh = _commonest(charge.quantity for charge in billed.charges if charge.unit == KWH)
    if kwh is None:
        kwh = _commonest(charge.quantity for charge in billed.per("kwh"))
    if usage and (kwh is None or abs(kwh - usage.kwh) >= 1):  # a company may bill whole kWh
        kwh = usage.kwh
    if kwh is None:
        raise TariffError("the invoice does not give its kWh")
    given = Determinants(
        kwh=kwh,
        competitive_meter=billed.shows("competitive-meter"),
        non_profit=billed.shows("non-profit"),
        efficiency_exempt=_is_exempt(billed),
    )
    rule = billed.tariff.schedule(billed.schedule).demand
    if rule is None:
        return given
    given = replace(given, load_factor=_load_factor(billed, rule, rate_class))
    given = _with_own_records(billed, rule, _with_demand(billed, rule, given), evidence, audit)
    if given.load_factor is not None:
        audit.assumed.append("The load factor tier is the invoice's.")
    if given.four_cp_kw is not None:
        audit.assumed.append("The 4CP kW is the invoice's.")
    return given


def _is_exempt(billed: Billed) -> bool:
    codes = {code for code, column, _ in billed.rates if column == "efficiency-exempt"}
    return bool(codes) and not any(charge.code in codes and charge.amount for charge in billed.charges)


def _with_demand(billed: Billed, rule: Demand, given: Determinants) -> Determinants:
    local = billed.per("distribution-kw", "billing-kw")
    transmission = _commonest(charge.quantity for charge in billed.per("transmission-kw"))
    on_four_cp = rule.estimates_four_cp or billed.shows("4cp")
    usual = _commonest(charge.quantity for charge in local)
    ncp = _commonest(charge.registered for charge in billed.charges if charge.unit == RATCHETED)
    if ncp is None:
        ncp = min(
            (kw for kw in (usual, None if on_four_cp else transmission) if kw is not None), default=None
        )
    ratcheted = _commonest(charge.quantity for charge in local if charge.unit == RATCHETED) or usual
    peak = None
    if rule.ratchet and ratcheted and ncp is not None and ratcheted > ncp:
        # The highest peak that rounds to the billed kW: the company has the benefit of the doubt.
        peak = (ratcheted + (_UNDER_HALF if rule.whole_kw else 0)) / rule.ratchet
    return replace(given, kw=ncp, prior_peak_kw=peak, four_cp_kw=transmission if on_four_cp else None)


def _load_factor(billed: Billed, rule: Demand, rate_class: str) -> Decimal | None:
    """No transaction carries the load factor, so its tier is told from the distribution rate."""
    line = next(iter(billed.per("distribution-kw")), None)
    if line is None or line.rate is None or "" in billed.columns(line):
        return None
    tiers = {
        rate.value: int(column.rpartition("-")[2])
        for code, column, rate in billed.rates
        if code == line.code and column.startswith("load-factor-") and rate.value
    }
    if line.rate in tiers:
        return Decimal(tiers[line.rate]) / 100
    if rate_class in ("", billed.tariff.rate_class(billed.schedule)) or not rule.load_factor_tiers:
        return None
    if len(tiers) < len(rule.load_factor_tiers):
        raise TariffError(f"the book lacks some of the load factor tiers of class {rate_class}")
    return Decimal(tiers[max((rate for rate in tiers if rate < line.rate), default=min(tiers))]) / 100


def _with_own_records(
    billed: Billed, rule: Demand, given: Determinants, evidence: Evidence, audit: Audit
) -> Determinants:
    usage = evidence.usage
    if usage and usage.kw is not None:
        given = replace(given, kw=usage.kw, power_factor=usage.power_factor)
    elif usage:
        audit.assumed.append("The usage gives no kW, so the demand is the invoice's.")
    if given.kw is None:
        raise TariffError("the invoice does not give its kW")
    if usage and _history_is_whole(rule, usage.start, evidence):
        since = evidence.customer_since or date.min
        own = billed.tariff.determinants(
            billed.schedule, usage, evidence.earlier, customer_since=since, fixed=given
        )
        return replace(given, prior_peak_kw=own.prior_peak_kw)
    if given.prior_peak_kw:
        audit.assumed.append("The ratchet is the invoice's: the months that set it are not all on record.")
    return given


def _history_is_whole(rule: Demand, start: date, evidence: Evidence) -> bool:
    reached = max(add_months(start, -rule.ratchet_months), evidence.customer_since or date.min)
    if reached >= start:
        return True
    for month in sorted(evidence.earlier, key=lambda month: month.start):
        # Interval periods do not share their boundary date, so each begins a day after the last ends.
        if month.kw is not None and month.start <= reached + timedelta(days=1):
            reached = max(reached, month.end)
    return reached + timedelta(days=1) >= start
