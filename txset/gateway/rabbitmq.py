"""RabbitMQ: quorum queues, one active consumer, confirmed publishing and dead letters."""

import time
from collections.abc import Iterable
from typing import Any

from amqp.exceptions import NotFound, PreconditionFailed
from kombu import Queue

from txset.gateway import link
from txset.gateway.address import Address
from txset.gateway.base import BATCH, BATCH_BYTES, GatewayError
from txset.gateway.envelope import Delivery, Envelope, as_bytes, delivery, first_batch, for_inbox
from txset.gateway.queues import Queues

DELIVERY_LIMIT = 20  # a worker that stops gives back what it had prefetched, and that counts too

_QUORUM = {"x-queue-type": "quorum"}


def _delivery(message: Any) -> Delivery:
    """From py-amqp's own message. kombu's would expand a compressed body, without limit, or raise."""
    found = message.properties
    return delivery(
        message.delivery_tag, as_bytes(message.body), found.get("application_headers"), found.get("timestamp")
    )


class RabbitQueues(Queues):
    """Publishing has a connection of its own, since a broker that is short of room blocks the whole of it."""

    def __init__(self, address: Address, prefix: str, name: str) -> None:
        super().__init__(address, prefix, name)
        self._name = name
        self.queues = {"dead": Queue(f"{prefix}.dead")} | self.queues
        self._safeguards = {
            "x-single-active-consumer": True,
            "x-delivery-limit": DELIVERY_LIMIT,
            "x-dead-letter-exchange": "",
            "x-dead-letter-routing-key": self.queues["dead"].name,
            "x-dead-letter-strategy": "at-least-once",
            "x-overflow": "reject-publish",  # without it, dead letters silently become at-most-once
        }
        self._probe = link.AmqpLink(address, name)
        self.link = self._intake = link.AmqpLink(address, name, self._prepare_intake)
        self._output = link.AmqpLink(address, name, self._prepare_output)
        self._is_consuming = False
        self._arrived: list[Delivery] = []
        self._published = 0
        self._unconfirmed: set[int] = set()
        self._refused = False

    def _declare(self, channel: Any, kinds: Iterable[str]) -> list[str]:
        warnings = []
        for kind in kinds:
            name = self.queues[kind].name
            plain = {"queue": name, "durable": True, "auto_delete": False}
            try:
                channel.queue_declare(
                    **plain, arguments=_QUORUM | (self._safeguards if kind == "inbox" else {})
                )
            except PreconditionFailed:  # any other difference fails again, and is named
                channel.queue_declare(**plain, arguments=_QUORUM)
                warnings.append(
                    f"the queue {name} was made without a single active consumer, a delivery limit or dead "
                    "letters; run only one worker, or delete it when it is empty, to have it made anew"
                )
        return warnings

    def check(self, *, create: bool) -> list[str]:
        if create:
            with self._intake.channel() as channel:
                return self._declare(channel, self.queues)
        present, warnings = [], []
        with self._probe.channel() as channel:
            for kind, queue in self.queues.items():
                try:
                    channel.queue_declare(queue.name, passive=True)
                    present.append(kind)
                except NotFound:
                    warnings.append(f"the queue {queue.name} does not exist yet; `txset serve` makes it")
            return warnings + self._declare(channel, present)

    def depth(self, kind: str) -> int:
        """Without the messages that a consumer holds."""
        with self._intake.channel() as channel:
            ready = int(channel.queue_declare(self.queues[kind].name, passive=True).message_count)
            return ready + (len(self._arrived) if kind == "inbox" else 0)

    def _prepare_intake(self, channel: Any) -> None:
        self._is_consuming, self._arrived, self.held = False, [], []
        self._declare(channel, self.queues)

    def fetch(self, wait: float) -> list[Delivery]:
        with self._intake.channel() as channel:
            if not self._is_consuming:
                channel.basic_qos(0, BATCH, False)  # quorum queues refuse a global one
                channel.basic_consume(
                    self.queues["inbox"].name, callback=lambda each: self._arrived.append(_delivery(each))
                )
                self._is_consuming = True
            until, size, counted = time.monotonic() + wait, 0, 0
            while counted < BATCH and size < BATCH_BYTES:
                if counted < len(self._arrived):
                    size, counted = size + len(self._arrived[counted].body), counted + 1
                elif not self._intake.read(0 if self._arrived else until - time.monotonic()):
                    break
            self.held = first_batch(self._arrived)
        return self.held

    def confirm(self) -> None:
        with self._intake.channel() as channel:
            if self.held:
                channel.basic_ack(self.held[-1].receipt, multiple=True)
                del self._arrived[: len(self.held)]
                self.held = []

    def _prepare_output(self, channel: Any) -> None:
        self._declare(channel, self.queues)
        self._published, self._unconfirmed = 0, set()
        channel.events["basic_ack"].add(self._confirmed)
        channel.events["basic_nack"].add(lambda *_: setattr(self, "_refused", True))
        channel.confirm_select()

    def _confirmed(self, number: int, and_earlier: bool) -> None:
        self._unconfirmed -= (
            {each for each in self._unconfirmed if each <= number} if and_earlier else {number}
        )

    def _check_blocked(self) -> None:
        """The connection is kept, to hear of the alarm's end, and nothing more is queued behind it."""
        if self._output.is_blocked:
            raise GatewayError(f"{self._name}: the broker blocks publishers; it is short of memory or disk")

    def put(self, envelopes: Iterable[Envelope]) -> None:
        """All are sent, and then all confirmed. One that has no queue comes back first, which raises."""
        with self._output.channel() as channel:
            while self._output.is_blocked and self._output.read(0):
                pass
            self._refused, self._unconfirmed = False, set()
            for envelope in envelopes:
                self._check_blocked()
                self._published += 1
                self._unconfirmed.add(self._published)
                envelope.publish(channel, self.queues[envelope.kind].name)
            give_up = time.monotonic() + link.TIMEOUT
            while self._unconfirmed:
                self._check_blocked()
                if self._refused:
                    raise ConnectionError("the broker refused a message; its queue may be full")
                if time.monotonic() > give_up:
                    raise ConnectionError("the broker does not confirm what was published")
                self._output.read(0.2)

    def requeue(self) -> int:
        """Each keeps its name and its time of arrival, and leaves only once the inbox has it."""
        moved = 0
        for _ in range(self.depth("dead")):
            with self._intake.channel() as channel:
                if (message := channel.basic_get(self.queues["dead"].name)) is None:
                    break
                letter = _delivery(message)
                self.put([for_inbox(letter.name, letter.body, letter.arrived_at)])
                channel.basic_ack(letter.receipt)
                moved += 1
        return moved

    def close(self) -> None:
        super().close()
        self._output.close()
        self._probe.close()
