"""The Texas retail electricity market's transaction processor. docs/python-api.md describes this API."""

import importlib
from typing import TYPE_CHECKING, Any

from txset.errors import TxsetError

if TYPE_CHECKING:
    from txset.api import build, process, read, validate

__all__ = ["TxsetError", "build", "process", "read", "validate"]


def __getattr__(name: str) -> Any:
    """The API is loaded at first use, which keeps the command line quick to start."""
    if name in __all__:
        return getattr(importlib.import_module("txset.api"), name)
    raise AttributeError(f"module 'txset' has no attribute {name!r}")
