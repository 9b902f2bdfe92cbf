"""The order of the daemon's work, and how it bears a failure, on the in-process broker."""

import threading
import uuid
from contextlib import closing, contextmanager
from datetime import timedelta

import pytest
from support import RETAILER, eventually, initial_read, interchange

from txset.clock import VirtualClock, parse_time
from txset.engine import Engine, Input, Role, Settings
from txset.gateway import Daemon, GatewayError, daemon, envelope
from txset.gateway.broker import Broker
from txset.messages import InitialRead
from txset.store import StoreError


def read(number):
    return interchange("867", initial_read(f"R{number}"), control=number).encode()


class Bench:
    def __init__(self, folder):
        role, self.seen = Role("retailer"), []
        self.clock, self.on_read = VirtualClock(parse_time("2023-06-01T10:00")), lambda: None

        @role.on(InitialRead)
        def note(message, ctx):
            self.seen.append(message.reference)
            ctx.deadlines.wait("wake", "up", ctx.now + timedelta(hours=1), "Test rule")
            self.on_read()

        role.on_deadline("wake")(lambda deadline, ctx: self.seen.append("woken"))
        settings = Settings(role="retailer", duns=RETAILER, environment="test", db=str(folder / "txset.db"))
        self.engine, self.broker = Engine(settings, self.clock, role), Broker("memory://", uuid.uuid4().hex)
        self.daemon, self.stop = Daemon(self.engine, self.broker), threading.Event()

    def settle(self):
        while self.daemon.step(0):
            pass

    @contextmanager
    def running(self):
        thread = threading.Thread(target=self.daemon.run, args=(self.stop,))
        thread.start()
        try:
            yield
        finally:
            self.stop.set()
            thread.join()


@pytest.fixture
def bench(tmp_path, monkeypatch):
    monkeypatch.setattr(daemon, "LONGEST_PAUSE", 0.01)
    bench = Bench(tmp_path)
    with bench.engine, closing(bench.broker):
        yield bench


def failing(error):
    def fail(*_):
        raise error

    return fail


def test_all_that_waits_is_journaled_before_any_is_handled(bench, monkeypatch):
    monkeypatch.setattr(envelope, "BATCH", 2)
    monkeypatch.setattr(daemon, "SHARE", 600)
    for number in range(1, 8):
        bench.broker.submit("in.edi", read(number))
    bench.daemon.step(0)
    assert bench.seen == [f"R{number}" for number in range(1, 8)]


def test_a_flood_does_not_starve_the_work(bench, monkeypatch):
    monkeypatch.setattr(envelope, "BATCH", 2)
    monkeypatch.setattr(daemon, "SHARE", -1)
    for number in range(1, 8):
        bench.broker.submit("in.edi", read(number))
    bench.daemon.step(0)
    assert (bench.seen, bench.broker.depths()["inbox"]) == (["R1", "R2"], 5)


def test_a_long_outbox_is_relayed_over_several_rounds(bench, monkeypatch):
    monkeypatch.setattr(daemon, "SHARE", -1)
    bench.engine.receive([Input("in.edi", [read(number)]) for number in range(1, 151)])
    bench.engine.work()
    assert bench.daemon.step(0)
    assert 0 < bench.broker.depths()["outbox"] < 150
    bench.settle()
    assert len({body for _, body in bench.broker.collect("x12")}) == bench.daemon.counts["published"] == 150


def test_time_passes_only_after_two_idle_rounds_with_nothing_waiting(bench, monkeypatch):
    bench.broker.submit("in.edi", read(1))
    bench.settle()
    bench.clock.now += timedelta(hours=2)
    for is_drained in (False, False, False, True, False, True):  # as a standby consumer may find it
        monkeypatch.setattr(bench.broker, "is_drained", lambda answer=is_drained: answer)
        bench.daemon.step(0)
    assert bench.seen == ["R1"]
    bench.daemon.step(0)
    assert bench.seen == ["R1", "woken"]


def test_what_was_fetched_is_kept_while_the_store_is_away(bench, monkeypatch):
    bench.broker.submit("in.edi", read(1))
    with monkeypatch.context() as patch:
        patch.setattr(bench.engine, "receive", failing(StoreError("away")))
        with bench.running():
            eventually(lambda: bench.daemon.stages["intake"].failures > 1)
            assert (bench.daemon.troubles(), bench.broker.depths()["inbox"]) == (["intake is failing"], 0)
            patch.undo()
            eventually(lambda: bench.seen and not bench.daemon.troubles())
    assert (bench.seen, bench.daemon.counts["inputs"]) == (["R1"], 1)


def test_journaled_work_goes_on_while_the_broker_is_away_but_time_stands(bench, monkeypatch):
    bench.engine.receive([Input("in.edi", [read(1)])])
    for name in ("fetch", "publish"):
        monkeypatch.setattr(bench.broker, name, failing(GatewayError("away")))
    with bench.running():
        eventually(lambda: bench.daemon.troubles() == ["intake is failing", "relay is failing"])
        bench.clock.now += timedelta(hours=2)
        failures = bench.daemon.stages["intake"].failures
        eventually(lambda: bench.daemon.stages["intake"].failures > failures + 2)
    assert bench.seen == ["R1"]


def test_intake_goes_on_while_publishing_fails(bench, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(bench.broker, "publish", failing(GatewayError("blocked")))
        with bench.running():
            bench.broker.submit("in.edi", read(1))
            eventually(lambda: bench.daemon.troubles() == ["relay is failing"])
            bench.broker.submit("in.edi", read(2))
            eventually(lambda: bench.seen == ["R1", "R2"])
            patch.undo()
            eventually(lambda: bench.daemon.counts["published"] == 2)


def test_a_stop_finishes_and_relays_the_turn_in_hand_and_no_more(bench, monkeypatch):
    bench.engine.receive([Input("in.edi", [read(number)]) for number in range(1, 301)])
    bench.on_read = bench.stop.set
    monkeypatch.setattr(daemon, "SHARE", 600)
    bench.daemon.run(bench.stop)
    assert 0 < len(bench.seen) == bench.daemon.counts["published"] == 300 - bench.engine.backlog()[0] < 300
