import subprocess
import sys

import pytest
from lxml import etree
from support import initial_read, interchange, run

from txset.conformance.matching import match_segments, match_value
from txset.conformance.runner import run_scenario

SCENARIO = """\
scenario: A fault is placed
settings: {role: retailer, duns: 222222222}
steps:
  - at: 2023-06-01 10:00
    file: in.edi
    expect:
      sent:
        type: 997
        to: ercot
        segments: |
          AK1*PT*{group}
          AK2*867*?
          ...
          AK5*R*4
          AK9*R*1*1*0
      events: {event: syntax_rejected, reference: R1}
"""


@pytest.fixture
def write(tmp_path):
    (tmp_path / "in.edi").write_text(interchange("867", initial_read()).replace("SE*12", "SE*11"))

    def write(old="", new="", name="a.scenario.yaml", encoding="utf-8"):
        assert old in SCENARIO
        (tmp_path / name).write_text(SCENARIO.replace(old, new), encoding=encoding)
        return tmp_path / name

    return write


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_true_scenario_passes(write, encoding):
    result = run_scenario(write(encoding=encoding))
    assert (result.failure, result.error) == ("", "")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("AK5*R*4", "AK5*A", "  - AK5*A\n  + AK5*R*4"),
        ("AK9*R*1*1*0", "AK9*R*1*1*{group}", "AK9*R*1*1*0"),
        ("to: ercot", "to: 957877905", "expected for 957877905"),
        ("type: 997", "type: 824", "expected 824, which was not sent\nunexpected 997"),
        ("reference: R1", "reference: R2", "- expected event"),
        ("      events: {event: syntax_rejected, reference: R1}\n", "", "+ unexpected event"),
        ("      events:", "      deadlines: {kind: move-in}\n      events:", "- expected deadline"),
        ("      events:", "      decisions: {rule: 4.4.1}\n      events:", "- expected decision"),
        ("        to: ercot", "        lacks: AK2*...", "it should lack AK2*867*0001"),
    ],
)
def test_a_false_one_fails_and_says_where(write, old, new, words):
    assert words in run_scenario(write(old, new)).failure


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("    expect:", "    expcet:", "steps.0.expcet"),
        ("  - at: 2023-06-01 10:00\n    file", "  - file", "first step needs a time"),
        ("file: in.edi", "file: out.edi", "out.edi: No such file"),
        ("duns: 222222222}", "duns: 222222222", "line 3"),
        ("steps:", "include: a.scenario.yaml\nsteps:", "circle"),
        ("steps:", "given: {command: fly}\nsteps:", "no command 'fly'"),
        ("file: in.edi", "arrives: '{nothing}'", "no earlier step has captured it"),
    ],
)
def test_one_that_cannot_be_run_names_the_file_and_the_cause(write, old, new, words):
    error = run_scenario(write(old, new)).error
    assert "a.scenario.yaml" in error
    assert words in error


def test_wildcards():
    assert match_segments(["A*{x}", "...", "B*{x}"], ["A*1", "B*2", "B*1"], {}) == {"x": "1"}
    assert match_segments(["A*?"], ["A"], {}) is None
    assert match_segments(["A*1"], ["A*1*2"], {}) is None
    assert (
        match_value(
            {"due": "2023-06-01", "total": "1.5"}, {"due": "2023-06-01T23:59:59-05:00", "total": "1.50"}, {}
        )
        == {}
    )
    assert match_value("2023-06-01", "2023-06-01T09:00:00-05:00", {}) is None
    assert match_value("007924772", "7924772", {}) is None


def test_the_command_writes_junit(write, tmp_path):
    write()
    write("AK5*R*4", "AK5*<A>", "b.scenario.yaml")
    done = run("conform", ".", "--junit", "results.xml", cwd=tmp_path)
    suite = etree.parse(tmp_path / "results.xml").find("testsuite")
    assert (done.returncode, suite.get("tests"), suite.get("failures")) == (1, "2", "1")
    assert "- AK5*<A>" in suite.findtext("testcase/failure")


def test_a_users_own_pytest_collects_scenarios_and_plays_their_own_role(write, tmp_path):
    write("role: retailer", "role: ours")
    write("AK5*R*4", "AK5*A", "b.scenario.yaml")
    (tmp_path / "ours.py").write_text(
        "from txset.engine import load_role\nrole = load_role('retailer').copy()\n"
    )
    (metadata := tmp_path / "ours-1.dist-info").mkdir()
    (metadata / "METADATA").write_text("Name: ours\nVersion: 1\n")
    (metadata / "entry_points.txt").write_text("[txset.roles]\nours = ours:role\n")
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-q"], cwd=tmp_path, capture_output=True, text=True
    )
    assert "1 failed, 1 passed" in done.stdout
