"""A broker's queues through kombu alone: all that the in-process transport needs, and a base for others."""

import itertools
import time
from collections.abc import Iterable
from typing import Any

from kombu import Queue

from txset.gateway.address import Address
from txset.gateway.envelope import Delivery, Envelope, as_bytes, delivery, first_batch
from txset.gateway.link import Link


class Queues:
    def __init__(self, address: Address, prefix: str, name: str) -> None:
        names = {"inbox": "inbox", "x12": "outbox", "events": "events"}
        self.queues = {kind: Queue(f"{prefix}.{ending}") for kind, ending in names.items()}
        self.link = Link(address, name)
        self.held: list[Delivery] = []  # handed out, and not yet confirmed

    def check(self, *, create: bool) -> list[str]:
        with self.link.channel():
            return []

    def depth(self, kind: str) -> int:
        with self.link.channel() as channel:
            return int(channel.queue_declare(self.queues[kind].name).message_count)

    def fetch(self, wait: float) -> list[Delivery]:
        with self.link.channel() as channel:
            messages: Iterable[Any] = (
                channel.basic_get(self.queues["inbox"].name) for _ in itertools.count()
            )
            self.held = self.held or first_batch(
                delivery(each, as_bytes(each.body), each.headers, each.properties.get("timestamp"))
                for each in itertools.takewhile(bool, messages)
            )
        if wait and not self.held:
            time.sleep(wait)
        return self.held

    def confirm(self) -> None:
        held, self.held = self.held, []
        with self.link.channel():
            for each in held:
                each.receipt.ack()

    def put(self, envelopes: Iterable[Envelope]) -> None:
        with self.link.channel() as channel:
            for envelope in envelopes:
                envelope.publish(channel, self.queues[envelope.kind].name)

    def requeue(self) -> int:
        """Only RabbitMQ has dead letters."""
        return 0

    def close(self) -> None:
        self.held = []
        self.link.close()
