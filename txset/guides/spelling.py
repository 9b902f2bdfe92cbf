"""How a field's value is spelled in its element."""

from collections.abc import Callable
from datetime import date, time
from decimal import Decimal
from functools import lru_cache, partial
from typing import Any

from txset.guides.rules import ElementRule
from txset.x12 import WriteError, plain_text


def verbatim(value: Any) -> str:
    return "" if value is None else "NY"[value] if isinstance(value, bool) else str(value)


@lru_cache(maxsize=1024)  # the parties' names and the charges' descriptions come again and again
def _free_text(most: int, value: str) -> str:
    return plain_text(value)[:most].rstrip()


@lru_cache(maxsize=1024)
def _date(value: date) -> str:
    return value.isoformat().replace("-", "")


def _time(value: time) -> str:
    return f"{value.hour:02d}{value.minute:02d}" + (f"{value.second:02d}" if value.second else "")


def _number(use: ElementRule) -> Callable[[Any], str]:
    implied = int(use.data.type[1:] or 0)

    def spell(value: Any) -> str:
        number = Decimal(value).scaleb(implied) if implied else Decimal(value)
        if (text := str(number)).isdigit():
            return text
        if "E" in text:
            text = format(number, "f")
        if "." in text:
            text = text.rstrip("0").rstrip(".")
        if "." in text and use.data.type != "R":
            raise WriteError(f"{use.field} is {value}, which has more decimals than X12 has room for")
        # X12 suppresses the zero before a point.
        return text.replace("0.", ".", 1) if text.startswith(("0.", "-0.")) else text if number else "0"

    return spell


def speller(use: ElementRule) -> Callable[[Any], str]:
    if use.is_text:
        return partial(_free_text, use.data.max)
    if use.data.is_number:
        return _number(use)
    return _date if use.data.type == "DT" else _time if use.data.type == "TM" else verbatim
