from lxml import html
from support import ROOT

from txset.conformance.report import html_report
from txset.conformance.runner import run_scenario

MARKUP = "<script>alert(1)</script><img src=x>"


def test_the_report_draws_a_flight_and_lists_its_rules():
    page = html.fromstring(html_report([run_scenario(ROOT / "fixtures/flights/switch.scenario.yaml")]))
    lanes = {g.findtext("text"): g.find("line").get("x1") for g in page.xpath("//g[@class='party']")}
    arrows = [
        (g.findtext("text").split()[0], g.find("line").get("x1"), g.find("line").get("x2"))
        for g in page.xpath("//g[@class='x12']")
    ]
    assert arrows[:5] == [
        ("814_01", lanes["Rival"], lanes["ERCOT"]),
        ("814_03", lanes["ERCOT"], lanes["TDSP"]),
        ("814_04", lanes["TDSP"], lanes["ERCOT"]),
        ("814_05", lanes["ERCOT"], lanes["Rival"]),
        ("814_06", lanes["ERCOT"], lanes["Retailer"]),
    ]
    assert "Pro-forma tariff 4.4.5" in page.xpath("//table[last()]//td/text()")
    assert all(link.startswith("#") for link in page.xpath("//@href | //@src"))


def test_the_report_shows_diffs_and_errors_and_takes_no_text_for_markup(tmp_path):
    (failing := tmp_path / "a.scenario.yaml").write_text(f"""\
scenario: '{MARKUP}"'
settings: {{role: retailer, duns: 222222222}}
steps:
  - at: 2023-06-01 10:00
    note: "</svg>{MARKUP}\\0"
    from: ercot
    arrives: ST*867*1~BPT*SU*</title></pre>{MARKUP}*20230601~
    expect:
      sent: {{type: 997, contains: "AK5*{MARKUP}"}}
""")
    report = html_report([run_scenario(failing), run_scenario(tmp_path / "missing.yaml")])
    page = html.fromstring(report)
    assert b"<script" not in report
    assert b"<img" not in report
    assert f"  - AK5*{MARKUP}" in page.xpath("//del/text()")
    assert any(line.startswith("  + AK5*R") for line in page.xpath("//ins/text()"))
    assert page.xpath("//section/h3/span/text()") == ["failed", "error"]
