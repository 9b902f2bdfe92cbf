"""Real `txset serve` processes on RabbitMQ: one order's latency, a reconnect behind a batch, and two workers.

Run it as `python benchmarks/daemon.py [PREMISES]`. It makes, and removes, queues and databases of its own
on the servers that TEST_AMQP_URL and TEST_POSTGRES_URL name.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

import psycopg
import traffic
from kombu import Connection, Consumer

from txset.clock import system_clock
from txset.engine import Engine, Input, Settings
from txset.gateway.broker import Broker

AMQP = os.environ.get("TEST_AMQP_URL", "amqp://guest:guest@127.0.0.1:5672//")
POSTGRES = os.environ.get("TEST_POSTGRES_URL", "postgresql://postgres@127.0.0.1:5432/postgres")
ORDERS, WARM_UP = 500, 5
CONFIG = f"""role = "tdsp"
duns = "{traffic.ONCOR}"
partners = [{{ duns = "{traffic.RETAILER}", name = "RETAIL CO", role = "retailer" }}]
"""


class Site:
    """The market gateway's side of the queues."""

    def __init__(self, broker: Broker, connection: Connection) -> None:
        self.broker, self._connection = broker, connection
        self._bodies: list[bytes] = []
        self._control = 0
        queue = broker.queues["x12"]
        Consumer(
            connection,
            [queue],
            no_ack=True,
            auto_declare=False,
            on_message=lambda m: self._bodies.append(m.body),
        ).consume()

    def wait_for(self, text: bytes, times: int = 1) -> None:
        while times > 0:
            if not self._bodies:
                self._connection.drain_events(timeout=300)
            times -= sum(body.count(text) for body in self._bodies)
            self._bodies.clear()

    def order(self, set_id: str, body: list[str], sender: str, answer: bytes) -> float:
        """Seconds from before it is published until its answer has been received."""
        self._control += 1
        data = b"".join(traffic.interchange(set_id, [body], self._control, sender))
        start = time.perf_counter()
        self.broker.submit("order.edi", data)
        self.wait_for(answer)
        return time.perf_counter() - start


@contextmanager
def new_store(kind: str, folder: str) -> Iterator[str]:
    if kind == "SQLite":
        yield f"{folder}/txset.db"
        return
    name = f"txset_bench_{uuid.uuid4().hex}"
    with psycopg.connect(POSTGRES, autocommit=True) as server:
        server.execute(f"CREATE DATABASE {name}")
        try:
            yield f"{POSTGRES.rpartition('/')[0]}/{name}"
        finally:
            server.execute(f"DROP DATABASE {name} WITH (FORCE)")


@contextmanager
def serving(kind: str, workers: int, premises: int) -> Iterator[Site]:
    prefix = f"txset-bench.{uuid.uuid4().hex}"
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        db = stack.enter_context(new_store(kind, folder))
        with Engine(Settings.checked(traffic.TDSP | {"db": db})) as engine:
            engine.receive([Input("premises", traffic.premises(premises, system_clock().date()))])
            engine.work()
            engine.relay(lambda outputs: None)
        Path(folder, "txset.toml").write_text(f'{CONFIG}queue_prefix = "{prefix}"\n')
        broker, connection = stack.enter_context(closing(Broker(AMQP, prefix))), Connection(AMQP)
        stack.enter_context(connection)
        broker.check()
        for queue in broker.queues.values():
            stack.callback(queue(connection.default_channel).delete)
        for number in range(workers):
            log = Path(folder, f"{number}.log")
            command = [sys.executable, "-m", "txset", "serve", "--broker", AMQP, "--db", db]
            worker = subprocess.Popen(command, cwd=folder, stderr=stack.enter_context(log.open("wb")))
            stack.enter_context(worker)
            stack.callback(worker.terminate)
            while "serving" not in log.read_text():
                if worker.poll() is not None:
                    raise SystemExit(log.read_text())
                time.sleep(0.1)
        yield Site(broker, stack.enter_context(Connection(AMQP)))


def latency(kind: str) -> None:
    today, times = system_clock().date(), []
    with serving(kind, 1, ORDERS + WARM_UP) as site:
        for number in range(ORDERS + WARM_UP):
            time.sleep(0.05)  # so that the daemon is idle again
            times.append(1000 * site.order("814", traffic.move_in(number, today), traffic.ERCOT, b"~ASI*WQ*"))
    first, times = times[0], times[WARM_UP:]
    cuts = statistics.quantiles(times, n=100)
    print(f"| {kind} | {cuts[49]:.0f} | {cuts[98]:.0f} | {max(times):.0f} | {first:.0f} |")


def batch(kind: str, workers: int, count: int) -> None:
    today = system_clock().date()
    reads = b"".join(traffic.reads(count, count, today))
    with serving(kind, workers, count) as site:
        start = time.perf_counter()
        site.broker.submit("reads.jsonl", reads)
        site.wait_for(b"~ST*810*", count)
        print(f"| {kind} | {workers} | {count / (time.perf_counter() - start):,.0f} |")


def reconnect(kind: str, count: int) -> None:
    """Its premise is one of the batch's last, whose slice must be worked first."""
    today = system_clock().date()
    reads = list(traffic.reads(count, count, today))
    last = next(n for n in range(count) if traffic.esi_id(n).encode() in reads[-1])
    with serving(kind, 1, count + 1) as site:
        site.broker.submit("reads.jsonl", b"".join(reads))
        site.wait_for(b"~ST*810*")
        times = [
            site.order("650", traffic.service_order(number, "RC001", today), traffic.RETAILER, b"~AK1*MO*")
            for number in (count, last)
        ]
    print(f"| {kind} | {times[0]:.1f} | {times[1]:.1f} |")


def main(count: int = 20_000) -> None:
    kinds = ("SQLite", "PostgreSQL")
    print("| 814_03 to 814_04, ms | Median | 99% | Slowest | First after the start |\n|---|---|---|---|---|")
    for kind in kinds:
        latency(kind)
    print("\n| Store | Workers | Reads billed and delivered a second |\n|---|---|---|")
    for kind, workers in (("SQLite", 1), ("PostgreSQL", 1), ("PostgreSQL", 2)):
        batch(kind, workers, count)
    print("\n| A reconnect during the batch, seconds | Another premise | One of the batch's |\n|---|---|---|")
    for kind in kinds:
        reconnect(kind, count)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
