"""Dates and numbers as spreadsheets write them. What could mean two things is refused."""

import re
from collections.abc import Callable
from datetime import date, datetime, timedelta, timezone
from decimal import Decimal
from typing import Literal

DateOrder = Literal["mdy", "dmy"]
DecimalMark = Literal["point", "comma"]

_MONTHS = "january february march april may june july august september october november december"
_MONTH = {name[:size]: n for n, name in enumerate(_MONTHS.split(), 1) for size in (3, 4, 9)}
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)|(\d{4})(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)(?!\d)")
_NAMED = (
    re.compile(r"(?P<day>\d\d?)(st|nd|rd|th)?[- ]?(?P<month>[a-z]+)\.?,?[- ]?(?P<year>\d{4}|\d\d)"),
    re.compile(r"(?P<month>[a-z]+)\.?[- ](?P<day>\d\d?)(st|nd|rd|th)?,?[- ](?P<year>\d{4}|\d\d)"),
)
_CLOCK = re.compile(
    r"(?:t|,? )(\d\d?):(\d\d)(?::(\d\d)(?:\.\d+)?)? ?([ap]m)? ?(z|utc|c[sd]t|[+-]\d\d(?::?\d\d)?)?$"
)
_ZONES = {"z": "+00", "utc": "+00", "cst": "-06", "cdt": "-05"}

_FIGURES = {
    mark: re.compile(rf"(\d*|[1-9]\d{{0,2}}(?:[{groups} '\u2019]\d{{3}})+)(?:[{point}](\d*))?(e[+-]?\d\d?)?")
    for mark, point, groups in (("point", ".", ","), ("comma", ",", "."))
}


class CellError(ValueError):
    """Why a cell cannot be read. It repeats the cell only where that cannot be a customer's details."""


def date_order_shown(text: str) -> DateOrder | None:
    if (match := _YEAR_LAST.match(text)) and (int(match[1]) > 12) != (int(match[3]) > 12):
        return "dmy" if int(match[1]) > 12 else "mdy"
    return None


def read_time(text: str, order: Callable[[], DateOrder | None]) -> datetime:
    """A date and time as written, with a zone only if it has one. A bare date is its midnight."""
    text = _WEEKDAY.sub("", text.lower())
    clock = _CLOCK.search(text)
    year, month, day = _calendar_parts(text[: clock.start()] if clock else text, order)
    if not (1900 <= year <= 2999 or year == 9999):
        raise CellError("this is not a date; write it like 2026-06-09")
    try:
        midnight = datetime.combine(date(year, month, day), datetime.min.time())
        return _at(midnight, clock) if clock else midnight
    except (ValueError, OverflowError):
        raise CellError("there is no such day or time of day") from None


def _at(midnight: datetime, clock: re.Match[str]) -> datetime:
    hour, minute, second = (int(part or 0) for part in clock.group(1, 2, 3))
    if clock[4]:
        if hour > 12:
            raise ValueError
        hour = hour % 12 + (12 if clock[4] == "pm" else 0)
    if (hour, minute, second) == (24, 0, 0):
        moment = midnight + timedelta(days=1)
    else:
        moment = midnight.replace(hour=hour, minute=minute, second=second)
    if not clock[5]:
        return moment
    zone = _ZONES.get(clock[5], clock[5]).replace(":", "")
    offset = timedelta(hours=int(zone[1:3]), minutes=int(zone[3:] or 0))
    return moment.replace(tzinfo=timezone(-offset if zone[0] == "-" else offset))


def _year(text: str) -> int:
    return int(text) + (0 if len(text) == 4 else 2000 if int(text) < 70 else 1900)


def _calendar_parts(text: str, order: Callable[[], DateOrder | None]) -> tuple[int, int, int]:
    if match := _YEAR_FIRST.fullmatch(text):
        year, month, day = (int(part) for part in match.groups() if part)
        return year, month, day
    if match := _YEAR_LAST.fullmatch(text):
        if match[2] == "-" and len(match[4]) == 2:
            raise CellError(f"{text} could begin or end with its year; write the year in full")
        first, second, settled = int(match[1]), int(match[3]), order()
        if settled is None and first != second and max(first, second) <= 12:
            raise CellError(f"{text} could have the month or the day first; give --date-order mdy or dmy")
        if date_order_shown(text) not in (None, settled):
            leading = "day" if settled == "dmy" else "month"
            raise CellError(f"{text} does not have the {leading} first, as this file's dates do")
        return (_year(match[4]), second, first) if settled == "dmy" else (_year(match[4]), first, second)
    for pattern in _NAMED:
        if (match := pattern.fullmatch(text)) and match["month"] in _MONTH:
            return _year(match["year"]), _MONTH[match["month"]], int(match["day"])
    if re.fullmatch(r"\d{5}([.,]\d+)?", text):
        raise CellError("this looks like a spreadsheet's day number; format the column as dates")
    raise CellError("this is not a date; write it like 2026-06-09")


def _unsigned(text: str) -> tuple[str, str]:
    text = text.lower().replace("\u2212", "-").replace("$", "").strip()
    if text.startswith("(") and text.endswith(")"):
        return "-", text[1:-1].strip()
    return (text[0], text[1:].strip()) if text.startswith(("+", "-")) else ("", text)


def _figure(digits: str, mark: str) -> Decimal | None:
    match = _FIGURES[mark].fullmatch(digits)
    if not match or not (match[1] or match[2]):
        return None
    whole = re.sub(r"\D", "", match[1])
    return Decimal(f"{whole or 0}.{match[2] or ''}{match[3] or ''}")


def decimal_mark_shown(text: str) -> DecimalMark | None:
    point, comma = (_figure(_unsigned(text)[1], mark) is not None for mark in ("point", "comma"))
    return None if point == comma else "point" if point else "comma"


def read_number(text: str, mark: Callable[[], DecimalMark | None]) -> Decimal:
    sign, digits = _unsigned(text)
    settled = mark() if "." in digits or "," in digits else "point"
    number = _figure(digits, settled or "point")
    if number is None:
        if decimal_mark_shown(text):
            raise CellError(f"this is not a number with a decimal {settled}, as this file's numbers are")
        raise CellError("this is not a number")
    if settled is None:
        raise CellError(f"{text} could have decimals or thousands; give --decimal-mark point or comma")
    if int(number.as_tuple().exponent) > 0:
        raise CellError(f"{text} may have lost digits; format the column to show them all")
    return number.copy_negate() if sign == "-" and number else number
