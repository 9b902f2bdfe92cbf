import gzip
import json
import signal
import subprocess
import sys
import time
from contextlib import closing

import amqp
import pytest
from kombu import Connection, Queue
from support import (
    ERCOT,
    RETAILER,
    body_of,
    clean_environment,
    command_line,
    eventually,
    initial_read,
    interchange,
    private_queues,
)

from txset.engine import Engine, Output, Role, Settings
from txset.gateway import Daemon, GatewayError, redis_lists
from txset.gateway.broker import Broker
from txset.messages import InitialRead

X12 = interchange("867", initial_read(name="PEÑA")).encode("cp1252")


@pytest.mark.parametrize("server", ["rabbitmq", "redis"])
def test_the_daemon_consumes_answers_once_and_stops_cleanly(server, request, tmp_path):
    url = request.getfixturevalue(server)
    arguments = command_line(
        "serve", "--broker", url, "--role", "retailer", "--duns", RETAILER, "--environment", "test"
    )
    with private_queues(url, Broker) as (gateway, prefix):
        gateway.submit("in.edi", X12)
        environment = clean_environment(TXSET_QUEUE_PREFIX=prefix)
        with subprocess.Popen(arguments, cwd=tmp_path, stderr=subprocess.PIPE, env=environment) as daemon:
            try:
                ((headers, answer),) = eventually(lambda: gateway.collect("x12"))
                gateway.submit("again.edi", X12)
                eventually(lambda: any(b"duplicate_ignored" in body for _, body in gateway.collect("events")))
            finally:
                daemon.send_signal(signal.SIGTERM)
            log = daemon.stderr.read()
            assert daemon.wait() == 0, log
        assert (headers["partner"], body_of(answer)[-1]) == (ERCOT, "AK9*A*1*1*1")
        assert (gateway.collect("x12"), gateway.depths()["inbox"]) == ([], 0)
        assert b"guest:guest" not in log
        assert [json.loads(line)["event"] for line in log.splitlines()][-1] == "stopped"


def test_rabbitmq_gives_back_what_was_not_confirmed(rabbitmq):
    with private_queues(rabbitmq, Broker) as (broker, _):
        broker.submit("in.edi", X12)
        eventually(lambda: broker.fetch(0.1))
        broker.close()
        assert [list(each.chunks) for each in eventually(lambda: broker.fetch(0.1))] == [[X12]]
        broker.confirm()
        broker.close()
        assert broker.fetch(0.2) == []


def test_publishing_to_a_queue_that_has_gone_fails_and_then_mends_it(rabbitmq):
    output = Output("x12", ERCOT, "out.edi", b"ISA")
    with private_queues(rabbitmq, Broker) as (broker, _):
        broker.publish([])
        with Connection(rabbitmq) as connection:
            broker.queues["x12"](connection.default_channel).delete()
        with pytest.raises(GatewayError, match="NO_ROUTE"):
            broker.publish([output])
        broker.publish([output])
        assert [body for _, body in broker.collect("x12")] == [b"ISA"]


def test_a_queue_of_the_wrong_type_is_an_error_at_once(rabbitmq):
    with private_queues(rabbitmq, Broker) as (broker, prefix):
        with Connection(rabbitmq) as connection:
            Queue(f"{prefix}.inbox")(connection.default_channel).declare()
        with pytest.raises(GatewayError, match="x-queue-type"):
            broker.fetch(0)


@pytest.mark.parametrize("url", ["filesystem://", "sqla+sqlite:///queue.db", "spool"])
def test_transports_that_lose_messages_are_refused(url):
    with pytest.raises(GatewayError, match="lose messages"):
        Broker(url, "txset-test")


def test_a_message_arrived_when_it_was_published(rabbitmq):
    with private_queues(rabbitmq, Broker) as (broker, prefix):
        broker.fetch(0)
        with Connection(rabbitmq) as connection:
            connection.Producer().publish("ISA", routing_key=f"{prefix}.inbox", timestamp=1_685_631_600)
        (waited,) = eventually(lambda: broker.fetch(0.1))
    assert (waited.arrived_at.isoformat(), waited.chunks) == ("2023-06-01T10:00:00-05:00", [b"ISA"])


def take(broker, number):
    taken = []
    while len(taken) < number:
        taken += eventually(lambda: broker.fetch(0.1))
        broker.confirm()
    return [(each.name, b"".join(each.chunks)) for each in taken]


def test_only_one_worker_consumes_and_the_next_takes_over_in_order(rabbitmq):
    with private_queues(rabbitmq, Broker) as (active, prefix), closing(Broker(rabbitmq, prefix)) as standby:
        assert active.fetch(0) == standby.fetch(0) == []
        for number in range(4):
            standby.submit(str(number), b"ISA")
        eventually(lambda: len(active.fetch(0.1)) == 4)
        assert standby.fetch(0.1) == []
        active.close()
        eventually(lambda: not standby.is_drained())
        assert [name for name, _ in take(standby, 4)] == ["0", "1", "2", "3"]
        assert standby.is_drained()


def test_a_message_that_is_never_journaled_becomes_a_dead_letter_and_can_be_requeued(
    rabbitmq, monkeypatch, txset
):
    monkeypatch.setattr("txset.gateway.rabbitmq.DELIVERY_LIMIT", 1)
    with private_queues(rabbitmq, Broker) as (broker, prefix):
        broker.submit("in.edi", X12)
        for _ in range(2):
            (first,) = eventually(lambda: broker.fetch(0.1))
            broker.close()
        eventually(lambda: broker.depths()["dead"])
        flags = ("--broker", rabbitmq, "--role", "retailer", "--duns", RETAILER, "--json")
        monkeypatch.setenv("TXSET_QUEUE_PREFIX", prefix)
        assert json.loads(txset("requeue", *flags)) == {"requeued": 1}
        assert eventually(lambda: broker.fetch(0.1)) == [first]
        assert broker.depths()["dead"] == 0


def test_a_plain_quorum_inbox_is_used_with_a_warning(rabbitmq):
    with private_queues(rabbitmq, Broker) as (broker, prefix), Connection(rabbitmq) as connection:
        Queue(f"{prefix}.inbox", queue_arguments={"x-queue-type": "quorum"})(connection).declare()
        (warning,) = broker.check()
        assert f"{prefix}.inbox" in warning
        broker.submit("in.edi", X12)
        assert take(broker, 1) == [("in.edi", X12)]


def test_a_check_makes_no_queue(rabbitmq):
    with (
        private_queues(rabbitmq, Broker) as (broker, prefix),
        closing(Broker(rabbitmq, prefix, create=False)) as looking,
    ):
        assert len(looking.check()) == len(looking.check()) == 4
        assert broker.check() == looking.check() == []


def test_an_output_carries_its_correlation_id(rabbitmq):
    with private_queues(rabbitmq, Broker) as (broker, _), Connection(rabbitmq) as connection:
        broker.publish([Output("x12", ERCOT, "out.edi", b"ISA", "17")])
        found = broker.queues["x12"](connection).get().properties
    assert (found["correlation_id"], found["message_id"], found["delivery_mode"]) == ("17", "out.edi", 2)


def test_odd_messages_are_taken_as_the_bytes_they_are(rabbitmq):
    class Milliseconds(amqp.Message):
        def _serialize_properties(self):  # a header `t` with a time that no calendar reaches
            return b"\x20\0" + b"\0\0\0\x0b" + b"\x01tT" + (1_685_631_600_000_000).to_bytes(8)

    zipped = gzip.compress(X12)
    messages = [
        amqp.Message(b""),
        amqp.Message(zipped, application_headers={"compression": "application/x-gzip"}),
        amqp.Message(b"not zipped", application_headers={"compression": "application/x-gzip"}),
        amqp.Message(X12, content_encoding="cp1252", application_headers={"filename": {"a": [1]}}),
        amqp.Message(b"future", timestamp=2**63),
        Milliseconds(b"clock"),
    ]
    with private_queues(rabbitmq, Broker) as (broker, prefix), Connection(rabbitmq) as connection:
        broker.check()
        for message in messages:
            connection.default_channel.basic_publish(message, routing_key=f"{prefix}.inbox")
        assert take(broker, len(messages)) == [("message", message.body) for message in messages]


def test_a_slow_handler_keeps_its_connection(rabbitmq):
    role, handled = Role("retailer"), []
    settings = Settings(role="retailer", duns=RETAILER, environment="test", db="sqlite://")
    with private_queues(rabbitmq, Broker) as (partner, prefix):

        @role.on(InitialRead)
        def dawdle(read, ctx):
            handled.append(read.reference)
            if read.reference == "SLOW":
                partner.submit("next.edi", interchange("867", initial_read("NEXT"), control=2).encode())
                time.sleep(4)  # RabbitMQ hangs up on a silent client within three heartbeats

        with (
            closing(Broker(f"{rabbitmq}?heartbeat=1", prefix)) as broker,
            Engine(settings, role=role) as engine,
        ):
            broker.submit("slow.edi", interchange("867", initial_read("SLOW")).encode())
            daemon = Daemon(engine, broker)
            while daemon.step(0.05):  # raises if either connection has been lost
                pass
        assert (handled, daemon.counts["inputs"]) == (["SLOW", "NEXT"], 2)
        assert len(partner.collect("x12")) == 2


def test_redis_keeps_what_a_killed_worker_had_not_journaled(redis):
    worker = (
        "import os, sys; from txset.gateway import broker, redis_lists; redis_lists.LEASE = 0.3; "
        "assert broker.Broker(*sys.argv[1:]).fetch(1); os.kill(os.getpid(), 9)"
    )
    with private_queues(redis, Broker) as (broker, prefix):
        broker.submit("in.edi", X12)
        assert subprocess.run([sys.executable, "-c", worker, redis, prefix]).returncode == -9
        assert take(broker, 1) == [("in.edi", X12)]
        assert broker.is_drained()


def test_redis_workers_take_turns_and_a_late_one_removes_nothing_else(redis, monkeypatch):
    with private_queues(redis, Broker) as (one, prefix), closing(Broker(redis, prefix)) as other:
        monkeypatch.setattr(redis_lists, "LEASE", 600)
        for number in range(45):
            one.submit(str(number), b"ISA")
        assert [each.name for each in one.fetch(0)] == [str(number) for number in range(45)]
        assert (other.fetch(0), other.is_drained()) == ([], False)
        with Connection(redis) as connection:
            connection.default_channel.client.delete(f"{prefix}.inbox.lease")  # as if it had run out
        take(other, 45)
        other.submit("later", b"ISA")
        one.confirm()
        assert take(other, 1) == [("later", b"ISA")]


def test_redis_takes_what_is_not_in_an_envelope_as_it_is(redis):
    odd = [X12, b"", b"[]", b'{"command": "a"}', b'{"properties": {"body_encoding": "base64"}, "body": "?"}']
    with private_queues(redis, Broker) as (broker, prefix), Connection(redis) as connection:
        connection.default_channel.client.lpush(f"{prefix}.inbox", *odd)
        connection.Producer().publish(
            b"urgent", routing_key=f"{prefix}.inbox", priority=9, content_type="a/b"
        )
        assert [body for _, body in take(broker, len(odd) + 1)] == [*odd, b"urgent"]
        assert broker.is_drained()


@pytest.mark.parametrize(
    ("url", "words"),
    [
        ("amqp://user:se/cret@localhost//", "percent-encode"),
        ("amqp://user:12?cret@localhost//", "percent-encode"),
        ("amqps://user:secret@localhost//?ssl_cert_reqs=none", "no option ssl_cert_reqs"),
        ("amqp://user:secret@localhost//?cacertfile=ca.pem", "no option cacertfile"),
        ("amqps://user:secret@localhost//?cacertfile=absent.pem", "absent.pem"),
        ("amqp://user:secret@localhost//?heartbeat=0", "1 to 600"),
    ],
)
def test_a_wrong_url_is_refused_without_its_password(url, words):
    with pytest.raises(GatewayError, match=words) as refusal:
        Broker(url, "txset-test")
    assert "cret" not in str(refusal.value)
