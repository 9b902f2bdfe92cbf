"""A short run of each fuzzer, and what longer ones have found."""

import random

import pytest
from input import fuzz
from input.specimens import COMMANDS, zipped
from support import ESI_ID, ONCOR, initial_read, interchange

from txset.messages.command_files import read_entries
from txset.x12.document import from_document, to_document


@pytest.mark.parametrize("name", fuzz.NAMES)
def test_mutated_input(name, tmp_path):
    targets, failures = fuzz.Targets(tmp_path), {}
    for seed in range(20):
        try:
            getattr(targets, name)(random.Random(seed))
        except Exception as error:
            failures[seed] = error
    targets.close()
    assert failures == {}


def test_a_lower_case_file_with_a_next_line_character_converts_back():
    data = interchange("867", initial_read(name="on\x85cor")).lower().encode()
    assert from_document(to_document(data, "in"), "in") == data


@pytest.mark.parametrize(
    ("command", "table"),
    [
        (f"import reads given --role tdsp --duns {ONCOR}", f"esi_id,date\n{ESI_ID},9999-12-31T23:59-23:59\n"),
        (COMMANDS["polr"], "interval_end,kwh\n9999-12-31 23:59,1\n"),
    ],
)
def test_a_time_at_the_end_of_the_calendar(txset, command, table):
    assert "given: row 2, column" in txset(command, table).said


@pytest.mark.parametrize("command", ["redact", "prices"])
def test_a_zip_member_with_no_name(txset, command):
    result = txset(COMMANDS[command], zipped({"a.csv": "A"}).replace(b"a.csv", b"\0.csv"))
    assert (result.status, "given" in result.said) == (2, True)


@pytest.mark.parametrize(
    ("value", "cause"),
    [("1e" + "9" * 21, "too large"), ("9" * 5000, "too large"), ('"\\ud800"', "surrogate")],
    ids=["exponent", "digits", "surrogate"],
)
def test_json_that_python_cannot_hold_costs_only_its_entry(value, cause):
    bad, good = read_entries([f'{{"command": {value}}}\n{{"command": "\\ud83d\\udca1"}}'])
    assert cause in bad.error
    assert good.value == {"command": "\U0001f4a1"}
