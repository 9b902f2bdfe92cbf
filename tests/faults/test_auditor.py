"""The auditor can fail: each test spoils the evidence of a sound run in one way."""

import json
import re

import pytest
from faults.auditor import audit
from faults.deployment import Deployment
from faults.far_ends import SpoolEnd
from faults.traffic import Traffic


@pytest.fixture(scope="module")
def sound(launcher, tmp_path_factory):
    folder, plan = tmp_path_factory.mktemp("auditor"), Traffic(0)
    with Deployment(launcher, folder, plan, SpoolEnd(folder / "spool"), str(folder / "t.db"), 1) as site:
        site.send(site.next_round())
        found = site.gather()
    assert audit(plan, found) == []
    return plan, found


def first(found, words):
    return next(file for file in found.delivered if words in file[1])


def without(found, file):
    """As if the engine had never made it."""
    kept = [each for each in found.outbox if each != file]
    return found._replace(outbox=kept, delivered=kept)


def adding(found, body, ending):
    """As if the engine had made it too."""
    files = [*found.outbox, (f"more{ending}", body)]
    return found._replace(outbox=files, delivered=files)


def a_lost_answer(found):
    return without(found, first(found, b"ST*814"))


def a_premise_billed_again_under_a_new_number(found):
    body = re.sub(rb"(BIG\*\d+\*)2", rb"\g<1>9", first(found, b"ST*810")[1])
    return adding(found, body, ".edi")


def a_file_never_delivered(found):
    return found._replace(delivered=[each for each in found.delivered if each != first(found, b"ST*997")])


def a_resend_with_other_bytes(found):
    name, body = first(found, b"ST*867")
    return found._replace(delivered=[*found.delivered, (name, body.replace(b"*M1", b"*M2"))])


def a_deadline_never_fired(found):
    return without(found, first(found, b"deadline_missed"))


def a_deadline_fired_again(found):
    line = next(
        each for each in first(found, b"deadline_missed")[1].splitlines() if b"deadline_missed" in each
    )
    return adding(found, json.dumps(json.loads(line) | {"key": "new"}).encode(), ".jsonl")


def an_invoice_posted_twice(found):
    return found._replace(ledger=[*found.ledger, next(e for e in found.ledger if e["debit"] == "receivable")])


def a_payment_never_applied(found):
    return found._replace(ledger=[each for each in found.ledger if each["credit"] != "receivable"])


def a_lost_premise(found):
    return found._replace(premises=found.premises[1:])


def a_good_command_in_quarantine(found):
    return found._replace(quarantine=[("held", "crashed", found.premises[0].encode())])


@pytest.mark.parametrize(
    ("spoil", "findings"),
    [
        (a_lost_answer, ["effects: lost ('814'"]),
        (a_premise_billed_again_under_a_new_number, ["effects: extra ('810'", "ledger: receivable 9"]),
        (a_file_never_delivered, ["delivery: lost", "effects: lost ('997'"]),
        (
            a_resend_with_other_bytes,
            ["delivery: extra", "numbers: repeated ('ISA13'", "numbers: repeated ('867'"],
        ),
        (a_deadline_never_fired, ["deadlines: lost ('reconnect'"]),
        (a_deadline_fired_again, ["deadlines: extra ('reconnect'"]),
        (an_invoice_posted_twice, ["ledger: revenue", "ledger: receivable"]),
        (a_payment_never_applied, ["ledger: suspense", "ledger: receivable"]),
        (a_lost_premise, ["effects: lost ('premise'"]),
        (a_good_command_in_quarantine, ["effects: extra ('held'"]),
    ],
)
def test_the_auditor_finds(sound, spoil, findings):
    plan, found = sound
    faults = audit(plan, spoil(found))
    assert [words for words in findings if not any(each.startswith(words) for each in faults)] == []
