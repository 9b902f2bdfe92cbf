"""The replay of an archive does what a live engine did with the same traffic."""

import json
import re
from datetime import datetime

from support import ESI_ID, ONCOR, RETAILER, interchange

import txset
from txset.engine import Settings
from txset.replay import Options, replay
from txset.replay.masking import Masks

PARTNERS = [{"duns": RETAILER, "name": "RETAIL CO", "role": "retailer"}]


def live_traffic():
    """An invoice of 1 June, its 997 the next day, and an 824 on the fifth Business Day after that."""
    traffic = []

    def at(time, text):
        settings = {"role": "tdsp", "duns": ONCOR, "environment": "test", "partners": PARTNERS}
        done = txset.process(text.encode(), db="live.db", now=datetime.fromisoformat(time), **settings)
        traffic.extend(
            (time, each) for each in [text, *map(bytes.decode, done.interchanges)] if each[:3] == "ISA"
        )

    premise = {"command": "add_premise", "key": "1", "esi_id": ESI_ID, "street": "1 MAIN", "city": "DALLAS"}
    premise |= {"zip": "75201", "meter_number": "M1", "retailer": RETAILER}
    premise |= {"last_read_date": "2023-05-01", "last_reading": 0}
    read = {"command": "meter_read", "key": "2", "esi_id": ESI_ID, "date": "2023-06-01", "reading": 1000}
    at("2023-06-01T10:00", json.dumps([premise, read]))
    number = re.search(r"BIG\*\d+\*(\d+)", traffic[-1][1])[1]
    ends = {"sender": RETAILER, "receiver": ONCOR}
    at("2023-06-02T09:00", interchange("997", "AK1*IN*1~AK9*A*1*1*1", **ends))
    advice = f"""BGN*11*A1*20230609*****82~N1*8S*ONCOR*9*{ONCOR}**40~N1*SJ*RETAIL CO*1*{RETAILER}**41
        OTI*TR*TN*{number}*******810~REF*Q5**{ESI_ID}~TED*848*SUM"""
    at("2023-06-09T12:00", interchange("824", advice, control=2, **ends))
    return traffic


def test_the_time_to_reject_runs_from_the_real_997(archive_of, report_of, tmp_path):
    report_of(archive_of(*live_traffic()))
    events = "".join(path.read_text() for path in (tmp_path / "out" / "events").iterdir())
    assert "invoice_voided" in events
    assert "rejection_refused" not in events


def test_a_bare_duns_is_no_difference(archive_of, tmp_path):
    replay(archive_of(*live_traffic()), tmp_path / "out", Settings(role="tdsp", duns=ONCOR[:9]), Options())
    assert json.loads((tmp_path / "out" / "report.json").read_text())["differences"] == []


def test_free_text_beside_a_reference_is_masked():
    assert 3 in Masks(b"key")._elements(["REF", "TN", "R1", "A NAME"])
