"""The wires company's back office: its meter readers, its crews and its bank."""

from datetime import date, datetime, timedelta
from decimal import Decimal
from functools import partial

from txset.clock import central
from txset.simulation.plan import WIRES
from txset.simulation.sites import DIALS, Site, read_day
from txset.simulation.world import Fields, World, at

_MISREAD, _ESTIMATED = 0.02, 0.1  # the second is of meters that somebody must visit
_SERVICE_ORDERS = ("disconnect", "reconnect", "meter-test")


class WiresOffice:
    def __init__(self, world: World) -> None:
        self._world = world
        self._work: dict[tuple[str, str], Fields] = {}
        self._cycles: dict[int, list[Site]] = {}
        for site in world.sites.values():
            self._cycles.setdefault(site.cycle, []).append(site)
        world.listen("work_order", self._dispatch)
        world.listen("work_order_withdrawn", lambda _, event: self._work.pop(_name(event), None))
        world.listen("permit_required", self._inspect)
        world.listen("payment_ordered", self._bank)
        world.listen("invoice_voided", self._reissue)

    def begin_day(self, day: date) -> None:
        for cycle, sites in self._cycles.items():
            if read_day(self._world.tariff.business_days, day, cycle) == day:
                self._world.plan_for(at(day, 7), partial(self._read_meters, sites))

    def _read_meters(self, sites: list[Site]) -> None:
        world = self._world
        # A read for an order of that day ends the period in its place.
        visited = {
            esi_id
            for (esi_id, _), work in self._work.items()
            if work["service"] not in _SERVICE_ORDERS and _due(work).date() == world.today
        }
        reads = [
            {"command": "meter_read", "esi_id": site.esi_id, **self._cycle_read(site)}
            for site in sites
            if site.retailer and site.read_on < world.today and site.esi_id not in visited
        ]
        if reads:
            world.market.command(WIRES, *reads)

    def _cycle_read(self, site: Site) -> Fields:
        world, before = self._world, site.register
        readings, luck = site.read(world.today, world.dice), world.dice.random()
        was_estimated, site.estimated = site.estimated, False
        if luck < _MISREAD and (short := (site.register - before) // 5):
            site.misread = True
            world.plan_for(at(world.workday(3), 8), partial(self._correct, site, readings))
            return readings | {"reading": (site.register - short) % 10**DIALS}
        if luck < _ESTIMATED and site.meter_class == "non-standard" and not was_estimated:
            site.estimated = True
            return readings | {"estimate_reason": "weather"}
        return readings

    def _correct(self, site: Site, readings: Fields) -> None:
        self._world.tell(
            WIRES, "correct_read", esi_id=site.esi_id, reason="The meter was misread", **readings
        )
        self._world.plan_for(self._world.now + timedelta(hours=1), partial(setattr, site, "misread", False))

    def _dispatch(self, _: str, work: Fields) -> None:
        world, due = self._world, _due(work)
        earliest = [world.now + timedelta(minutes=30)]
        if work["not_before"]:
            earliest.append(central(datetime.fromisoformat(work["not_before"])))
        if work["service"] == "meter-test":
            earliest.append(at(world.workday(2), 10))
        elif work["service"] not in _SERVICE_ORDERS:
            earliest.append(at(due.date(), 9))
        self._work[_name(work)] = work
        world.plan_for(min(max(earliest), due), partial(self._do, work))

    def _do(self, work: Fields) -> None:
        if self._work.get(_name(work)) is not work:
            return  # withdrawn, and perhaps given again
        del self._work[_name(work)]
        world, site = self._world, self._world.sites[work["esi_id"]]
        report: Fields = {"date": world.today, "time": world.now.time()}
        if work["service"] == "meter-test":
            report["finding"] = "accurate"
        elif work["service"] not in _SERVICE_ORDERS:
            report |= site.read(world.today, world.dice)
            site.retailer = "" if work["service"] == "move-out" else work["retailer"]
        world.tell(WIRES, "order_completed", esi_id=site.esi_id, order=work["order"], **report)

    def _inspect(self, _: str, event: Fields) -> None:
        world, site = self._world, self._world.sites[event["esi_id"]]
        if site.needs_permit:
            site.needs_permit = False
            granted = at(world.workday(world.dice.randint(2, 8)), 11)
            world.plan_for(granted, partial(world.tell, WIRES, "permit_received", esi_id=site.esi_id))

    def _bank(self, retailer: str, event: Fields) -> None:
        if Decimal(event["amount"]):
            credit = {"duns": retailer, "trace": event["trace"], "amount": event["amount"]}
            later = self._world.now + timedelta(hours=2)
            self._world.plan_for(later, partial(self._world.tell, WIRES, "payment_received", **credit))

    def _reissue(self, _: str, event: Fields) -> None:
        again = partial(self._world.tell, WIRES, "reissue_invoice", invoice=event["number"])
        self._world.plan_for(at(self._world.workday(1), 8), again)


def _name(work: Fields) -> tuple[str, str]:
    return work["esi_id"], work["order"]


def _due(work: Fields) -> datetime:
    return central(datetime.fromisoformat(work["due"]))
