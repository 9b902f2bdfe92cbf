"""Listens, and serves until it is stopped."""

import signal
import socket
import sys
from contextlib import suppress

import uvicorn

from txset.console.access import Access
from txset.console.app import create_app
from txset.console.site import Site
from txset.errors import TxsetError


def listen(access: Access, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in access.host else socket.AF_INET
    try:
        return socket.create_server((access.host, port), family=family)
    except (OSError, UnicodeError) as error:
        why = (getattr(error, "strerror", None) or "it is not an address").partition(" (while")[0]
        raise TxsetError(f"cannot listen on {access.host} port {port}: {why}; try --port") from None


def serve(site: Site, access: Access, listener: socket.socket) -> None:
    # No access log: a path names a premise, and a query what was searched for.
    config = uvicorn.Config(
        create_app(site, access),
        log_config=None,
        access_log=False,
        server_header=False,
        proxy_headers=False,
        lifespan="off",
        ws="none",
        timeout_graceful_shutdown=5,
    )
    host = {"": "127.0.0.1", "0.0.0.0": "127.0.0.1", "::": "::1"}.get(access.host, access.host)
    address = f"{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}"
    if not access.is_local:
        print("This is plain HTTP: put a proxy with TLS in front of it.", file=sys.stderr)
    # uvicorn raises the signal again once it has stopped, and the caller must still tidy up.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        print(f"The console is at http://{address}/ until Ctrl-C.", flush=True)
        uvicorn.Server(config).run([listener])
