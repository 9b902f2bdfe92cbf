"""Writes rows as CSV that is safe to open in a spreadsheet."""

import csv
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import TextIO

from txset.errors import printable

_FORMULA_STARTS = ("=", "+", "-", "@")


def inert(text: str) -> str:
    """A partner chooses references and meter numbers, and a spreadsheet would run one that is a formula."""
    return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) else text


def _cell(value: object, ids_as_text: bool) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, Decimal):
        return f"{value:f}"
    text = printable(" ".join(value) if isinstance(value, tuple) else str(value))
    if ids_as_text and text.isascii() and text.isdigit():
        return f'="{text}"'
    return inert(text)


def write_csv(rows: Iterable[Sequence[object]], out: TextIO, *, ids_as_text: bool = False) -> int:
    """Returns the number of rows after the heading. A spreadsheet keeps only 15 digits of a plain id."""
    writer, count = csv.writer(out), -1
    for row in rows:
        writer.writerow([_cell(value, ids_as_text) for value in row])
        count += 1
    return count
