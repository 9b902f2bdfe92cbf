"""Reads a broker's URL. Its options are named as in RabbitMQ's URI specification."""

import ssl
from typing import Any, NamedTuple
from urllib.parse import parse_qsl, urlsplit

from txset.gateway.base import GatewayError

_FAMILIES = {
    "amqp": "rabbitmq",
    "amqps": "rabbitmq",
    "pyamqp": "rabbitmq",
    "redis": "redis",
    "rediss": "redis",
    "memory": "memory",
}
_FILES = ("cacertfile", "certfile", "keyfile")
_HEARTBEAT = 30  # seconds


class Address(NamedTuple):
    family: str
    url: str  # without its options
    shown: str  # without its password too
    heartbeat: int
    tls: dict[str, Any] | None  # as the family's driver takes it


def _tls(family: str, host: str, options: dict[str, str]) -> dict[str, Any]:
    """Left to itself, kombu would verify neither the certificate nor the name."""
    authority, certificate, key = map(options.get, _FILES)
    if key and not certificate:
        raise GatewayError("the broker's keyfile needs a certfile")
    try:
        context = ssl.create_default_context(cafile=authority)
        if certificate:
            context.load_cert_chain(certificate, key, password="")
    except OSError as error:
        files = ", ".join(filter(None, (authority, certificate, key)))
        raise GatewayError(f"the broker's TLS files ({files}) cannot be used: {error.strerror}") from None
    common = {"ca_certs": authority, "certfile": certificate, "keyfile": key, "cert_reqs": ssl.CERT_REQUIRED}
    if family == "redis":
        return {f"ssl_{name}": value for name, value in common.items()} | {"ssl_check_hostname": True}
    return common | {"server_hostname": host}


def read_address(url: str) -> Address:
    scheme = url.partition("://")[0].lower() if "://" in url else ""
    if scheme not in _FAMILIES or ";" in url:
        raise GatewayError(
            "the broker must be one amqp://, amqps://, redis:// or rediss:// URL; kombu's filesystem and SQL "
            "transports lose messages, so use --spool to work with files"
        )
    try:
        parts = urlsplit(url)
        is_sound = parts.port != 0 and "@" not in parts.path + parts.query + parts.fragment
    except ValueError:
        is_sound = False
    if not is_sound:
        raise GatewayError("the broker's URL cannot be read; percent-encode any @, /, ? or # in its password")
    family, is_secure = _FAMILIES[scheme], scheme in ("amqps", "rediss")
    options = dict(parse_qsl(parts.query))
    known = [*(["heartbeat"] if family == "rabbitmq" else ()), *(_FILES if is_secure else ())]
    if unknown := sorted(options.keys() - known):
        raise GatewayError(
            f"a {scheme}:// URL has no option {unknown[0]}; it takes {', '.join(known) or 'none'}"
        )
    heartbeat = options.get("heartbeat", str(_HEARTBEAT))
    if not heartbeat.isdecimal() or not 0 < int(heartbeat) <= 600:
        raise GatewayError("the broker's heartbeat must be 1 to 600 seconds")
    return Address(
        family,
        f"{scheme}://{parts.netloc}{parts.path}",
        f"{scheme}://{parts.netloc.rpartition('@')[2]}{parts.path}",
        int(heartbeat),
        _tls(family, parts.hostname or "localhost", options) if is_secure else None,
    )
