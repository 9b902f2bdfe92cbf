"""Prometheus metrics: this worker's counters, and gauges that are read from the store and the gateway."""

import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from datetime import UTC, timedelta

import sqlalchemy as sa
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from txset.engine import US, Deadline, Engine
from txset.errors import TxsetError
from txset.gateway.base import Gateway
from txset.gateway.daemon import Daemon
from txset.store import schema

NEAR = timedelta(hours=1)
RECENT = timedelta(hours=24)
MOST = 100_000  # rows that one gauge counts, which keeps a scrape cheap on any store

_FRESH = 5.0  # seconds for which the gauges are given again without asking
_PATIENCE = 4.0  # seconds that a scrape waits for the store, and for the gateway
_OUTCOMES = {
    "received": "received",
    "sent": "sent",
    "duplicates": "duplicate",
    "rejected": "rejected",
    "quarantined": "quarantined",
}
_records = schema.records.c


def _gauge(name: str, meaning: str, value: float) -> Metric:
    return GaugeMetricFamily(f"txset_{name}", meaning, value)


def _labelled(
    family: type[GaugeMetricFamily | CounterMetricFamily],
    name: str,
    meaning: str,
    label: str,
    values: Mapping[str, float],
) -> Metric:
    metric = family(f"txset_{name}", meaning, labels=[label])
    for key, value in values.items():
        metric.add_metric([key], value)
    return metric


def _count(connection: sa.Connection, condition: sa.ColumnElement[bool]) -> int:
    rows = sa.select(sa.literal(1)).where(condition).limit(MOST).subquery()
    return connection.scalar(sa.select(sa.func.count()).select_from(rows)) or 0


def _duties(connection: sa.Connection, *ranges: sa.ColumnElement[bool]) -> dict[str, int]:
    """Each condition is one range of the index on status and time. A wait is owed by nobody."""
    counts = {"us": 0, "partners": 0}
    for each in ranges:
        is_duty = (_records.kind == Deadline.record_kind) & _records.partner.is_not(None)
        rows = sa.select(_records.partner).where(is_duty, each).limit(MOST).subquery()
        for owed_by, number in connection.execute(
            sa.select(rows.c.partner, sa.func.count()).group_by(rows.c.partner)
        ):
            counts["us" if owed_by == US else "partners"] += number
    return counts


def store_gauges(engine: Engine) -> list[Metric]:
    now, (waiting, oldest) = engine.now().astimezone(UTC), engine.backlog()
    is_open, due = _records.status == "open", _records.due
    with engine.store.view() as view:
        connection = view.connection
        outbox = _count(connection, schema.outbox.c.published_at.is_(None))
        held = _count(connection, schema.quarantine.c.status == "held")
        # A quotation mark inside a JSON string is escaped, so only the field itself can match.
        is_undone = _records.body.contains('"closed_at":null', autoescape=True)
        near = _duties(connection, is_open & (due > now) & (due <= now + NEAR) & is_undone)
        # A duty whose time has passed is missed even if no worker has yet marked it so.
        missed = _duties(
            connection, is_open & (due <= now), (_records.status == "missed") & (due > now - RECENT)
        )
    age = max(now.timestamp() - oldest.timestamp(), 0) if oldest else 0
    return [
        _gauge(
            "backlog", "Inputs, and slices of large ones, that are journaled and not yet handled", waiting
        ),
        _gauge("backlog_age_seconds", "Time since the first of the backlog arrived", age),
        _gauge("outbox", "Interchanges and files of events that are not yet published", outbox),
        _gauge("quarantine", "Items held in quarantine", held),
        _labelled(
            GaugeMetricFamily, "deadlines_near", "Open duties that fall due within an hour", "owed_by", near
        ),
        _labelled(
            GaugeMetricFamily, "deadlines_missed", "Duties missed in the last 24 hours", "owed_by", missed
        ),
    ]


def gateway_gauges(gateway: Gateway) -> list[Metric]:
    meaning = "Messages ready in each queue, dead letters among them, or files in each folder of the spool"
    return [_labelled(GaugeMetricFamily, "queue_messages", meaning, "queue", gateway.depths())]


class _Source:
    """Read on a thread of its own, so that a server that hangs does not take the other metrics with it."""

    def __init__(self, read: Callable[[], list[Metric]]) -> None:
        self._read = read
        self._lock = threading.Lock()
        self._reader: threading.Thread | None = None
        self._started = float("-inf")
        self._gauges: list[Metric] = []

    def _fill(self) -> None:
        with suppress(TxsetError, OSError):
            self._gauges = self._read()

    def gauges(self) -> list[Metric]:
        """None at all if they cannot be read."""
        with self._lock:
            if self._reader is None or (
                time.monotonic() - self._started > _FRESH and not self._reader.is_alive()
            ):
                self._gauges, self._started = [], time.monotonic()
                self._reader = threading.Thread(target=self._fill, name="metrics", daemon=True)
                self._reader.start()
            self._reader.join(max(self._started + _PATIENCE - time.monotonic(), 0))
            return self._gauges


class Metrics(Collector):
    """`gateway` is not the daemon's own, so that a scrape never delays an order."""

    def __init__(self, daemon: Daemon, engine: Engine, gateway: Gateway) -> None:
        self._daemon = daemon
        self._sources = {
            "store": _Source(lambda: store_gauges(engine)),
            "gateway": _Source(lambda: gateway_gauges(gateway)),
        }

    def collect(self) -> Iterator[Metric]:
        counts, stages = self._daemon.counts, self._daemon.stages
        yield CounterMetricFamily("txset_inputs", "Files and messages journaled", counts["inputs"])
        yield CounterMetricFamily(
            "txset_published", "Interchanges and files of events published", counts["published"]
        )
        outcomes = {label: counts[name] for name, label in _OUTCOMES.items()}
        yield _labelled(CounterMetricFamily, "transactions", "Transactions and commands", "outcome", outcomes)
        failures = {name: stage.failures for name, stage in stages.items()}
        yield _labelled(
            CounterMetricFamily, "failures", "Failures of the gateway or the store", "stage", failures
        )
        yield _gauge("ready", "1 when /readyz answers 200", not self._daemon.troubles())
        found = {name: source.gauges() for name, source in self._sources.items()}
        for gauges in found.values():
            yield from gauges
        reached = {name: bool(gauges) for name, gauges in found.items()}
        yield _labelled(GaugeMetricFamily, "reachable", "1 when its gauges could be read", "source", reached)
