"""Reads ERCOT's real-time settlement point prices and backcasted load profiles."""

import itertools
import shutil
import zipfile
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from txset.errors import TxsetError
from txset.importing.cells import Cells, tidy
from txset.importing.columns import Column, Holds, squeezed
from txset.importing.packing import MAX_DEPTH, PackingError, Room, open_zip
from txset.importing.sheets import Sheet, SheetError, sheets_of
from txset.importing.spelling import CellError
from txset.tariff import TariffError
from txset.tariff.calendars import within_range
from txset.tariff.polr_intervals import DayValues, Slot, profile_name, published_slot, slots_in, zone_name
from txset.x12.limits import check_size

LOAD_ZONE = "LZ"  # and not LZEW, its energy-weighted twin of the same name

_PRICE_COLUMNS = (
    "DeliveryDate",
    "DeliveryHour",
    "DeliveryInterval",
    "SettlementPointName",
    "SettlementPointType",
    "SettlementPointPrice",
)
_PROFILE_COLUMNS = ("PType_WZ", "Date", "int_kWh1")
_REPEATED = ("DSTFlag", "Repeated Hour Flag")
_TABLES = (".csv", ".xlsx", ".zip")
_TITLE_ROWS = 20
_MOST_NAMES = 10_000  # of zones or profiles; ERCOT has about 250
_MOST_DAYS = 60_000  # over all names; each is held as up to 100 numbers
_TOO_LARGE = 10**6


@dataclass(slots=True)
class Series:
    """Values by zone or profile and day. Called with those two, it gives the day's."""

    days: dict[tuple[str, date], list[Decimal | None]] = field(default_factory=dict)
    seen: set[str] = field(default_factory=set)  # also the names that were not wanted

    def __call__(self, name: str, day: date) -> DayValues:
        return self.days.get((name, day), ())

    def see(self, name: str) -> None:
        self.seen.add(name[:100])
        if len(self.seen) > _MOST_NAMES:
            raise CellError(f"the files name more than {_MOST_NAMES:,} zones or profiles")

    def put(self, name: str, slot: Slot, value: Decimal) -> None:
        if (values := self.days.get((name, slot.day))) is None:
            if len(self.days) >= _MOST_DAYS:
                raise CellError(f"the files have more than {_MOST_DAYS:,} days of values, over all names")
            values = self.days[name, slot.day] = [None] * slots_in(slot.day)
        if values[slot.number] not in (None, value):
            raise CellError(f"{name} has both {values[slot.number]} and {value} for {slot}")
        values[slot.number] = value


class _Row(NamedTuple):
    cells: list[Any]
    columns: dict[str, int]
    reader: Cells

    def cell(self, heading: str) -> Any:
        index = self.columns.get(heading, len(self.cells))
        return tidy(self.cells[index]) if index < len(self.cells) else None

    def read(self, heading: str, holds: Holds) -> Any:
        try:
            if (value := self.reader.read(Column(heading, holds, required=True), self.cell(heading))) is None:
                raise CellError("this is empty")
            if holds == "date":
                within_range(value)
            elif holds == "number" and abs(value := Decimal(value)) >= _TOO_LARGE:
                raise CellError("this is too large")
        except (CellError, TariffError) as error:
            raise CellError(f"column {heading}: {error}") from None
        return value

    def whole(self, heading: str) -> int:
        if (number := self.read(heading, "number")) % 1:
            raise CellError(f"column {heading}: this is not a whole number")
        return int(number)


def read_prices(paths: Iterable[Path], zones: Collection[str] | None = None) -> Series:
    """The load zones' prices in dollars per MWh, from files in either published layout."""
    prices = Series()

    def take(row: _Row) -> None:
        if str(row.cell("SettlementPointType")).upper() != LOAD_ZONE:
            return
        prices.see(zone := zone_name(row.read("SettlementPointName", "text")))
        if (zones is None or zone in zones) and row.cell("SettlementPointPrice") is not None:
            repeated = any(row.read(flag, "yes or no") for flag in _REPEATED if row.cell(flag) is not None)
            when = row.read("DeliveryDate", "date"), row.whole("DeliveryHour"), row.whole("DeliveryInterval")
            prices.put(zone, published_slot(*when, repeated), row.read("SettlementPointPrice", "number"))

    _read(paths, _PRICE_COLUMNS, _REPEATED, take)
    return prices


def read_profiles(paths: Iterable[Path], names: Collection[str] | None = None) -> Series:
    """kWh for each 15 minutes, by profile type and weather zone."""
    profiles, headings = Series(), [f"int_kWh{number}" for number in range(1, 101)]

    def take(row: _Row) -> None:
        profiles.see(name := profile_name(row.read("PType_WZ", "text")))
        if names is not None and name not in names:
            return
        day = row.read("Date", "date")
        values = [None if row.cell(each) is None else row.read(each, "number") for each in headings]
        count = slots_in(day)
        if count == 92 and any(values[92:96]) and not any(values[8:12]):
            del values[8:12]  # the skipped hour was left blank in its place
        if any(values[count:]):
            raise CellError(f"{day} has {count} intervals, but this row has more")
        for number, value in enumerate(values[:count]):
            if value is not None and value < 0:
                raise CellError(f"column {headings[number]}: this cannot be negative")
            if value is not None:
                profiles.put(name, Slot(day, number), value)

    _read(paths, _PROFILE_COLUMNS, headings, take)
    return profiles


def _read(
    paths: Iterable[Path], needed: Collection[str], optional: Iterable[str], take: Callable[[_Row], None]
) -> None:
    headings = {squeezed(heading): heading for heading in (*needed, *optional)}
    for name, path in (table for each in paths for table in _tables(each, str(each))):
        try:
            sheets = sheets_of(path, None, lambda note: None)
            found = [_read_sheet(name, sheet, headings, needed, take) for sheet in sheets]
        except SheetError as error:
            raise TxsetError(f"{name}: {f'row {error.row}: ' if error.row else ''}{error}") from None
        if not any(found):
            raise TxsetError(f"{name}: no row has ERCOT's headings {', '.join(needed)}")


def _read_sheet(
    name: str, sheet: Sheet, headings: dict[str, str], needed: Collection[str], take: Callable[[_Row], None]
) -> bool:
    """Whether the sheet has the headings. A yearly workbook has such a sheet for each month."""
    reader = Cells(lambda: "mdy", lambda: None if sheet.delimiter == ";" else "point")
    with closing(sheet.rows()) as rows:
        try:
            for _, header in itertools.islice(rows, _TITLE_ROWS):
                named = (headings.get(squeezed(str(tidy(cell)))) for cell in header)
                columns = {heading: index for index, heading in enumerate(named) if heading}
                if all(heading in columns for heading in needed):
                    break
            else:
                return False
        except SheetError as error:
            if error.row is None:
                raise
            return False  # it is split at the wrong delimiter
        for number, cells in rows:
            try:
                if cells != header and any(tidy(cell) is not None for cell in cells):
                    take(_Row(cells, columns, reader))
            except (CellError, TariffError) as error:
                place = f"sheet {sheet.title}, row {number}" if sheet.title else f"row {number}"
                raise TxsetError(f"{name}: {place}: {error}") from None
    return True


def _tables(path: Path, name: str, depth: int = 0, room: Room | None = None) -> Iterator[tuple[str, Path]]:
    """Each CSV file or workbook in a folder or a zip, with a name that says where it was."""
    if path.is_dir():
        inside = sorted(each for each in path.rglob("*") if each.is_file() and _is_table(each.name))
        if not inside:
            raise TxsetError(f"{name}: this folder has no CSV, xlsx or zip file")
        for each in inside:
            yield from _tables(each, str(each))
    elif path.is_file() and _is_zip(path):
        try:
            yield from _unpacked(path, name, depth + 1, room or Room(path.stat().st_size))
        except PackingError as error:
            raise TxsetError(f"{name}: this zip is refused: {error}") from None
        except TxsetError:
            raise
        except Exception:  # on damage, zipfile raises anything from zlib.error to IndexError
            raise TxsetError(f"{name}: this zip is damaged or has a password; download it again") from None
    else:
        yield name, path


def _is_zip(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(2) == b"PK" and zipfile.is_zipfile(file)


def _is_table(name: str) -> bool:
    return name.lower().endswith(_TABLES) and not name.rpartition("/")[2].startswith((".", "~$"))


def _unpacked(path: Path, name: str, depth: int, room: Room) -> Iterator[tuple[str, Path]]:
    """Members are copied under one fixed name, so their own names never reach the file system."""
    with path.open("rb") as file, open_zip(file, room) as archive, TemporaryDirectory() as folder:
        if depth > MAX_DEPTH:
            raise PackingError(f"it is packed more than {MAX_DEPTH} layers deep")
        if "[Content_Types].xml" in archive.namelist():  # a workbook is a zip too
            room.spend(depth, sum(member.file_size for member in archive.infolist()))
            yield name, path
            return
        members = [member for member in archive.infolist() if _is_table(member.filename)]
        if not members:
            raise TxsetError(f"{name}: this zip has no CSV or xlsx file")
        room.spend(depth, sum(member.file_size for member in members))
        for member in members:
            check_size(f"{name}: {member.filename}", member.file_size)
            with archive.open(member) as packed, (copy := Path(folder, "member")).open("wb") as unpacked:
                shutil.copyfileobj(packed, unpacked)
            yield from _tables(copy, f"{name}: {member.filename}", depth, room)
