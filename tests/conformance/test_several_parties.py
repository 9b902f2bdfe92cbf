import pytest
from support import ROOT

from txset.conformance.runner import run_scenario

FLIGHT = f"""\
include: {ROOT / "fixtures/flights/served.yaml"}
steps:
  - at: 2023-06-01 09:00
    party: TDSP
    commands: {{command: meter_read, esi_id: "{{esi}}", date: 2023-06-01, reading: 6000}}
"""
SENT = """\
    expect:
      sent:
        - {type: 867_03, from: TDSP, to: ERCOT}
        - {type: 810_02, from: TDSP, to: Retailer}
"""
FORWARDED = "        - {type: 867_03, from: ERCOT, to: Retailer}\n"


@pytest.fixture
def fly(tmp_path):
    def fly(text, old="", new=""):
        assert old in FLIGHT + text
        (path := tmp_path / "a.scenario.yaml").write_text((FLIGHT + text).replace(old, new))
        return run_scenario(path)

    return fly


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (FORWARDED, "", "unexpected 867_03 from ERCOT to Retailer"),
        ("from: ERCOT", "from: Rival", "expected 867_03 from Rival to Retailer, which was not sent"),
        ("from: ERCOT, to: Retailer", "from: ERCOT, to: Rival", "expected from ERCOT for Rival"),
        (
            "      sent:",
            "      events: {party: Rival, event: invoice_accepted}\n      sent:",
            "- expected event",
        ),
        ("    expect:", "    transit: {type: 814_04, copies: 0}\n    expect:", "no 814_04 to be lost"),
        ("    expect:", "    transit: {type: 810_02, change: {NO*SUCH: A}}\n    expect:", "to be changed"),
        (FORWARDED, FORWARDED + "  - at: 2023-07-06 18:00\n", '"event": "deadline_missed"'),
    ],
)
def test_a_false_flight_fails(fly, old, new, words):
    assert words in fly(SENT + FORWARDED, old, new).failure


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("    party: TDSP\n", "", "step 1: say which `party`"),
        ("party: TDSP", "party: Wires", "no party 'Wires'; the parties are Retailer, TDSP, ERCOT, Rival"),
        ("from: TDSP", "from: Wires", "no party 'Wires'"),
        ("steps:", "values: {rival: 222222222}\nsteps:", "same DUNS"),
        ("steps:", "parties: {Rival: {duns: 333333333}}\nsteps:", "the settings of Rival"),
    ],
)
def test_a_flight_that_cannot_be_run_says_why(fly, old, new, words):
    assert words in fly(SENT, old, new).error


def test_a_delayed_interchange_arrives_at_its_time(fly):
    result = fly(
        "    transit: {type: 867_03, from: TDSP, delay_minutes: 90}\n"
        + SENT
        + "  - at: 2023-06-01 10:29\n  - at: 2023-06-01 12:00\n    expect:\n      sent:\n"
        + FORWARDED
        + "      events: {party: Retailer, event: invoice_accepted, at: 2023-06-01 10:30}\n"
    )
    assert (result.error, result.failure) == ("", "")


def test_a_repeated_interchange_is_acted_on_once(fly):
    events = "      events: {party: Retailer, event: duplicate_ignored}\n"
    result = fly("    transit: {type: 810_02, copies: 2}\n" + SENT + FORWARDED + events)
    assert (result.error, result.failure) == ("", "")
    assert [entry.label for entry in result.steps[0].entries].count("invoice_accepted") == 1


def test_a_lost_interchange_is_never_acknowledged(fly):
    result = fly("    transit: {type: 810_02, copies: 0}\n" + SENT + FORWARDED + "  - at: 2023-06-09 09:00\n")
    assert result.steps_passed == 1
    assert '{"party": "TDSP", "event": "deadline_missed"' in result.failure
    assert '"kind": "acknowledgement"' in result.failure


def test_a_scenario_may_speak_in_a_partys_name(fly):
    result = fly(
        SENT
        + FORWARDED
        + """\
  - party: Rival
    from: ERCOT
    arrives: |
      ST*867
      BPT*SU*R1*20230601
      REF*Q5**10443720000000002
      REF*TN*CR0001
      N1*8S*ONCOR*9*{tdsp}
      N1*AY*ERCOT*1*183529049**41
      N1*SJ*RIVAL CO*1*{rival}**40
      PTD*BJ***MG*M1001
      DTM*140*20230601
    expect:
      events: {party: Rival, event: service_started}
"""
    )
    assert (result.error, result.failure) == ("", "")


def test_the_manuals_example(tmp_path):
    example = (ROOT / "docs/scenarios.md").read_text().split("```yaml")[2].partition("```")[0]
    (path := tmp_path / "a.scenario.yaml").write_text(example)
    result = run_scenario(path)
    assert (result.error, result.failure, result.parties) == ("", "", ("Retailer", "ERCOT"))
