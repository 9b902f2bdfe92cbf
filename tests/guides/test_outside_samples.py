"""X12 that other people wrote. It is not ours to ship, so this runs only where it is at hand."""

import pytest
from support import ROOT, body_of

import txset
from txset.x12.document import from_document, to_document

SAMPLES = ROOT.parent / "shared" / "samples"

pytestmark = pytest.mark.skipif(not SAMPLES.is_dir(), reason="the outside samples are not here")

# The type, whether it is valid X12 and valid TX SET, and a finding that it must have.
RESULTS = {
    "867_04-from-ercot.edi": ("867_04", True, True, None),
    "997-to-centerpoint.edi": ("997", True, True, None),
    "997-to-oncor.edi": ("997", True, True, None),
    "814-not-txset.edi": ("814", True, False, ("txset.not-txset", "ST")),
    "814-other-market.edi": ("814", True, False, ("txset.not-txset", "ST")),
    "867_02-monthly.edi": ("867_02", True, True, ("file.no-envelope", "")),
    "867_02-unmetered.edi": ("867_02", True, False, ("txset.format", "N104")),
    "867_02-interval-cut.edi": ("867_02", False, False, ("set.count", "SE01")),
    "867_02-interval-power-factor-cut.edi": ("867_02", False, False, ("set.count", "SE01")),
    "997-short-isa.edi": ("997", True, True, ("interchange.padding", "ISA06")),
    "997-rejecting.edi": ("997", True, True, ("file.no-envelope", "")),
}


@pytest.mark.parametrize("name", RESULTS)
def test_each_gives_its_stated_result_and_converts_without_loss(name):
    report = txset.validate(SAMPLES / name)
    (found,) = report.transactions
    places = [(finding.code, finding.designator) for finding in (*report.findings, *found.findings)]
    *verdict, finding = RESULTS[name]
    assert [found.type, found.x12_valid, found.txset_valid] == verdict
    assert finding in places if finding else places == []
    data = (SAMPLES / name).read_bytes()
    assert from_document(to_document(data, name), name) == data


def test_the_rejecting_997_rejects():
    (answer,) = txset.read(SAMPLES / "997-rejecting.edi")
    assert (answer.status, answer.transactions[0].segments[0].elements[0].value) == ("R", "BM")


def test_ercots_initial_read_gets_one_997_under_the_ids_that_it_used():
    path = SAMPLES / "867_04-from-ercot.edi"
    done = txset.process(path, path, role="retailer", duns="8292445521100", environment="test")
    (answer,) = done.interchanges
    assert b"*01*829244552110T  *01*183529049      *" in answer
    assert b"GS*FA*8292445521100*183529049*" in answer
    assert body_of(answer) == ["AK1*PT*1", "AK2*867*1001", "AK5*A", "AK9*A*1*1*1"]
    assert "quarantined" not in [event["event"] for event in done.events]


def test_the_connectivity_test_is_accepted_as_x12_and_held_as_not_tx_set():
    partners = [{"duns": "8292445521100", "name": "RETAIL CO", "role": "retailer"}]
    done = txset.process(
        SAMPLES / "814-not-txset.edi",
        role="tdsp",
        duns="1052623364500",
        environment="test",
        partners=partners,
    )
    assert body_of(done.interchanges[0])[-2:] == ["AK5*A", "AK9*A*1*1*1"]
    assert [event["cause"] for event in done.events] == ["not-txset"]
