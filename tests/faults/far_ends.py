"""A gateway as the partners use it, without the product's code."""

from contextlib import closing, contextmanager

import amqp
from servers import HOST
from support import ONCOR


class SpoolEnd:
    def __init__(self, folder):
        self.flags = ("--spool", folder)
        self._inbox, self._outbox = folder / "inbox", folder / "outbox"
        self._inbox.mkdir(parents=True)

    def send(self, files):
        for name, body in files:
            (self._inbox / f"{name}.part").write_bytes(body)
            (self._inbox / f"{name}.part").rename(self._inbox / name)

    def is_empty(self):
        return not any(self._inbox.iterdir())

    def collect(self):
        """Files are taken away, so that a resend shows."""
        for path in sorted(self._outbox.glob("[!.]*")):
            taken = path.rename(self._outbox / ".collected")
            yield path.name, taken.read_bytes()
            taken.unlink()


class BrokerEnd:
    def __init__(self, server):
        self.flags = ("--broker", server.url)
        self._host = f"{HOST}:{server.port}"

    @contextmanager
    def _channel(self):
        connection = amqp.Connection(self._host, confirm_publish=True, connect_timeout=120)
        connection.connect()
        with closing(connection):
            channel = connection.channel()
            channel.auto_decode = False
            yield channel

    def send(self, files):
        with self._channel() as channel:
            for name, body in files:
                message = amqp.Message(body, delivery_mode=2, application_headers={"filename": name})
                channel.basic_publish(message, routing_key=f"txset.{ONCOR}.inbox", mandatory=True)

    def is_empty(self):
        with self._channel() as channel:
            return not channel.queue_declare(f"txset.{ONCOR}.inbox", passive=True).message_count

    def collect(self):
        with self._channel() as channel:
            for queue in ("outbox", "events"):
                while message := channel.basic_get(f"txset.{ONCOR}.{queue}", no_ack=True):
                    yield message.headers["filename"], bytes(message.body)
