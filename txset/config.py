"""Finds each setting in a flag, a TXSET_* variable or txset.toml, in that order."""

import os
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from txset.errors import TxsetError

FILE_NAME = "txset.toml"
MAX_TEXT_BYTES = 1_000_000  # of settings, a book or a scenario
_GATEWAYS = {"spool", "broker"}


def config_path() -> Path:
    return Path(os.environ.get("TXSET_CONFIG") or FILE_NAME)


def read_text(path: Path) -> str:
    """A text file that a person wrote, in whichever encoding their editor chose."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_TEXT_BYTES + 1)
    except OSError as error:
        raise TxsetError(f"{path}: {error.strerror}") from None
    if len(data) > MAX_TEXT_BYTES:
        raise TxsetError(f"{path}: The file is larger than the limit of {MAX_TEXT_BYTES:,} bytes.")
    return decode_text(data)


def decode_text(data: bytes) -> str:
    if data[:2] in (b"\xff\xfe", b"\xfe\xff"):
        return data.decode("utf-16", errors="replace")
    if data[:4].count(0) == 2:
        return data.decode("utf-16-le" if data[0] else "utf-16-be", errors="replace")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")


def file_settings() -> dict[str, Any]:
    """What txset.toml says, with its relative paths taken from the file's own folder."""
    path = config_path()
    if not path.exists() and not os.environ.get("TXSET_CONFIG"):
        return {}
    try:
        values = tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise TxsetError(f"{path}: {error}") from None
    for name in ("spool", "maps", "db", "tariff"):
        value = values.get(name)
        if isinstance(value, str) and "://" not in value and (name != "tariff" or value.endswith(".toml")):
            values[name] = str(path.parent / value)
    return values


def gather(names: Iterable[str], flags: Mapping[str, Any]) -> dict[str, Any]:
    """The whole file, overlaid with the variables for `names` and with the flags that were given."""
    values = file_settings()
    variables = {name: os.environ.get(f"TXSET_{name.upper()}") or None for name in names}
    for layer in (variables, flags):
        given = {name: value for name, value in layer.items() if value is not None}
        if given.keys() & _GATEWAYS:  # a spool and a broker are two answers to one question
            values = {name: value for name, value in values.items() if name not in _GATEWAYS}
        values |= given
    return values


def setting(name: str, flag: Any = None, default: Any = None) -> Any:
    return gather([name], {name: flag}).get(name, default)
