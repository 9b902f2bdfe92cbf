"""The report for a terminal. It does not depend on the terminal's width, so it can be compared."""

from collections.abc import Iterator

from txset.errors import printable
from txset.replay.report import Report
from txset.replay.report_layout import NUMBERS, Table, conclusions, heading, tables

_ROWS = 10


def _lines(table: Table) -> Iterator[str]:
    shown = [
        n for n, name in enumerate(table.columns) if name != "rule" and any(row[n] for row in table.rows)
    ]
    rows = [table.headings, *table.rows]
    widths = [max(len(row[n]) for row in rows) for n in range(len(table.columns))]
    yield f"\n{table.title}"
    for row in rows:
        cells = ((row[n].rjust if table.columns[n] in NUMBERS else row[n].ljust)(widths[n]) for n in shown)
        yield f"  {'  '.join(cells)}".rstrip()
    if table.left_off:
        yield f"  ... and more, in csv/{table.name.replace('_', '-')}.csv"


def text_of(report: Report) -> str:
    lines = [*heading(report), *(line for table in tables(report, _ROWS) for line in _lines(table))]
    if inferences := [f"  {printable(line)}" for line in report.inferences()]:
        lines += ["\nWhat was taken as given", *inferences]
    return "\n".join([*lines, "", *conclusions(report)]) + "\n"
