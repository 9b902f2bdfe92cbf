"""txset polr and txset polr-data, on files in the published layouts."""

import io
import json
import zipfile
from datetime import date, datetime, timedelta
from pathlib import Path

import openpyxl
import pytest
from support import ERCOT, ESI_ID, ONCOR, RETAILER, interchange, run

DAILY = (
    "DeliveryDate,DeliveryHour,DeliveryInterval,SettlementPointName,SettlementPointType,"
    "SettlementPointPrice,DSTFlag"
)
YEARLY = (
    "Delivery Date,Delivery Hour,Delivery Interval,Repeated Hour Flag,Settlement Point Name,"
    "Settlement Point Type,Settlement Point Price"
)
SPRING = {date(2022, 3, 13), date(2023, 3, 12)}
AUTUMN = {date(2021, 11, 7), date(2023, 11, 5)}
JUNE = date(2023, 6, 1)


def price_rows(day, price, zone="LZ_NORTH", kind="LZ"):
    """`price` is a number, or a function of the hour ending, the interval and the repeated hour's flag."""
    hours = [(hour, "N") for hour in range(1, 25) if not (hour == 3 and day in SPRING)]
    hours += [(2, "Y")] * (day in AUTUMN)
    return [
        [f"{day:%m/%d/%Y}", hour, n, zone, kind, price(hour, n, flag) if callable(price) else price, flag]
        for hour, flag in hours
        for n in range(1, 5)
    ]


def daily(rows):
    return "\n".join([DAILY, *(",".join(map(str, row)) for row in rows)])


def workbook(*sheets):
    book = openpyxl.Workbook()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(data := io.BytesIO())
    return data.getvalue()


def zipped(name, content):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        archive.writestr(name, content)
    return data.getvalue()


def usage_867(body):
    parties = f"N1*8S*ONCOR*9*{ONCOR}~N1*AY*ERCOT*1*{ERCOT}**41~N1*SJ*RETAIL CO*1*{RETAILER}**40"
    return interchange("867", f"BPT*00*U1*20230605*DD~REF*Q5**{ESI_ID}~{parties}~{body}")


MONTHLY = usage_867("PTD*PL***MG*M1~DTM*150*20230601~DTM*151*20230602~REF*JH*A~REF*MT*KHMON~QTY*QD*1000")
INVOICE = interchange(
    "810",
    f"""BIG*20230605*I1***U1**PR*00~REF*Q5**{ESI_ID}~N1*8S*ONCOR*9*{ONCOR}**41
    N1*SJ*RETAIL CO*1*{RETAILER}**40~ITD******20230710~IT1*1*****SV*EL*C3*RATE~DTM*150*20230601
    DTM*151*20230602~SLN*1**A~SAC*C**EU*BAS001*10000***100*EA*1~SLN*2**A~SAC*C**EU*SER024*2500
    SLN*3**A~SAC*C**EU*LPC001*700~TDS*13200~CTT*1""",
    sender=ONCOR[:9],
)
# All of the day's usage is in its first two hours: a quarter in the first.
PROFILE = [
    ["PType_WZ", "Date", *(f"int_kWh{n}" for n in range(1, 101)), "ADDTIME"],
    ["BUSMEDLF_NCENT", datetime.fromisoformat("2023-06-01"), *[1] * 4, *[3] * 4, *[0] * 88, *[None] * 4, "x"],
]
HOUR = "interval_end,kwh\n" + "".join(
    f"2023-06-01 {end},{kwh}\n" for end, kwh in [("00:15", 1000), ("00:30", 0), ("00:45", 0), ("01:00", 3000)]
)
RISING = price_rows(JUNE, lambda hour, n, flag: {1: -10, 2: 30, 3: 40, 4: 100}[n] * hour)


@pytest.fixture
def txset(tmp_path):
    def call(line, **files):
        for name, content in files.items():
            data = content.encode() if isinstance(content, str) else content
            (tmp_path / name.replace("_", ".")).write_bytes(data)
        return run(*line.split(), cwd=tmp_path)

    return call


@pytest.fixture
def polr(txset):
    def call(flags, **files):
        result = txset(f"polr --zone LZ_NORTH --json {flags}", **files)
        assert result.returncode in (0, 2), result.stderr
        return json.loads(result.stdout) if result.returncode == 0 else result.stderr.decode()

    return call


def charges(bill):
    return [bill[f"{name}_charge"] for name in ("customer", "demand", "energy")]


def test_medium_averages_the_hour_and_large_floors_each_interval(polr):
    files = {"u_csv": HOUR, "p_csv": daily(RISING + price_rows(JUNE, 9000, kind="LZEW"))}
    medium = polr("--class medium --usage u.csv --prices p.csv --kw 100 --floor 40", **files)
    assert charges(medium) == ["100.00", "200.00", "200.00"]  # 4 MWh x $40 x 1.25
    assert not medium["floor_applied"]
    floored = polr("--class medium --usage u.csv --prices p.csv --floor 50")
    assert charges(floored) == ["100.00", "50.00", "250.00"]
    large = polr("--class large --usage u.csv --prices p.csv --kw 1200")
    assert charges(large) == ["2897.00", "7200.00", "384.06"]  # (7.25 + 300) x 1.25


@pytest.mark.parametrize(
    "content",
    [
        zipped("a.zip", zipped("cdr.00012301.csv", daily(RISING))),
        zipped(
            "y.xlsx", workbook([["notes"]], [YEARLY.split(","), *([*r[:3], r[6], *r[3:6]] for r in RISING)])
        ),
        ("sep=;\r\n" + daily(RISING).replace(",", ";")).encode("utf-16"),
    ],
    ids=["zips", "workbook", "spreadsheet"],
)
def test_prices_as_they_are_published_and_saved(polr, content):
    bill = polr("--class large --usage u.csv --prices p.dat --kw 1000", u_csv=HOUR, p_dat=content)
    assert bill["energy_charge"] == "384.06"


@pytest.mark.parametrize(
    ("day", "ends", "energy"),
    [
        # One MWh in each interval: four at $20 and four, in the repeated hour, at $200.
        (date(2023, 11, 5), "01:15 01:30 01:45 02:00 01:15 01:30 01:45 02:00", "1100.00"),
        (date(2023, 11, 5), "01:15 01:30 01:45 01:00 01:15 01:30 01:45 02:00", "1100.00"),
        (date(2023, 11, 5), "01:15-06:00", "250.00"),
        (date(2023, 11, 5), "23:45 23:59", "600.00"),
        # Two in hour ending 2, and one in hour ending 4.
        (date(2023, 3, 12), "01:45 03:00 03:15", "100.00"),
        (date(2023, 3, 12), "01:45 02:00 03:15", "100.00"),
        (JUNE, "01:00 02:00 03:00", "75.00"),
    ],
)
def test_clock_changes_and_hourly_usage(polr, day, ends, energy):
    usage = "interval_end,kwh\n" + "".join(f"{day}T{end},1000\n" for end in ends.split())
    prices = daily(price_rows(day, lambda hour, n, flag: 200 if flag == "Y" else hour * 10))
    bill = polr("--class large --usage u.csv --prices p.csv --kw 1000", u_csv=usage, p_csv=prices)
    assert bill["energy_charge"] == energy


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (
            RISING[:2] + RISING[3:],
            "interval ending 2023-06-01T00:45-05:00 (06/01/2023, hour ending 1, interval 3)",
        ),
        (RISING + price_rows(JUNE, 1), "p.csv: row 98: LZ_NORTH has both"),
        (price_rows(JUNE, "abc"), "p.csv: row 2: column SettlementPointPrice"),
        (price_rows(JUNE, 1, zone="LZ_WEST"), "they have LZ_WEST"),
        ([["03/12/2023", 3, 1, "LZ_NORTH", "LZ", 1, "N"]], "the clocks skip it"),
    ],
)
def test_faulty_prices(polr, rows, message):
    assert message in polr("--class medium --usage u.csv --prices p.csv", u_csv=HOUR, p_csv=daily(rows))


def test_an_867_of_intervals_is_billed_once_and_without_its_outflow(polr):
    def channel(head, role, first, second):
        return (
            f"{head}~DTM*150*20230601~DTM*151*20230601~REF*MT*KH015~REF*JH*{role}~"
            f"QTY*QD*{first}~DTM*194*20230601*0030~QTY*QD*{second}~DTM*194*20230601*0045"
        )

    loops = [("PTD*PM***MG*M1", "A", 400, 100), ("PTD*PM***MG*M2", "I", 0, 70), ("PTD*PP", "A", 400, 100)]
    files = {"u_edi": usage_867("~".join(channel(*each) for each in loops)), "p_csv": daily(RISING)}
    bill = polr("--class large --usage u.edi --prices p.csv", **files)
    assert charges(bill) == ["2897.00", "9600.00", "20.00"]  # (0.4 x 30 + 0.1 x 40) x 1.25


def test_a_total_is_spread_by_the_profile_and_the_invoice_passed_through(polr):
    flags = "--class medium --usage u.edi --prices p.csv --floor 1 --kw 60"
    assert "--profiles" in polr(flags, u_edi=MONTHLY, p_csv=daily(RISING))
    flags += " --profiles b.zip --profile BUSMEDLF_NCENT_NIDR_NWS_NOTOU --invoice i.edi"
    files = {"b_zip": zipped("b.xlsx", workbook(PROFILE)), "i_edi": INVOICE}
    bill = polr(f"{flags} --charge Credit=-2.50 --fee field-service=1", **files)
    assert bill["energy_charge"] == "87.50"  # (0.25 x 40 + 0.75 x 80) x 1.25
    assert (bill["non_bypassable"], bill["fees"], bill["rate"]) == ("97.50", "225.00", "0.330000")


def year_of_prices():
    days = [date(2021, 9, 1) + timedelta(days=n) for n in range(365)]
    zones = {"LZ_NORTH": 80, "LZ_WEST": 90, "LZ_HOUSTON": 500}
    rows = [row for day in days for zone, price in zones.items() for row in price_rows(day, price, zone)]
    return daily(rows + price_rows(date(2022, 9, 1), 9000) + RISING)


def test_the_floor_is_the_territorys_highest_average(polr):
    flags = "--class medium --usage u.csv --prices p.csv --kw 100"
    assert "2021-09-01T00:15" in polr(flags, u_csv=HOUR, p_csv=daily(RISING))
    assert polr(flags, p_csv=year_of_prices())["energy_charge"] == "450.00"  # 4 MWh x $90 x 1.25
    assert polr(f"{flags} --territory north")["energy_charge"] == "400.00"


def test_the_daemon_prices_from_converted_files(txset, tmp_path):
    files = {"p_csv": year_of_prices(), "b_xlsx": workbook(PROFILE)}
    data = txset(
        "polr-data --prices p.csv --profiles b.xlsx --only north --only west --only BUSMEDLF_NCENT", **files
    )
    premise = {"esi_id": ESI_ID, "start": "2023-06-01"}
    terms = {
        "zone": "north",
        "territory": "north,west",
        "customer_class": "medium",
        "profile": "BUSMEDLF_NCENT",
    }
    commands = [
        {"command": "add_customer", "key": "1", **premise},
        {"command": "start_polr", "key": "2", **premise, **terms},
    ]
    files = {"a_json": json.dumps(commands), "u_edi": MONTHLY, "i_edi": INVOICE, "d_jsonl": data.stdout}
    who = f"--role retailer --duns {RETAILER} --environment test --db s.db"
    result = txset(f"process a.json u.edi i.edi d.jsonl --now 2023-06-05T09:00 --out out {who}", **files)
    assert result.returncode == 0, result.stderr
    events = [
        json.loads(line) for f in Path(tmp_path, "out").glob("*.json*") for line in f.read_text().splitlines()
    ]
    (bill,) = [event for event in events if event["event"] == "polr_bill"]
    assert (bill["energy_charge"], bill["non_bypassable"], bill["fees"]) == ("112.50", "100.00", "25.00")


def test_a_users_book_overrides_a_figure(polr):
    book = 'extends = "oncor"\n[[figures.polr-large-floor]]\nvalue = 47.25\nsection = "1"'
    files = {"u_csv": HOUR, "p_csv": daily(RISING), "own_toml": book}
    bill = polr("--class large --usage u.csv --prices p.csv --kw 1000 --tariff own.toml", **files)
    assert bill["energy_charge"] == "434.06"  # (47.25 + 300) x 1.25
