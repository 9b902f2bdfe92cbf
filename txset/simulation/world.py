"""What the simulated back offices share: the market, the premises, the dice and an agenda."""

import heapq
import itertools
from collections import defaultdict
from collections.abc import Callable
from datetime import date, datetime, time, timedelta
from random import Random
from typing import Any

from txset.clock import central
from txset.conformance.market import Market
from txset.simulation.plan import WIRES, Plan
from txset.simulation.sites import populate

Fields = dict[str, Any]
Listener = Callable[[str, Fields], object]


def at(day: date, hour: int, minute: int = 0) -> datetime:
    return central(datetime.combine(day, time(hour, minute)))


class World:
    def __init__(self, plan: Plan, market: Market) -> None:
        self.plan, self.market = plan, market
        self.tariff = market.parties[WIRES].engine.setup.tariff
        self.dice = Random(f"market {plan.seed}")
        self.sites = populate(plan, self.tariff.business_days, self.dice)
        self._agenda: list[tuple[float, int, datetime, Callable[[], object]]] = []
        self._order = itertools.count()
        self._listeners: dict[str, list[Listener]] = defaultdict(list)
        market.on_event = self._hear

    @property
    def now(self) -> datetime:
        return self.market.clock.now

    @property
    def today(self) -> date:
        return self.now.date()

    def is_workday(self, day: date) -> bool:
        """Both the wires company and ERCOT are open."""
        return self.tariff.business_days.is_open(day) and self.tariff.calendar("retail").is_open(day)

    def workday(self, count: int, after: date | None = None) -> date:
        """The day that is `count` workdays after today, or after another day."""
        day = after or self.today
        while count:
            day += timedelta(days=1)
            count -= self.is_workday(day)
        return day

    def tell(self, party: str, command: str, **fields: Any) -> None:
        self.market.command(party, {"command": command, **fields})

    def listen(self, event: str, listener: Listener) -> None:
        """Have `listener` called with the party and the fields of each event of this name."""
        self._listeners[event].append(listener)

    def _hear(self, party: str, event: Fields) -> None:
        for listener in self._listeners.get(event["event"], ()):
            listener(party, event)

    def plan_for(self, moment: datetime, action: Callable[[], object]) -> None:
        moment = max(moment, self.now, key=datetime.timestamp)
        heapq.heappush(self._agenda, (moment.timestamp(), next(self._order), moment, action))

    def run_until(self, end: datetime) -> None:
        """One moment at a time, since what happens at one may put something on the agenda before the next."""
        while True:
            self.market.settle()
            coming = [self.market.next_moment(), self._agenda[0][2] if self._agenda else None]
            moment = min(filter(None, coming), key=datetime.timestamp, default=end)
            if moment.timestamp() >= end.timestamp():
                return self.market.advance(end)
            self.market.advance(moment)
            while self._agenda and self._agenda[0][0] <= moment.timestamp():
                heapq.heappop(self._agenda)[3]()
