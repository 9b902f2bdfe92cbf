"""One connection to a broker: opened when needed, dropped when it fails, and never waited on for ever."""

import socket
import struct
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from amqp.exceptions import AMQPError
from amqp.method_framing import frame_handler
from kombu import Connection
from kombu.exceptions import KombuError

from txset.gateway.address import Address
from txset.gateway.base import GatewayError

TIMEOUT = 15.0  # seconds for the broker to answer
GLANCE = 0.001  # seconds; with none at all, py-amqp spins on half a frame

_FAREWELL = 2.0  # seconds for the broker to answer a close
_HEADER_FRAME, _HEARTBEAT_FRAME = 2, 8
_Frame = tuple[int, int, bytes]


class Link:
    """`prepare` is called with the channel of each new connection."""

    def __init__(self, address: Address, name: str, prepare: Callable[[Any], object] | None = None) -> None:
        self._address, self._name, self._prepare = address, name, prepare
        self._lock = threading.RLock()
        self._errors: tuple[type[Exception], ...] = (OSError, KombuError, AMQPError)
        self._connection: Any = None
        self._channel: Any = None

    def _options(self) -> dict[str, Any]:
        return {"socket_timeout": TIMEOUT, "socket_connect_timeout": TIMEOUT}

    def _open(self) -> None:
        address = self._address
        try:
            connection = Connection(
                address.url,
                ssl=address.tls or False,
                heartbeat=address.heartbeat,
                connect_timeout=TIMEOUT,
                transport_options=self._options(),
            )
            self._errors = (*{*self._errors, *connection.connection_errors, *connection.channel_errors},)
        except (ImportError, AttributeError):
            raise GatewayError("Redis needs its driver: install txset with the extra [redis]") from None
        self._connection = connection
        try:
            connection.ensure_connection(max_retries=0, reraise_as_library_errors=False)
            self._connected()
        except ValueError as error:  # a Redis database that is no number, or a certificate that is refused
            raise OSError(str(error)) from None

    def _connected(self) -> None:
        self._channel = self._connection.default_channel

    @contextmanager
    def channel(self) -> Iterator[Any]:
        with self._lock:
            try:
                if self._connection is None:
                    self._open()
                    if self._prepare:
                        self._prepare(self._channel)
                yield self._channel
            except self._errors as error:
                self._drop()
                raise GatewayError(f"{self._name}: {str(error) or type(error).__name__}") from None

    def _drop(self) -> None:
        connection, self._connection, self._channel = self._connection, None, None
        if connection is not None:
            with suppress(*self._errors):
                connection.collect()

    def close(self) -> None:
        with self._lock:
            if self._connection is not None:
                with suppress(*self._errors):
                    self._connection.release()
            self._drop()


class AmqpLink(Link):
    """While nobody uses the connection, a thread reads it and keeps its heartbeat."""

    def __init__(self, address: Address, name: str, prepare: Callable[[Any], object] | None = None) -> None:
        super().__init__(address, name, prepare)
        self.is_blocked = False
        self._amqp: Any = None
        self._give_up = float("inf")
        self._lost: Exception | None = None
        self._ended = threading.Event()

    def _options(self) -> dict[str, Any]:
        # py-amqp's own limit of one second drops the connection to a broker that is merely busy.
        patience = getattr(socket, "TCP_USER_TIMEOUT", None)
        return {
            "frame_handler": self._frame_handler,
            "on_blocked": lambda reason: setattr(self, "is_blocked", True),
            "on_unblocked": lambda: setattr(self, "is_blocked", False),
            "socket_settings": {patience: int(TIMEOUT * 1000)} if patience else None,
            "client_properties": {"connection_name": "txset"},
        }

    def _frame_handler(self, connection: Any, callback: Any) -> Callable[[_Frame], object]:
        handle = frame_handler(connection, callback)

        def on_frame(frame: _Frame) -> object:
            kind, channel, payload = frame
            # py-amqp starts its timeouts afresh at each heartbeat, so they alone would never run out.
            if kind == _HEARTBEAT_FRAME and time.monotonic() > self._give_up:
                raise ConnectionError("the broker does not answer")
            try:
                return handle(frame)
            except (ValueError, OverflowError, OSError, RecursionError, IndexError, struct.error, AMQPError):
                if kind != _HEADER_FRAME:
                    raise
                # Properties that cannot be read are left out. The first 12 bytes give the body's size.
                return handle((kind, channel, payload[:12] + b"\0\0"))

        return on_frame

    def _connected(self) -> None:
        self._amqp = self._connection.connection
        self._amqp.sock.settimeout(TIMEOUT)
        super()._connected()
        self._channel.auto_decode = False  # a body stays the bytes that were sent
        self._ended = threading.Event()
        pause = (self._amqp.heartbeat or self._address.heartbeat) / 4
        threading.Thread(target=self._keep, args=(self._ended, pause), name="heartbeat", daemon=True).start()

    def _keep(self, ended: threading.Event, pause: float) -> None:
        while not ended.wait(pause):
            with self._lock:
                if ended.is_set():
                    return
                try:
                    while self.read(GLANCE):
                        pass
                except self._errors as error:
                    self._lost = error  # its user must learn that the receipts in hand are void
                    return

    @contextmanager
    def channel(self) -> Iterator[Any]:
        with self._lock:
            self._give_up = time.monotonic() + TIMEOUT
            try:
                with super().channel() as channel:
                    if self._lost:
                        raise self._lost
                    yield channel
            finally:
                self._give_up = float("inf")

    def read(self, wait: float) -> bool:
        """Take in one frame, if one comes. Only inside `channel`."""
        try:
            self._amqp.blocking_read(max(wait, GLANCE))
        except TimeoutError as error:
            if error.errno is not None:  # the connection timed out, not the wait
                raise
            return False
        finally:
            if self._amqp.connected:
                self._amqp.heartbeat_tick()
        return True

    def _hurry(self, seconds: float) -> None:
        self._give_up = time.monotonic() + seconds
        if self._amqp is not None and self._amqp.connected:
            with suppress(OSError):
                self._amqp.sock.settimeout(seconds)

    def _drop(self) -> None:
        self._ended.set()
        self._hurry(GLANCE)
        super()._drop()
        self._amqp, self._lost, self.is_blocked = None, None, False

    def close(self) -> None:
        with self._lock:
            self._hurry(_FAREWELL)
            if self._lost or self.is_blocked:
                self._drop()
            super().close()
