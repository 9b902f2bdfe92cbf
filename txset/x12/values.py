"""The forms of X12 dates and times."""

import re

_MONTH_DAY = r"(?:(?:0[1-9]|1[0-2])(?:0[1-9]|1[0-9]|2[0-8])|(?:0[13-9]|1[0-2])(?:29|30)|(?:0[13578]|1[02])31)"
_FOURTH = r"(?:0[48]|[2468][048]|[13579][26])"
_CENTURY = r"(?:1[89]|[2-9][0-9])"
_LEAP_YEAR = rf"(?:{_CENTURY}{_FOURTH}|(?:[2468][048]|[3579][26])00)"

DATE = rf"(?:{_CENTURY}[0-9]{{2}}{_MONTH_DAY}|{_LEAP_YEAR}0229)"
TIME = r"(?:[01][0-9]|2[0-3])[0-5][0-9](?:[0-5][0-9][0-9]{0,2})?"


def is_date(text: str) -> bool:
    """CCYYMMDD, and a day of the calendar."""
    return re.fullmatch(DATE, text) is not None


def is_time(text: str) -> bool:
    """HHMM, with optional seconds and their tenths and hundredths."""
    return re.fullmatch(TIME, text) is not None
