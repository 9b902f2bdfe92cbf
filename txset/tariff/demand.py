"""Turns a month's measured demand into the kW that each charge is billed on."""

from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Decimal

from txset.tariff.bill import Determinants
from txset.tariff.errors import TariffError
from txset.tariff.schema import Demand

_WHOLE = Decimal(1)
_THOUSANDTH = Decimal("0.001")


@dataclass(frozen=True, slots=True)
class BilledDemand:
    ncp: Decimal
    distribution: Decimal
    billing: Decimal
    transmission: Decimal
    on_four_cp: bool
    load_factor_tier: int | None


def power_factor_adjusted(kw: Decimal, power_factor: Decimal | None, standard: Decimal | None) -> Decimal:
    """5.5.5: demand is raised where the power factor is below the standard."""
    if power_factor and standard and power_factor < standard:
        return kw * standard / power_factor
    return kw


def billed_demand(
    rule: Demand, given: Determinants, ncp: Decimal, coincidence_factor: Decimal | None
) -> BilledDemand:
    prior_peak = given.prior_peak_kw or Decimal(0)
    tier = None if given.seasonal_agricultural else _tier(rule, given.load_factor)
    ratcheted = ncp
    if rule.ratchet and not given.seasonal_agricultural:
        ratcheted = max(ncp, prior_peak * rule.ratchet)
    distribution = ratcheted if prior_peak > rule.ratchet_above_kw and tier is None else ncp

    four_cp = given.four_cp_kw
    if four_cp is None and rule.estimates_four_cp:
        if coincidence_factor is None:
            raise TariffError(
                "this schedule is billed on 4CP kW: give it (--four-cp-kw), "
                "or put the figure transmission-coincidence-factor in your book to have it estimated"
            )
        four_cp = ncp * coincidence_factor

    def rounded(kw: Decimal) -> Decimal:
        return Decimal(kw).quantize(_WHOLE if rule.whole_kw else _THOUSANDTH, ROUND_HALF_UP)

    return BilledDemand(
        ncp=rounded(ncp),
        distribution=rounded(distribution),
        billing=rounded(ratcheted if rule.riders_always_ratcheted else distribution),
        transmission=rounded(ncp if four_cp is None else four_cp),
        on_four_cp=four_cp is not None,
        load_factor_tier=tier if ncp > rule.load_factor_above_kw else None,
    )


def _tier(rule: Demand, load_factor: Decimal | None) -> int | None:
    if load_factor is None:
        return None
    percent = Decimal(load_factor * 100).quantize(_WHOLE, ROUND_HALF_UP)  # the table is in whole percents
    return min((top for top in rule.load_factor_tiers if percent <= top), default=None)
