"""The daemon's HTTP port: /metrics, /healthz and /readyz."""

import logging
import socket
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from socketserver import ThreadingTCPServer
from typing import Any

from prometheus_client import CollectorRegistry, ProcessCollector
from prometheus_client.exposition import choose_encoder

from txset.engine.settings import host_and_port
from txset.errors import TxsetError
from txset.gateway.daemon import Daemon
from txset.gateway.metrics import Metrics

log = logging.getLogger("txset")


class _Server(ThreadingTCPServer):
    allow_reuse_address = True
    daemon_threads = True

    def __init__(self, host: str, port: int, daemon: Daemon, metrics: Metrics) -> None:
        self.address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        self.daemon = daemon
        self.registry = CollectorRegistry(auto_describe=False)
        self.registry.register(metrics)
        ProcessCollector(registry=self.registry)
        super().__init__((host, port), _Handler)

    def handle_error(self, request: object, client_address: object) -> None:
        if not isinstance(sys.exception(), OSError):  # a client that has hung up
            log.exception("a request to the monitor failed", extra={"event": "crashed"})


class _Handler(BaseHTTPRequestHandler):
    server: _Server
    server_version, sys_version = "txset", ""
    timeout = 10

    def _answer(self) -> tuple[HTTPStatus, str, bytes]:
        path, daemon = self.path.partition("?")[0], self.server.daemon
        if path == "/metrics":
            encode, content_type = choose_encoder(self.headers.get("Accept", ""))
            return HTTPStatus.OK, content_type, encode(self.server.registry)
        if path not in ("/healthz", "/readyz"):
            return HTTPStatus.NOT_FOUND, "text/plain", b"try /metrics, /healthz or /readyz\n"
        troubles = [each for each in daemon.troubles() if path == "/readyz" or each == "stuck"]
        status = HTTPStatus.SERVICE_UNAVAILABLE if troubles else HTTPStatus.OK
        return status, "text/plain", "".join(f"{line}\n" for line in troubles or ["ok"]).encode()

    def do_GET(self) -> None:
        status, content_type, body = self._answer()
        self.send_response(status)
        self.send_header("Content-Type", content_type)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        if self.command == "GET":
            self.wfile.write(body)

    def do_HEAD(self) -> None:
        self.do_GET()

    def log_message(self, format: str, *args: Any) -> None:
        """Probes come every few seconds, and would drown the log."""


@contextmanager
def monitoring(address: str, daemon: Daemon, metrics: Metrics) -> Iterator[str]:
    """Gives the URL that it listens at."""
    try:
        server = _Server(*host_and_port(address), daemon, metrics)
    except OSError as error:
        raise TxsetError(f"the monitor cannot listen on {address}: {error.strerror}") from None
    host, port = server.socket.getsockname()[:2]
    url = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
    log.info("metrics and health are at %s", url, extra={"event": "monitoring", "url": url})
    with server:
        threading.Thread(target=server.serve_forever, args=(0.1,), name="monitor", daemon=True).start()
        try:
            yield url
        finally:
            server.shutdown()
