"""What needs a broker of the test's own: TLS, a hang, an alarm and a full queue."""

from contextlib import closing
from urllib.parse import urlencode

import pytest
import servers
from support import ERCOT, eventually

from txset.engine import Output
from txset.gateway import GatewayError, link
from txset.gateway.broker import Broker

OUTPUT = Output("x12", ERCOT, "out.edi", b"ISA")


def verifies(scheme, port, files, stranger):
    def reach(host="localhost", **options):
        client = {"cacertfile": files.ca, "certfile": files.client, "keyfile": files.client_key}
        query = urlencode({name: path for name, path in (client | options).items() if path})
        with closing(Broker(f"{scheme}://{host}:{port}?{query}", "txset-tls")) as broker:
            broker.submit("in.edi", b"ISA" * 100_000)
            (arrived,) = eventually(lambda: broker.fetch(0.1))
            broker.confirm()
            return arrived.chunks

    assert reach() == [b"ISA" * 100_000]
    for wrong in ({"cacertfile": None}, {"cacertfile": stranger.ca}):
        with pytest.raises(GatewayError, match="certificate verify failed"):
            reach(**wrong)
    with pytest.raises(GatewayError, match="mismatch"):
        reach(servers.HOST)
    with pytest.raises(GatewayError):
        reach(certfile=None, keyfile=None)


def times_out_and_recovers(server, monkeypatch):
    with closing(Broker(server.url, "txset-hang")) as broker:
        broker.check()
        broker.close()
        with monkeypatch.context() as patch:
            patch.setattr(link, "TIMEOUT", 1.0)
            eventually(lambda: works(lambda: (broker.is_drained(), broker.publish([]))))
            with server.frozen():
                for action in (lambda: broker.publish([OUTPUT]), broker.is_drained):
                    with pytest.raises(GatewayError):
                        action()
        broker.publish([OUTPUT])
        assert broker.is_drained()


def works(action):
    try:
        action()
    except GatewayError:
        return False
    return True


def takes_in_while_blocked(server):
    with closing(Broker(server.url, "txset-alarm")) as broker:
        broker.submit("in.edi", b"ISA")
        server.control("set_vm_memory_high_watermark", "0")
        eventually(lambda: not works(lambda: broker.publish([OUTPUT])))
        with pytest.raises(GatewayError, match="blocks publishers"):
            broker.publish([OUTPUT])
        assert [each.name for each in eventually(lambda: broker.fetch(0.1))] == ["in.edi"]
        broker.confirm()
        assert broker.is_drained()
        server.control("set_vm_memory_high_watermark", "0.9")
        eventually(lambda: works(lambda: broker.publish([OUTPUT])))


def hears_a_refusal(server):
    server.control("set_policy", "full", "^txset-full", '{"max-length": 1, "overflow": "reject-publish"}')
    with closing(Broker(server.url, "txset-full")) as broker, pytest.raises(GatewayError, match="refused"):
        eventually(lambda: broker.publish([OUTPUT]))


@pytest.fixture
def certificates(tmp_path_factory):
    return [servers.make_certificates(tmp_path_factory.mktemp("tls")) for _ in range(2)]


def test_rabbitmq_is_verified_and_neither_a_hang_nor_an_alarm_holds_the_worker(certificates, monkeypatch):
    """One test, since the server is slow to start."""
    with servers.RabbitMQ(tls=certificates[0]) as server:
        verifies("amqps", server.tls_port, *certificates)
        times_out_and_recovers(server, monkeypatch)
        takes_in_while_blocked(server)
        hears_a_refusal(server)


def test_redis_is_verified_and_a_hang_does_not_hold_the_worker(certificates, monkeypatch):
    with servers.Redis(tls=certificates[0]) as server:
        verifies("rediss", server.tls_port, *certificates)
        times_out_and_recovers(server, monkeypatch)
