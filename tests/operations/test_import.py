from datetime import UTC, datetime, timedelta
from pathlib import Path

from support import ESI_ID, RETAILER

from txset.clock import CPT

PARTNERS = f"DUNS,Company,Type\n{RETAILER},RETAIL CO,REP\n"
HEADING = "ESI ID,Address,City,Zip Code,Meter #,REP,Last Read Date,Last Reading\n"


def premise(esi_id=ESI_ID, zip_code="75201", day="2023-06-01"):
    return f"{esi_id},12 ELM ST,DALLAS,{zip_code},M1001,{RETAILER},{day},5000\n"


def counts(result):
    return result.status, result.json["new"], result.json["already_imported"]


def in_service(txset, day="2023-06-01"):
    assert txset("import partners a.csv --now 2023-06-01", a_csv=PARTNERS).status == 0
    assert txset("import premises a.csv --now 2023-12-01", a_csv=HEADING + premise(day=day)).status == 0


def test_importing_again_adds_only_the_new_rows(txset):
    assert counts(txset("import premises a.csv --json", a_csv=HEADING + premise())) == (0, 1, 0)
    longer = HEADING + premise(ESI_ID + "2") + premise()
    assert counts(txset("import premises b.csv --json", b_csv=longer)) == (0, 1, 1)


def test_a_batch_label_makes_old_rows_new(txset):
    txset("import partners a.csv", a_csv=PARTNERS)
    assert counts(txset("import partners a.csv --batch again --json")) == (0, 1, 0)
    assert counts(txset("import register-partner a.csv --batch again --json")) == (0, 0, 1)


def test_one_run_places_every_problem_and_stores_nothing(txset):
    second = HEADING + "\n" + premise(ESI_ID + "2", day="") + premise(ESI_ID + "3", zip_code="12 ELM ST")
    result = txset("import premises a.csv b.csv", a_csv=HEADING + premise(), b_csv=second)
    assert result.status == 1
    places = [line.split(": ")[:2] for line in result.out.splitlines()[:2]]
    assert places == [["b.csv", "row 3, column last_read_date"], ["b.csv", "row 4, column zip"]]
    assert "ELM" not in result.out + result.err
    assert txset(f"explain {ESI_ID}").status == 1


def test_a_dry_run_stores_nothing(txset):
    assert counts(txset("import premises a.csv --dry-run --json", a_csv=HEADING + premise())) == (0, 1, 0)
    assert not Path("txset.db").exists()
    txset("import partners b.csv", b_csv=PARTNERS)
    txset("import premises a.csv --dry-run")
    assert counts(txset("import premises a.csv --json")) == (0, 1, 0)


def test_a_read_is_billed_once(txset):
    in_service(txset)
    reads = f'ESI ID,Read Date,Reading\n{ESI_ID},1-Jul-2023,"6,000"\n'
    for _ in range(2):
        assert txset("import reads a.csv --now 2023-12-01 --out out", a_csv=reads).status == 0
    (invoice,) = Path("out").glob("*-810.edi")
    assert "TDS*4272~" in invoice.read_text()  # 1,000 kWh at the residential rate


def test_a_day_of_100_intervals_is_billed(txset):
    in_service(txset, day="2023-11-05")
    start = datetime(2023, 11, 5, 5, tzinfo=UTC)
    ends = [(start + timedelta(minutes=15 * n)).astimezone(CPT) for n in range(1, 101)]
    rows = "esi_id,interval_end,kwh\n" + "".join(f"{ESI_ID},{end:%Y-%m-%d %H:%M},0.25\n" for end in ends)
    assert counts(txset("import intervals a.csv --now 2023-12-01 --out out --json", a_csv=rows)) == (0, 1, 0)
    (invoice,) = Path("out").glob("*-810.edi")
    assert "*KH*25*" in invoice.read_text()


def test_a_retailer_loads_its_book(txset):
    book = f'ESI ID,Customer Name,Service Start,Zip\n{ESI_ID},"CUSTOMER, A",5/15/2023,75201\n'
    result = txset(f"import customers a.csv --role retailer --duns {RETAILER} --json", a_csv=book)
    assert counts(result) == (0, 1, 0)
    assert txset(f"explain {ESI_ID}").status == 0


def test_the_columns_of_a_kind(txset):
    columns = txset("import intervals --columns --json").json["columns"]
    assert [column["name"] for column in columns if column["required"]] == ["esi_id", "interval_end", "kwh"]
    assert "tdsp | retailer | ercot; required" in txset("import partners --columns").out


def test_what_cannot_run(txset):
    assert "it can import partners, premises" in txset("import customers a.csv", a_csv=PARTNERS).err
    for line in ("partners", "partners absent.csv", "partners .", "partners a.csv --heading A=nothing"):
        assert txset(f"import {line}").status == 2
