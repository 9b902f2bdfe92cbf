"""What a scenario cannot say: a backlog, a user's own book, and awkward input."""

from datetime import date, datetime

import pytest

from txset.clock import CPT
from txset.market.weather import county_key

MONDAY, TUESDAY = date(2023, 6, 26), date(2023, 6, 27)


def names(events):
    return [event["event"] for event in events]


def book(tmp_path, text):
    path = tmp_path / "own.toml"
    path.write_text(f'extends = "oncor"\n{text}')
    return str(path)


def figure(name, value):
    return f'[[figures.{name}]]\nvalue = {value}\nsection = "1"\n'


@pytest.mark.parametrize("reconnects", [True, False])
def test_a_backlog_is_read_to_its_end_before_a_disconnect_is_released(wires_company, reconnects):
    wires = wires_company()
    wires.service_order("D1", "DC001", TUESDAY)
    wires.work()
    wires.clock.now = datetime(2023, 6, 27, 8, tzinfo=CPT)
    wires.service_order("R1", "RC001" if reconnects else "SH002")
    wires.clock.now = datetime(2023, 6, 27, 11, tzinfo=CPT)
    assert wires.work() == []
    wires.advance(datetime(2023, 6, 27, 11, 1, tzinfo=CPT))
    assert names(wires.events) == ([] if reconnects else ["work_order"])


def test_a_disconnect_in_a_backlog_waits_for_the_reconnect_behind_it(wires_company):
    wires = wires_company()
    wires.service_order("D1", "DC001", MONDAY)
    wires.clock.now = datetime(2023, 6, 26, 11, tzinfo=CPT)
    wires.service_order("R1", "RC001")
    assert wires.work() == []
    assert [message.reasons[0].code for message in wires.sent] == ["V005", "V005"]


def test_an_irregular_reference_does_not_stop_a_reconnect(wires_company):
    wires = wires_company()
    wires.service_order("dnp-1_a", "DC001", MONDAY)
    wires.work()
    wires.service_order("rnp#2", "RC001", follows="dnp-1_a")
    assert names(wires.work()) == ["work_order_withdrawn"]
    assert [message.original_reference for message in wires.sent] == ["dnp-1_a", "rnp#2"]


def test_two_retailers_may_use_one_reference(wires_company):
    wires = wires_company()
    wires.service_order("A1", "MT001")
    wires.enrollment(3, "A1", wires.rival, "", "DTM*656*20230626")
    test, switch = wires.work()
    assert test["order"] == "A1" != switch["order"]
    wires.command("order_completed", esi_id=wires.esi, order=switch["order"], date=MONDAY, reading=100)
    assert [message.order_reference for message in wires.sent if message.type == "867_04"] == ["A1"]


def test_a_disconnect_that_was_never_released_is_reversed(wires_company):
    wires = wires_company()
    wires.service_order("D1", "DC001", TUESDAY)
    wires.work()
    events = wires.command("order_completed", esi_id=wires.esi, order="D1", date=MONDAY)
    assert names(events) == ["disconnected_in_error", "work_order"]
    assert events[1]["service"] == "reconnect"


def test_a_regain_reaches_back_past_a_billed_period(wires_company):
    wires = wires_company()
    wires.enrollment(3, "S1", wires.rival, "", "DTM*656*20230626")
    wires.command("order_completed", esi_id=wires.esi, order="S1", date=MONDAY, reading=100)
    wires.advance(datetime(2023, 7, 20, 10, tzinfo=CPT))
    wires.command("meter_read", esi_id=wires.esi, date="2023-07-20", reading=700)
    wires.enrollment(3, "G1", wires.retailer, "*SH*MVI", "DTM*375*20230627", process="IA")
    events = wires.command("order_completed", esi_id=wires.esi, order="G1", date=TUESDAY, reading=125)
    assert "quarantined" not in names(events)
    read = [message for message in wires.sent if message.type == "867_04"][-1]
    assert (read.retailer.duns, read.meters[0].start) == (wires.retailer, TUESDAY)


def test_an_unmetered_premise_changes_retailer_without_a_reading(wires_company):
    wires = wires_company(schedule="street-lighting", meter_number="", last_reading=None)
    wires.enrollment(3, "S1", wires.rival, "", "DTM*656*20230626")
    (order,) = wires.work()
    assert order["due"].startswith("2023-06-30")  # four Business Days, as for a Non-Standard Meter
    assert wires.sent[0].meters[0].number == "UNMETERED"
    wires.command("order_completed", esi_id=wires.esi, order="S1", date=MONDAY)
    assert wires.sent[-1].type == "867_04"


def test_a_book_without_a_hold_rejects_a_stray_reconnect_at_once(wires_company, tmp_path):
    path = tmp_path / "own.toml"
    path.write_text('extends = "pro-forma"\n[schedules.residential]\ntitle = "Homes"\nsection = "1"\n')
    wires = wires_company(str(path))
    wires.service_order("R1", "RC001")
    wires.work()
    assert wires.sent[0].rejections[0].code == "RWD"


@pytest.mark.parametrize(("rejects", "action"), [(0, "9"), (1, "U")])
def test_a_book_chooses_how_a_disconnect_ends_in_bad_weather(wires_company, tmp_path, rejects, action):
    wires = wires_company(book(tmp_path, figure("weather-rejects-disconnect", rejects)))
    wires.command("declare_weather_emergency", county="Dallas")
    wires.service_order("D1", "DC001", MONDAY)
    assert wires.work() == []
    assert wires.sent[0].action == action


@pytest.mark.parametrize(("protected", "events"), [(0, ["work_order"]), (1, [])])
def test_a_book_can_protect_a_chronic_condition(wires_company, tmp_path, protected, events):
    own = book(tmp_path, figure("chronic-condition-needs-procedures", protected))
    wires = wires_company(own, designation="chronic-condition")
    wires.service_order("D1", "DC001", MONDAY)
    assert names(wires.work()) == events


def test_a_book_can_give_a_purpose_code_its_own_clock(wires_company, tmp_path):
    own = book(tmp_path, '[clocks.purpose-gl002]\nabout = "A lamp"\nsame_as = "security-light-lamp"\n')
    wires = wires_company(own)
    wires.service_order("L1", "GL002")
    assert wires.work()[0]["due"].startswith("2023-07-03")


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"order": "T9"}, "has no order"),
        ({"date": TUESDAY}, "still to come"),
        ({"time": "10:30"}, "still to come"),
        ({"date": "2023-06-23"}, "before it arrived"),
        ({"charge": "gold-plating"}, "no service"),
        ({"amount": "5.00"}, "earns no charge"),
    ],
)
def test_a_report_that_cannot_be_right_changes_nothing(wires_company, fields, cause):
    wires = wires_company()
    wires.service_order("T1", "MT001")
    wires.work()
    report = {"esi_id": wires.esi, "order": "T1", "date": MONDAY, "finding": "accurate"}
    (event,) = wires.command("order_completed", **(report | fields))
    assert cause in event["detail"]
    wires.command("order_completed", **report)
    assert [message.action for message in wires.sent] == ["51"]


def test_a_county_has_one_key_however_it_is_spelled():
    assert {county_key(name) for name in ("De Witt", "DEWITT", " DeWitt County", "Dewitt Co.")} == {"DEWITT"}
