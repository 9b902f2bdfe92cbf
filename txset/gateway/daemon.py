"""The daemon: fetch, journal, confirm, work, relay."""

import logging
import threading

from txset.engine import Engine, Settings
from txset.errors import TxsetError
from txset.gateway.base import Gateway, GatewayError
from txset.gateway.spool import Spool

_WAIT = 0.5  # seconds between two looks at the clock when nothing arrives
_LONGEST_PAUSE = 30.0

log = logging.getLogger("txset")


def open_gateway(settings: Settings) -> Gateway:
    if settings.spool and settings.broker:
        raise GatewayError("give --spool or --broker, not both")
    if settings.spool:
        return Spool(settings.spool)
    if settings.broker:
        from txset.gateway.broker import Broker

        return Broker(settings.broker, settings.queue_prefix or f"txset.{settings.duns}")
    raise GatewayError("give --spool DIR or --broker URL")


class Daemon:
    def __init__(self, engine: Engine, gateway: Gateway) -> None:
        self._engine = engine
        self._gateway = gateway

    def step(self, wait: float = _WAIT) -> bool:
        """One round. Returns whether anything had arrived."""
        if inputs := self._gateway.fetch(wait):
            self._engine.receive(inputs)
            self._gateway.confirm()
        # While more may be waiting, time moves only as far as the inputs have: one may cancel what is due.
        self._engine.work(deadlines=not inputs)
        self._engine.relay(self._gateway.publish)
        return bool(inputs)

    def run(self, stop: threading.Event) -> None:
        """Until `stop` is set, finishing the round in hand. Only a failure of the first round is fatal."""
        pause = 0.0
        try:
            self.step()
            log.info("serving %s", self._gateway.name)
            while not stop.wait(pause):
                try:
                    self.step()
                    pause = 0.0
                except (TxsetError, OSError) as error:
                    pause = min(max(pause * 2, 0.5), _LONGEST_PAUSE)
                    log.error("%s; trying again in %.1f seconds", error, pause)
                    self._gateway.close()
        finally:
            self._gateway.close()
        log.info("stopped")
