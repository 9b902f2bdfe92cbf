"""The error that the tariff functions raise, and how it names the choices."""

from collections.abc import Iterable
from difflib import get_close_matches

from txset.errors import TxsetError


class TariffError(TxsetError):
    """A book is faulty, or has no answer to the question put to it."""


def spelled(name: str) -> str:
    """A name as the books spell it, so that `Move_In` finds `move-in`."""
    return "-".join(name.lower().replace("_", " ").split())


def unknown(what: str, name: str, choices: Iterable[str]) -> TariffError:
    known = sorted(choices)
    if not known:
        return TariffError(f"there is no {what} {name!r}: this book has none")
    if len(known) > 16 and (close := get_close_matches(name, known, n=4)):
        return TariffError(f"there is no {what} {name!r}; did you mean {' or '.join(close)}?")
    return TariffError(f"there is no {what} {name!r}; choose from {', '.join(known)}")
