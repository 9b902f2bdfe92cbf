"""How values are written on a page."""

from collections.abc import Callable
from datetime import datetime
from decimal import Decimal
from typing import Any
from urllib.parse import quote, urlencode

from txset.clock import central
from txset.errors import printable
from txset.reports.paging import MOST_COUNTED

_TONES = {
    "bad": "error rejected invalid quarantined missed held delinquent overcharged wrong unexecutable default",
    "warn": "warning unacknowledged waiting disputed duplicate undercharged unverified permit-pending permit",
    "good": "valid accepted handled complete completed paid settled correct active",
}
_TONE_OF = {word: tone for tone, words in _TONES.items() for word in words.split()}
_AGES = {
    "current": "Not yet due",
    "days_1_30": "1 to 30 days",
    "days_31_60": "31 to 60",
    "days_61_90": "61 to 90",
    "over_90": "Over 90",
}


def url(path: str, *parts: object, **query: object) -> str:
    given = urlencode({name: value for name, value in query.items() if value})
    return "/".join([path, *(quote(str(part), safe="") for part in parts)]) + (given and f"?{given}")


def _money(amount: Decimal) -> str:
    return ("\N{MINUS SIGN}" if amount < 0 else "") + f"${abs(amount):,.2f}"


def _span(moment: datetime, now: datetime) -> str:
    """How far apart two moments are, to the unit that matters."""
    minutes = int(abs(moment.timestamp() - now.timestamp())) // 60
    if minutes < 60:
        return f"{minutes} min"
    return f"{minutes // 60} h" if minutes < 48 * 60 else f"{minutes // (24 * 60)} days"


def _plain(value: Any) -> str:
    """A decision's input."""
    if isinstance(value, dict):
        return ", ".join(f"{name} {_plain(each)}" for name, each in value.items() if each not in (None, ""))
    return "; ".join(map(_plain, value)) if isinstance(value, list) else str(value)


FILTERS: dict[str, Callable[..., Any]] = {
    "age": lambda name: _AGES.get(name, name.capitalize()),
    "figure": lambda number: f"{Decimal(number):,f}",
    "label": lambda name: name.replace("-", " ").replace("_", " ").capitalize(),
    "moment": lambda moment, form="%a %d %b %Y %H:%M": central(moment).strftime(form),
    "money": _money,
    "plain": _plain,
    "some": lambda count: f"{count:,}" if count <= MOST_COUNTED else f"{MOST_COUNTED:,}+",
    "span": _span,
    "tone": lambda status: _TONE_OF.get(status, "plain"),
    "visible": printable,
}
