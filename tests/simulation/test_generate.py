import csv
import json
from collections import defaultdict
from dataclasses import replace
from datetime import date, datetime, timedelta
from decimal import Decimal

import pytest
from typer.testing import CliRunner

from txset.cli import app
from txset.errors import TxsetError
from txset.simulation import FAULTS, Plan, generate

ONCOR, ERCOT = "1039940674000", "183529049"
SMALLEST = {"premises": 4, "months": 1, "seed": 3, "activity": 0}


def transactions(folder):
    """The archive read as plain text, apart from the product's own reader."""
    with (folder / "manifest.csv").open() as manifest:
        for row in csv.DictReader(manifest):
            sender, receiver, _ = row["file"].split("-", 2)
            for text in (folder / row["file"]).read_text().replace("\n", "").split("~ST*")[1:]:
                rows = [segment.split("*") for segment in f"ST*{text}".split("~")]
                yield datetime.fromisoformat(row["arrived_at"]), sender, receiver, rows


def segment(rows, *start):
    return next((row for row in rows if tuple(row[: len(start)]) == start), None)


def owed_on_paper(folder):
    """Invoices, less cancels and remittances, by retailer."""
    owed = defaultdict(Decimal)
    for _, sender, receiver, rows in transactions(folder):
        if heading := segment(rows, "BIG"):
            owed[receiver] += Decimal(segment(rows, "TDS")[1]) / (-100 if heading[8] == "01" else 100)
        elif payment := segment(rows, "BPR"):
            owed[sender] -= Decimal(payment[2])
    return owed


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture(scope="module")
def faulty(tmp_path_factory):
    folder = tmp_path_factory.mktemp("faulty")
    return folder, generate(Plan(**SMALLEST, faults=FAULTS), folder)


def planted(faulty, fault):
    return [each for each in json.loads((faulty[0] / "planted.json").read_text()) if each["fault"] == fault]


def naming(faulty, set_id, reference):
    """Each transaction of this set that has the reference in it, with its time of arrival."""
    found = ((at, rows) for at, _, _, rows in transactions(faulty[0]) if rows[0][1] == set_id)
    return [(at, rows) for at, rows in found if any(reference in row for row in rows)]


@pytest.mark.parametrize(("seed", "start"), [(1, date(2023, 5, 1)), (2, date(2023, 6, 17))])
def test_all_parties_agree_on_who_served_and_on_what_is_owed(tmp_path, seed, start):
    plan = Plan(premises=5, months=2, seed=seed, start=start, activity=150)
    made = generate(plan, tmp_path)
    assert made.trouble == []
    assert list(made.books.disagreements(plan.start, plan.end)) == []

    # What they agree on is what the interchanges say, and there was something to agree on.
    reads = [
        (to, rows) for _, by, to, rows in transactions(tmp_path) if by == ERCOT and segment(rows, "BPT", "SU")
    ]
    assert len(reads) >= 3
    for retailer, rows in reads:
        day = date.fromisoformat(segment(rows, "DTM", "140")[2])
        assert made.books.servers(segment(rows, "REF", "Q5")[3], day) == (retailer,) * 3
    assert made.interchanges["820"]
    for retailer, owed in owed_on_paper(tmp_path).items():
        assert owed == sum(amount for (duns, _), amount in made.books.payable.items() if duns == retailer)


def test_books_that_differ_are_found_out(faulty):
    books, key = faulty[1].books, ("222222222", "10443720000000001")
    accounts = books.accounts | {key: books.accounts[key].replace(tenures=())}
    wrong = replace(books, accounts=accounts, payable=books.payable | {key: Decimal("0.01")})
    served, owed = wrong.disagreements(date(2023, 5, 1), date(2023, 6, 1))
    assert served.endswith("wires company 222222222, ERCOT 222222222, retailers nobody")
    assert owed.endswith("which owes $0.01")


def test_the_command_writes_the_same_bytes_for_the_same_arguments(faulty, tmp_path):
    flags = [f"--{name}={value}" for name, value in SMALLEST.items()]
    result = CliRunner().invoke(app, ["generate", *flags, "--faults=all", f"--out={tmp_path}", "--json"])
    assert result.exit_code == 0
    assert set(json.loads(result.stdout)["planted"]) == set(FAULTS)
    assert contents(tmp_path) == contents(faulty[0])


def test_the_manifest_lists_each_interchange_once_in_order_of_arrival(faulty):
    rows = list(csv.DictReader((faulty[0] / "manifest.csv").read_text().splitlines()))
    assert sorted(row["file"] for row in rows) == sorted(path.name for path in faulty[0].glob("*.edi"))
    times = [datetime.fromisoformat(row["arrived_at"]) for row in rows]
    assert times == sorted(times)
    assert {at.utcoffset() for at in times} == {timedelta(hours=-5)}


@pytest.mark.parametrize(
    ("role", "duns", "kind", "name"),
    [
        ("tdsp", ONCOR, "premises", "premises.csv"),
        ("retailer", "222222222", "customers", "customers-222222222.csv"),
        ("ercot", ERCOT, "register_premise", "registry.csv"),
    ],
)
def test_the_opening_state_can_be_imported(faulty, tmp_path, role, duns, kind, name):
    flags = [f"--role={role}", f"--duns={duns}", f"--db={tmp_path / 'store.db'}", "--json"]
    for what, file in (("partners", "partners.csv"), (kind, name)):
        result = json.loads(CliRunner().invoke(app, ["import", what, str(faulty[0] / file), *flags]).stdout)
        assert (result["problems"], result["new"] > 0) == ([], True)


def test_an_overbilled_invoice_is_valid_and_is_disputed_for_the_planted_amount(faulty):
    disputes = {e["number"]: e for e in faulty[1].trouble if e["event"] == "dispute_notice"}
    assert {n: e["amount"] for n, e in disputes.items()} == {
        each["reference"]: each["amount"] for each in planted(faulty, "overbilled")
    }
    assert {finding["cause"] for each in disputes.values() for finding in each["findings"]} == {"rate"}


def test_a_late_997_comes_over_a_day_after_its_invoice(faulty):
    fault = planted(faulty, "late-997")[0]
    sent_at, invoice = naming(faulty, "810", fault["reference"])[0]
    header = next(
        path.read_text() for path in faulty[0].glob("*-810.edi") if "*".join(invoice[1]) in path.read_text()
    )
    group = header.split("GS*")[1].split("*")[5]
    (at,) = (
        at
        for at, sender, _, rows in transactions(faulty[0])
        if sender == fault["party"] and segment(rows, "AK1", "IN", group)
    )
    assert at - sent_at > timedelta(hours=24)


def test_a_late_response_comes_and_a_missing_one_does_not(faulty):
    (late,), (missing,) = planted(faulty, "late-response"), planted(faulty, "missing-response")
    (asked, _), (answered, _) = naming(faulty, "650", late["reference"])
    assert (asked.date(), answered.date() > date(2023, 5, 16)) == (
        date(2023, 5, 1),
        True,
    )  # 10 + 1 Business Days
    assert [rows[1][1] for _, rows in naming(faulty, "650", missing["reference"])] == ["13"]
    missed = {e["subject"] for e in faulty[1].trouble if e.get("kind") == "order-response"}
    assert missed == {late["reference"], missing["reference"]}


def test_the_wires_company_refuses_a_late_or_reasonless_reject(faulty):
    refused = {e["number"]: e["why"] for e in faulty[1].trouble if e["event"] == "rejection_refused"}
    assert refused[planted(faulty, "late-reject")[0]["reference"]].startswith("The time to reject it ended")
    assert refused[planted(faulty, "improper-reject")[0]["reference"]] == "The 824 gives no reason."


def test_a_fault_that_has_no_occasion_is_reported(tmp_path):
    flags = ["--premises=1", "--months=1", "--activity=0", "--start=2024-01-01", "--faults=overbilled"]
    result = CliRunner().invoke(app, ["generate", *flags, f"--out={tmp_path}"])
    assert (result.exit_code, "overbilled had no occasion" in result.stdout) == (1, True)


@pytest.mark.parametrize(
    ("flag", "cause"),
    [
        ("--faults=late-998", "there is no fault 'late-998'"),
        ("--premises=0", "premises"),
        ("--start=2022-01-01", "start"),
        ("--start=soon", "start"),
    ],
)
def test_a_bad_argument_is_refused_before_anything_is_written(tmp_path, flag, cause):
    with pytest.raises(TxsetError, match=cause):
        CliRunner().invoke(app, ["generate", flag, f"--out={tmp_path / 'new'}"], catch_exceptions=False)
    assert not (tmp_path / "new").exists()


def test_a_folder_in_use_is_left_alone(tmp_path):
    (tmp_path / "mine.edi").write_text("kept")
    with pytest.raises(TxsetError, match="not an empty folder"):
        generate(Plan(**SMALLEST), tmp_path)
    assert contents(tmp_path) == {"mine.edi": b"kept"}
