"""The daemon's round: journal what has arrived, do one commit's work, relay the outbox."""

import logging
import threading
import time
from collections import Counter
from collections.abc import Callable, Sequence

from txset.engine import Engine, Output, Settings
from txset.errors import TxsetError
from txset.gateway.base import Gateway, GatewayError
from txset.gateway.spool import Spool

SHARE = 2.0  # seconds of a round for intake, and for the relay, so that a flood starves nothing else
FIRST_PAUSE, LONGEST_PAUSE = 0.25, 10.0  # seconds before a stage that failed is tried again
STUCK = 600.0  # seconds in one round, after which the worker is not healthy

_WAIT = 0.2  # seconds between an idle worker's looks at the journal, to which others may have added
_QUIET_ROUNDS = 2  # the second gives another worker time to journal what it had taken

log = logging.getLogger("txset")


def open_gateway(settings: Settings, *, create: bool = True) -> Gateway:
    """Without `create`, neither opening it nor checking it makes a folder or a queue."""
    if settings.spool and settings.broker:
        raise GatewayError("give --spool or --broker, not both")
    if settings.spool:
        return Spool(settings.spool, create=create)
    if settings.broker:
        from txset.gateway.broker import Broker

        return Broker(settings.broker, settings.queue_prefix or f"txset.{settings.duns}", create=create)
    raise GatewayError("give --spool DIR or --broker URL")


class _OutOfTimeError(Exception):
    """Leaves the rest of the outbox for the next round."""


class _Stage:
    """A part of the round. When it fails it rests, for longer each time, while the others go on."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.failure = ""
        self.failures = 0
        self._pause = 0.0
        self._rests_until = 0.0

    def attempt(self, action: Callable[[], bool]) -> bool:
        if time.monotonic() < self._rests_until:
            return False
        try:
            result = action()
        except (TxsetError, OSError) as error:
            self.failure, self.failures = str(error) or type(error).__name__, self.failures + 1
            self._pause = min(max(self._pause * 2, FIRST_PAUSE), LONGEST_PAUSE)
            self._rests_until = time.monotonic() + self._pause
            extra = {"event": "stage_failed", "stage": self.name}
            log.error("%s; trying again in %.1f seconds", self.failure, self._pause, extra=extra)
            return False
        if self.failure:
            log.info("%s works again", self.name, extra={"event": "stage_recovered", "stage": self.name})
            self.failure, self._pause = "", 0.0
        return result


class Daemon:
    def __init__(self, engine: Engine, gateway: Gateway) -> None:
        self._engine = engine
        self._gateway = gateway
        self._stop = threading.Event()
        self._is_idle = False
        self._quiet = 0  # idle rounds in a row in which the gateway was drained
        self._is_serving = False
        self._last_round = time.monotonic()
        self.stages = {name: _Stage(name) for name in ("intake", "work", "relay")}
        self.counts = Counter[str]()

    def troubles(self) -> list[str]:
        """Why this worker is not ready. Any thread may ask."""
        found = {
            "starting": not self._is_serving and not self._stop.is_set(),
            "stopping": self._stop.is_set(),
            "stuck": time.monotonic() - self._last_round > STUCK,
            **{f"{name} is failing": bool(stage.failure) for name, stage in self.stages.items()},
        }
        return [trouble for trouble, holds in found.items() if holds]

    def _take_in(self, wait: float) -> bool:
        """Until the gateway is drained, since only in the journal can an urgent order go first."""
        quiet, self._quiet = self._quiet, 0
        if not (inputs := self._gateway.fetch(wait if self._is_idle else 0)):
            if (self._is_idle or quiet) and self._gateway.is_drained():
                self._quiet = quiet + self._is_idle
            return False
        until, taken = time.monotonic() + SHARE, 0
        while inputs:
            self._engine.receive(inputs)
            self.counts["inputs"] += len(inputs)
            taken += len(inputs)
            self._gateway.confirm()
            # A lone order is answered without asking the broker anything more.
            if taken == 1 or time.monotonic() > until or self._stop.is_set() or self._gateway.is_drained():
                break
            inputs = self._gateway.fetch(wait)
        return True

    def _work(self) -> bool:
        # While more may be waiting, time moves only as far as the inputs have: one may cancel what is due.
        if (tally := self._engine.turn(deadlines=self._quiet >= _QUIET_ROUNDS)) is None:
            return False
        for name in ("received", "sent", "duplicates", "rejected"):
            self.counts[name] += getattr(tally, name)
        self.counts["quarantined"] += len(tally.quarantined)
        return True

    def _relay(self) -> bool:
        """Returns whether it left some for the next round."""
        until = float("inf")

        def publish(outputs: Sequence[Output]) -> None:
            nonlocal until
            if time.monotonic() > until:
                raise _OutOfTimeError
            until = min(until, time.monotonic() + SHARE)
            self._gateway.publish(outputs)
            self.counts["published"] += len(outputs)

        try:
            self._engine.relay(publish)
        except _OutOfTimeError:
            return True
        return False

    def step(self, wait: float = _WAIT) -> bool:
        """One round, which raises at a failure. Returns False once nothing is left to do, nor is due."""
        self._is_idle = not any([self._take_in(wait), self._work(), self._relay()])
        return not self._is_idle or self._quiet < _QUIET_ROUNDS

    def _round(self) -> None:
        intake, work, relay = self.stages.values()
        arrived = intake.attempt(lambda: self._take_in(_WAIT))
        worked = not self._stop.is_set() and work.attempt(self._work)
        is_behind = relay.attempt(self._relay)
        self._is_idle, self._last_round = not (arrived or worked or is_behind), time.monotonic()
        if work.failure:  # the store may have been away from the other workers too
            self._quiet = 0
        if self._is_idle and intake.failure:  # there was no waiting for input
            self._stop.wait(_WAIT)

    def run(self, stop: threading.Event, warnings: Sequence[str] = ()) -> None:
        """Until `stop` is set, finishing the turn in hand. Only a failure at the start is fatal."""
        self._stop = stop
        try:
            warnings = [*warnings, *self._gateway.check()]
            self._engine.enlist()
            self._is_serving = True
            log.info("serving %s", self._gateway.name, extra={"event": "serving"})
            for warning in warnings:
                log.warning("%s", warning, extra={"event": "check_warning"})
            while not stop.is_set():
                self._round()
        finally:
            self._gateway.close()
        log.info("stopped", extra={"event": "stopped"})
