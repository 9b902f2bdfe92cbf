"""Finds each setting in a flag, a TXSET_* variable or txset.toml, in that order."""

import os
import tomllib
from pathlib import Path
from typing import Any

from txset.errors import TxsetError

FILE_NAME = "txset.toml"


def config_path() -> Path:
    return Path(os.environ.get("TXSET_CONFIG") or FILE_NAME)


def read_text(path: Path) -> str:
    """A text file that a person wrote, in whichever encoding their editor chose."""
    try:
        return decode_text(path.read_bytes())
    except OSError as error:
        raise TxsetError(f"{path}: {error.strerror}") from None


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


def setting(name: str, flag: Any = None, default: Any = None) -> Any:
    if flag is not None:
        return flag
    return os.environ.get(f"TXSET_{name.upper()}") or file_settings().get(name, default)
