import csv
import json

import pytest
from support import RETAILER, run


@pytest.fixture(scope="module")
def show(new_company, tmp_path_factory):
    folder = tmp_path_factory.mktemp("books")
    company = new_company(folder / "books.db")
    with company.engine:
        company.premise()
        company.read("2023-06-01", 1000)
        company.read("2023-06-30", 2000)
        company.about("correct_read", date="2023-06-30", reading=1500, reason="x")
        company.do("deposit_received", duns=RETAILER, amount=5, key="=HYPERLINK(1)")
    return lambda *arguments: run("receivables", *arguments, "--db", "books.db", cwd=folder)


def test_aging_as_json(show):
    (row,) = json.loads(show("--on", "2023-08-06", "--json").stdout)["aging"]
    assert (row["days_1_30"], row["days_31_60"], row["total"]) == ("23.48", "42.72", "66.20")


def test_the_register_as_csv_keeps_a_negative_amount_a_number(show):
    rows = list(
        csv.DictReader(show("invoices", "--csv", "--since", "2023-06-30").stdout.decode().splitlines())
    )
    assert [(row["total"], row["status"]) for row in rows] == [
        ("42.72", "cancelled"),
        ("-42.72", "cancel"),
        ("23.48", "open"),
    ]


def test_csv_holds_no_formula(show):
    assert b",'=HYPERLINK(1)," in show("ledger", "--csv").stdout


def test_accounts_as_a_table(show):
    assert ["receivable", "66.20"] in [line.split() for line in show("accounts").stdout.decode().splitlines()]


@pytest.mark.parametrize(
    "arguments", [["bills"], ["--on", "soon"], ["--status", "open"], ["invoices", "--status", "x"]]
)
def test_a_bad_request_is_an_error(show, arguments):
    result = show(*arguments)
    assert (result.returncode, result.stdout) == (2, b"")
    assert b"Traceback" not in result.stderr
