"""A manifest.csv: when each file of an archive arrived."""

import csv
import io
from collections.abc import Iterator
from datetime import datetime
from pathlib import PurePosixPath

from txset.clock import parse_time
from txset.config import decode_text
from txset.errors import TxsetError
from txset.replay.archive import Complain, Member, label
from txset.x12.identify import HEAD, impostor
from txset.x12.limits import bounded

COLUMNS = ("file", "arrived_at")
MAX_BYTES = 32_000_000
_MOST_FAULTS = 1000


def read_manifest(member: Member, complain: Complain) -> Iterator[tuple[str, datetime]]:
    """Each file's name, from the manifest's own folder, and its time."""
    try:
        data = b"".join(bounded(member.chunks, "The manifest was not used", MAX_BYTES))
    except TxsetError as error:
        complain(member.name, str(error))
        return
    if other := impostor(data[:HEAD]):
        complain(member.name, other)
        return
    text, faults = decode_text(data), 0
    delimiter = max(",;\t", key=text.partition("\n")[0].count)
    rows = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter)
    try:
        headings = [heading.strip().lower() for heading in next(rows, [])]
        if not set(COLUMNS) <= set(headings):
            complain(member.name, f"A manifest needs the columns {' and '.join(COLUMNS)}; it was not used.")
            return
        for row in filter(any, rows):
            cells = dict(zip(headings, row, strict=False))
            try:
                at = parse_time(cells.get("arrived_at", ""))
                if not 1990 < at.year < 2100:
                    raise TxsetError(f"the year {at.year} is out of range")
            except TxsetError as error:
                complain(member.name, f"Line {rows.line_num}: {error}. The envelope's time is used.")
                if (faults := faults + 1) == _MOST_FAULTS:
                    raise csv.Error(f"{_MOST_FAULTS:,} lines are faulty") from None
            else:
                yield label(str(PurePosixPath(member.name).parent / label(cells.get("file", "")))), at
    except csv.Error as error:
        complain(member.name, f"Line {rows.line_num}: {error}. The rest of it was not used.")
