"""Redis: a message is read where it lies, and removed only once it is in the journal.

kombu's consumer pops first and notes that afterwards, so a worker that is killed in between loses it.
"""

import base64
import json
import time
import uuid
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from txset.gateway.address import Address
from txset.gateway.base import GatewayError
from txset.gateway.envelope import Delivery, as_bytes, delivery, first_batch
from txset.gateway.queues import Queues

LEASE = 10.0  # seconds for which other workers leave the inbox to one that has read from it

_PAGE = 20  # messages to a read
_POLL = 0.05
_RELEASE = "if redis.call('get', KEYS[1]) == ARGV[1] then redis.call('del', KEYS[1]) end"


def _delivery(key: str, raw: bytes) -> Delivery:
    """What is not in kombu's envelope is taken as it is."""
    try:
        message = json.loads(raw)
        properties, body = message["properties"], as_bytes(message["body"] or "")
        if properties.get("body_encoding") == "base64":
            body = base64.b64decode(body, validate=True)
        return delivery((key, raw), body, message.get("headers"), properties.get("timestamp"))
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return delivery((key, raw), raw, None, None)


class RedisQueues(Queues):
    def __init__(self, address: Address, prefix: str, name: str) -> None:
        super().__init__(address, prefix, name)
        self._inbox = self.queues["inbox"].name
        self._lease, self._token = f"{self._inbox}.lease", uuid.uuid4().hex

    def check(self, *, create: bool) -> list[str]:
        with self.link.channel() as channel:
            for kind in self.queues:
                self.depth(kind)  # fails if the key holds something other than a list
            facts = channel.client.info()
        if tuple(map(int, str(facts["redis_version"]).split(".")[:2])) < (6, 2):
            raise GatewayError(f"Redis {facts['redis_version']} is too old; txset needs 6.2")
        warnings = []
        if not facts.get("aof_enabled"):
            warnings.append("Redis loses messages when it stops; set appendonly yes and appendfsync always")
        if facts.get("maxmemory") and str(facts.get("maxmemory_policy")).startswith("allkeys"):
            warnings.append("Redis evicts messages when it is full; set maxmemory-policy noeviction")
        return warnings

    def _oldest(self, channel: Any) -> Iterator[Delivery]:
        """kombu pushes on the left, and keeps a list for each priority."""
        for priority in channel.priority_steps:
            key, read = f"{self._inbox}{channel.sep}{priority}" if priority else self._inbox, 0
            while page := channel.client.lrange(key, -read - _PAGE, -read - 1):
                yield from (_delivery(key, raw) for raw in reversed(page))
                if len(page) < _PAGE:
                    break
                read += _PAGE

    def fetch(self, wait: float) -> list[Delivery]:
        if self.held:
            return self.held
        with self.link.channel() as channel:
            client = channel.client
            # Moving a list's end onto itself changes nothing, but waits for there to be one.
            if not self.depth("inbox") and (
                wait < _POLL or client.blmove(self._inbox, self._inbox, wait, "RIGHT", "RIGHT") is None
            ):
                return []
            if client.set(self._lease, self._token, nx=True, px=int(LEASE * 1000)):
                self.held = first_batch(self._oldest(channel))
                if not self.held:
                    self.confirm()
            else:
                time.sleep(min(wait, _POLL))
        return self.held

    def confirm(self) -> None:
        """By value, so that nothing else is removed if the lease ran out and another worker was quicker."""
        held, self.held = self.held, []
        with self.link.channel() as channel, channel.client.pipeline() as commands:
            for key, raw in (each.receipt for each in held):
                commands.lrem(key, -1, raw)
            commands.eval(_RELEASE, 1, self._lease, self._token).execute()

    def close(self) -> None:
        if self.held:
            self.held = []
            with suppress(GatewayError):
                self.confirm()  # of nothing, which gives up the lease
        super().close()
