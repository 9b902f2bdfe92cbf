"""A message broker as the gateway: queues for the inbox, the outbox and the events."""

from collections.abc import Sequence
from typing import Any

from txset.engine import Input, Output
from txset.gateway.address import read_address
from txset.gateway.base import GatewayError
from txset.gateway.envelope import Envelope, as_bytes, for_inbox
from txset.gateway.queues import Queues
from txset.gateway.rabbitmq import RabbitQueues
from txset.gateway.redis_lists import RedisQueues
from txset.x12 import Interchange, Reader

_FAMILIES = {"rabbitmq": RabbitQueues, "redis": RedisQueues, "memory": Queues}
_LONGEST_PREFIX = 200  # AMQP allows a name 255 bytes


class Broker:
    def __init__(self, url: str, prefix: str, *, create: bool = True) -> None:
        self._create = create
        address = read_address(url)
        if len(prefix.encode()) > _LONGEST_PREFIX:
            raise GatewayError(f"the queue prefix is longer than {_LONGEST_PREFIX} bytes")
        self.name = f"the queue {prefix}.inbox at {address.shown}"
        self._driver = _FAMILIES[address.family](address, prefix, self.name)
        self.queues = self._driver.queues

    def check(self) -> list[str]:
        return self._driver.check(create=self._create)

    def fetch(self, wait: float) -> list[Input]:
        return [each.as_input() for each in self._driver.fetch(wait)]

    def confirm(self) -> None:
        self._driver.confirm()

    def is_drained(self) -> bool:
        return not self._driver.depth("inbox")

    def depths(self) -> dict[str, int]:
        return {
            queue.name.rpartition(".")[2]: self._driver.depth(kind) for kind, queue in self.queues.items()
        }

    def publish(self, outputs: Sequence[Output]) -> None:
        self._driver.put(
            Envelope(kind, body, {"filename": name, "partner": partner}, correlation_id or None)
            for kind, partner, name, body, correlation_id in outputs
        )

    def submit(self, name: str, body: bytes) -> None:
        self._driver.put([for_inbox(name, body)])

    def requeue(self) -> int:
        """Move the dead letters back to the inbox. Returns how many there were."""
        return self._driver.requeue()

    def collect(self, kind: str) -> list[tuple[dict[str, Any], bytes]]:
        """Take what waits in the `x12` or the `events` queue, as the gateway in front would."""
        taken = []
        with self._driver.link.channel() as channel:
            while message := self.queues[kind](channel).get(no_ack=True):
                taken.append((message.headers, as_bytes(message.body)))
        return taken

    def close(self) -> None:
        self._driver.close()


class FarBroker(Broker):
    """Somebody else's queues, as their partners see them."""

    def take(self) -> list[tuple[str, bytes]]:
        """Empty the outbox and the events. Production data is put back, and is an error."""
        taken = []
        with self._driver.link.channel() as channel:
            for kind in ("x12", "events"):
                while message := self.queues[kind](channel).get():
                    body = as_bytes(message.body)
                    if any(isinstance(item, Interchange) and not item.is_test for item in Reader(body)):
                        message.requeue()
                        raise GatewayError(
                            f"the queue {self.queues[kind].name} holds production data (ISA15), which is "
                            "left there; use the queues of a test system"
                        )
                    message.ack()
                    taken.append((str((message.headers or {}).get("filename", "a message")), body))
        return taken
