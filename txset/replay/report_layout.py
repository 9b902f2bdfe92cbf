"""The report's sections as people read them. The terminal and the HTML page both draw these."""

import itertools
from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import NamedTuple

from txset.errors import printable
from txset.replay.bench import plain
from txset.replay.report import Report, Row

MONEY = ("billed", "expected", "amount", "overbilled", "underbilled", "base", "other", "more")
NUMBERS = (*MONEY, "on_time", "late", "missing", "not_judged", "percent_on_time", "findings", "count")

_HEADINGS = {"esi_id": "ESI ID", "percent_on_time": "% on time", "kind": "Duty", "at": "When"}
_LISTS = (
    ("missed_deadlines", "Missed deadlines", "outcome party due done esi_id reference what rule"),
    ("rejects", "Late or improper rejects", "outcome party at esi_id reference why rule"),
    ("misbilled", "Misbilled lines", "cause party esi_id reference amount since_cancelled why rule"),
    (
        "differences",
        "Differences from what was sent",
        "outcome type esi_id reference segment element sent replayed",
    ),
    ("quarantined", "Quarantined in the replay", "source cause detail"),
    ("bad_files", "Files that could not be read in full", "file problem"),
)


class Table(NamedTuple):
    """`left_off` is true when the report has more rows than these."""

    name: str
    title: str
    columns: tuple[str, ...]
    rows: list[list[str]]
    left_off: bool

    @property
    def headings(self) -> list[str]:
        return [_HEADINGS.get(name, name.replace("_", " ").capitalize()) for name in self.columns]


def dollars(amount: Decimal | str) -> str:
    return f"{'-' * (Decimal(amount) < 0)}${abs(Decimal(amount)):,.2f}"


def _shown(report: Report, name: str, value: object) -> str:
    if value is None or isinstance(value, bool):
        return "yes" if value else ""
    if name in MONEY or (name == "since_cancelled" and isinstance(value, Decimal)):
        return dollars(plain(value))
    if name in ("due", "done", "at"):
        return plain(value)[:16].replace("T", " ")
    if name in ("party", "retailer"):
        return printable(report.party(str(value)))
    return f"{value:,}" if isinstance(value, int) else printable(str(value))


def _table(report: Report, name: str, title: str, columns: str, rows: Iterable[Row], most: int) -> Table:
    names = tuple(columns.split())
    cells = [[_shown(report, n, row.get(n)) for n in names] for row in itertools.islice(rows, most + 1)]
    return Table(name, title, names, cells[:most], len(cells) > most)


def tables(report: Report, most: int) -> Iterator[Table]:
    """Those that have rows. A list of single items shows the first `most`."""
    summary, rates = report.summary, "kind party on_time late missing not_judged percent_on_time rule"
    causes = "cause findings overbilled underbilled since_cancelled"
    found = [
        _table(report, "on_time", "On time, by rule and party", rates, summary["on_time"], 5000),
        _table(
            report, "misbilled_by_cause", "Misbilled, by cause", causes, summary["misbilled_by_cause"], 100
        ),
    ]
    found += [
        _table(report, name, title, columns, report.flat_rows(name), most) for name, title, columns in _LISTS
    ]
    if what_if := summary["what_if"]:
        for view in ("retailer", "schedule", "charge"):
            rows = [row for row in what_if[f"by_{view}"] if row["more"] or view != "charge"]
            found.append(
                _table(report, "what_if", f"What if, by {view}", f"{view} base other more", rows, 5000)
            )
        name, columns = "what_if_premises", "esi_id retailer schedule base other more"
        found.append(_table(report, name, "What if, by premise", columns, report.rows(name), most))
        rows = [{"count": row["invoices"], "why": row["why"]} for row in what_if["not_priced"]]
        found.append(_table(report, "what_if", "What if: invoices not priced", "count why", rows, 5000))
    for name, title in (("not_judged", "Not judged"), ("not_compared", "Not compared")):
        rows = [{"count": count, "why": why} for why, count in report.reasons(name)]
        found.append(_table(report, name, title, "count why", rows, 100))
    return (table for table in found if table.rows)


def heading(report: Report) -> tuple[str, str]:
    summary, counts = report.summary, report.summary["transactions"]
    return (
        printable(f"Replay of {report.party(summary['duns'])}, as {summary['role']}"),
        printable(
            f"{summary['start']:%Y-%m-%d %H:%M} to {summary['end']:%Y-%m-%d %H:%M} Central time, "
            f"under the book {summary['tariff']}. "
            f"{counts['received']:,} transactions received and {counts['sent']:,} sent."
        ),
    )


def conclusions(report: Report) -> Iterator[str]:
    summary, invoices = report.summary, report.summary["invoices"]
    yield (
        f"Missed deadlines: {report.count('missed_deadlines'):,}. Late or improper rejects: "
        f"{report.count('rejects'):,} of {summary['rejects_seen']:,}."
    )
    yield (
        f"Invoices audited: {invoices['audited']:,}, for {dollars(invoices['billed'])}. Overbilled: "
        f"{dollars(invoices['overbilled'])}. Underbilled: {dollars(invoices['underbilled'])}."
    )
    if counts := summary["comparison"]:
        outcomes = ", ".join(f"{count:,} {name.replace('_', ' ')}" for name, count in counts.items())
        yield f"What was sent, against the replay: {outcomes}."
    if (same := summary["replay"]["same_bytes"]) is not None:
        yield f"The replay's X12 is {'' if same else 'not '}byte for byte what the store sent."
    if what_if := summary["what_if"]:
        yield printable(
            f"Under the book {what_if['tariff']} the invoices come to {dollars(what_if['other'])} and not "
            f"{dollars(what_if['base'])}: "
            f"{dollars(abs(what_if['more']))} {'less' if what_if['more'] < 0 else 'more'}. "
            f"Deadlines missed under it: {what_if['deadlines_missed']:,}."
        )
