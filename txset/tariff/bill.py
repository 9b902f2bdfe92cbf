"""What goes into a delivery bill, and what comes out."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal

from txset.tariff.errors import TariffError

_TOO_LARGE = 10**12  # keeps every product of a quantity and a rate exact


def check_quantity(name: str, value: Decimal | int | None) -> None:
    if value is None:
        return
    if not isinstance(value, Decimal | int):
        raise TariffError(f"{name} must be a Decimal, not {type(value).__name__}")
    if (isinstance(value, Decimal) and not value.is_finite()) or not 0 <= value < _TOO_LARGE:
        raise TariffError(f"{name} must be a number from 0 up to {_TOO_LARGE:,}, not {value}")


@dataclass(frozen=True, slots=True, kw_only=True)
class Determinants:
    """The Billing Determinants of one period. A schedule ignores those that it does not bill on."""

    kwh: Decimal | None = None  # unmetered schedules work it out when it is absent
    kw: Decimal | None = None  # NCP kW as measured
    prior_peak_kw: Decimal | None = None  # of the ratchet's months, already adjusted for power factor
    load_factor: Decimal | None = None  # a fraction; absent means above every tier
    power_factor: Decimal | None = None
    four_cp_kw: Decimal | None = None  # already adjusted for power factor
    seasonal_agricultural: bool = False
    competitive_meter: bool = False
    non_profit: bool = False
    efficiency_exempt: bool = False
    lamps: Mapping[str, int] = field(default_factory=dict)
    point_of_delivery: bool = True  # a city pays the street lighting charge on one account only
    extra_spans: int = 0
    extra_poles: int = 0
    devices: int = 0
    device_watts: int = 0

    def __post_init__(self) -> None:
        check_quantity("kWh", self.kwh)
        check_quantity("kW", self.kw)
        check_quantity("the prior peak kW", self.prior_peak_kw)
        check_quantity("4CP kW", self.four_cp_kw)
        for name, share in (("the load factor", self.load_factor), ("the power factor", self.power_factor)):
            check_quantity(name, share)
            if share is not None and share > 1:
                raise TariffError(f"{name} is a fraction from 0 to 1, such as 0.85, not {share}")
        if self.power_factor is not None and self.power_factor < Decimal("0.001"):
            raise TariffError("the power factor must be at least 0.001; leave it out if it was not measured")
        for count in (self.extra_spans, self.extra_poles, self.devices, *self.lamps.values()):
            if not 0 <= count < _TOO_LARGE:
                raise TariffError(f"{count} is not a possible number of lamps, spans, poles or devices")


@dataclass(frozen=True, slots=True)
class Line:
    """One charge, with what its SAC segment needs."""

    code: str  # SAC04
    description: str  # SAC15
    quantity: Decimal  # SAC10
    unit: str  # SAC09
    rate: Decimal  # SAC08
    amount: Decimal  # SAC05
    rule: str
    registered: Decimal | None = None  # SAC11: the NCP kW, where the ratchet is billed in its place
    confirmed: bool = False  # whether the company is known to use this code
    doubt: str = ""  # why the rate may be wrong, where the book says so


@dataclass(frozen=True, slots=True)
class Bill:
    lines: tuple[Line, ...]
    total: Decimal
    warnings: tuple[str, ...] = ()
    verified: bool = True  # false when the period ends after the book's `complete_through`
