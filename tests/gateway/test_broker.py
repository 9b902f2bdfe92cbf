import signal
import subprocess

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

from txset.engine import Output
from txset.gateway import GatewayError
from txset.gateway.broker import Broker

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
