"""The working files of one replay. All that grows with the archive is kept here, and not in memory."""

import itertools
import json
import sqlite3
from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

from txset.replay.traffic import Seen

ARCHIVE, REPLAY = "archive", "replay"  # the two sides: what happened, and what the engine did with it

_SCHEMA = """
pragma journal_mode = wal;
pragma synchronous = normal;
create table if not exists facts (name primary key, value);
create table if not exists manifest (file primary key, time, line);
create table if not exists files (name primary key, base);
create index if not exists files_by_base on files (base);
create table if not exists interchanges (
    id integer primary key, side, file, time, line default 0, ours, partner, test, only_997s, start, size);
create table if not exists groups (id integer primary key, interchange, code, control, sound, acknowledged);
create table if not exists traffic (
    id integer primary key, grp, control, type, reference, original, esi_id, x12_valid, txset_valid,
    text, document, digest, refused default 0, repeated default 0);
create table if not exists remitted (partner, invoice, amount, settled, time);
create table if not exists steps (id integer primary key, time, rank, kind, name, arrived, start, size);
create table if not exists turns (id integer primary key, time, step, journal_id, number, in_order, detail);
create index if not exists turns_of_entry on turns (journal_id);
create table if not exists outbox (name primary key, digest);
create table if not exists doubts (esi_id primary key, why);
create table if not exists inferred (esi_id primary key);
create table if not exists findings (id integer primary key, section, place, body);
create index if not exists traffic_of_premise on traffic (esi_id, original);
create index if not exists traffic_by_content on traffic (digest);
create index if not exists traffic_of_group on traffic (grp);
create index if not exists traffic_by_reference on traffic (reference);
create index if not exists groups_by_control on groups (control);
create index if not exists groups_of_interchange on groups (interchange);
create index if not exists remitted_by_invoice on remitted (invoice);
create index if not exists findings_in_order on findings (section, place);
create view if not exists seen as
    select t.*, side, file, time, line, ours, partner, acknowledged
    from traffic t cross join groups g on g.id = t.grp cross join interchanges i on i.id = g.interchange;
"""
_SEEN = (
    "select file, time, ours, partner, type, reference, original, esi_id, x12_valid, txset_valid, text, "
    "document, acknowledged, refused from seen where side = ? and not repeated"
)
_CHUNK = 1 << 16


class Span(NamedTuple):
    """Where some bytes are kept."""

    start: int
    size: int


def plain(value: object) -> str:
    if isinstance(value, Decimal):
        return format(value, "f")
    return value.isoformat() if isinstance(value, date) else str(value)


class Bench:
    def __init__(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True, mode=0o700)
        self.folder = folder
        self.db = sqlite3.connect(folder / "index.db")
        self.db.executescript(_SCHEMA)
        self._bytes = (folder / "inputs.bin").open("a+b")

    def close(self) -> None:
        self.db.close()
        self._bytes.close()

    def commit(self) -> None:
        self._bytes.flush()
        self.db.commit()

    def add(self, table: str, /, **row: object) -> int:
        marks = ", ".join("?" * len(row))
        query = f"insert or ignore into {table} ({', '.join(row)}) values ({marks})"
        return self.db.execute(query, tuple(row.values())).lastrowid or 0

    def value(self, query: str, *values: object) -> Any:
        row = self.db.execute(query, values).fetchone()
        return row[0] if row else None

    def fact(self, name: str) -> Any:
        return json.loads(self.value("select value from facts where name = ?", name) or "null")

    def set_fact(self, name: str, value: object) -> None:
        self.db.execute("replace into facts values (?, ?)", (name, json.dumps(value)))

    def keep(self, chunks: Iterable[bytes]) -> Span:
        start = self._bytes.seek(0, 2)
        return Span(start, sum(map(self._bytes.write, chunks)))

    def read(self, span: Span) -> Iterator[bytes]:
        for start in range(span.start, span.start + span.size, _CHUNK):
            self._bytes.seek(start)
            yield self._bytes.read(min(_CHUNK, span.start + span.size - start))

    def seen(self, side: str, condition: str = "1", *values: object) -> Iterator[Seen]:
        query = f"{_SEEN} and {condition} order by esi_id, time, line, file, id"
        return itertools.starmap(Seen, self.db.execute(query, (side, *values)))

    def history(self, side: str, esi_id: str) -> list[Seen]:
        return list(self.seen(side, "esi_id = ?", esi_id))

    def premises(self) -> Iterator[str]:
        query = "select distinct esi_id from traffic where esi_id > '' order by esi_id"
        return (esi_id for (esi_id,) in self.db.execute(query))

    def note(self, section: str, place: str, /, **fields: object) -> None:
        """A row of the report. Rows come out in the order of `place`."""
        self.add("findings", section=section, place=place, body=json.dumps(fields, default=plain))

    def complain(self, file: str, problem: str) -> None:
        self.note("bad_files", file, file=file, problem=problem)

    def rows(self, section: str) -> Iterator[dict[str, Any]]:
        query = "select body from findings where section = ? order by place, id"
        return (json.loads(body) for (body,) in self.db.execute(query, (section,)))

    def count(self, section: str) -> int:
        return int(self.value("select count(*) from findings where section = ?", section))
