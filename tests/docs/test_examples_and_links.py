"""The manual's examples run, and its links lead somewhere."""

import re

import pytest
from docs.pages import PAGES
from support import ROOT

from txset.conformance.runner import run_scenario


def block(page, language):
    return re.search(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)[1]


def test_the_api_example():
    names = {}
    exec(block("python-api.md", "python"), names)
    assert b"DTM*375*20230606" in names["x12"]


def test_the_handler_example():
    names = {}
    exec(block("architecture.md", "python"), names)
    notice = names["SuspensionNotice"](esi_id="10443720000000001", action="S2")
    assert names["role"].handler(notice) is names["note_suspension"]


def test_the_scenario_example(tmp_path):
    (path := tmp_path / "a.scenario.yaml").write_text(block("scenarios.md", "yaml"))
    result = run_scenario(path)
    assert (result.error, result.failure) == ("", "")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    targets = re.findall(r"\]\(([\w./-]+)(?:#[\w-]+)?\)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
    assert page.name == "README.md" or f"docs/{page.name}" in PAGES[0].read_text()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_anchors(page):
    broken = []
    for target, anchor in re.findall(r"\]\(([\w./-]*)#([\w-]+)\)", page.read_text()):
        headings = re.findall(r"^#+ (.*)", (page.parent / (target or page.name)).read_text(), re.MULTILINE)
        if anchor not in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]:
            broken.append(f"{target}#{anchor}")
    assert broken == []
