"""The report against archives whose faults are known, because `txset generate` planted them."""

import csv
import json
import shutil
from decimal import Decimal

import pytest
from support import ONCOR, RETAILER

from txset.replay.masking import Masks
from txset.replay.player import Player
from txset.replay.redaction import redact_into
from txset.simulation import FAULTS

MASKS = Masks(b"test")


def planted(market, esi_id=str):
    return sorted(
        (each["fault"], each["party"], esi_id(each["esi_id"]), each["reference"])
        + ((each["amount"],) if each["fault"] == "overbilled" else ())
        for each in json.loads((market / "planted.json").read_text())
    )


def found(report):
    def row(fault, each):
        return fault, each["party"], each["esi_id"], each["reference"]

    def deadline(each):
        return f"{each['outcome']}-{'997' if each['kind'] == 'acknowledgement' else each['kind'][-8:]}"

    return sorted(
        [row(deadline(each), each) for each in report["missed_deadlines"]]
        + [row(f"{each['outcome']}-reject", each) for each in report["rejects"]]
        + [(*row("overbilled", each), each["amount"]) for each in report["misbilled"]]
    )


def x12_only(market, to, since="", before="9"):
    to.mkdir()
    with (market / "manifest.csv").open() as file:
        for row in csv.DictReader(file):
            if since <= row["arrived_at"] < before:
                shutil.copy(market / row["file"], to)
    return to


def files_in(folder):
    paths = (path for path in folder.rglob("*") if path.is_file() and path.name != "store.db")
    return {path.relative_to(folder): path.read_bytes() for path in paths}


def test_every_planted_fault_is_found_and_nothing_else(faulty_market, report_of):
    assert {fault for fault, *_ in planted(faulty_market)} == set(FAULTS)
    report = report_of(faulty_market)
    assert found(report) == planted(faulty_market)
    assert [each["kind"] for each in report["imported"]] == ["partners", "premises"]
    overbilled = sum(Decimal(each[4]) for each in planted(faulty_market) if each[0] == "overbilled")
    assert Decimal(report["invoices"]["overbilled"]) == overbilled


def test_they_are_found_from_the_x12_alone(faulty_market, report_of, tmp_path):
    report = report_of(x12_only(faulty_market, tmp_path / "bare"))
    assert found(report) == planted(faulty_market)
    assert report["inferred"]["commands"]["add_premise"] > 0
    assert {each["role"] for each in report["inferred"]["partners"]} == {"retailer"}


def test_they_are_found_after_redaction(faulty_market, report_of, tmp_path):
    assert redact_into(tmp_path / "masked", [faulty_market], MASKS).problems == []
    report = report_of(tmp_path / "masked")
    assert found(report) == planted(faulty_market, MASKS.esi_id)
    assert (len(report["imported"]), report["bad_files"], report["quarantined"]) == (2, [], [])
    masked = b"".join(files_in(tmp_path / "masked").values()).decode()
    for name in ("premises.csv", f"customers-{RETAILER}.csv"):
        with (faulty_market / name).open() as file:
            for row in csv.DictReader(file):
                personal = [
                    row.get(column) for column in ("esi_id", "name", "street", "phone", "meter_number")
                ]
                assert [value for value in personal if value and value in masked] == []


def test_a_retailer_finds_those_between_itself_and_the_wires_company(faulty_market, report_of):
    faults = planted(faulty_market)
    retailer = next(party for fault, party, *_ in faults if fault == "late-reject")
    seen = found(report_of(faulty_market, retailer))
    assert {each for each in faults if each[1] == retailer} <= set(seen) <= set(faults)


@pytest.mark.parametrize("duns", [ONCOR, RETAILER])
@pytest.mark.parametrize("part", ["whole", "middle"])
def test_a_clean_archive_has_no_fault_and_no_difference(clean_market, report_of, tmp_path, duns, part):
    middle = x12_only(clean_market, tmp_path / "middle", "2023-05-09T11", "2023-05-24T09")
    report = report_of(clean_market if part == "whole" else middle, duns)
    assert (found(report), report["differences"], report["bad_files"]) == ([], [], [])
    assert report["comparison"]["same"] > 3
    assert report["invoices"]["audited"] > 0
    assert {row["percent_on_time"] for row in report["on_time"]} - {None} == {100}


def test_an_interrupted_replay_goes_on_to_the_same_bytes(clean_market, report_of, tmp_path, monkeypatch):
    archive = x12_only(clean_market, tmp_path / "part", before="2023-05-20")
    report_of(archive, out="whole")
    work, calls, steps_journaled = Player._work, [], []
    journal = Player._journal

    def stopping(player):
        calls.append(None)
        if len(calls) in (3, 7):  # each time, after input is journaled and before it is handled
            raise KeyboardInterrupt
        work(player)

    def counting(player, batch, done):
        steps_journaled.append(done)
        journal(player, batch, done)

    monkeypatch.setattr(Player, "_work", stopping)
    monkeypatch.setattr(Player, "_journal", counting)
    for _ in range(2):
        with pytest.raises(KeyboardInterrupt):
            report_of(archive, out="resumed")
    report_of(archive, out="resumed")
    assert steps_journaled == sorted(set(steps_journaled))
    assert files_in(tmp_path / "resumed") == files_in(tmp_path / "whole")
