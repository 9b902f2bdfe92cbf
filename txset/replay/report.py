"""The compliance report as data, and as JSON and CSV. Its long lists stream from the bench."""

import csv
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from txset.engine.setup import Setup
from txset.replay.bench import Bench, plain
from txset.replay.traffic import Scope
from txset.reports.spreadsheet import inert

Row = dict[str, Any]

_RATES = "on_time late missing not_judged percent_on_time"
_SENT = "outcome at type partner esi_id reference file replay_file"
# Each table of the report, and its columns
COLUMNS = {
    name: tuple(columns.split())
    for name, columns in {
        "on_time": f"kind party {_RATES} rule",
        "missed_deadlines": "outcome kind party due done what esi_id reference rule file",
        "rejects": "outcome party at what why esi_id reference rule file",
        "misbilled_by_cause": "cause findings overbilled underbilled since_cancelled",
        "misbilled": "cause party retailer at esi_id reference code billed expected amount since_cancelled "
        "why rule file",
        "differences": f"{_SENT} segment element sent replayed",
        "not_compared": f"{_SENT} segment element sent replayed why",
        "not_judged": "kind party what why esi_id reference rule file",
        "quarantined": "source esi_id cause detail",
        "bad_files": "file problem",
        "what_if_premises": "esi_id retailer schedule base other more",
    }.items()
}
FAULTS = ("missed_deadlines", "rejects", "misbilled")


class Report:
    def __init__(self, bench: Bench, scope: Scope, setup: Setup, totals: Row) -> None:
        self._bench, self.scope = bench, scope
        self.names: dict[str, str] = bench.fact("names") | {scope.us: setup.us.name}
        self._listed = [name for name in COLUMNS if name not in totals]
        self.faults = sum(map(self.count, FAULTS))
        counts = dict(bench.db.execute("select ours, count(*) from seen where side = 'archive' group by 1"))
        self.summary: Row = {
            "role": scope.role,
            "duns": scope.us,
            "environment": setup.settings.environment,
            "tariff": setup.tariff.name,
            "source": "journal" if bench.fact("journal") else "x12",
            "start": scope.start,
            "end": scope.end,
            "transactions": {"received": counts.get(0, 0), "sent": counts.get(1, 0)},
            "left_out": bench.fact("left_out") | {"not_yet_handled": bench.fact("waiting") or 0},
            "faults": self.faults,
            "counts": {name: self.count(name) for name in self._listed},
            "imported": bench.fact("imported") or [],
            "inferred": {
                "times_from_envelopes": bench.fact("by_envelope") or 0,
                "partners": bench.fact("partners") or [],
                "commands": bench.fact("commands") or {},
            },
            **totals,
        }

    def count(self, table: str) -> int:
        return self._bench.count(table)

    def party(self, duns: str) -> str:
        name = self.names.get(duns, "")
        return f"{name} {duns}" if name not in ("", duns) else duns

    def rows(self, table: str) -> Iterator[Row]:
        return self._bench.rows(table) if table in self._listed else iter(self.summary[table])

    def flat_rows(self, table: str) -> Iterator[Row]:
        """A transaction that differs has a row for each element."""
        return (row | element for row in self.rows(table) for element in row.get("elements") or [{}])

    def reasons(self, table: str) -> list[tuple[str, int]]:
        """The commonest reasons in a list, each with its count."""
        query = (
            "select json_extract(body, '$.why'), count(*) from findings where section = ? "
            "group by 1 order by 2 desc, 1 limit 12"
        )
        return self._bench.db.execute(query, (table,)).fetchall()

    def inferences(self) -> Iterator[str]:
        """What the replay took as given, in sentences."""
        summary, inferred = self.summary, self.summary["inferred"]
        for each in summary["imported"]:
            yield f"Opening state was imported from {each['file']}: {each['rows']:,} rows of {each['kind']}."
        if count := inferred["times_from_envelopes"]:
            yield f"Times taken from envelopes, as Central time, for want of a manifest: {count:,}."
        if found := inferred["partners"]:
            named = ", ".join(f"{self.party(each['duns'])} ({each['role']})" for each in found[:20])
            yield f"Partners registered from the traffic: {named}{' and more' * (len(found) > 20)}."
        if commands := inferred["commands"]:
            listed = ", ".join(f"{count:,} {name}" for name, count in commands.items())
            yield f"Back-office commands inferred from the traffic: {listed}."
        if left := [
            f"{count:,} {why.replace('_', ' ')}" for why, count in summary["left_out"].items() if count
        ]:
            yield f"Interchanges left out: {', '.join(left)}."
        if summary["comparison"] is None:
            yield "The archive holds nothing that we sent, so our duties are not judged or compared."


def write_json(report: Report, path: Path) -> None:
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.write(json.dumps(report.summary, default=plain, indent=2).removesuffix("\n}"))
        for table in (name for name in COLUMNS if name not in report.summary):
            file.write(f',\n  "{table}": [')
            for number, row in enumerate(report.rows(table)):
                file.write(f"{',' * bool(number)}\n    {json.dumps(row)}")
            file.write("\n  ]")
        file.write("\n}\n")


def _cell(value: object) -> str:
    """Text that a spreadsheet would run as a formula is marked as text."""
    text = "" if value is None else str(value).lower() if isinstance(value, bool) else plain(value)
    is_number = text.removeprefix("-").replace(".", "", 1).isdigit()
    return text if is_number else inert(text)


def write_csv(report: Report, folder: Path) -> None:
    folder.mkdir(exist_ok=True)
    for table, columns in COLUMNS.items():
        if table != "what_if_premises" or report.summary["what_if"]:
            with (folder / f"{table.replace('_', '-')}.csv").open("w", encoding="utf-8", newline="") as file:
                writer = csv.writer(file)
                writer.writerow(columns)
                writer.writerows(
                    [_cell(row.get(name)) for name in columns] for row in report.flat_rows(table)
                )
