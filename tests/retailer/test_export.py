import csv
import io
from datetime import UTC, datetime, timedelta

import pytest
from support import ERCOT, ESI_ID, ONCOR, RETAILER, interchange, run

from txset.clock import CPT

PARTIES = f"REF*Q5**{ESI_ID}~N1*8S*ONCOR*9*{ONCOR}~N1*AY*ERCOT*1*{ERCOT}**41~N1*SJ*RETAIL CO*1*{RETAILER}**40"


def monthly(reference, start, end, kwh, meter="M1", purpose="00", original=""):
    return f"""BPT*{purpose}*{reference}*20231110*DD{f"*****{original}" if original else ""}~{PARTIES}
        PTD*PL***MG*{meter}~DTM*150*{start}~DTM*151*{end}~REF*MT*KHMON~QTY*QD*{kwh}"""


def intervals(reference, day, times):
    ends = "~".join(f"QTY*QD*1~DTM*194*{day}*{time}" for time in times)
    return f"""BPT*00*{reference}*20231110*C1~{PARTIES}
        PTD*PM***MG*M1~DTM*150*{day}~DTM*151*{day}~REF*MT*KH015~{ends}"""


def exported(tmp_path, bodies, *flags):
    (tmp_path / "in.edi").write_text(interchange("867", *bodies))
    settings = (
        "--role",
        "retailer",
        "--duns",
        RETAILER,
        "--environment",
        "test",
        "--now",
        "2023-11-10T09:00",
    )
    assert run("process", "in.edi", "--out", "out", *settings, cwd=tmp_path).returncode == 0
    return list(csv.DictReader(io.StringIO(run("export-usage", *flags, cwd=tmp_path).stdout.decode())))


def test_only_standing_usage_is_exported_and_no_cell_is_a_formula(tmp_path):
    rows = exported(
        tmp_path,
        [
            monthly("U1", "20230601", "20230701", 1000),
            monthly("U2", "20230601", "20230701", 1000, purpose="01", original="U1"),
            monthly("U3", "20230601", "20230701", 900, meter="=1+1", purpose="05"),
            monthly("U4", "20230701", "20230801", 800),
        ],
        "--until=2023-07-31",
        "--ids-as-text",
    )
    assert [(row["esi_id"], row["reference"], row["kwh"], row["meters"]) for row in rows] == [
        (f'="{ESI_ID}"', "U3", "900", "'=1+1")
    ]


QUARTERS = [f"{minutes // 60:02d}{minutes % 60:02d}" for minutes in range(15, 1440, 15)] + ["2359"]


@pytest.mark.parametrize(
    ("day", "times", "count"),
    [("20230312", QUARTERS[:8] + QUARTERS[12:], 92), ("20231105", QUARTERS[:8] + QUARTERS[4:], 100)],
)
def test_intervals_follow_one_another_across_a_change_of_the_clocks(tmp_path, day, times, count):
    rows = exported(tmp_path, [intervals("U1", day, times)], "--intervals")
    midnight = datetime.strptime(day, "%Y%m%d").replace(tzinfo=CPT).astimezone(UTC)
    assert [datetime.fromisoformat(row["interval_end"]) for row in rows] == [
        midnight + timedelta(minutes=15 * number) for number in range(1, count + 1)
    ]
