"""Reads through a workbook's XML before openpyxl does, which would hold whatever it was given."""

from pathlib import Path
from typing import IO
from xml.parsers import expat

from txset.importing.packing import PackingError, Room, open_zip

MAX_ROWS = 500_000  # of one sheet; openpyxl keeps a little of each row that it has passed
MAX_TEXTS = 2_000_000  # different texts, which a workbook keeps in one table
MAX_TEXT_BYTES = 100_000_000  # of that table
MAX_ELEMENTS = 200_000  # in one row or text, and outside all of them
MAX_HELD_BYTES = 16_000_000  # likewise

_CHUNK = 1 << 16
_RECORDS = {"worksheet": "row", "sst": "si"}  # by its root, what a part lists and openpyxl streams


class _Part:
    """Counts what is in one XML part."""

    def __init__(self, check: "_Check") -> None:
        self._check = check
        self._parser = expat.ParserCreate()
        self._parser.StartDoctypeDeclHandler = self._doctype
        self._parser.StartElementHandler = self._root
        self._record = self._open = ""
        self._records = self._inside = self._mark = 0

    def _doctype(self, *declared: object) -> None:
        raise PackingError("it has a DOCTYPE, which no spreadsheet writes")

    def _root(self, name: str, attributes: object) -> None:
        self._record = _RECORDS.get(name.rpartition(":")[2], "")
        self._parser.StartElementHandler, self._parser.EndElementHandler = self._start, self._end

    def _start(self, name: str, attributes: object) -> None:
        if self._open:
            self._inside += 1
        elif name.rpartition(":")[2] == self._record:
            self._open, self._inside = name, 0
            self._check.held += self._advance()
        else:
            self._check.elements += 1

    def _end(self, name: str) -> None:
        if name == self._open:
            self._open, size = "", self._advance()
            if self._record == "si":
                self._check.texts += 1
                self._check.text_bytes += size
            else:
                self._records += 1

    def _advance(self) -> int:
        before, self._mark = self._mark, self._parser.CurrentByteIndex
        return max(self._mark - before - len("</x:row>\r\n    "), 0)

    def read(self, stream: IO[bytes], size: int) -> None:
        check, done = self._check, 0
        try:
            while chunk := stream.read(_CHUNK):
                self._parser.Parse(chunk)
                done += len(chunk)
                check.judge(self._records, self._inside, done - self._mark)
        except (expat.ExpatError, ValueError, LookupError):  # a picture, or damage that openpyxl will meet
            check.judge(self._records, self._inside, size - self._mark)
        else:
            check.held += done - self._mark


class _Check:
    def __init__(self) -> None:
        self.texts = self.text_bytes = self.elements = self.held = 0

    def judge(self, rows: int, inside: int, pending: int) -> None:
        for found, most, what in (
            (rows, MAX_ROWS, "rows in a sheet"),
            (self.texts, MAX_TEXTS, "different texts"),
            (self.text_bytes, MAX_TEXT_BYTES, "bytes of text"),
            (max(inside, self.elements), MAX_ELEMENTS, "XML elements in one row, or outside its rows"),
            (max(pending, self.held), MAX_HELD_BYTES, "bytes in one row, or outside its rows"),
        ):
            if found > most:
                raise PackingError(f"it has more than {most:,} {what}; save it as CSV")


def check_workbook(path: Path) -> None:
    """Raises PackingError, or whatever zipfile raises for damage."""
    room, check = Room(path.stat().st_size), _Check()
    with path.open("rb") as file, open_zip(file, room) as archive:
        room.spend(1, sum(entry.file_size for entry in archive.infolist()))
        for entry in archive.infolist():
            with archive.open(entry) as stream:
                _Part(check).read(stream, entry.file_size)
