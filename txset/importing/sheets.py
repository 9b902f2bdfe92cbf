"""Reads the rows of a CSV file or a workbook, one at a time."""

import csv
import io
import itertools
import re
import warnings
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from txset.errors import TxsetError
from txset.importing.packing import PackingError
from txset.importing.workbook_check import check_workbook
from txset.x12.decoding import Decoder
from txset.x12.identify import HEAD, unreadable_kind
from txset.x12.limits import FILE_TOO_LARGE, MAX_FILE_BYTES

NO_VALUE = "#FORMULA!"  # stands for a formula that was saved without its result

_DELIMITERS = ",;\t|"
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*\s*', re.IGNORECASE)
_UTF_8_MISREAD = re.compile(r"[\xc2\xc3][^\x00-\x7f]|\xe2\u20ac")
_LONGEST_ROW = 1_000_000  # characters of CSV
_LAST_ROW, _MOST_COLUMNS = 1_048_576, 16_384  # a worksheet has no more
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"

Row = tuple[int, list[Any]]
Rows = Generator[Row]


class SheetError(TxsetError):
    """The file cannot be read from this row on."""

    def __init__(self, cause: str, row: int | None = None) -> None:
        super().__init__(cause)
        self.row = row


class Sheet(NamedTuple):
    """One way to read a file as rows: a worksheet, or text split at one delimiter."""

    rows: Callable[[], Rows]
    title: str = ""
    delimiter: str = ""


def sheets_of(path: Path, title: str | None, note: Callable[[str], None]) -> list[Sheet]:
    """The file's content decides what it is, whatever its name."""
    if path.exists() and not path.is_file():
        raise TxsetError(f"{path}: give a file, not a folder or a pipe")
    with path.open("rb") as file:
        head = file.read(HEAD)
    if path.stat().st_size > MAX_FILE_BYTES:
        raise SheetError(FILE_TOO_LARGE)
    if head.startswith(_OLD_EXCEL):
        raise SheetError("this is an .xls workbook, or one with a password; save it as plain .xlsx or CSV")
    if head.startswith(_ZIP):
        return _worksheets(path, title)
    if other := unreadable_kind(head):
        raise SheetError(other)
    with closing(_lines(path, note)) as lines:
        declared = _DECLARED.fullmatch(next(lines, ""))
    delimiters = declared[1] if declared and declared[1] in _DELIMITERS else _DELIMITERS
    return [Sheet(partial(_text_rows, path, each, note), delimiter=each) for each in delimiters]


def _lines(path: Path, note: Callable[[str], None]) -> Generator[str]:
    def guessed(message: str) -> None:
        if decoder.encoding == "cp1252":
            note("the file is not UTF-8, and was read as Windows-1252")

    with path.open("rb") as file:
        decoder = Decoder(iter(partial(file.read, 1 << 16), b""), guessed)
        rest, number = "", 1
        for text in decoder:
            if decoder.encoding == "cp1252" and _UTF_8_MISREAD.search(text):
                raise SheetError("the file mixes UTF-8 with another encoding; save all of it as UTF-8")
            # The last line may go on in the next chunk, if only with the LF of its CR LF.
            *lines, rest = io.StringIO(rest + text, newline="").readlines() or [""]
            yield from lines
            number += len(lines)
            if len(rest) > _LONGEST_ROW:
                raise SheetError(f"line {number} runs past the limit of {_LONGEST_ROW:,} characters")
        yield rest.rstrip("\x1a")


def _text_rows(path: Path, delimiter: str, note: Callable[[str], None]) -> Rows:
    number, size = 1, 0

    def counted(lines: Iterator[str]) -> Iterator[str]:
        nonlocal size
        for line in lines:  # line breaks inside quotation marks let a row go on for ever
            if (size := size + len(line)) > _LONGEST_ROW:
                raise SheetError(f"the row runs past the limit of {_LONGEST_ROW:,} characters", number)
            yield line

    with closing(_lines(path, note)) as lines:
        reader = csv.reader(counted(lines), delimiter=delimiter, skipinitialspace=True, strict=True)
        try:
            for cells in reader:
                yield _within_width(number, cells)
                number, size = reader.line_num + 1, 0
        except csv.Error as error:
            cause = "a quotation mark is not closed, or text follows one"
            if "field limit" in str(error):
                limit = f"the limit of {csv.field_size_limit():,} characters"
                cause = f"a cell runs past {limit}, or a quotation mark is not closed"
            raise SheetError(cause, number) from None


def _within_width(number: int, cells: Any) -> Row:
    if len(cells) > _MOST_COLUMNS:
        raise SheetError(f"the row has more than {_MOST_COLUMNS:,} cells", number)
    return number, cells


@contextmanager
def _as_sheet_errors() -> Iterator[None]:
    try:
        yield
    except TxsetError:
        raise
    except PackingError as error:
        raise SheetError(f"the workbook is refused: {error}") from None
    except Exception:  # openpyxl lets through whatever zipfile, zlib and the XML parser raise
        raise SheetError("this is not an .xlsx workbook, or it is damaged; save it again") from None


@contextmanager
def _workbook(path: Path, *, results: bool) -> Iterator[Any]:
    import openpyxl

    # These are about styles and extensions that openpyxl drops, which do not bear on the values.
    warnings.filterwarnings("ignore", module="openpyxl")
    with path.open("rb") as file, _as_sheet_errors():
        yield openpyxl.load_workbook(file, read_only=True, data_only=results, keep_links=False)


def _worksheets(path: Path, wanted: str | None) -> list[Sheet]:
    with _as_sheet_errors():
        check_workbook(path)
    with _workbook(path, results=False) as book:
        states = {sheet.title: sheet.sheet_state for sheet in book.worksheets}
    if wanted is None:
        titles = [title for title, state in states.items() if state == "visible"]
    elif not (titles := [title for title in states if title.casefold() == wanted.casefold()]):
        raise SheetError(f"there is no sheet {wanted!r}; the workbook has {', '.join(states)}")
    return [Sheet(partial(_worksheet_rows, path, title), title) for title in titles]


def _cells(path: Path, title: str, *, results: bool) -> Generator[Any]:
    with _workbook(path, results=results) as book:
        sheet = book[title]
        sheet.reset_dimensions()  # some programs write a size that is too small
        yield from sheet.iter_rows()


def _worksheet_rows(path: Path, title: str) -> Rows:
    """openpyxl gives a formula or its result, not both. The results are opened at the first formula."""
    with (
        _as_sheet_errors(),
        closing(_cells(path, title, results=False)) as written,
        closing(_cells(path, title, results=True)) as computed,
    ):
        reached = 0
        for number, cells in enumerate(written, 1):
            if number > _LAST_ROW:
                raise SheetError(f"the sheet goes on past row {_LAST_ROW:,}")
            values = [_shown(cell) for cell in _within_width(number, cells)[1]]
            if any(cell.data_type == "f" for cell in cells):
                results = next(itertools.islice(computed, number - reached - 1, None))
                reached = number
                values = [
                    NO_VALUE if cell.data_type == "f" and _is_missing(result) else _shown(result)
                    for cell, result in zip(cells, results, strict=True)
                ]
            yield number, values


def _is_missing(result: Any) -> bool:
    return result.value is None and result.data_type != "str"


def _shown(cell: Any) -> Any:
    """A code such as 07 is often the number 7 in the format 00."""
    value = cell.value
    if type(value) is int and 0 <= value < 10**15 and re.fullmatch("00+", cell.number_format or ""):
        return str(value).zfill(len(cell.number_format))
    return value
