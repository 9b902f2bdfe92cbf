"""Works out a period's Billing Determinants from the premise's own history."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from txset.tariff.calendars import add_months
from txset.tariff.demand import power_factor_adjusted
from txset.tariff.schema import Demand

_SUMMER = (6, 7, 8, 9)


@dataclass(frozen=True, slots=True)
class BillingMonth:
    """One period's usage as measured. It belongs to the month in which it ends."""

    start: date
    end: date
    kwh: Decimal
    kw: Decimal | None = None
    power_factor: Decimal | None = None


@dataclass(frozen=True, slots=True)
class CoincidentPeak:
    """The premise's demand in the 15 minutes of ERCOT's peak for a month."""

    day: date
    kw: Decimal
    power_factor: Decimal | None = None


def ncp_kw(interval_kwh: Iterable[Decimal]) -> Decimal:
    """The kW supplied in the 15-minute interval of greatest use."""
    return max(interval_kwh, default=Decimal(0)) * 4


def prior_peak_kw(
    rule: Demand, current: BillingMonth, earlier: Sequence[BillingMonth], standard: Decimal | None
) -> Decimal | None:
    # Read dates drift, so a period is placed by its middle.
    since = add_months(current.start, -rule.ratchet_months)
    return max(
        (
            power_factor_adjusted(month.kw, month.power_factor, standard)
            for month in earlier
            if month.kw is not None and month.start + (month.end - month.start) / 2 >= since
        ),
        default=None,
    )


def annual_load_factor(
    rule: Demand, current: BillingMonth, earlier: Sequence[BillingMonth]
) -> Decimal | None:
    """Last year's load factor, or None where there is too little history to compute one."""
    year = [month for month in earlier if month.end.year == current.end.year - 1 and month.kw is not None]
    days = sum((month.end - month.start).days for month in year)
    peak = max((month.kw or 0 for month in year), default=0)
    if not rule.load_factor_tiers or not days or days < rule.load_factor_days or not peak:
        return None
    return min(sum((month.kwh for month in year), Decimal(0)) / (peak * days * 24), Decimal(1))


def four_cp_kw(
    rule: Demand,
    current: BillingMonth,
    earlier: Sequence[BillingMonth],
    peaks: Iterable[CoincidentPeak],
    standard: Decimal | None,
    already_on_four_cp: bool,
) -> Decimal | None:
    """The average of last summer's coincident peaks, or None where the premise is not billed on it."""
    highest = max((month.kw or 0 for month in earlier), default=0)
    if highest < rule.four_cp_from_kw and not already_on_four_cp:
        return None
    summer = {
        peak.day.month: power_factor_adjusted(peak.kw, peak.power_factor, standard)
        for peak in peaks
        if peak.day.year == current.end.year - 1 and peak.day.month in _SUMMER
    }
    if len(summer) < (2 if rule.estimates_four_cp else len(_SUMMER)):
        return None
    return sum(summer.values(), Decimal(0)) / len(summer)
