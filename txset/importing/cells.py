"""Turns one cell into the value of one field."""

import json
import re
from collections import Counter
from collections.abc import Callable
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Any

from txset.clock import CPT
from txset.importing.columns import Column, squeezed
from txset.importing.sheets import NO_VALUE
from txset.importing.spelling import CellError, DateOrder, DecimalMark, read_number, read_time
from txset.tariff.errors import spelled

SPREADSHEET_DIGITS = 15
AS_TEXT = "format the column as text and take it from its source again"

_INVISIBLE = re.compile(r"[\x00\ufeff\u200b\u200e\u200f\u202a-\u202e\u2060]")
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_KEPT_AS_TEXT = re.compile(r"""="(.*)"|'(\d\w*)""")
_SCIENTIFIC = re.compile(r"\d([.,]\d+E\+?|E\+)\d{1,2}", re.IGNORECASE)
_FAILED = re.compile(r"#(N/A|[A-Z/0]+[!?]|#{2,})")
_NOTHING = {"null", "n/a", "\\n", "-"}
_YES = dict.fromkeys(("yes", "y", "true", "t", "1", "x", "on"), True)
_YES_OR_NO = _YES | dict.fromkeys(("no", "n", "false", "f", "0", "off"), False)
_SYNONYMS = {"cr": "retailer", "rep": "retailer", "tdu": "tdsp"}
# The lengths from which each identifier can be made whole by its leading zeros.
_PADDED = {"DUNS": {7: 9, 8: 9, 11: 13, 12: 13}, "zip": {3: 5, 4: 5, 7: 9, 8: 9}}


def tidy(cell: Any) -> Any:
    """The cell without stray spacing, or None if it is empty."""
    if not isinstance(cell, str):
        return cell
    text = " ".join((cell if cell.isprintable() else _INVISIBLE.sub("", cell)).split())
    if text.startswith(("=", "'")) and (match := _KEPT_AS_TEXT.fullmatch(text)):
        text = match[1] or match[2]
    return text or None


def _plain(number: Decimal) -> str:
    """One spelling for each number, so that 5000.00 and 5000 give a row the same key."""
    text = format(number, "f")
    return text.rstrip("0").rstrip(".") if "." in text else text


def _stored(number: float) -> Decimal:
    return Decimal(number if isinstance(number, int) else f"{number:.{SPREADSHEET_DIGITS}g}")


class Cells:
    """Reads the cells of one sheet. It asks for the sheet's conventions only when a cell depends on them."""

    def __init__(self, order: Callable[[], DateOrder | None], mark: Callable[[], DecimalMark | None]) -> None:
        self._order = order
        self._mark = mark
        self.padded = Counter[str]()
        self._readers: dict[str, Callable[[Column, Any], Any]] = {
            "text": self._text,
            "ESI ID": self._identifier,
            "DUNS": self._identifier,
            "zip": self._identifier,
            "choice": self._choice,
            "yes or no": self._yes_or_no,
            "number": self._number,
            "date": self._date,
            "time": self._moment,
            "JSON": self._json,
        }

    def read(self, column: Column, cell: Any) -> Any:
        """The value of a tidy cell, or None where it says that there is none."""
        if isinstance(cell, str):
            if cell == NO_VALUE:
                raise CellError("the formula has no saved result; open the workbook and save it again")
            if cell.startswith("#") and _FAILED.fullmatch(cell):
                raise CellError(f"the spreadsheet wrote {cell} in place of a value")
            if not cell.isprintable() and _CONTROL.search(cell):
                raise CellError("this has a control character in it")
            # Where there is a default, such as a multiplier of 1, "not available" must not become it.
            if cell.lower() in _NOTHING and not (column.required or column.default):
                return None
        try:
            return cell if cell is None else self._readers[column.holds](column, cell)
        except OverflowError:  # 9999-12-31 is allowed, and a zone or a rounding can carry it further
            raise CellError("there is no such day or time of day") from None

    def _text(self, column: Column, cell: Any) -> str:
        what = "value" if column.holds == "text" else column.holds
        if isinstance(cell, str):
            if _SCIENTIFIC.fullmatch(cell):
                raise CellError(
                    f"a spreadsheet turned this {what} into {cell}, which loses digits; {AS_TEXT}"
                )
            return spelled(cell) if column.name == "schedule" else cell
        if isinstance(cell, bool):
            return str(cell).upper()
        if not isinstance(cell, int | float):
            raise CellError(f"a spreadsheet turned this {what} into a date or a time; {AS_TEXT}")
        if abs(cell) >= 10**SPREADSHEET_DIGITS:
            raise CellError(
                f"this {what} is stored as a number, which a spreadsheet rounds to "
                f"{SPREADSHEET_DIGITS} digits; {AS_TEXT}"
            )
        return _plain(_stored(cell))

    def _identifier(self, column: Column, cell: Any) -> str:
        text = self._text(column, cell)
        if not text.isalnum():
            if column.holds == "ESI ID" and re.fullmatch(r"\d[\d,]*(\.0+)?", text):
                raise CellError(f"this ESI ID was formatted as a number, which loses digits; {AS_TEXT}")
            text = re.sub(r"[ +-]|\.0+$", "", text)
        if text.isdigit() and (size := _PADDED.get(column.holds, {}).get(len(text))):
            self.padded[column.name] += 1
            return text.zfill(size)
        return text.upper()

    def _choice(self, column: Column, cell: Any) -> Any:
        if cell in column.choices and isinstance(cell, str):
            return cell
        text = squeezed(self._text(column, cell))
        for wanted in (text, _SYNONYMS.get(text)):
            for choice in column.choices:
                name = squeezed(str(choice))
                if wanted == name or (name.isdigit() and text.zfill(len(name)) == name):
                    return choice
        raise CellError(f"this must be one of {', '.join(filter(None, map(str, column.choices)))}")

    def _yes_or_no(self, column: Column, cell: Any) -> bool:
        if (answer := _YES_OR_NO.get(str(cell).lower().removesuffix(".0"))) is None:
            raise CellError("this must be yes or no")
        return answer

    def _number(self, column: Column, cell: Any) -> str:
        if type(cell) in (int, float):
            return _plain(_stored(cell))
        if not isinstance(cell, str):
            raise CellError("this is not a number")
        if cell.endswith("%") and column.name.endswith("_factor"):
            return _plain(read_number(cell[:-1], self._mark) / 100)
        return _plain(read_number(cell, self._mark))

    def _time(self, column: Column, cell: Any) -> datetime:
        if isinstance(cell, datetime):
            # A workbook keeps a time as a fraction of a day, so a filled-down 00:15 can be 00:14:59.997.
            return cell.replace(microsecond=0) + timedelta(seconds=cell.microsecond >= 500_000)
        if isinstance(cell, date):
            return datetime.combine(cell, time())
        return read_time(str(cell), self._order)

    def _moment(self, column: Column, cell: Any) -> datetime:
        """A date may be 9999-12-31, for "no end". A time is reckoned with, and so may not."""
        if not 1900 <= (moment := self._time(column, cell)).year <= 2999:
            raise CellError("this is not a time from 1900 to 2999")
        return moment

    def _date(self, column: Column, cell: Any) -> date:
        moment = self._time(column, cell)
        # Midnight in any zone is how programs write a bare date.
        return (moment.astimezone(CPT) if moment.tzinfo and moment.time() != time() else moment).date()

    def _json(self, column: Column, cell: Any) -> Any:
        try:
            return json.loads(str(cell), parse_float=str)
        except (ValueError, RecursionError):
            raise CellError("this column holds a list or a table, written as JSON") from None
