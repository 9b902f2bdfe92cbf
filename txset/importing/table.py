"""Finds the headings of a file, and reads the rows under them as fields."""

import difflib
import itertools
import re
from collections.abc import Callable, Iterator
from contextlib import closing
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from txset.errors import TxsetError
from txset.importing.cells import AS_TEXT, SPREADSHEET_DIGITS, Cells, tidy
from txset.importing.columns import Column, Kind, squeezed
from txset.importing.outcome import Options, Outcome, Place
from txset.importing.sheets import Row, Sheet, SheetError, sheets_of
from txset.importing.spelling import CellError, DateOrder, DecimalMark, date_order_shown, decimal_mark_shown

T = TypeVar("T")
Fields = tuple[Place, dict[str, Any]]

_TITLE_ROWS = 50
_REMARK = re.compile(r"\(.*\)|\[.*\]")
_PROTECTION = re.compile(r"critical|chronic|lifesupport|medical|specialneed|mastermeter")
_IMPROBABLE_ZEROS = 6  # one chance in a million


class _Header(NamedTuple):
    sheet: Sheet
    row: int
    headings: list[Any]
    columns: list[Column | None]

    @property
    def known(self) -> int:
        return len({column.name for column in self.columns if column})


def read_table(path: Path, kind: Kind, options: Options, outcome: Outcome) -> Iterator[Fields]:
    """The rows that can be read. What is wrong with the others goes to the outcome."""
    table = _Table(path, kind, options, outcome)
    try:
        yield from table.rows()
    except SheetError as error:
        outcome.refuse(Place(str(path), error.row), "", str(error))


def _names(kind: Kind, options: Options) -> dict[str, Column | None]:
    own = {squeezed(column.name): column for column in kind.columns}
    names: dict[str, Column | None] = {squeezed(a): column for column in kind.columns for a in column.aliases}
    names |= own
    for heading, name in options.headings.items():
        if name and squeezed(name) not in own:
            raise TxsetError(f"--heading: {kind.name} has no column {name!r}; --columns lists them")
        names[squeezed(heading)] = own.get(squeezed(name))
    return names


class _Rounding:
    """In CSV a rounded ESI ID looks like any other. It shows when all of them end in zeros."""

    def __init__(self) -> None:
        self.ruled_out = False
        self.suspects: dict[str, Place] = {}

    def see(self, esi_id: str, place: Place) -> None:
        if len(esi_id) > SPREADSHEET_DIGITS:
            if esi_id[SPREADSHEET_DIGITS:].strip("0") or not esi_id.isdigit():
                self.ruled_out = True
            elif len(self.suspects) < _IMPROBABLE_ZEROS:
                self.suspects.setdefault(esi_id, place)

    def report(self, outcome: Outcome) -> None:
        if self.ruled_out or not self.suspects:
            return
        place = next(iter(self.suspects.values()))
        seen = f"every ESI ID has only zeros after its {SPREADSHEET_DIGITS}th digit"
        if sum(len(each) - SPREADSHEET_DIGITS for each in self.suspects) < _IMPROBABLE_ZEROS:
            outcome.note(place.file, f"{seen}; check that a spreadsheet has not rounded them")
        else:
            advice = f"{AS_TEXT}, or give --trust-esi-ids"
            outcome.refuse(place, "esi_id", f"{seen}, as when a spreadsheet has rounded them; {advice}")


class _Table:
    def __init__(self, path: Path, kind: Kind, options: Options, outcome: Outcome) -> None:
        self._path = path
        self._file = str(path)
        self._kind = kind
        self._options = options
        self._outcome = outcome
        self._names = _names(kind, options)
        self._note = partial(outcome.note, self._file)
        self._faults: list[SheetError] = []  # that ended a search for the headings

    def rows(self) -> Iterator[Fields]:
        header = self._find_header()
        if not self._is_usable(header):
            return
        cells = Cells(cache(partial(self._date_order, header)), cache(partial(self._decimal_mark, header)))
        rounding, before = _Rounding(), self._outcome.rows
        for number, row in self._body(header):
            self._outcome.rows += 1
            place = Place(self._file, number)
            if (fields := self._fields(header, cells, place, row)) is not None:
                rounding.see(fields.get("esi_id", ""), place)
                yield place, fields
        if self._outcome.rows == before:
            self._note("there are no rows under the headings")
        if header.sheet.delimiter and not self._options.trust_esi_ids:
            rounding.report(self._outcome)
        for name, count in cells.padded.items():
            self._note(f"leading zeros were put back in column {name}, in {count:,} of the rows")

    def _column(self, heading: Any) -> Column | None:
        text = str(heading or "")
        for name in (squeezed(text), squeezed(text.lstrip("#"))):
            if name in self._names:
                return self._names[name]
        # A remark such as (YYYY-MM-DD) or (kWh) is dropped. One such as (MWh) changes the meaning.
        if re.search(r"\b([mg]?wh|[mg]w|utc|gmt|cents)\b", text, re.IGNORECASE):
            return None
        return self._names.get(squeezed(_REMARK.sub("", text)))

    def _best_row(self, sheet: Sheet) -> _Header:
        best = _Header(sheet, 0, [], [])
        with closing(sheet.rows()) as rows:
            try:
                for number, cells in itertools.islice(rows, _TITLE_ROWS):
                    headings = [tidy(cell) for cell in cells]
                    header = _Header(sheet, number, headings, [self._column(each) for each in headings])
                    best = header if header.known > best.known else best
                    if not self._missing(best):
                        break
            except SheetError as error:
                if error.row is None:  # a fault in one row may only be a sign of the wrong delimiter
                    raise
                self._faults.append(error)
        return best

    def _missing(self, header: _Header) -> list[str]:
        return [each.name for each in self._kind.columns if each.required and each not in header.columns]

    def _find_header(self) -> _Header:
        found = [self._best_row(sheet) for sheet in sheets_of(self._path, self._options.sheet, self._note)]
        whole = [each.sheet.title for each in found if each.sheet.title and not self._missing(each)]
        if len(whole) > 1:
            raise SheetError(f"the sheets {', '.join(whole)} all have the columns; choose one with --sheet")
        best = max(found, key=lambda each: (not self._missing(each), each.known), default=None)
        # One match may be chance, in a row whose other cells are a customer's.
        if best is None or not best.known or (best.known == 1 and self._missing(best)):
            if found and len(self._faults) == len(found):  # no delimiter got past it
                raise self._faults[0]
            needed = ", ".join(column.name for column in self._kind.columns if column.required)
            raise SheetError(f"no row of headings was found; {self._kind.name} needs {needed}")
        if len(found) > 1 and best.sheet.title:
            self._note(f"only the sheet {best.sheet.title} was read")
        return best

    def _is_usable(self, header: _Header) -> bool:
        place, before = Place(self._file, header.row), len(self._outcome.problems)
        refuse = partial(self._outcome.refuse, place)
        for name in self._missing(header):
            refuse(
                name, f"this column is missing; if it has another heading, give --heading 'HEADING={name}'"
            )
        absent = {squeezed(each.name): each.name for each in self._kind.columns if each not in header.columns}
        taken: dict[str, Any] = {}
        for heading, column in zip(header.headings, header.columns, strict=True):
            if column and column.name in taken:
                both = f"{taken[column.name]!r} and {heading!r}"
                refuse(column.name, f"{both} both name this column; remove one, or give --heading 'HEADING='")
            elif column:
                taken[column.name] = heading
            elif heading is not None and (name := squeezed(str(heading))) not in self._names:
                # Ignoring a misspelt heading would quietly give every row that column's default.
                if close := difflib.get_close_matches(name, absent, 1, 0.8):
                    meant = absent[close[0]]
                    advice = f"give --heading '{heading}={meant}', or --heading '{heading}=' to ignore it"
                    refuse(meant, f"the heading {heading!r} is close to this column's; {advice}")
                elif _PROTECTION.search(name.lower()):
                    why = f"the heading {heading!r} may mark customers who must not be disconnected"
                    advice = (
                        f"give --heading '{heading}=COLUMN' (see --columns), or '{heading}=' to ignore it"
                    )
                    refuse("", f"{why}; {advice}")
                else:
                    self._note(f"the column {heading!r} is not one of {self._kind.name}, and was ignored")
        return len(self._outcome.problems) == before

    def _body(self, header: _Header) -> Iterator[Row]:
        with closing(header.sheet.rows()) as rows:
            for number, cells in rows:
                row = [tidy(cell) for cell in cells]
                filled = len(row) - row.count(None)
                comment = filled == 1 and str(row[0]).startswith("# ")
                if number > header.row and filled and not comment and row != header.headings:
                    yield number, row

    def _fields(self, header: _Header, cells: Cells, place: Place, row: list[Any]) -> dict[str, Any] | None:
        refuse, before = self._outcome.refuse, len(self._outcome.problems)
        fields = {}
        for column, cell in itertools.zip_longest(header.columns, row):
            if column:
                try:
                    if (value := cells.read(column, cell)) is not None:
                        fields[column.name] = value
                    elif column.required:
                        refuse(place, column.name, "this is empty, and a value is required")
                except CellError as error:
                    refuse(place, column.name, str(error))
        width = max(index for index, heading in enumerate(header.headings, 1) if heading is not None)
        if len(row) > width and any(cell is not None for cell in row[width:]):
            del self._outcome.problems[before:]  # they follow from the cells being out of place
            hint = (
                f"; a value with {header.sheet.delimiter!r} in it needs quotes"
                if header.sheet.delimiter
                else ""
            )
            refuse(place, "", f"the row has a value beyond the last heading{hint}")
        return fields if len(self._outcome.problems) == before else None

    def _shown(self, header: _Header, holds: tuple[str, ...], shows: Callable[[str], T | None]) -> T | None:
        """What the first cell that can be read only one way says about the file."""
        wanted = [index for index, column in enumerate(header.columns) if column and column.holds in holds]
        cells = (row[index] for _, row in self._body(header) for index in wanted if index < len(row))
        return next(filter(None, (shows(cell) for cell in cells if isinstance(cell, str))), None)

    def _date_order(self, header: _Header) -> DateOrder | None:
        if self._options.date_order:
            return self._options.date_order
        if (order := self._shown(header, ("date", "time"), date_order_shown)) == "dmy":
            self._note("the dates were read with the day before the month")
        return order

    def _decimal_mark(self, header: _Header) -> DecimalMark | None:
        if self._options.decimal_mark:
            return self._options.decimal_mark
        if (
            mark := self._shown(header, ("number",), lambda cell: decimal_mark_shown(cell.rstrip("%")))
        ) == "comma":
            self._note("the numbers were read with a decimal comma")
        # Spreadsheets separate with semicolons where the comma is the decimal mark.
        return mark or (None if header.sheet.delimiter == ";" else "point")
