"""The premises as they really are, and each party's record of them at the start."""

from dataclasses import dataclass
from datetime import date, timedelta
from random import Random
from typing import Any, NamedTuple

from txset.simulation.plan import RETAILERS, WIRES, Plan
from txset.tariff.calendars import Calendar, add_months

DIALS = 5

_CYCLES = 18  # every month has at least this many Business Days
_CORE = 4  # one for each fault that needs an invoice
_SEASON = (105, 95, 80, 75, 90, 120, 140, 145, 120, 90, 80, 100)  # use by month, in percent
_STREETS = ("ELM ST", "OAK AVE", "PECAN DR", "CEDAR LN", "MAIN ST", "MESQUITE RD", "PRAIRIE WAY")
_TOWNS = (("DALLAS", "75201", "DALLAS"), ("FORT WORTH", "76102", "TARRANT"), ("WACO", "76701", "MCLENNAN"))


class Kind(NamedTuple):
    schedule: str
    premise_type: str
    load_profile: str
    multiplier: int
    daily: tuple[int, int]  # the range of the register's advance in a day


_KINDS = {  # each with its share in percent
    Kind("residential", "01", "RESLOWR_NCENT_IDR_WS_NOTOU", 1, (15, 60)): 85,
    Kind("secondary-small", "02", "BUSNODEM_NCENT_IDR_WS_NOTOU", 1, (20, 60)): 9,
    Kind("secondary-large", "02", "BUSMEDLF_NCENT_IDR_WS_NOTOU", 10, (25, 65)): 6,
}
_METERS = {"standard": 90, "ams-m": 5, "non-standard": 5}


@dataclass(eq=False)
class Site:
    number: int
    kind: Kind
    meter_class: str
    street: str
    town: tuple[str, str, str]
    cycle: int
    daily: int
    register: int  # never rolled over
    read_on: date
    retailer: str
    needs_permit: bool
    csa: str = ""
    busy: bool = False  # a story is under way here
    stacked: bool = False  # that story has several orders open at once
    misread: bool = False  # a wrong read awaits its correction
    estimated: bool = False  # the last cycle read was an estimate

    @property
    def esi_id(self) -> str:
        return f"1044372{self.number:010d}"

    @property
    def zip(self) -> str:
        return self.town[1]

    def read(self, day: date, dice: Random) -> dict[str, Any]:
        """What the meter shows at the start of `day`. It stands still while nobody serves the premise."""
        days = [self.read_on + timedelta(days=each) for each in range((day - self.read_on).days)]
        used = sum(self.daily * _SEASON[each.month - 1] for each in days) * dice.randint(85, 115) // 10_000
        self.register, self.read_on = self.register + (used if self.retailer else 0), day
        readings: dict[str, Any] = {"date": day, "reading": self.register % 10**DIALS}
        if self.kind.schedule == "secondary-large" and self.retailer:
            mean_kw = self.daily * self.kind.multiplier * _SEASON[day.month - 1] // 2400
            readings["kw"] = 12 + mean_kw * dice.randint(180, 240) // 100
        return readings

    def as_premise(self) -> dict[str, Any]:
        """The fields of `add_premise`."""
        served = bool(self.retailer)
        return {
            "esi_id": self.esi_id,
            "street": self.street,
            **dict(zip(("city", "zip", "county"), self.town, strict=True)),
            "premise_type": self.kind.premise_type,
            "schedule": self.kind.schedule,
            "meter_class": self.meter_class,
            "meter_number": f"M{self.number:07d}",
            "multiplier": self.kind.multiplier,
            "dials": DIALS,
            "load_profile": self.kind.load_profile,
            "read_cycle": f"{self.cycle:02d}",
            "loss_factor": "A",
            "station": self.town[2][:6],
            "permit_required": self.needs_permit,
            "retailer": self.retailer or None,
            "last_read_date": self.read_on if served else None,
            "last_reading": self.register if served else None,
        }

    def as_customer(self) -> dict[str, Any]:
        """The fields of `add_customer`."""
        known = {"esi_id": self.esi_id, "tdsp": WIRES, "start": self.read_on, "meter_class": self.meter_class}
        return known | self.occupant(f"CUSTOMER {self.number}")

    def as_registration(self) -> dict[str, Any]:
        """The fields of ERCOT's `register_premise`."""
        served = {"retailer": self.retailer or None, "start": self.read_on if self.retailer else None}
        return {"esi_id": self.esi_id, "tdsp": WIRES, "zip": self.zip} | served

    def occupant(self, name: str) -> dict[str, Any]:
        address = {"street": self.street, "city": self.town[0], "state": "TX", "zip": self.zip}
        return {"name": name, "phone": f"21455501{self.number % 100:02d}", **address}


def read_day(business_days: Calendar, month: date, cycle: int) -> date:
    """Cycle 1 is read on a month's first Business Day, cycle 2 on its second, and so on."""
    return business_days.add(month.replace(day=1) - timedelta(days=1), cycle)


def _site(number: int, plan: Plan, business_days: Calendar, dice: Random) -> Site:
    kind = dice.choices(list(_KINDS), list(_KINDS.values()))[0]
    # The first few are homes in service that are read early, so that the smallest market has invoices.
    is_core = number <= _CORE
    kind = next(iter(_KINDS)) if is_core else kind
    cycle = number if is_core else dice.randint(1, _CYCLES)
    reads = (read_day(business_days, add_months(plan.start, back), cycle) for back in (0, -1, -2))
    retailer = list(RETAILERS)[(number - 1) % len(RETAILERS)] if is_core else dice.choice(list(RETAILERS))
    vacant = not is_core and dice.random() < 0.08
    return Site(
        number=number,
        kind=kind,
        meter_class=dice.choices(list(_METERS), list(_METERS.values()))[0],
        street=f"{dice.randint(100, 9999)} {dice.choice(_STREETS)}",
        town=dice.choice(_TOWNS),
        cycle=cycle,
        daily=dice.randint(*kind.daily),
        register=dice.randrange(10**DIALS),
        read_on=next(day for day in reads if day < plan.start),
        retailer="" if vacant else retailer,
        needs_permit=vacant and dice.random() < 0.4,
    )


def populate(plan: Plan, business_days: Calendar, dice: Random) -> dict[str, Site]:
    sites = (_site(number, plan, business_days, dice) for number in range(1, plan.premises + 1))
    return {site.esi_id: site for site in sites}
