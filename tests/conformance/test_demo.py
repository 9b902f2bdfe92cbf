import json

from support import run
from typer.testing import CliRunner

from txset.cli import app


def test_the_demo_tells_the_whole_story(tmp_path):
    scenes = json.loads(CliRunner().invoke(app, ["demo", "--json"]).stdout)["scenes"]
    lines = [line for scene in scenes for line in scene["lines"]]
    out = [line for line in lines if line["kind"] == "out"]
    sent = {(line["party"], line["text"].split()[0]): line["x12"] for line in reversed(out)}
    kinds = {
        "Retailer": ("997", "814_16", "814_PC", "824"),
        "ERCOT": ("997", "814_03", "814_05", "867_04", "867_03"),
        "Oncor": ("997", "814_04", "867_04", "814_PD", "867_03", "810_02"),
    }
    assert sent.keys() == {(party, kind) for party in kinds for kind in kinds[party]}
    assert "DTM*150*20230601~" in sent["Oncor", "814_04"]  # 6.1.2.1(1): after 19:00
    assert "TDS*4322~" in sent["Oncor", "810_02"]  # $42.72 for 1,000 kWh, and the $0.50 move-in
    assert "ITD******20230807~" in sent["Oncor", "810_02"]  # 4.4.5: 35 days after 3 July
    assert "TED*848*SUM~" in sent["Retailer", "824"]
    events = {line["text"] for line in lines if line["kind"] == "event"}
    assert {"invoice_accepted", "invoice_rejected"} <= events
    assert not {"quarantined", "deadline_missed"} & events
    text = run("demo", cwd=tmp_path, COLUMNS="200").stdout
    assert all(words in text for words in (b"4.4.1", b"$43.22", b"invoice_rejected"))
    assert list(tmp_path.iterdir()) == []
