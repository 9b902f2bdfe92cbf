"""A broker's message, in and out."""

import time
from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import Any, NamedTuple

from kombu import Producer

from txset.clock import CPT
from txset.engine import Input
from txset.gateway.base import BATCH, BATCH_BYTES

_CONTENT_TYPES = {
    "x12": "application/edi-x12",
    "events": "application/x-ndjson",
    "inbox": "application/octet-stream",
}


class Envelope(NamedTuple):
    kind: str  # which queue it is for
    body: bytes
    headers: dict[str, str]
    correlation_id: str | None = None
    sent_at: datetime | None = None

    def publish(self, channel: Any, queue: str) -> None:
        Producer(channel, auto_declare=False).publish(
            self.body,
            routing_key=queue,
            content_type=_CONTENT_TYPES[self.kind],
            content_encoding="binary",
            headers=dict(self.headers),
            message_id=self.headers["filename"][-200:],
            correlation_id=self.correlation_id,
            timestamp=int(self.sent_at.timestamp() if self.sent_at else time.time()),
            delivery_mode="persistent",
            mandatory=True,
        )


def for_inbox(name: str, body: bytes, sent_at: datetime | None = None) -> Envelope:
    return Envelope("inbox", body, {"filename": name.encode("ascii", "replace").decode()}, sent_at=sent_at)


def as_bytes(body: str | bytes | None) -> bytes:
    return body.encode(errors="replace") if isinstance(body, str) else bytes(body or b"")


class Delivery(NamedTuple):
    receipt: Any  # what the broker wants back, to forget it
    name: str
    body: bytes
    arrived_at: datetime

    def as_input(self) -> Input:
        return Input(self.name, [self.body], self.arrived_at)


def delivery(receipt: Any, body: bytes, headers: object, stamp: object) -> Delivery:
    """A message that waited while the daemon was down arrived when it was published, if it says when."""
    name, now = headers.get("filename") if isinstance(headers, Mapping) else None, time.time()
    if isinstance(name, bytes):
        name = name.decode(errors="replace")
    arrived = stamp if type(stamp) is int and 0 < stamp <= now else int(now)
    return Delivery(
        receipt,
        name if name and isinstance(name, str) else "message",
        body,
        datetime.fromtimestamp(arrived, CPT),
    )


def first_batch(deliveries: Iterable[Delivery]) -> list[Delivery]:
    batch, size = [], 0
    for each in deliveries:
        batch.append(each)
        size += len(each.body)
        if len(batch) >= BATCH or size >= BATCH_BYTES:
            break
    return batch
