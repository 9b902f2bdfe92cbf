"""What customers do. A premise is in one story at a time, though a story may stack several orders."""

import itertools
from collections.abc import Callable
from datetime import date

from txset.simulation.plan import RETAILERS, WIRES
from txset.simulation.retail_office import Placed, RetailOffices, Steps
from txset.simulation.sites import Site
from txset.simulation.world import at

Story = Callable[[RetailOffices, Site], Steps]

_WORKDAYS_IN_A_MONTH = 21
_WRONG_ZIP = "79999"


def _rivals(offices: RetailOffices, site: Site) -> list[str]:
    others = [duns for duns in RETAILERS if duns != site.retailer]
    return offices.world.dice.sample(others, 2)


def _soon(offices: RetailOffices, least: int = 3, most: int = 10) -> date:
    return offices.world.workday(offices.world.dice.randint(least, most))


def _move_in(offices: RetailOffices, site: Site, day: date) -> Placed:
    return offices.enroll(offices.world.dice.choice(list(RETAILERS)), "request_move_in", site, date=day)


def _move_out(offices: RetailOffices, site: Site, day: date) -> Placed:
    return offices.place(
        site.retailer, "request_move_out", site, date=day, bypass_csa=site.csa == site.retailer
    )


def _second_thoughts(offices: RetailOffices, order: Placed, day: date, *, movable: bool) -> Steps:
    """Now and then the customer cancels, or puts the date off, as late as the day before."""
    world, luck = offices.world, offices.world.dice.random()
    yield world.dice.randint(1, 4)
    if offices.status(order) == "scheduled" and world.today < day:
        if luck < 0.15:
            offices.amend(order, "cancel_order")
        elif luck < 0.35 and movable:
            offices.amend(order, "change_order_date", date=world.workday(3, after=day))
    yield from offices.until_ended(order)


def standard_switch(offices: RetailOffices, site: Site) -> Steps:
    history = offices.world.dice.choice((None, "summary"))
    order = offices.enroll(_rivals(offices, site)[0], "request_switch", site, history=history)
    yield from offices.until_ended(order)


def self_selected_switch(offices: RetailOffices, site: Site) -> Steps:
    day = _soon(offices, 6)
    order = offices.enroll(_rivals(offices, site)[0], "request_switch", site, date=day)
    yield from _second_thoughts(offices, order, day, movable=False)


def switch_with_a_wrong_zip(offices: RetailOffices, site: Site) -> Steps:
    rival = _rivals(offices, site)[0]
    yield from offices.until_ended(offices.enroll(rival, "request_switch", site, zip=_WRONG_ZIP))
    yield from offices.until_ended(offices.enroll(rival, "request_switch", site))


def move_in(offices: RetailOffices, site: Site) -> Steps:
    """Where the premise is served, this forces the last customer out."""
    day = _soon(offices)
    yield from _second_thoughts(offices, _move_in(offices, site, day), day, movable=True)


def same_day_move_in(offices: RetailOffices, site: Site) -> Steps:
    yield from offices.until_ended(_move_in(offices, site, offices.world.today))


def move_out(offices: RetailOffices, site: Site) -> Steps:
    day = _soon(offices)
    yield from _second_thoughts(offices, _move_out(offices, site, day), day, movable=True)


def tenant_leaves(offices: RetailOffices, site: Site) -> Steps:
    """The landlord arranges a continuous service agreement, and the tenant then moves out."""
    if not site.csa:
        site.csa = _rivals(offices, site)[0]
        yield from offices.until_ended(offices.place(site.csa, "request_csa", site, zip=site.zip))
    yield from move_out(offices, site)


def stacked_orders(offices: RetailOffices, site: Site) -> Steps:
    """Two or three parties ask for dates a few days apart, or the same, and ERCOT sorts it out."""
    world, (one, other) = offices.world, _rivals(offices, site)
    first = world.workday(6)
    requests: list[Callable[[date], Placed]] = [
        lambda day: offices.enroll(one, "request_switch", site, date=day),
        lambda day: offices.enroll(other, "request_move_in", site, date=day),
        lambda day: _move_out(offices, site, day),
    ]
    orders, site.stacked = [], True
    for request in world.dice.sample(requests, world.dice.randint(2, 3)):
        orders.append(request(world.workday(world.dice.randint(0, 2), after=first)))
        yield 1
    yield from offices.until_ended(*orders)
    site.stacked = False


def non_payment(offices: RetailOffices, site: Site) -> Steps:
    world, work = offices.world, "request_service_order"
    day = world.tariff.disconnection_window(at(_soon(offices, 2, 4), 8)).next_allowed.date()
    disconnect = offices.place(site.retailer, work, site, purpose="disconnect", date=day)
    yield from offices.until_ended(disconnect)
    if offices.status(disconnect) == "completed":
        yield from offices.until_ended(offices.place(site.retailer, work, site, purpose="reconnect"))


def meter_test(offices: RetailOffices, site: Site) -> Steps:
    order = offices.place(site.retailer, "request_service_order", site, purpose="meter-test")
    yield from offices.until_ended(order)


def history(offices: RetailOffices, site: Site) -> Steps:
    yield from offices.until_ended(offices.place(site.retailer, "request_history", site))


def new_station(offices: RetailOffices, site: Site) -> Steps:
    """The wires company feeds the premise from elsewhere, which an 814_20 announces."""
    station = f"{site.town[2][:4]}{offices.world.dice.randint(2, 99)}"
    offices.world.tell(WIRES, "update_premise", esi_id=site.esi_id, station=station)
    yield 1


# Each story with its weight
_SERVED: dict[Story, int] = {
    standard_switch: 18,
    self_selected_switch: 10,
    switch_with_a_wrong_zip: 3,
    move_in: 10,
    move_out: 14,
    tenant_leaves: 8,
    stacked_orders: 12,
    non_payment: 14,
    meter_test: 4,
    history: 4,
    new_station: 3,
}
_VACANT: dict[Story, int] = {move_in: 3, same_day_move_in: 1}
_VACANCY_ENDS = 0.04  # on any one workday


def make_room_for_faults(offices: RetailOffices, day: date) -> None:
    """A late or missing response needs a request, which a small market might otherwise never have."""
    needed = len(offices.world.plan.faults & {"missing-response", "late-response"})
    for site in itertools.islice(offices.world.sites.values(), needed):
        offices.play(site, meter_test(offices, site), day)


def begin_stories(offices: RetailOffices, day: date) -> None:
    world = offices.world
    chance = world.plan.activity / 100 / _WORKDAYS_IN_A_MONTH
    for site in world.sites.values():
        odds = chance if site.retailer or not chance else max(chance, _VACANCY_ENDS)
        if world.dice.random() < odds and not site.busy:
            offices.play(site, _story(offices, site), day)


def _story(offices: RetailOffices, site: Site) -> Steps:
    stories = _SERVED if site.retailer else _VACANT
    yield from offices.world.dice.choices(list(stories), list(stories.values()))[0](offices, site)
