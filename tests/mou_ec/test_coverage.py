"""The table in docs/coverage.md is true to the code."""

import re

import pytest
from support import ROOT

from txset.tariff import load_tariff

PAGE = (ROOT / "docs" / "coverage.md").read_text()
EDITIONS, ROWS = (
    [[cell.strip() for cell in line.strip("|").split("|")] for line in part.splitlines() if line[:1] == "|"][
        2:
    ]
    for part in PAGE.split("## Sections")
)
SECTION = r"\d+(?:\.\d+)+"


def names(cell):
    return re.findall(r"`([^`]+)`", cell)


def proof(name):
    return ROOT / (name if name.startswith("tests/") else f"fixtures/{name}.scenario.yaml")


def test_each_rule_has_an_edition():
    assert {row[0] for row in ROWS} == {row[0] for row in EDITIONS}


def test_a_duty_has_a_handler_and_a_scenario_or_says_that_it_has_none():
    for rule, section, _, handlers, scenarios in ROWS:
        files = [*(ROOT / "handlers" / name for name in names(handlers)), *map(proof, names(scenarios))]
        assert [file for file in files if not file.is_file()] == [], (rule, section)
        built = names(handlers) and names(scenarios)
        assert built or (handlers, scenarios) == ("Not implemented", ""), (rule, section)


@pytest.mark.parametrize(
    ("rule", "book"), [("Pro-forma", "pro-forma"), ("Oncor", "oncor"), ("MOU/EC", "mou-ec")]
)
def test_each_section_that_is_cited_has_a_row(rule, book):
    book = load_tariff(book).book
    entries = [
        *(each for clock in book.clocks.values() for each in clock.rules),
        *(each for versions in book.figures.values() for each in versions),
        *book.schedules.values(),
    ]
    texts = [each.rule for each in entries] + [path.read_text() for path in (ROOT / "handlers").rglob("*.py")]
    cited = {found for text in texts for found in re.findall(rf"{re.escape(book.cite)} ({SECTION})", text)}
    listed = {found for row in ROWS if row[0] == rule for found in re.findall(SECTION, row[1])}
    # A row may stand for a section's parts, but a whole division such as 4.4 stands for none of them.
    wide = tuple(f"{each}." for each in listed if each.count(".") > 1 or each == "4.9")
    assert len(cited) > 5
    assert sorted(each for each in cited - listed - {"6.1"} if not each.startswith(wide)) == []
