"""Finds a book, lays it over the one it extends, and checks the result."""

import tomllib
from decimal import Decimal
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from txset.config import read_text
from txset.tariff.errors import TariffError, spelled
from txset.tariff.schema import Book
from txset.tariff.tariff import Tariff

SHIPPED = ("oncor", "pro-forma", "mou-ec")

# A book adds to these lists. It replaces any other list.
_ADDED_TO = frozenset({"rules", "rates", "prices", "dates", "except_dates", "disconnection"})
_SHAPES = frozenset({"period", "appointment", "remote-disconnect", "field-reconnect"})

Raw = dict[str, Any]


def load_tariff(book: str | Path = "oncor") -> Tariff:
    """A shipped book by name, or a user's book by path. A user's is read afresh on each call."""
    if isinstance(book, str) and spelled(book) in SHIPPED:
        return _shipped_tariff(spelled(book))
    return _user_book(Path(book), ())[1]


@cache
def _shipped_tariff(name: str) -> Tariff:
    return _checked(_shipped(name), name)


@cache
def _shipped(name: str) -> Raw:
    own: Raw = {}
    for part in sorted((files("txset.tariff") / "books" / name).iterdir(), key=lambda part: part.name):
        if part.name.endswith(".toml"):
            own = _merged(own, _parsed(part.read_text("utf-8"), f"{name}/{part.name}"))
    parent = own.pop("extends", None)
    _cite(own, own["cite"])
    base = _shipped(parent) if parent else {}
    return _merged(_as_defaults(base, own) if "equivalents" in own else base, own)


def _as_defaults(base: Raw, own: Raw) -> Raw:
    """What a tariff keeps of the one that it stands in place of: only defaults for what it leaves open."""
    terms = own["equivalents"]

    def marked(node: Any) -> Any:
        if isinstance(node, list):
            return [marked(item) for item in node]
        if not isinstance(node, dict):
            return node
        if node.get("source") == terms["of"]:
            return node | {"source": terms["otherwise"], "confirmed": False}
        return {key: marked(value) for key, value in node.items()}

    kept = {key: value for key, value in base.items() if key not in terms["omits"]}
    for table in ("holidays", "clocks", "figures"):
        gone = {*terms["omits"], *own.get(table, ())}
        kept[table] = {name: entry for name, entry in base[table].items() if name not in gone}
    return {key: marked(value) for key, value in kept.items()}


def _user_book(path: Path, extended_by: tuple[Path, ...]) -> tuple[Raw, Tariff]:
    if not path.is_file():
        asked_by = f"{extended_by[-1]}: extends: " if extended_by else ""
        raise TariffError(
            f"{asked_by}there is no tariff book {str(path)!r}; "
            f"give {', '.join(SHIPPED)} or the path of a TOML file"
        )
    if any(path.samefile(other) for other in extended_by):
        raise TariffError(f"{extended_by[-1]}: extends: the books extend one another in a circle")
    own = _parsed(read_text(path), str(path))
    parent = own.pop("extends", None)
    if not isinstance(parent, str):
        raise TariffError(f'{path}: extends: name the book that this one builds on, as in extends = "oncor"')
    if spelled(parent) in SHIPPED:
        base = _shipped(spelled(parent))
    else:
        base = _user_book(path.parent / parent, (*extended_by, path))[0]
    own.setdefault("name", path.stem)
    own.setdefault("cite", own["name"])
    _cite(own, own["cite"])
    raw = _merged(base, own)
    return raw, _checked(raw, str(path))


def _parsed(text: str, place: str) -> Raw:
    try:
        return tomllib.loads(text, parse_float=Decimal)
    except tomllib.TOMLDecodeError as error:
        raise TariffError(f"{place}: {error}") from None


def _cite(node: Any, source: str, key: str = "") -> None:
    """Record on each cited entry which book it came from, before the books are merged."""
    if isinstance(node, list):
        for item in node:
            _cite(item, source, key)
    elif isinstance(node, dict):
        if key in ("rates", "prices") or ("section" in node and key != "charge"):
            node.setdefault("source", source)
            return
        for name, value in node.items():
            _cite(value, source, "charge" if key == "charges" else name)


def _merged(base: Raw, own: Raw, *, adding: bool = False) -> Raw:
    """`own` over `base`. Its entries go first, so that they win a tie and errors count from its top."""
    merged = dict(base)
    for key, value in own.items():
        under = base.get(key)
        if isinstance(value, dict) and isinstance(under, dict):
            merged[key] = _merged(under, value, adding=key == "figures")
        elif isinstance(value, list) and isinstance(under, list) and (adding or key in _ADDED_TO):
            merged[key] = value + under
        else:
            merged[key] = value
    return merged


def _checked(raw: Raw, file: str) -> Tariff:
    try:
        return Tariff(Book.model_validate(raw))
    except ValidationError as error:
        faults = (f"{file}: {_place(e['loc'])}: {_cause(e['type'], e['msg'])}" for e in error.errors())
        raise TariffError("\n".join(faults)) from None
    except TariffError as error:
        raise TariffError(f"{file}: {error}") from None


def _place(location: tuple[int | str, ...]) -> str:
    parts = (f"[{p + 1}]" if isinstance(p, int) else f".{p}" for p in location if p not in _SHAPES)
    return "".join(parts).lstrip(".")


def _cause(kind: str, message: str) -> str:
    return {
        "extra_forbidden": "unknown key",
        "missing": "this key is required",
        "date_type": "write a date such as 2023-09-01, without quotes",
        "tuple_type": "this must be a list; a list of tables is written with [[double brackets]]",
        "model_type": "this must be a table",
        "union_tag_not_found": f"give a shape: {', '.join(sorted(_SHAPES))}",
    }.get(kind, message.removeprefix("Value error, "))
