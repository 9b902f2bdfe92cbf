"""Reads dates and numbers as people type them, and refuses those that could mean two things."""

import re
from datetime import date, datetime
from decimal import Decimal

from txset.clock import parse_time
from txset.errors import TxsetError
from txset.tariff.errors import TariffError

_AMERICAN = re.compile(r"(\d{1,2})[/-](\d{1,2})[/-](\d{4})")
_YEAR_FIRST = re.compile(r"(\d{4})[/-](\d{1,2})[/-](\d{1,2})|(\d{4})(\d\d)(\d\d)")
_DAY_AND_HOUR = re.compile(r"([\d/-]+)[T ]\s*(\d{1,2})(:\d\d(?::\d\d)?)?\s*([AP]M)?")
_NUMBER = re.compile(r"[+-]?(?:(?:[1-9]\d{0,2}(?:,\d{3})+|\d+)(?:\.\d*)?|\.\d+)")


def read_day(name: str, text: str) -> date:
    """2026-06-09, 20260609, or the American 6/9/2026."""
    text = text.strip()
    if match := _AMERICAN.fullmatch(text):
        month, day, year = map(int, match.groups())
    elif match := _YEAR_FIRST.fullmatch(text):
        year, month, day = (int(part) for part in match.groups() if part)
    else:
        raise TariffError(f"{name}: {text!r} is not a date with a four-digit year; write it like 2026-06-09")
    try:
        return date(year, month, day)
    except ValueError as error:
        raise TariffError(
            f"{name}: {text!r} is not a date ({error}); the month goes before the day"
        ) from None


def read_moment(name: str, text: str) -> datetime | date:
    """A time in ISO 8601 or like 6/9/2026 2:30 pm. Text without a time of day gives a date."""
    text = text.strip().upper()
    if re.fullmatch(r"[\d/-]+", text):
        return read_day(name, text)
    if (match := _DAY_AND_HOUR.fullmatch(text)) and (match[3] or match[4]):
        hour = int(match[2])
        if match[4]:
            if not 1 <= hour <= 12:
                raise TariffError(f"{name}: {text!r} mixes the 24-hour clock with {match[4]}")
            hour = hour % 12 + (12 if match[4] == "PM" else 0)
        text = f"{read_day(name, match[1])}T{hour:02}{match[3] or ':00'}"
    try:
        return parse_time(text)
    except TxsetError as error:
        raise TariffError(f"{name}: {error}") from None


def read_number(name: str, text: str) -> Decimal:
    """A quantity such as 1000, 1,000 or .5."""
    text = text.strip()
    if not _NUMBER.fullmatch(text):
        hint = "; a comma separates thousands, and the decimal mark is a point" if "," in text else ""
        raise TariffError(f"{name}: {text!r} is not a number{hint}")
    number = Decimal(text.replace(",", ""))
    if number < 0:
        raise TariffError(f"{name}: {text} is negative")
    return number.copy_abs()


def read_share(name: str, text: str) -> Decimal:
    """A fraction such as 0.85, or a percentage with its sign."""
    text = text.strip()
    share = read_number(name, text[:-1]) / 100 if text.endswith("%") else read_number(name, text)
    if share > 1:
        raise TariffError(f"{name}: {text} is more than the whole; write a share like 0.85 or 85%")
    return share
