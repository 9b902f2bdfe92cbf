"""Who may reach the console: the address that it binds, the names that it answers to, and its password."""

import base64
import binascii
import hashlib
import hmac
import ipaddress
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

from txset.config import read_text
from txset.errors import TxsetError

LOOPBACK = "127.0.0.1"
PASSWORD, PASSWORD_FILE = "TXSET_CONSOLE_PASSWORD", "TXSET_CONSOLE_PASSWORD_FILE"

_SHORTEST = 12
_LOCAL_NAMES = frozenset({"localhost", LOOPBACK, "::1"})
_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([a-z0-9._-]+))(?::\d{1,5})?")


def _is_loopback(host: str) -> bool:
    """No name is looked up: what it resolves to today, it may not tomorrow."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _name_in(header: str) -> str:
    found = _HOST.fullmatch(header.lower())
    return (found[1] or found[2]) if found else ""


def _password() -> str:
    given, file = os.environ.get(PASSWORD), os.environ.get(PASSWORD_FILE)
    if given and file:
        raise TxsetError(f"set {PASSWORD} or {PASSWORD_FILE}, not both")
    password = read_text(Path(file)).strip("\r\n") if file else given or ""
    if (given or file) and len(password) < _SHORTEST:
        raise TxsetError(f"the console's password must have at least {_SHORTEST} characters")
    return password


def _digest(data: bytes) -> bytes:
    return hashlib.sha256(data).digest()


@dataclass(frozen=True, slots=True)
class Access:
    host: str = LOOPBACK
    names: frozenset[str] = _LOCAL_NAMES
    password: str = field(default="", repr=False)

    @classmethod
    def gather(cls, host: str = LOOPBACK, allowed: Sequence[str] = ()) -> Self:
        """With the password from the environment. Whatever reaches beyond this machine needs one."""
        host, password = host.strip().strip("[]").lower(), _password()
        names = {_name_in(name.strip()) for name in allowed}
        if "" in names:
            raise TxsetError("--allow-host takes a name or an address, such as txset.example.com")
        if not password and (outside := sorted(n for n in {host, *names} if not _is_loopback(n))):
            raise TxsetError(
                f"{outside[0] or 'an empty --host'} is not loopback, so the console needs a password: "
                f"set {PASSWORD} or {PASSWORD_FILE}"
            )
        return cls(host, _LOCAL_NAMES | names | {host} - {"", "0.0.0.0", "::"}, password)

    @property
    def is_local(self) -> bool:
        return _is_loopback(self.host)

    def answers_to(self, host_header: str) -> bool:
        """A page elsewhere can point its own name at this address, but cannot forge the header."""
        return _name_in(host_header) in self.names

    def admits(self, authorization: str) -> bool:
        """HTTP Basic, with any user name."""
        if not self.password:
            return True
        scheme, _, encoded = authorization.partition(" ")
        try:
            offered = base64.b64decode(encoded.strip(), validate=True).partition(b":")[2]
        except (binascii.Error, ValueError):
            return False
        is_right = hmac.compare_digest(_digest(offered), _digest(os.fsencode(self.password)))
        return is_right and scheme.lower() == "basic"
