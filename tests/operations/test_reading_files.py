"""What a file's cells become, seen through commands that only record what they are given."""

import datetime as dt
from decimal import Decimal
from typing import ClassVar, Literal

import openpyxl
import pytest
from support import ESI_ID, ONCOR

from txset.engine import Engine, Role, Settings
from txset.importing import Options, import_files
from txset.messages.backoffice import Command, Duns, EsiId, Measure, Moment
from txset.messages.base import Model
from txset.store import SCRATCH


class Sample(Command):
    command: ClassVar[str] = "sample"
    esi_id: EsiId
    name: str = ""
    zip: str = ""
    retailer: Duns | None = None
    date: dt.date | None = None
    multiplier: Decimal = Decimal(1)
    power_factor: Decimal | None = None
    estimated: bool = False
    code: Literal["01", "ams-m"] | None = None
    lamps: dict[str, int] | None = None


class Quarter(Model):
    end: Moment
    kwh: Measure


class SampleRead(Command):
    command: ClassVar[str] = "meter_read"
    esi_id: EsiId
    date: dt.date
    intervals: tuple[Quarter, ...]
    estimated: bool = False


@pytest.fixture
def load(tmp_path):
    """Imports text, bytes, or a workbook given as its sheets' rows. Gives the commands and the problems."""

    def run(content, kind="sample", **options):
        path, role, taken = tmp_path / "file", Role("tdsp"), []
        role.on(Sample, SampleRead)(lambda command, ctx: taken.append(command))
        if isinstance(content, dict):
            book = openpyxl.Workbook()
            for title, rows in content.items():
                sheet = book.create_sheet(title)
                for row in rows:
                    sheet.append(row)
            book.save(path)
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        with Engine(Settings(role="tdsp", duns=ONCOR, db=SCRATCH), role=role) as engine:
            outcome = import_files(engine, kind, [path], Options(**options))
        return taken, [problem[1:] for problem in outcome.problems]

    return run


PLAIN = f"esi_id,name,multiplier\n{ESI_ID},CAFÉ CO,40\n"


@pytest.mark.parametrize(
    "content",
    [
        PLAIN.encode("utf-8-sig"),
        PLAIN.replace(",", "\t").encode("utf-16"),
        PLAIN.encode("utf-16-be"),
        PLAIN.encode("cp1252"),
        PLAIN.replace(",", ";").replace("\n", "\r\n"),
        PLAIN.replace("\n", "\r") + "\x1a",
        "sep=|\n" + PLAIN.replace(",", "|"),
        "Premises, as of June\n\n" + PLAIN.replace("\n", "\n,,\n\n"),
        PLAIN + "esi_id,name,multiplier\n# end of the report\n",
        f' ESI ID , Customer Name,Meter-Multiplier (x),Notes,\n="{ESI_ID}", " CAFÉ\xa0CO ",40.00,none,\n',
        {"Data": [["Premises"], [], ["ESIID", "NAME", "Mult"], [ESI_ID, "CAFÉ CO", 40.0], [None, " "]]},
    ],
)
def test_every_way_of_saving_gives_the_same_command_and_key(load, content):
    (command,), problems = load(content)
    assert (command.esi_id, command.name, command.multiplier, problems) == (ESI_ID, "CAFÉ CO", 40, [])
    assert command.key == load(PLAIN)[0][0].key


JUNE_13 = dt.date(2023, 6, 13)
DATES = "6/13/2023|13.06.2023|6/13/23|20230613|2023/6/13|13-Jun-23|June 13, 2023|6/13/2023 12:00:00 AM"


@pytest.mark.parametrize(
    ("column", "cell", "value"),
    [
        *(("date", text, JUNE_13) for text in DATES.split("|")),
        ("date", "2023-06-13T00:00:00Z", JUNE_13),
        ("date", "2023-06-14T03:00:00Z", JUNE_13),
        ("date", "6/6/2023", dt.date(2023, 6, 6)),
        ("date", "NULL", None),
        ("multiplier", "1,234", 1234),
        ("multiplier", "1 234.50", Decimal("1234.5")),
        ("multiplier", "1.234,5", Decimal("1234.5")),
        ("multiplier", "($12.50)", Decimal("-12.5")),
        ("multiplier", "1E-05", Decimal("0.00001")),
        ("power_factor", "85%", Decimal("0.85")),
        ("estimated", "Y", True),
        ("estimated", "FALSE", False),
        ("retailer", "7924772", "007924772"),
        ("retailer", "79247721000", "0079247721000"),
        ("retailer", "00-792-4772", "007924772"),
        ("zip", "2134", "02134"),
        ("zip", "75201-0001", "752010001"),
        ("code", "1", "01"),
        ("code", "AMS M", "ams-m"),
        ("lamps", '{""led-55"": 2}', {"led-55": 2}),
    ],
)
def test_spellings(load, column, cell, value):
    (command,), _ = load(f'esi_id,{column}\n{ESI_ID},"{cell}"\n')
    assert getattr(command, column) == value


@pytest.mark.parametrize(
    ("column", "cell", "cause"),
    [
        ("date", "01/02/2024", "--date-order"),
        ("date", "2023-02-30", "no such day"),
        ("date", "45090", "day number"),
        ("date", "23-06-13", "year in full"),
        ("multiplier", "1.234", "--decimal-mark"),
        ("multiplier", "1,23,4", "not a number"),
        ("multiplier", "1.2E+06", "lost digits"),
        ("multiplier", "n/a", "not a number"),
        ("name", "A\x1bB", "control character"),
        ("multiplier", "#REF!", "in place of a value"),
        ("estimated", "maybe", "yes or no"),
        ("retailer", "1.03994E+12", "turned this DUNS into 1.03994E+12"),
        ("retailer", "12", "not a DUNS"),
        ("code", "2", "one of 01, ams-m"),
    ],
)
def test_a_cell_that_cannot_be_trusted_is_refused(load, column, cell, cause):
    _, ((row, named, why),) = load(f"Title\nesi_id;{column}\n\n{ESI_ID};{cell}\n")
    assert (row, named) == (4, column)
    assert cause in why


def test_an_option_or_a_later_row_settles_the_order_of_a_date(load):
    text = f"esi_id,date\n{ESI_ID},01/02/2024\n"
    assert load(text, date_order="mdy")[0][0].date == dt.date(2024, 1, 2)
    assert load(text + f"{ESI_ID},13/02/2024\n")[0][0].date == dt.date(2024, 2, 1)
    assert load(text + f"{ESI_ID},13/02/2024\n{ESI_ID},02/14/2024\n")[1][0][:2] == (4, "date")


def test_an_option_or_a_later_row_settles_the_decimal_mark(load):
    text = f"esi_id;multiplier\n{ESI_ID};1.234\n"
    assert load(text, decimal_mark="point")[0][0].multiplier == Decimal("1.234")
    assert load(text + f"{ESI_ID};0,5\n")[0][0].multiplier == 1234


ROUNDED = "esi_id\n10443720001234500\n10443720007654300\n10443720005555500\n"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("esi_id\n1.04437E+16\n", "turned this ESI ID into 1.04437E+16"),
        ({"Data": [["esi_id"], [10443720001234567]]}, "ESI ID is stored as a number"),
        ('esi_id\n"10,443,720,001,234,500"\n', "formatted as a number"),
        (ROUNDED, "only zeros after its 15th digit"),
    ],
)
def test_a_mangled_esi_id_is_refused_by_name(load, content, cause):
    _, ((row, column, why),) = load(content)
    assert (row, column) == (2, "esi_id")
    assert cause in why


def test_esi_ids_may_really_end_in_zeros(load):
    assert load(ROUNDED + ESI_ID)[1] == load(ROUNDED, trust_esi_ids=True)[1] == []


def test_a_workbook_gives_its_own_dates_and_numbers(load):
    heading = ["esi_id", "date", "multiplier", "retailer", "estimated"]
    (command,), _ = load({"Data": [heading, [ESI_ID, JUNE_13, 0.1 + 0.2, 7924772, True]]})
    assert (command.date, command.multiplier) == (JUNE_13, Decimal("0.3"))
    assert (command.retailer, command.estimated) == ("007924772", True)


@pytest.mark.parametrize(
    ("content", "row", "cause"),
    [
        ("", None, "The file is empty."),
        (f"{ESI_ID},CUSTOMER\n", None, "no row of headings"),
        ("name,zip\nCUSTOMER,75201\n", 1, "this column is missing"),
        (f"esi_id,multipler\n{ESI_ID},40\n", 1, "--heading 'multipler=multiplier'"),
        (f"esi_id,zip,Zip Code\n{ESI_ID},75201,75202\n", 1, "both name this column"),
        (f"esi_id,name\n{ESI_ID},RETAIL, CO\n", 2, "needs quotes"),
        (f'esi_id,notes\n{ESI_ID},"open\n{ESI_ID},\n', 2, "quotation mark"),
        (b"\xd0\xcf\x11\xe0 and so on", None, ".xls workbook"),
        (PLAIN.encode() + b"\xe9\n", None, "mixes UTF-8"),
        (b"PK\x03\x04 and so on", None, "damaged"),
        ({"A": [["esi_id"]], "B": [["esi_id"]]}, None, "--sheet"),
        ({"A": [["esi_id", "multiplier"], [ESI_ID, 2], [ESI_ID, "=B2*2"]]}, 3, "no saved result"),
    ],
)
def test_a_file_that_cannot_be_read_says_why(load, content, row, cause):
    _, ((found, _, why),) = load(content)
    assert found == row
    assert cause in why


def test_a_sheet_and_a_heading_can_be_named(load):
    book = {"A": [["esi_id"]], "B": [["Premise", "multipler"], [ESI_ID, 9]]}
    (command,), _ = load(book, sheet="b", headings={"premise": "esi_id", "multipler": ""})
    assert (command.esi_id, command.multiplier) == (ESI_ID, 1)


def intervals(day, clocks, esi_id=ESI_ID):
    return [f"{esi_id},{day} {clock},{n}" for n, clock in enumerate(clocks.split())]


def interval_file(rows):
    return "\n".join(["ESI ID,Interval End,kWh", *rows])


def ends(command):
    return [(f"{each.end.astimezone(dt.UTC):%H:%M}", each.kwh) for each in command.intervals]


@pytest.mark.parametrize("direction", [1, -1])
@pytest.mark.parametrize("change", ["01:00", "02:00"])
def test_the_repeated_hour_is_resolved_by_order(load, change, direction):
    rows = intervals("2023-11-05", f"00:30 01:00 01:30 {change} 01:30 02:00 02:30")
    (command,), _ = load(interval_file(rows[::direction]), "intervals")
    utc = ["05:30", "06:00", "06:30", "07:00", "07:30", "08:00", "08:30"]
    assert ends(command) == [(clock, n) for n, clock in enumerate(utc)]


@pytest.mark.parametrize("change", ["02:00", "03:00"])
def test_the_skipped_hour(load, change):
    (command,), _ = load(interval_file(intervals("2023-03-12", f"01:45 {change} 03:15")), "intervals")
    assert ends(command) == [("07:45", 0), ("08:00", 1), ("08:15", 2)]


def test_mixed_rows_make_one_read_for_each_esi_id_dated_by_its_last_interval(load):
    one, two = intervals("2023-06-30", "23:45 24:00"), intervals("2023-06-30", "23:30 23:45", ESI_ID + "2")
    commands, _ = load(interval_file([one[0], two[0], one[1], two[1]]), "intervals")
    assert [(each.esi_id, str(each.date), len(each.intervals)) for each in commands] == [
        (ESI_ID, "2023-07-01", 2),
        (ESI_ID + "2", "2023-06-30", 2),
    ]


@pytest.mark.parametrize(
    ("day", "clocks", "cause"),
    [
        ("2023-06-30", "01:45 02:00 02:00", "same interval in row 3"),
        ("2023-03-12", "01:30 01:45 02:15", "skip"),
    ],
)
def test_an_impossible_interval_is_refused(load, day, clocks, cause):
    _, ((row, column, why),) = load(interval_file(intervals(day, clocks)), "intervals")
    assert (row, column) == (4, "interval_end")
    assert cause in why
