"""The retailers' back offices: they place their customers' orders, follow them, and pay."""

import itertools
from collections.abc import Iterator
from datetime import date
from functools import partial
from typing import Any, NamedTuple

from txset.simulation.plan import RETAILERS
from txset.simulation.sites import Site
from txset.simulation.world import Fields, World, at

Steps = Iterator[int]  # a story yields the number of workdays until it goes on

_OPEN = ("sent", "permit-pending", "scheduled", "accepted")


class Placed(NamedTuple):
    retailer: str
    esi_id: str
    reference: str


class RetailOffices:
    def __init__(self, world: World) -> None:
        self.world = world
        self._numbers = itertools.count(1)
        self._status: dict[Placed, str] = {}
        world.listen("order_updated", self._note)
        world.listen("dispute_notice", self._dispute)

    def begin_day(self, day: date) -> None:
        if self.world.tariff.calendar("banking").is_open(day):
            for retailer in RETAILERS:
                self.world.plan_for(at(day, 10), partial(self.world.tell, retailer, "payment_run"))

    def _note(self, retailer: str, event: Fields) -> None:
        if (order := Placed(retailer, event["esi_id"], event["order"])) in self._status:
            self._status[order] = event["status"]
        if (event["kind"], event["status"]) == ("csa-move-in", "completed"):
            # No order of ours named this customer, and the wires company must be told who it is.
            site = self.world.sites[order.esi_id]
            landlord = site.occupant(f"LANDLORD {site.number}")
            del landlord["zip"]
            self.world.tell(retailer, "update_customer", esi_id=site.esi_id, **landlord)

    def _dispute(self, retailer: str, event: Fields) -> None:
        """The wires company concedes, since only a planted fault makes one of its invoices wrong."""
        invoice = {"esi_id": event["esi_id"], "number": event["number"]}
        answered = partial(self.world.tell, retailer, "dispute_answered", **invoice)
        resolved = partial(self.world.tell, retailer, "dispute_resolved", **invoice, owed=0)
        self.world.plan_for(at(self.world.workday(3), 9), answered)
        self.world.plan_for(at(self.world.workday(4), 9), resolved)

    def place(self, retailer: str, command: str, site: Site, **fields: Any) -> Placed:
        order = Placed(retailer, site.esi_id, f"ORD{next(self._numbers):07d}")
        self._status[order] = "sent"
        self.world.tell(retailer, command, esi_id=site.esi_id, reference=order.reference, **fields)
        return order

    def enroll(self, retailer: str, command: str, site: Site, **fields: Any) -> Placed:
        """A switch or a move-in, which names the customer."""
        customer = site.occupant(f"CUSTOMER {site.number}-{next(self._numbers)}")
        return self.place(retailer, command, site, **(customer | fields))

    def amend(self, order: Placed, command: str, **fields: Any) -> None:
        self.world.tell(order.retailer, command, esi_id=order.esi_id, order=order.reference, **fields)

    def status(self, order: Placed) -> str:
        return self._status[order]

    def until_ended(self, *orders: Placed) -> Steps:
        while any(self._status[order] in _OPEN for order in orders):
            yield 1

    def play(self, site: Site, steps: Steps, day: date) -> None:
        """Run a story, each of its steps at some time in office hours."""

        def go_on() -> None:
            if (wait := next(steps, None)) is None:
                site.busy = False
            else:
                self.play(site, steps, self.world.workday(wait))

        site.busy, dice = True, self.world.dice
        self.world.plan_for(at(day, dice.randint(10, 13), dice.choice((0, 30))), go_on)
