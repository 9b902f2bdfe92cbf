"""Results as one HTML page, which needs no other file and runs no script."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from xml.etree.ElementTree import Element

from txset.conformance.diagram import sequence_diagram
from txset.conformance.results import Entry, Result, StepResult
from txset.markup import Child, page, tag

_MAX_BODY = 20_000  # characters shown of one transaction
_MAX_LINKS = 5
_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1c2330; background: #fff; max-width: 1100px;
  margin: 2em auto; padding: 0 1em; overflow-wrap: anywhere }
h2 { margin-top: 1.8em; border-bottom: 1px solid #d5dae3 }
h3, h4 { margin: 1em 0 .2em } section { margin-bottom: 2.5em } a { color: #1a56b0 }
table { border-collapse: collapse; width: 100% }
th, td { text-align: left; vertical-align: top; padding: .25em .8em .25em 0;
  border-bottom: 1px solid #e8ebf0 }
th { white-space: nowrap }
td:first-child { min-width: 7em } summary { cursor: pointer } details details { margin-left: 1.2em }
pre { background: #f5f6f9; padding: .6em; margin: .3em 0; font-size: 13px; white-space: pre-wrap }
pre del, pre ins { display: block; text-decoration: none }
del { background: #ffdfdc } ins { background: #d9f5df }
.quiet { color: #5b6577 } .scroll { overflow-x: auto; margin: .6em 0 }
.status { padding: .1em .5em; border-radius: 4px; font-size: 13px; white-space: nowrap; background: #fdf0c8 }
.status.passed { background: #d9f5df } .status.failed, .status.error { background: #ffdfdc }
svg { font-size: 12px; max-width: 100%; min-width: 700px } svg text { fill: #1c2330; text-anchor: middle }
.party line { stroke: #b8c0cd } .party rect { fill: #27344b } .party text { fill: #fff; font-weight: 600 }
.step rect { fill: #e9edf4 } .step.failed rect { fill: #ffdfdc } .step.not-run rect { fill: #fdf0c8 }
.step text, svg .date { text-anchor: start } svg .date { fill: #5b6577 }
.x12 line { stroke: #1a56b0; stroke-width: 1.4 } .x12 polygon { fill: #1a56b0 }
.command rect { fill: #fff; stroke: #27344b } .event rect { fill: #efe6fa }
.alarm line { stroke: #b3261e; stroke-dasharray: 5 3 } .alarm polygon { fill: #b3261e }
.alarm rect { fill: #ffdfdc }
"""


def summary(results: Sequence[Result]) -> str:
    counts = Counter(result.status for result in results)
    parts = [f"{counts['passed']} passed", f"{counts['failed'] + counts['error']} failed"]
    return ", ".join(parts + [f"{counts[s]} {s}" for s in ("partly run", "not run") if counts[s]])


def _badge(status: str) -> Element:
    return tag("span", status, class_=f"status {status.replace(' ', '-')}")


def _table(headings: Sequence[str], rows: Sequence[Sequence[Child]]) -> Element:
    head = tag("tr", *(tag("th", heading) for heading in headings))
    return tag("table", head, *(tag("tr", *(tag("td", cell) for cell in row)) for row in rows))


def _diff(text: str) -> Element:
    marks = {"- ": "del", "+ ": "ins"}
    lines = [(marks.get(line.lstrip()[:2]), line) for line in text.split("\n")]
    return tag("pre", *(tag(mark, line) if mark else line + "\n" for mark, line in lines))


def _entry(entry: Entry) -> Element:
    if entry.kind == "decision":
        return tag("div", f"{entry.party} decides: {entry.body} ", tag("span", entry.label, class_="quiet"))
    what = (
        f"to {entry.recipient}: {entry.label} {entry.title}"
        if entry.recipient
        else f"{entry.kind}: {entry.label}"
    )
    body = entry.body[:_MAX_BODY] + ("\n… (cut short)" if len(entry.body) > _MAX_BODY else "")
    return tag("details", tag("summary", f"{entry.party} {what}"), tag("pre", body))


def _transcript(steps: Sequence[StepResult]) -> Iterator[Element]:
    for step in steps:
        if entries := [entry for entry in step.entries if not entry.routine]:
            yield tag("h4", step.heading)
            yield from map(_entry, entries)


def _scenario(number: int, result: Result) -> Element:
    parts = [tag("h3", _badge(result.status), " ", result.name), tag("div", str(result.path), class_="quiet")]
    if result.failure or result.error:
        parts.append(_diff(result.failure or result.error))
    if result.steps:
        parts.append(tag("div", sequence_diagram(result), class_="scroll"))
    if transcript := list(_transcript(result.steps)):
        parts.append(
            tag("details", tag("summary", "Transactions, commands, events and decisions"), *transcript)
        )
    if result.rules:
        parts.append(tag("p", f"Written to prove: {'; '.join(result.rules)}", class_="quiet"))
    if result.cited:
        parts.append(
            tag("p", f"Rules applied: {'; '.join(sorted(result.cited, key=_in_order))}", class_="quiet")
        )
    return tag("section", *parts, id=f"s{number}")


def _in_order(rule: str) -> list[str]:
    """So that 4.10 follows 4.9."""
    return [part.zfill(9) if part.isdigit() else part for part in re.split(r"(\d+)", rule)]


def _rules(results: Sequence[Result]) -> Element:
    covering: dict[str, list[int]] = defaultdict(list)
    for number, result in enumerate(results, 1):
        for rule in result.cited:
            covering[rule].append(number)
    rows: list[Sequence[Child]] = []
    for rule in sorted(covering, key=_in_order):
        numbers = covering[rule]
        links = [tag("a", str(n), href=f"#s{n}") for n in numbers[:_MAX_LINKS]]
        more = f"and {len(numbers) - _MAX_LINKS} more" if len(numbers) > _MAX_LINKS else ""
        rows.append((rule, tag("span", *(part for link in links for part in (link, " ")), more)))
    return _table(("Rule", "Scenarios"), rows) if rows else tag("p", "None.")


def html_report(results: Sequence[Result]) -> bytes:
    overview = [
        (_badge(r.status), str(n), tag("a", r.name, href=f"#s{n}"), str(r.steps_passed), str(len(r.not_run)))
        for n, r in enumerate(results, 1)
    ]
    legend = (
        "An arrow is a transaction, a box a back-office command, and a rounded label an event. "
        "Point at one to read it. A 997 that accepts everything is not drawn."
    )
    return page(
        "Conformance report",
        _STYLE,
        tag("h1", "Conformance report"),
        tag("p", summary(results)),
        _table(("Result", "No.", "Scenario", "Steps passed", "Not run"), overview),
        tag("h2", "Scenarios"),
        tag("p", legend, class_="quiet"),
        *(_scenario(number, result) for number, result in enumerate(results, 1)),
        tag("h2", "Rules covered"),
        tag("p", "The rules behind the decisions and deadlines of the steps that passed.", class_="quiet"),
        _rules(results),
    )
