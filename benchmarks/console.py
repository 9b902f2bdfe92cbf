"""Times each page of the console over a million transactions.

Run it as `python benchmarks/console.py [ROLE [URL]]`, where URL is an empty PostgreSQL database.
"""

import json
import logging
import re
import statistics
import subprocess
import sys
import tempfile
import time
import urllib.request
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing
from datetime import UTC, datetime, timedelta
from html import unescape
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from txset.conformance.demo_market import NOW, build_stores
from txset.store import Store, Unit, schema

DAYS, READS_A_DAY = 150, 3334
CYCLE, GROUP, TERM = 30, 200, 35  # days between reads, transactions in a group, days to pay
ESI_ID = "10443720000000002"  # one of the demo's
FIRST_ID = 1_000_000

Rows = dict[sa.Table, list[dict[str, Any]]]


def copy_store(source: Store, target: Store) -> None:
    with source.view() as view, target.unit() as unit:
        for table in schema.metadata.sorted_tables:
            if rows := [row._asdict() for row in view.connection.execute(sa.select(table))]:
                unit.connection.execute(table.insert(), rows)


class History:
    """Repeats one of the demo's bills, with its usage, records and deadlines, for many premises and days."""

    def __init__(self, view: Unit) -> None:
        def rows(table: sa.Table, **equal: str) -> list[dict[str, Any]]:
            query = sa.select(table).filter_by(**equal)
            return [row._asdict() for row in view.connection.execute(query)]

        logged = rows(schema.transactions, esi_id=ESI_ID)
        self.pair = [row for row in logged if row["type"] in ("867_03", "810_02")][-2:]
        self.pair.sort(key=lambda row: row["type"])
        self.names = (ESI_ID, *(row["reference"] for row in self.pair))
        self.answer = rows(schema.transactions, type="997")[0]
        self.decisions = rows(schema.decisions, reference=self.names[1])[-2:]
        records = {row["kind"]: row for row in rows(schema.records, esi_id=ESI_ID)}
        self.premise = records.get("premise") or records["retail-account"]
        own = [row for row in rows(schema.records, esi_id=ESI_ID) if row["key"].endswith(self.names[1])]
        self.invoice = next(row for row in own if row["kind"] != "deadline")
        self.deadline = next(row for row in own if "/payment/" in row["key"])
        self.held = rows(schema.quarantine)[0]
        self.serial = FIRST_ID

    def _next(self) -> int:
        self.serial += 1
        return self.serial

    def _like(self, row: dict[str, Any], names: tuple[str, ...], **changes: Any) -> dict[str, Any]:
        row = row | changes
        for column in row.keys() & {"key", "esi_id", "reference", "body"}:
            for old, new in zip(self.names, names, strict=True):
                if isinstance(value := row[column], str):
                    row[column] = value.replace(old, new)
                elif value:
                    row[column] = value.replace(old.encode(), new.encode())
        return row

    def day(self, ago: int, reads: int) -> Rows:
        """In the last 60 days one bill in a hundred is overdue. At any time one in 25 was paid late."""
        rows: Rows = defaultdict(list)
        at = NOW - timedelta(days=ago, hours=1)
        due = at + timedelta(days=TERM, hours=9)
        debts = {}
        for state in ("open", "missed", "late", "met"):
            invoice = json.loads(self.invoice["body"]) | {"due": str(due.date())}
            closed = {"late": due + timedelta(days=2), "met": due}.get(state)
            status = "missed" if state == "late" else state
            changes = {"due": due.isoformat(), "status": status, "closed_at": closed and closed.isoformat()}
            bodies = (invoice, json.loads(self.deadline["body"]) | changes)
            debts[state] = (status, *(json.dumps(body, separators=(",", ":")) for body in bodies))
        for number in range(reads):
            esi_id = f"1044379{ago % CYCLE:02d}{number:08d}"
            names = (esi_id, f"I{at:%Y%m%d}{number:09d}", f"U{at:%Y%m%d}{number:09d}")
            if number % GROUP == 0:
                groups = [self._group(rows, row, at, is_answered=ago > 0) for row in self.pair]
            for row, group in zip(self.pair, groups, strict=True):
                status = "unacknowledged" if not ago and row["direction"] == "out" else row["status"]
                status = "rejected" if number % 100 == 7 else status
                place = {"id": self._next(), "at": at, "status": status, "group_control": group}
                rows[schema.transactions].append(self._like(row, names, **place))
            for row in self.decisions:
                rows[schema.decisions].append(self._like(row, names, id=self._next(), at=at))
            is_overdue = number % 100 == 1 and ago < 60
            state = "open" if ago <= TERM else "missed" if is_overdue else "met" if number % 25 else "late"
            status, invoice, deadline = debts[state]
            standing = self.invoice["status"] if state in ("open", "missed") else "closed"
            fires = due + timedelta(seconds=1)
            rows[schema.records] += [
                self._like(self.invoice, names, body=invoice, status=standing),
                self._like(self.deadline, names, body=deadline, status=status, due=fires),
                *([self._like(self.premise, names)] if ago < CYCLE else []),
            ]
            if number % 100 == 3:
                status = "held" if ago < 60 else "dismissed"
                rows[schema.quarantine].append(self.held | {"id": self._next(), "status": status})
        return rows

    def _group(self, rows: Rows, row: dict[str, Any], at: datetime, *, is_answered: bool) -> str:
        control = str(self._next())
        if is_answered or row["direction"] == "in":
            answer = {
                "id": self._next(),
                "at": at + timedelta(hours=1 if row["direction"] == "out" else 0),
                "journal_id": row["journal_id"],
                "partner": row["partner"],
                "direction": "out" if row["direction"] == "in" else "in",
                "body": f"ST*997*0001~AK1*IN*{control}~AK9*A*1*1*1~SE*4*0001~".encode(),
            }
            rows[schema.transactions].append(self.answer | answer)
        return control


def _insert(connection: sa.Connection, table: sa.Table, rows: list[dict[str, Any]]) -> None:
    if connection.dialect.name == "sqlite":
        connection.execute(table.insert(), rows)
        return
    with connection.connection.cursor().copy(f"COPY {table.name} ({', '.join(rows[0])}) FROM STDIN") as copy:
        for row in rows:
            copy.write_row([v.astimezone(UTC) if isinstance(v, datetime) else v for v in row.values()])


def add_history(store: Store, days: range, reads_a_day: int) -> None:
    """To a copy of a demo store. `days` counts back from the demo's morning."""
    with store.view() as view:
        history = History(view)
    history.serial += days.start * reads_a_day * 10
    for ago in reversed(days):
        with store.unit() as unit:
            for table, rows in history.day(ago, reads_a_day).items():
                _insert(unit.connection, table, rows)


def _link(page: str, pattern: str) -> str:
    return unescape(re.findall(pattern, page)[0])


def pages(get: Any) -> Iterator[tuple[str, str]]:
    """Follows links, as an operator would."""
    name = f"{NOW - timedelta(days=40):%Y%m%d}{1:09d}"
    yield "The board", "/"
    for state in ("missed", "due-soon"):
        for who in ("us", "partners"):
            yield f"Deadlines, {state}, {who}", f"/deadlines?state={state}&owed_by={who}"
    for show in ("all", "rejects", "unacknowledged"):
        yield f"Transactions, {show}", f"/transactions?show={show}"
    yield "Transactions, 140 days back", f"/transactions?after={NOW - timedelta(days=140):%Y%m%dT%H%M%S%f}.1"
    yield "Search, nothing found", "/search?q=NOTHING"
    yield "Search, then the premise", f"/search?q=1044379{10:02d}{1:08d}"
    yield "Search, then the invoice", f"/search?q=I{name}"
    yield "Search, then the transaction", f"/search?q=U{name}"
    yield "A 997", _link(get(f"/search?q=U{name}"), r'Its 997</span>\s*<div><a href="([^"]+)"')
    yield "Quarantine", "/quarantine"
    yield "A quarantined item", "/quarantine/1"


def _measure(address: str) -> None:
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    def get(path: str) -> str:
        with opener.open(address + path) as response:
            return str(response.read().decode())

    def report(title: str, path: str) -> None:
        times = []
        for _ in range(7):
            start = time.perf_counter()
            get(path)
            times.append(1000 * (time.perf_counter() - start))
        print(f"| {title} | {times[0]:.0f} | {statistics.median(times):.0f} |", flush=True)

    print("| Page | First, ms | Median of 7, ms |\n|---|---|---|")
    for title, path in pages(get):
        report(title, path)
    start = time.perf_counter()
    while "being added up" in get("/invoices"):
        time.sleep(0.1)
    print(
        f"| Adding up the open invoices, in the background | {1000 * (time.perf_counter() - start):.0f} | |"
    )
    report("Invoices by age", "/invoices")


def main(role: str = "tdsp", url: str = "") -> None:
    logging.disable()
    with tempfile.TemporaryDirectory() as folder:
        location = url or f"{folder}/large.db"
        with closing(Store(str(build_stores(Path(folder))[role]))) as demo, closing(Store(location)) as store:
            copy_store(demo, store)
            add_history(store, range(DAYS), READS_A_DAY)
            with store.unit() as unit:
                if url:
                    unit.connection.exec_driver_sql("ANALYZE")  # as autovacuum would have by now
                for table in (schema.transactions, schema.records, schema.decisions, schema.quarantine):
                    count = unit.connection.scalar(sa.select(sa.func.count()).select_from(table))
                    print(f"{count:,} {table.name}", flush=True)
        command = ["console", "--db", location, "--port", "0", "--now", NOW.isoformat()]
        with subprocess.Popen([sys.executable, "-m", "txset", *command], stdout=subprocess.PIPE) as server:
            try:
                assert server.stdout is not None
                _measure(_link(server.stdout.readline().decode(), r"(http://\S+)/"))
            finally:
                server.terminate()


if __name__ == "__main__":
    main(*sys.argv[1:])
