"""Several parties in one process: an engine each, on scratch stores and one virtual clock."""

import heapq
import itertools
import json
import uuid
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack, closing
from datetime import datetime
from types import TracebackType
from typing import Any, NamedTuple, Self, cast

from pydantic_core import to_json

from txset.clock import VirtualClock
from txset.engine import Engine, Input, Output, Settings, load_role
from txset.errors import TxsetError
from txset.market.partner import KNOWN_PARTNERS
from txset.messages.base import same_party
from txset.messages.common import PartnerDetails
from txset.store import SCRATCH

_MAX_ROUNDS = 1000  # at one moment; more means that two parties answer each other for ever


class Parcel(NamedTuple):
    """An interchange in transit. Parties go by their names in the market, and others by their DUNS."""

    sender: str
    recipient: str
    name: str
    body: bytes
    arrives_at: datetime


Transit = Callable[[Parcel], Iterable[Parcel]]
OnEvent = Callable[[str, dict[str, Any]], object]


class Party:
    """An engine that is driven directly."""

    is_ours = True  # False for one that only stands in for an outside system

    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self.inbox: list[Input] = []
        self.due = engine.next_deadline()

    def _work(self, inputs: list[Input]) -> list[Output]:
        outputs: list[Output] = []
        if inputs:
            self.engine.receive(inputs)
        self.engine.work()
        self.engine.relay(outputs.extend)
        return outputs

    def work(self, retry: Iterable[int] = ()) -> list[Output]:
        inputs, self.inbox = self.inbox, []
        if items := list(retry):
            self.engine.receive(inputs)
            self.engine.retry(items)
            inputs = []
        outputs = self._work(inputs)
        self.due = self.engine.next_deadline()
        return outputs


class _ServedParty(Party):
    """An engine behind the daemon, which consumes from kombu's in-process transport."""

    def __init__(self, engine: Engine, resources: ExitStack) -> None:
        from txset.gateway import Daemon
        from txset.gateway.broker import Broker

        super().__init__(engine)
        self._broker = resources.enter_context(closing(Broker("memory://", uuid.uuid4().hex)))
        self._daemon = Daemon(engine, self._broker)

    def _work(self, inputs: list[Input]) -> list[Output]:
        for each in inputs:
            self._broker.submit(each.name, b"".join(each.chunks))
        while self._daemon.step(wait=0):
            pass
        return [
            Output(kind, headers["partner"], headers["filename"], body)
            for kind in ("x12", "events")
            for headers, body in self._broker.collect(kind)
        ]


def _as_partner(settings: Settings) -> PartnerDetails:
    """Unchecked, since a user's own role may have any name."""
    known = next((partner for partner in KNOWN_PARTNERS if partner.duns == settings.duns), None)
    return PartnerDetails.model_construct(
        duns=settings.duns,
        role=cast(Any, load_role(settings.role).name),
        name=settings.name or (known.name if known else settings.duns),
        isa_id=settings.isa_id or (known.isa_id if known else None),
        isa_qualifier=settings.isa_qualifier,
    )


class Market:
    """Carries what each party sends to the party that it is for. Each knows the others as partners.

    `transit` is given every outbound interchange, and returns what is to arrive: the parcel itself,
    nothing, copies, or one with another `body` or a later `arrives_at`. A parcel for somebody who is
    not in the market goes no further. `on_event` is given a party's name and each of its events.
    Both may call `command`, `deliver` and `post`. `stand_ins` drive the parties that they name.
    """

    def __init__(
        self,
        parties: Mapping[str, Settings],
        start: datetime,
        *,
        transit: Transit = lambda parcel: [parcel],
        on_event: OnEvent = lambda party, event: None,
        stand_ins: Mapping[str, Callable[[Engine], Party]] | None = None,
        daemons: bool = False,
    ) -> None:
        self.clock = VirtualClock(start)
        self.transit, self.on_event = transit, on_event
        self.partners = {name: _as_partner(settings) for name, settings in parties.items()}
        if len({partner.duns for partner in self.partners.values()}) < len(parties):
            raise TxsetError("two parties have the same DUNS")
        self.parties: dict[str, Party] = {}
        self._keys, self._order = itertools.count(1), itertools.count()
        self._in_transit: list[tuple[float, int, Parcel]] = []
        with ExitStack() as resources:
            for name, settings in parties.items():
                engine = resources.enter_context(Engine(self._introduced(settings), self.clock))
                if stand_ins and name in stand_ins:
                    self.parties[name] = stand_ins[name](engine)
                else:
                    self.parties[name] = _ServedParty(engine, resources) if daemons else Party(engine)
            self._resources = resources.pop_all()

    def _introduced(self, settings: Settings) -> Settings:
        """Its own `partners` come last, and so win. Its store is a scratch one unless it names another."""
        others = [partner for partner in self.partners.values() if partner.duns != settings.duns]
        return settings.replace(partners=(*others, *settings.partners), db=settings.db or SCRATCH)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: object, trace: TracebackType | None) -> None:
        self._resources.close()

    def name_of(self, duns: str) -> str:
        """The party that has this DUNS, or else the DUNS itself."""
        exact = (name for name, partner in self.partners.items() if partner.duns == duns)
        near = (name for name, partner in self.partners.items() if same_party(partner.duns, duns))
        return next(itertools.chain(exact, near), duns)

    def command(self, party: str, *commands: Mapping[str, Any]) -> None:
        """Give back-office commands, as one input. One without a `key` gets one. `settle` does the work."""
        lines = (to_json({"key": f"command-{next(self._keys)}", **command}) for command in commands)
        self.deliver(party, "commands", b"\n".join(lines))

    def deliver(self, party: str, name: str, body: bytes) -> None:
        """Put X12 in a party's inbox, past the `transit` hook."""
        self.parties[party].inbox.append(Input(name, [body]))

    def retry(self, party: str, items: Iterable[int]) -> None:
        """Have a party try these quarantined items again, after what is in its inbox."""
        self.hand_over(party, self.parties[party].work(items))

    def post(self, parcel: Parcel) -> None:
        """Have a parcel arrive at its time, past the `transit` hook."""
        if parcel.recipient in self.parties:
            heapq.heappush(self._in_transit, (parcel.arrives_at.timestamp(), next(self._order), parcel))

    def settle(self) -> None:
        """Let everybody work until nothing is left to do at this moment."""
        now = self.clock.now.timestamp()
        for _ in range(_MAX_ROUNDS):
            is_quiet = True
            for name, party in self.parties.items():
                while self._in_transit and self._in_transit[0][0] <= now:
                    parcel = heapq.heappop(self._in_transit)[2]
                    self.deliver(parcel.recipient, parcel.name, parcel.body)
                    is_quiet = False
                if party.inbox or (party.due and party.due.timestamp() <= now):
                    is_quiet = False
                    self.hand_over(name, party.work())
            if is_quiet:
                return
        raise TxsetError(f"the parties are still answering each other after {_MAX_ROUNDS} rounds")

    def hand_over(self, sender: str, outputs: Iterable[Output]) -> None:
        """Pass what a party has put out to the hooks, and on its way."""
        for output in outputs:
            if output.kind == "events":
                for line in output.body.splitlines():
                    self.on_event(sender, json.loads(line))
            else:
                sent = Parcel(sender, self.name_of(output.partner), output.name, output.body, self.clock.now)
                for parcel in self.transit(sent):
                    self.post(parcel)

    def next_moment(self) -> datetime | None:
        """When the next deadline fires or delayed parcel arrives."""
        moments = [party.due for party in self.parties.values() if party.due]
        moments += [parcel.arrives_at for _, _, parcel in self._in_transit[:1]]
        return min(moments, key=datetime.timestamp, default=None)

    def advance(self, until: datetime) -> None:
        """Move the clock to `until`, settling at each moment on the way at which something is due."""
        if until.timestamp() < self.clock.now.timestamp():
            raise TxsetError("the clock cannot go back")
        self.settle()
        while (moment := self.next_moment()) and moment.timestamp() <= until.timestamp():
            self.clock.now = moment
            self.settle()
        self.clock.now = until
