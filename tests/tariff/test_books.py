import json
import re
from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest

from txset.tariff import Determinants, TariffError, load_tariff

MANUAL = Path(__file__).parents[2] / "docs" / "tariff-books.md"
TCRF = "[[charges.tcrf.rates]]\nfrom = 2023-09-01\n"


def home(book, end):
    return book.rate("residential", date(2023, 8, 1), end, Determinants(kwh=Decimal(1000)))


def line(bill, code):
    return next(each for each in bill.lines if each.code == code)


def test_a_rate_change_applies_from_its_date_and_cites_its_book(oncor, own_book):
    book = own_book(f'cite = "My copy"\ncomplete_through = 2024-02-29\n{TCRF}residential = 0.02')
    before, after = home(book, date(2023, 8, 31)), home(book, date(2023, 9, 1))
    assert (line(before, "TRN002").amount, line(before, "TRN002").rule) == (
        Decimal("11.87"),
        "Oncor tariff 6.1.1.6.1",
    )
    assert (line(after, "TRN002").amount, line(after, "TRN002").rule) == (20, "My copy 6.1.1.6.1")
    assert after.verified
    assert line(home(oncor, date(2023, 9, 1)), "TRN002").amount == Decimal("11.87")


def test_a_rate_of_the_same_date_corrects_the_shipped_one(own_book):
    book = own_book("[[charges.ndc.rates]]\nfrom = 2023-05-01\nresidential = 0.001")
    assert line(home(book, date(2023, 8, 31)), "MSC025").amount == 1


def test_an_unknown_rate_is_not_filled_from_the_one_before(own_book):
    with pytest.raises(TariffError, match="no rate in force on 2023-09-01 for tcrf"):
        home(own_book(f'{TCRF}residential = "unknown"'), date(2023, 9, 1))


def test_a_timeline_changes_from_its_date(own_book):
    rule = 'shape = "period", section = "4.4.1", from = 2026-01-01, calendar = "business", days = 3'
    book = own_book(f"[clocks.invoice-reject]\nrules = [{{ {rule} }}]")
    assert book.due("invoice-reject", date(2025, 6, 9)).day == date(2025, 6, 16)
    assert book.due("invoice-reject", date(2026, 6, 8)).day == date(2026, 6, 11)


def test_a_book_extends_another_beside_it_in_any_encoding(tmp_path):
    (tmp_path / "a.toml").write_text('extends = "Oncor"\n[holidays.company]\ndates = [2026-11-27]', "utf-16")
    (tmp_path / "b.toml").write_text(
        'extends = "a.toml"\n[holidays.company]\ndates = [2026-12-24]', "utf-8-sig"
    )
    assert {date(2026, 11, 27), date(2026, 12, 24)} < load_tariff(tmp_path / "b.toml").business_days.holidays(
        2026
    )


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("complete_thru = 2024-01-01", "complete_thru: unknown key"),
        ('complete_through = "2024-01-01"', "complete_through: write a date"),
        ("[charges.tcrf]\nrate = 1", "charges.tcrf.rate: unknown key"),
        ("[charges.tcrf.rates]\nresidential = 1", "charges.tcrf.rates: this must be a list"),
        (f"{TCRF}residental = 1", "charges.tcrf.rates[1]: there is no key or schedule 'residental'"),
        (f'{TCRF}"residential:5cp" = 1', "there is no qualifier '5cp'"),
        (f'{TCRF}residential = "0,01"', "residential: '0,01' is not a figure"),
        (f"{TCRF}residential = nan", "is not a figure"),
        (f"{TCRF}residential = 0,01", "line 4"),
        (f"{TCRF}through = 2023-01-01", "is before from"),
        (f'{TCRF}per = "billing-kw"\nresidential = 1', "has no demand table"),
        ("[[charges.tcrf.rates]]\nresidential = 1", "say when the rates take effect"),
        ('[[charges.tcrf.rates]]\ncolumns = ["residential"]\nrows = [[2024-01-01]]', "and then 1 rates"),
        ("[[charges.tcfr.rates]]\nfrom = 2024-01-01", "charges.tcfr.code: this key is required"),
        ('[calendars.business]\nholidays = ["mine"]', "calendars.business.holidays: there is no list"),
        ('[schedules.unmetered]\nlike = "secondary"', "schedules.unmetered.like: there is no column"),
        ('[schedules.primary-line]\nrate_classes = ["A0"]', "A0 belongs to residential"),
        (
            '[[clocks.history.rules]]\nshape = "period"\nsection = "1"\nday = 1',
            "history.rules[1].day: unknown",
        ),
        ('[[clocks.history.rules]]\nshape = "period"\nsection = "1"\ncalendar = "x"', "no calendar 'x'"),
        ("[[services.re-read.prices]]\nstandard = 1", "add standard to its sections"),
    ],
)
def test_a_fault_names_the_file_the_place_and_the_cause(own_book, text, fault):
    with pytest.raises(TariffError, match=rf"mine\.toml: .*{re.escape(fault)}"):
        own_book(text)


@pytest.mark.parametrize(
    ("parent", "fault"), [("mine.toml", "in a circle"), ("centerpoint", "no tariff book")]
)
def test_a_book_must_extend_a_real_one(own_book, parent, fault):
    with pytest.raises(TariffError, match=fault):
        own_book("", extends=parent)


def test_the_manuals_other_company_bills_as_it_says(tmp_path):
    books = re.findall(r"```toml\n(.*?)```", MANUAL.read_text("utf-8"), re.DOTALL)
    loaded = {}
    for number, text in enumerate(books):
        path = tmp_path / f"{number}.toml"
        path.write_text(text if "extends" in text else f'extends = "oncor"\n{text}')
        book = load_tariff(path)
        loaded[book.name] = book
    assert home(loaded["example-wires"], date(2024, 2, 1)).total == Decimal("35.00")


@pytest.mark.parametrize("name", ["oncor", "pro-forma", "mou-ec"])
def test_the_shipped_books_check(run, name):
    assert run(f"tariff --tariff {name}").out.startswith(f"The book {name} is valid")


def test_checking_a_faulty_book_fails(run, tmp_path):
    (tmp_path / "bad.toml").write_text('extends = "oncor"\ncolour = 1')
    result = run("tariff check --tariff bad.toml")
    assert (result.status, result.err) == (2, "txset: bad.toml: colour: unknown key\n")


def test_the_rates_of_a_past_day_are_shown(run):
    rows = json.loads(run("tariff rates --schedule residential --on 2020-04-20 --json").out)["rates"]
    assert {row["charge"]: row["rate"] for row in rows} == {
        "tcrf": "0.014176",
        "dcrf": "0.000474",
        "eecrf": "0.000739",
    }


def test_the_book_comes_from_the_settings(run, monkeypatch):
    monkeypatch.setenv("TXSET_TARIFF", "mou-ec")
    assert json.loads(run("tariff --json").out)["name"] == "mou-ec"
