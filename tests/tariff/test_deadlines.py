"""Due dates, model-computed from the tariff texts. 8 June 2026 is a Monday."""

import json
from datetime import UTC, date, datetime

import pytest

from txset.tariff import TariffError

MOVES = [
    ("move-in --at 2026-06-09T18:59 --requested 2026-06-09", "2026-06-09"),
    ("move-in --at 2026-06-09T19:00 --requested 2026-06-09", "2026-06-09"),
    ("move-in --at 2026-06-09T19:01 --requested 2026-06-09", "2026-06-10"),
    ("move-in --at 2026-06-13T10:00 --requested 2026-06-13", "2026-06-13"),
    ("move-in --at 2026-06-13T19:30 --requested 2026-06-13", "2026-06-15"),
    ("move-in --at 2026-06-09T10:00 --requested 2026-06-14", "2026-06-15"),
    ("move-in --at 2026-07-01T10:00 --requested 2026-07-03", "2026-07-04"),
    ("move-in --at 2026-06-10T00:30Z --requested 2026-06-09", "2026-06-10"),
    ("move-in --new-meter --at 2026-06-09T10:00 --requested 2026-06-09", "2026-06-11"),
    ("move-in --new-meter --at 2026-06-09T10:00 --requested 2026-06-13", "2026-06-15"),
    ("move-in --meter non-standard --at 2026-06-11T17:00 --requested 2026-06-15", "2026-06-15"),
    ("move-in --meter non-standard --at 2026-06-11T17:30 --requested 2026-06-15", "2026-06-16"),
    ("priority-move-in --meter ams-m --at 2026-06-12T16:59 --requested 2026-06-12", "2026-06-12"),
    ("priority-move-in --meter ams-m --at 2026-06-12T17:01 --requested 2026-06-12", "2026-06-15"),
    ("priority-move-in --at 2026-06-12T18:00 --requested 2026-06-12", "2026-06-12"),
    ("move-in --priority --new-meter --meter ams-m --at 2026-06-09T10:00", "2026-06-11"),
    ("move-out --at 2026-06-13T18:00 --requested 2026-06-13", "2026-06-13"),
    ("move-out --meter ams-m --at 2026-06-08T09:00 --requested 2026-06-13", "2026-06-15"),
    ("standard-switch --meter ams-m --at 2026-06-13T18:00 --requested 2026-06-13", "2026-06-13"),
    ("standard-switch --meter non-standard --at 2026-06-13T10:00 --requested 2026-06-13", "2026-06-18"),
    ("switch --meter non-standard --at 2026-06-14T10:00", "2026-06-19"),
    ("self-selected-switch --meter ams-m --at 2026-06-09T18:00 --requested 2026-06-09", "2026-06-09"),
    ("self-selected-switch --meter non-standard --at 2026-06-09T10:00 --requested 2026-06-10", "2026-06-11"),
]
DISCONNECTS = [
    ("disconnect --at 2026-06-09T14:30 --requested 2026-06-09", "2026-06-09T16:30:00-05:00"),
    ("disconnect --at 2026-06-09T15:30 --requested 2026-06-09", "2026-06-10T09:00:00-05:00"),
    ("disconnect --at 2026-06-09T10:00 --requested 2026-06-13", "2026-06-15T09:00:00-05:00"),
    ("disconnect --at 2026-06-09T23:59:59 --requested 2026-06-10", "2026-06-10T09:00:00-05:00"),
    ("disconnect --at 2026-06-13T10:00", "2026-06-15T09:00:00-05:00"),
    ("disconnect --at 2026-06-09T03:00", "2026-06-09T09:00:00-05:00"),
    ("disconnect --at 2026-06-09T06:00", "2026-06-09T08:00:00-05:00"),
    ("disconnect --premium --at 2026-06-08T10:00 --requested 2026-06-08", "2026-06-12"),
    ("disconnect --meter non-standard --at 2026-06-08T10:00 --requested 2026-06-10", "2026-06-15"),
    ("disconnect --meter ams-m --at 2026-06-08T17:30 --requested 2026-06-10", "2026-06-15"),
    ("reconnect --at 2026-06-14T23:30", "2026-06-15T01:30:00-05:00"),
    ("reconnect --prepaid --at 2026-06-14T12:00", "2026-06-14T13:00:00-05:00"),
    ("reconnect --prepaid --premium --at 2026-06-14T12:00", "2026-06-14T13:00:00-05:00"),
    ("reconnect --at 2026-03-08T01:30", "2026-03-08T04:30:00-05:00"),
    ("reconnect --at 2026-11-01T00:30", "2026-11-01T01:30:00-06:00"),
    ("reconnect --meter non-standard --at 2026-06-09T13:59", "2026-06-09"),
    ("reconnect --meter non-standard --prepaid --at 2026-06-09T14:01", "2026-06-10"),
    ("reconnect --premium --at 2026-06-09T19:30", "2026-06-10"),
    ("reconnect --meter ams-m --at 2026-06-12T15:00", "2026-06-14T15:00:00-05:00"),
    ("reconnect --meter ams-m --at 2026-10-30T15:00", "2026-11-01T14:00:00-06:00"),
    ("reconnect --meter ams-m --at 2026-06-14T08:00", "2026-06-15"),
    ("same-day-reconnect --meter ams-m --at 2026-06-12T17:00", "2026-06-12"),
    ("weekend-reconnect --meter ams-m --at 2026-06-13T10:00", "2026-06-15T10:00:00-05:00"),
    ("holiday-reconnect --premium --at 2026-11-26T10:00", "2026-11-27"),
    ("reconnect-hold --at 2026-06-09T10:00", "2026-06-09T11:00:00-05:00"),
]
OTHER_SERVICES = [
    ("clearance --at 2026-06-09T17:00 --requested 2026-06-12", "2026-06-12"),
    ("meter-test --at 2026-06-29T10:00", "2026-07-14"),
    ("meter-test --three-phase --at 2026-06-29T10:00", "2026-07-29"),
    ("re-read --meter non-standard --at 2026-06-09T10:00", "2026-06-16"),
    ("security-light-lamp --at 2026-06-09T10:00", "2026-06-16"),
    ("security-light-repair --at 2026-06-09T10:00", "2026-06-24"),
    ("street-light-removal --at 2026-06-09T10:00 --requested 2026-07-11", "2026-07-11"),
]
BILLING = [
    ("acknowledge --at 2026-06-12T16:00", "2026-06-13T16:00:00-05:00"),
    ("acknowledge --at 2026-03-07T16:00", "2026-03-08T17:00:00-05:00"),
    ("invoice-reject --at 2026-06-08T10:00", "2026-06-15"),
    ("invoice-reissue --at 2026-11-25T10:00", "2026-11-30"),
    ("enrollment-wait --at 2026-06-09T10:00", "2026-06-15"),
    ("send-usage --at 2026-06-11", "2026-06-16"),
    ("send-invoice --at 2021-12-29", "2022-01-04"),
    ("invoice-due --at 2020-04-21T10:00", "2020-05-26"),
    ("invoice-due --at 2026-06-09T17:00", "2026-07-14"),
    ("invoice-due --at 2026-06-09T17:01", "2026-07-15"),
    ("invoice-due --at 2026-05-15T10:00", "2026-06-22"),  # Juneteenth closes the bank
    ("invoice-due --at 2026-05-29T10:00", "2026-07-03"),  # the company is closed, but the bank is open
    ("invoice-due --at 2026-09-05T10:00", "2026-10-13"),  # a Saturday, and then Columbus Day
    ("invoice-due --tariff mou-ec --at 2026-06-12T15:30", "2026-07-20"),
    ("invoice-due --tariff mou-ec --at 2026-06-18T15:30", "2026-07-27"),
    ("payment --at 2026-07-15", "2026-07-15T17:00:00-05:00"),
    ("underbilling --at 2026-01-01", "2026-05-31"),
    ("dispute-limit --at 2026-03-31", "2027-02-28"),
    ("rebill-notice --at 2026-06-15", "2026-06-12"),
]
MARKET = [
    ("enrollment-response --at 2026-06-11T17:30", "2026-06-16"),
    ("enrollment-response --at 2026-11-25T10:00", "2026-11-30"),  # the company works on that Friday
    ("ercot-switch-response --at 2026-11-25T10:00", "2026-11-30"),  # and ERCOT does not
    ("initial-read --at 2026-06-13", "2026-06-17"),
    ("ercot-switch --at 2026-06-12T16:00", "2026-06-12T17:00:00-05:00"),
    ("ercot-move-in --at 2026-06-12T16:00", "2026-06-15T09:00:00-05:00"),
    ("ercot-move-in --priority --at 2026-06-13T22:00", "2026-06-15T09:00:00-05:00"),
    ("first-available-switch-date --at 2026-11-26T10:00", "2026-11-28"),
]


@pytest.mark.parametrize(("arguments", "due"), MOVES + DISCONNECTS + OTHER_SERVICES + BILLING + MARKET)
def test_due(run, arguments, due):
    result = run(f"deadline {arguments} --json")
    assert (result.status, json.loads(result.out)["due"]) == (0, due)


@pytest.mark.parametrize(
    ("meter", "section"),
    [("standard", "6.1.2.1(1)"), ("non-standard", "6.1.3.1(1)"), ("AMS_M", "6.1.4.1(1)")],
)
def test_each_class_of_meter_cites_its_own_section(oncor, meter, section):
    assert oncor.due("move-in", date(2026, 6, 9), meter=meter).rule == f"Pro-forma tariff {section}"


def test_a_day_is_met_until_its_last_second(oncor):
    due = oncor.due("send-usage", date(2026, 6, 11))
    assert (due.day_only, due.at.isoformat()) == (True, "2026-06-16T23:59:59-05:00")
    assert due.met_by(datetime(2026, 6, 17, 4, 59, 59, tzinfo=UTC))
    assert not due.met_by(datetime(2026, 6, 17, 5, tzinfo=UTC))


@pytest.mark.parametrize(("requested", "proposed"), [(11, 12), (13, 15)])
def test_a_clearance_at_short_notice_or_on_a_closed_day_is_by_agreement(oncor, requested, proposed):
    due = oncor.due("clearance", date(2026, 6, 9), requested=date(2026, 6, requested))
    assert (due.by_agreement, due.day) == (True, date(2026, 6, proposed))


def test_only_a_non_standard_meter_is_re_read(oncor):
    with pytest.raises(TariffError, match="only where the meter is non-standard"):
        oncor.due("re-read", date(2026, 6, 9))


def test_the_steps_show_the_cut_off_and_the_short_notice(run):
    shown = run("deadline move-in --meter non-standard --at 2026-06-11T17:30 --requested 2026-06-15").out
    assert "after 17:00, so it counts as Fri 2026-06-12" in shown
    assert "2 Business Days after Fri 2026-06-12 is Tue 2026-06-16" in shown


def test_a_disconnect_due_on_a_barred_day_says_so(run):
    assert (
        "Mon 2026-07-06 07:00"
        in json.loads(run("deadline disconnect --at 2026-07-02T10:00 --json").out)["notes"][0]
    )


def test_every_listed_kind_answers(run, oncor):
    kinds = [each["clock"] for each in json.loads(run("tariff clocks --json").out)["clocks"]]
    assert {"priority-move-in", "self-selected-switch", "invoice-due"} < set(kinds)
    assert all(oncor.due(kind, date(2026, 6, 9), meter="non-standard").rule for kind in kinds)


@pytest.mark.parametrize("at", ["6/9/2026 7:01 pm", "2026-06-09 19:01", "2026-06-09t19:01:00-05:00"])
def test_ordinary_spellings_are_read(run, at):
    assert run(f"deadline Move_In --meter Standard --at '{at}' --requested 6/9/2026").out.startswith(
        "2026-06-10"
    )


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("movein --at 2026-06-09T10:00", "did you mean move-in"),
        ("move-in", "--at"),
        ("--at 2026-06-09T10:00", "KIND"),
        ("move-in --at 2026-06-09", "depends on the time of day"),
        ("move-in --at 2026-03-08T02:30", "the clocks skip that hour"),
        ("move-in --at '6/9/2026 13:00 pm'", "24-hour clock"),
        ("move-in --at tomorrow", "is not a time"),
        ("move-in --at 2026-06-09T10:00 --requested 6/9/26", "four-digit year"),
        ("move-in --at 2026-06-09T10:00 --requested 13/6/2026", "the month goes before the day"),
        ("move-in --at 2026-06-09T10:00 --requested 9999-12-31", "outside the years"),
        ("move-in --at 2026-06-09T10:00 --meter smart", "ams-m, non-standard, standard"),
    ],
)
def test_bad_input_is_refused_with_its_cause(run, arguments, cause):
    result = run(f"deadline {arguments}")
    assert (result.status, result.out) == (2, "")
    assert cause in result.err
