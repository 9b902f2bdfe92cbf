"""A message broker, through kombu: three queues, for the inbox, the outbox and the events."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import datetime
from typing import Any

from amqp.exceptions import AMQPError, MessageNacked
from kombu import Connection, Consumer, Producer, Queue
from kombu.exceptions import KombuError

from txset.clock import CPT
from txset.engine import Input, Output
from txset.gateway.base import BATCH, GatewayError
from txset.x12 import Interchange, Reader

_RABBITMQ = ("amqp", "amqps", "pyamqp")
_CONTENT_TYPES = {
    "x12": "application/edi-x12",
    "events": "application/x-ndjson",
    "inbox": "application/octet-stream",
}
_TIMEOUT = 30  # seconds for the broker to confirm
_STRAGGLER = 0.003  # seconds to wait for one more message for the batch
_OPTIONS: dict[str, dict[str, Any]] = {
    **{scheme: {"confirm_publish": True} for scheme in _RABBITMQ},
    **{scheme: {"visibility_timeout": 60} for scheme in ("redis", "rediss")},
    "memory": {"polling_interval": _STRAGGLER},
}


class Broker:
    def __init__(self, url: str, prefix: str) -> None:
        scheme = url.partition("://")[0].lower() if "://" in url else ""
        if scheme not in _OPTIONS or ";" in url:
            raise GatewayError(
                "the broker must be one amqp://, amqps:// or redis:// URL; kombu's filesystem and SQL "
                "transports lose messages, so use --spool to work with files"
            )
        self._url = url
        self._options = _OPTIONS[scheme]
        arguments = {"x-queue-type": "quorum"} if scheme in _RABBITMQ else None
        names = {"inbox": "inbox", "x12": "outbox", "events": "events"}
        self.queues = {
            kind: Queue(f"{prefix}.{name}", queue_arguments=arguments) for kind, name in names.items()
        }
        place = url.partition("://")[2].rpartition("@")[2].partition("?")[0]  # without the password
        self.name = f"the queue {prefix}.inbox at {scheme}://{place}"
        self._connection: Any = None
        self._consumer: Any = None
        self._arrived: list[Any] = []
        self._fetched: list[Any] = []

    @contextmanager
    def _channel(self) -> Iterator[Any]:
        """Connects and declares the queues when needed, so that a wrong topology shows at once."""
        errors: tuple[type[Exception], ...] = (OSError, KombuError, AMQPError, MessageNacked)
        try:
            is_new = self._connection is None
            if is_new:
                self._connection = self._connect()
            errors += self._connection.connection_errors + self._connection.channel_errors
            if is_new:
                self._connection.ensure_connection(max_retries=0, reraise_as_library_errors=False)
                for queue in self.queues.values():
                    queue(self._connection.default_channel).declare()
            yield self._connection.default_channel
        except errors as error:
            self.close()
            raise GatewayError(f"{self.name}: {error or type(error).__name__}") from None

    def _connect(self) -> Any:
        try:
            connection = Connection(self._url, transport_options=self._options)
            connection.transport  # noqa: B018 (loads the driver)
        except ValueError:
            raise GatewayError(
                "the broker's URL cannot be read; percent-encode any @, / or # in its password"
            ) from None
        except (ImportError, AttributeError):
            raise GatewayError("Redis needs its driver: install txset with the extra [redis]") from None
        return connection

    def fetch(self, wait: float) -> list[Input]:
        with self._channel() as channel:
            if self._consumer is None:
                self._consumer = Consumer(
                    channel, [self.queues["inbox"]], on_message=self._arrived.append, auto_declare=False
                )
                self._consumer.qos(
                    prefetch_count=BATCH, apply_global=False
                )  # quorum queues refuse a global one
                self._consumer.consume()
            with suppress(TimeoutError):
                while len(self._arrived) < BATCH:
                    self._connection.drain_events(
                        timeout=_STRAGGLER if self._arrived else max(wait, _STRAGGLER)
                    )
        self._fetched = self._arrived[:]
        return [_input(message) for message in self._fetched]

    def confirm(self) -> None:
        with self._channel():
            for message in self._fetched:
                message.ack()
        del self._arrived[: len(self._fetched)]
        self._fetched = []

    def _put(self, channel: Any, kind: str, body: bytes, headers: dict[str, str]) -> None:
        Producer(channel).publish(
            body,
            routing_key=self.queues[kind].name,
            content_type=_CONTENT_TYPES[kind],
            content_encoding="binary",
            headers=headers,
            message_id=headers["filename"][-200:],
            timestamp=int(time.time()),
            delivery_mode="persistent",
            mandatory=True,
            timeout=_TIMEOUT,
        )

    def publish(self, outputs: Sequence[Output]) -> None:
        with self._channel() as channel:
            for output in outputs:
                self._put(
                    channel, output.kind, output.body, {"filename": output.name, "partner": output.partner}
                )

    def submit(self, name: str, body: bytes) -> None:
        with self._channel() as channel:
            self._put(channel, "inbox", body, {"filename": name.encode("ascii", "replace").decode()})

    def collect(self, kind: str) -> list[tuple[dict[str, Any], bytes]]:
        """Take what waits in the `x12` or the `events` queue, as the gateway in front would."""
        taken = []
        with self._channel() as channel:
            while message := self.queues[kind](channel).get(no_ack=True):
                taken.append((message.headers, _bytes(message)))
        return taken

    def close(self) -> None:
        connection, self._connection, self._consumer = self._connection, None, None
        self._arrived.clear()
        self._fetched = []
        if connection is not None:
            with suppress(OSError, KombuError, AMQPError, *connection.connection_errors):
                connection.release()


class FarBroker(Broker):
    """Somebody else's queues, as their partners see them."""

    def take(self) -> list[tuple[str, bytes]]:
        """Empty the outbox and the events. Production data is put back, and is an error."""
        taken = []
        with self._channel() as channel:
            for kind in ("x12", "events"):
                while message := self.queues[kind](channel).get():
                    body = _bytes(message)
                    if any(isinstance(item, Interchange) and not item.is_test for item in Reader(body)):
                        message.requeue()
                        raise GatewayError(
                            f"the queue {self.queues[kind].name} holds production data (ISA15), which is "
                            "left there; use the queues of a test system"
                        )
                    message.ack()
                    taken.append((str((message.headers or {}).get("filename", "a message")), body))
        return taken


def _bytes(message: Any) -> bytes:
    """The client has already decoded a body that was published with a text encoding."""
    return message.body.encode() if isinstance(message.body, str) else bytes(message.body)


def _input(message: Any) -> Input:
    """A message that waited while the daemon was down arrived when it was published, if it says when."""
    stamp, name = message.properties.get("timestamp"), (message.headers or {}).get("filename", "message")
    is_known = isinstance(stamp, int) and 0 < stamp <= time.time()
    return Input(str(name), [_bytes(message)], datetime.fromtimestamp(stamp, CPT) if is_known else None)
