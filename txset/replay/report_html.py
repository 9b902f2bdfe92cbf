"""The report as one HTML page, with no script and nothing to fetch."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from pathlib import Path
from xml.etree.ElementTree import Element

from txset.markup import page, tag
from txset.replay.report import FAULTS, Report, Row
from txset.replay.report_layout import NUMBERS, Table, conclusions, dollars, heading, tables

_ROWS = 500
_STYLE = """
:root { color-scheme: light dark; --ink: #1c2430; --dim: #5b6675; --line: #d9dee5; --page: #fff;
  --card: #f4f6f9; --good: #2c7bb6; --late: #e69f00; --bad: #c5331f }
@media (prefers-color-scheme: dark) { :root { --ink: #e4e8ee; --dim: #9aa5b3; --line: #39424e;
  --page: #15191f; --card: #1f252d; --bad: #f0705c } }
body { font: 15px/1.45 system-ui, sans-serif; color: var(--ink); background: var(--page);
  max-width: 84rem; margin: 2rem auto; padding: 0 1rem }
h1 { font-size: 1.6rem; margin: 0 } h2 { font-size: 1.1rem; margin: 2rem 0 .5rem }
.dim, th, figcaption small { color: var(--dim) }
.cards, .charts { display: grid; gap: 1rem; margin: 1.5rem 0 }
.cards { grid-template-columns: repeat(auto-fit, minmax(10rem, 1fr)) }
.charts { grid-template-columns: repeat(auto-fit, minmax(min(30rem, 100%), 1fr)); gap: 1.5rem 3rem }
.cards div { background: var(--card); padding: .8rem 1rem; border-radius: 6px }
.cards b { display: block; font-size: 1.7rem } .cards .fault b { color: var(--bad) }
figure { margin: 0 } figcaption { font-weight: 600; margin-bottom: .4rem }
figcaption small { font-weight: 400; margin-left: .8rem; white-space: nowrap }
small i { display: inline-block; width: .7em; height: .7em; margin-right: .3em }
.bars { display: grid; grid-template-columns: fit-content(45%) 1fr auto; gap: .25rem .7rem;
  align-items: center; font-size: .85rem }
.bar { display: flex; height: .9rem }
.good { background: var(--good) } .late { background: var(--late) } .bad { background: var(--bad) }
.scroll { overflow-x: auto } table { border-collapse: collapse; width: 100%; font-size: .85rem }
th, td { text-align: left; padding: .3rem .6rem; border-bottom: 1px solid var(--line); vertical-align: top }
.n { text-align: right; font-variant-numeric: tabular-nums } .n, .short { white-space: nowrap }
"""
_PROSE = (
    "rule",
    "why",
    "what",
    "detail",
    "problem",
    "party",
    "retailer",
    "sent",
    "replayed",
    "source",
    "file",
)
_TIMELINESS = {"on_time": "good", "late": "late", "missing": "bad"}

_Bar = tuple[str, Sequence[tuple[str, float]], str]  # a label, each part's colour and percent, and a figure


def _chart(title: str, legend: dict[str, str], bars: Sequence[_Bar]) -> Iterator[Element]:
    if not bars:
        return
    keys = (tag("small", tag("i", class_=c), name.replace("_", " ")) for name, c in legend.items())
    cells = []
    for label, parts, figure in bars[:40]:
        drawn = (tag("i", class_=c, style=f"width:{w:.2f}%;min-width:3px") for c, w in parts if w)
        cells += [tag("span", label), tag("span", *drawn, class_="bar"), tag("span", figure, class_="n")]
    yield tag("figure", tag("figcaption", title, *keys), tag("div", *cells, class_="bars"))


def _rate_bars(report: Report, field: str) -> list[_Bar]:
    bars: list[_Bar] = []
    rows = [row for row in report.summary[f"on_time_by_{field}"] if row["percent_on_time"] is not None]
    for row in sorted(rows, key=lambda row: row["percent_on_time"]):
        judged = sum(row[name] for name in _TIMELINESS)
        parts = [(colour, 100 * row[name] / judged) for name, colour in _TIMELINESS.items()]
        label = report.party(row[field]) if field == "party" else row[field]
        bars.append((label, parts, f"{row['percent_on_time']}% of {judged:,}"))
    return bars


def _dollar_bars(amounts: Sequence[tuple[str, Decimal]]) -> list[_Bar]:
    most = max((abs(amount) for _, amount in amounts), default=0)
    return [
        (label, [("bad" if amount > 0 else "good", float(100 * abs(amount) / most))], dollars(amount))
        for label, amount in sorted(amounts, key=lambda pair: -pair[1])
        if amount
    ]


def _charts(report: Report) -> Iterator[Element]:
    yield from _chart("On time, by duty", _TIMELINESS, _rate_bars(report, "kind"))
    yield from _chart("On time, by party", _TIMELINESS, _rate_bars(report, "party"))
    causes: list[Row] = report.summary["misbilled_by_cause"]
    amounts = [
        (row["cause"], amount) for row in causes for amount in (row["overbilled"], -row["underbilled"])
    ]
    yield from _chart("Misbilled, by cause", {"over": "bad", "under": "good"}, _dollar_bars(amounts))
    if what_if := report.summary["what_if"]:
        amounts = [(report.party(row["retailer"]), row["more"]) for row in what_if["by_retailer"]]
        title = f"Under the book {what_if['tariff']}"
        yield from _chart(title, {"pays more": "bad", "pays less": "good"}, _dollar_bars(amounts))


def _cards(report: Report) -> Iterator[Element]:
    invoices = report.summary["invoices"]
    for label, value, is_fault in (
        ("missed deadlines", report.count("missed_deadlines"), True),
        ("late or improper rejects", report.count("rejects"), True),
        ("overbilled", invoices["overbilled"], True),
        ("underbilled", invoices["underbilled"], True),
        ("differences in the replay", report.count("differences"), False),
        ("not judged", report.count("not_judged"), False),
    ):
        figure = dollars(value) if isinstance(value, Decimal) else f"{value:,}"
        yield tag("div", tag("b", figure), label, class_="fault" if value and is_fault else "plain")


def _table(table: Table) -> Iterator[Element]:
    is_money = {"since_cancelled"} if table.name == "misbilled_by_cause" else set()
    kinds = [
        "n" if n in NUMBERS or n in is_money else "prose" if n in _PROSE else "short" for n in table.columns
    ]

    def row(name: str, cells: Sequence[str]) -> Element:
        return tag("tr", *(tag(name, cell, class_=kind) for kind, cell in zip(kinds, cells, strict=True)))

    yield tag("h2", table.title)
    rows = (row("th", table.headings), *(row("td", cells) for cells in table.rows))
    yield tag("div", tag("table", *rows), class_="scroll")
    if table.left_off:
        file = f"csv/{table.name.replace('_', '-')}.csv"
        yield tag("p", f"The first {_ROWS} rows. All are in {file}.", class_="dim")


def write_html(report: Report, path: Path) -> None:
    title, scope = heading(report)
    body = [
        tag("h1", title),
        tag("p", scope, class_="dim"),
        tag("div", *_cards(report), class_="cards"),
        tag("ul", *(tag("li", line) for line in conclusions(report))),
        tag("div", *_charts(report), class_="charts"),
    ]
    # The faults come before the long table of rates.
    for table in sorted(tables(report, _ROWS), key=lambda each: each.name not in FAULTS):
        body += _table(table)
    if inferences := [tag("li", line) for line in report.inferences()]:
        body += [tag("h2", "What was taken as given"), tag("ul", *inferences)]
    path.write_bytes(page(title, _STYLE, *body))
