from datetime import UTC, datetime, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

import pytest
from support import ERCOT, ESI_ID, ONCOR, RETAILER

CHICAGO = ZoneInfo("America/Chicago")


def quarter_hours(first, last, kwh="1"):
    moment, end = (datetime.fromisoformat(d).replace(tzinfo=CHICAGO).astimezone(UTC) for d in (first, last))
    rows = []
    while moment < end:
        moment += timedelta(minutes=15)
        rows.append({"end": moment.astimezone(CHICAGO).isoformat(), "kwh": kwh})
    return rows


@pytest.mark.parametrize(
    ("day", "following", "count"), [("2023-11-05", "2023-11-06", 100), ("2024-03-10", "2024-03-11", 92)]
)
def test_a_changeover_day_has_its_own_number_of_intervals(company, day, following, count):
    company.until(day)
    company.premise(schedule="secondary-large", last_read_date=day)
    rows = quarter_hours(day, following)
    rows[7]["kwh"] = "5.5"
    result = company.read(following, intervals=rows[::-1])
    (usage,) = result.sets("867")
    ends = [s.split("*")[3] for s in usage if s.startswith(f"DTM*194*{day.replace('-', '')}")]
    assert len(ends) == 2 * count  # the meter's channel and the net one
    assert (ends[0], ends[-1], ends.count("0130")) == ("0015", "2359", 4 if count == 100 else 2)
    assert f"QTY*QD*{count + Decimal('4.5')}" in usage
    assert result.charge("DIS001")[0] == 22


@pytest.mark.parametrize(
    ("spoil", "why"),
    [
        (lambda rows: rows[:9] + rows[10:], "2023-05-01T02:30-05:00 is missing"),
        (lambda rows: [*rows, rows[3]], "repeated"),
        (lambda rows: rows[:-1], "not on 2023-05-02"),
    ],
)
def test_faulty_intervals_are_refused(company, spoil, why):
    company.premise()
    result = company.read("2023-05-02", intervals=spoil(quarter_hours("2023-05-01", "2023-05-02")))
    assert why in result.refusal
    assert not result.sent


def test_intervals_may_end_within_a_day_and_be_corrected(company):
    company.premise()
    company.read("2023-05-02", intervals=quarter_hours("2023-05-01", "2023-05-02T12:00"))
    rest = "2023-05-02T12:00", "2023-05-04"
    assert company.read("2023-05-04", intervals=quarter_hours(*rest)).charge("DIS001")[0] == 144
    result = company.about(
        "correct_read", date="2023-05-04", intervals=quarter_hours(*rest, "0.5"), reason="x"
    )
    cancel, replacement = result.sets("867")
    assert ("QTY*QD*144" in cancel, "QTY*QD*72" in replacement) == (True, True)


def test_intervals_are_split_between_exchanged_meters(company):
    company.premise()
    company.until("2023-05-02")
    company.about("exchange_meter", date="2023-05-02", old_reading=96, meter_number="M2")
    (usage,) = company.read("2023-05-04", intervals=quarter_hours("2023-05-01", "2023-05-04")).sets("867")
    assert [s for s in usage if s.startswith("MEA**PRQ")] == [f"MEA**PRQ*{n}****51" for n in (96, 192, 288)]


def test_a_fourth_estimate_in_a_row_is_held(company):
    company.premise()
    company.read("2023-05-31", 900)
    for day in ("2023-06-30", "2023-07-30", "2023-08-29"):
        assert company.read(day, estimated=True).charge("DIS001")[0] == 900
    assert "3 reads in a row" in company.read("2023-09-28", estimated=True).of("read_held")[0]["why"]
    assert company.read("2023-09-29", 4600).charge("DIS001")[0] == 1000


def test_estimating_for_denied_access_ends_sixty_days_after_the_third_month(company):
    company.premise()
    days = ("2023-05-31", "2023-06-30", "2023-07-30", "2023-08-29", "2023-09-28", "2023-10-28")
    results = [company.read(day, 500 * n, estimate_reason="denied-access") for n, day in enumerate(days, 1)]
    assert [r.of("meter_access_denied")[0]["remedy_required"] for r in results[:5]] == [False] * 2 + [
        True
    ] * 3
    assert "2023-09-28" in results[5].of("read_held")[0]["why"]


@pytest.mark.parametrize(("reading", "held"), [(2999, False), (3000, True), (1000, True)])
def test_an_estimate_is_neither_zero_nor_double(company, reading, held):
    company.premise()
    company.read("2023-05-31", 1000)
    assert bool(company.read("2023-06-30", reading, estimated=True).of("read_held")) == held


def test_an_overestimate_is_trued_up_and_is_no_rollover(company):
    company.premise()
    company.read("2023-05-31", 1500, estimated=True)
    result = company.read("2023-06-30", 1000)
    assert len(result.of("invoice_cancelled")) == 1
    assert result.totals == [Decimal("23.48")] * 2  # 500 kWh each


def test_a_read_after_a_held_one_waits_for_it(company):
    company.premise()
    company.read("2023-05-31", 1000)
    assert "extreme" in company.read("2023-06-30", 20000).of("read_held")[0]["why"]
    assert not company.read("2023-07-31", 3000).sent
    assert len(company.report("held_reads")) == 2
    result = company.about("correct_read", date="2023-06-30", reading=2000, reason="A digit too many.")
    assert (result.totals, result.of("invoice_cancelled")) == ([Decimal("42.72")] * 2, [])
    assert company.read("2023-08-31", 4000).totals == [Decimal("42.72")]


def test_a_read_that_is_late_or_never_comes_is_reported(company):
    company.premise()
    company.until("2023-06-07")
    late = company.about("meter_read", date="2023-06-01", reading=1000, next_read="2023-06-30")
    assert {event["kind"] for event in late.of("deadline_missed")} == {"send-usage", "send-invoice"}
    missed = company.until("2023-07-07").of("deadline_missed")
    assert {event["subject"] for event in missed} == {"2023-06-30"}


@pytest.mark.parametrize(
    ("fields", "why"),
    [
        ({"date": "2023-05-01", "reading": 5}, "must follow the last"),
        ({"date": "2023-06-02", "reading": 5}, "still to come"),
        ({"date": "2023-06-01"}, "needs a reading"),
        ({"date": "2023-06-01", "reading": 10**7}, "7 dials"),
        ({"date": "2023-06-01", "reading": 500}, "has no kW"),
        ({"date": "2023-06-01", "reading": 500, "kw": 5, "power_factor": 85}, "power_factor"),
        ({"date": "2023-06-01", "reading": 5, "esi_id": "10443729"}, "no premise"),
    ],
)
def test_a_bad_read_is_refused_with_its_cause(company, fields, why):
    company.premise(schedule="secondary-large")
    company.until("2023-06-01")
    assert why in company.about("meter_read", **fields).refusal


def test_unmetered_devices(company):
    company.premise(schedule="unmetered", meter_number="", last_reading=None)
    assert "set_billing_facts" in company.read("2023-05-30").refusal
    company.about("set_billing_facts", devices=3, device_watts=30)
    result = company.read("2023-05-31")
    assert "QTY*QD*60*EA>>3>KH>>20" in result.sets("867")[0]
    assert result.charge("BAS003") == (3, 1)
    company.about("set_billing_facts", devices=2)
    assert (
        company.about("rebill", date="2023-05-31", current_facts=True, reason="x").charge("DIS001")[0] == 40
    )


def test_a_switch_ends_the_losers_invoices_and_starts_the_gainers(company):
    company.premise()
    final = company.change_retailer("2023-05-16", move_in=False, reading=400)
    assert [(e["retailer"], e["kind"], e["end"]) for e in final.of("invoice_issued")] == [
        (RETAILER, "FB", "2023-05-16")
    ]
    (first,) = company.read("2023-06-01", 1400).of("invoice_issued")
    assert (first["retailer"], first["start"], first["total"]) == (company.rival, "2023-05-16", "42.92")
    (late,) = company.about("add_charge", date="2023-05-10", service="broken-seal").of("invoice_issued")
    assert (late["retailer"], late["kind"], late["total"]) == (RETAILER, "26", "27.70")
    corrected = company.about("correct_read", date="2023-05-16", reading=900, reason="x")
    assert [e["retailer"] for e in corrected.of("invoice_issued")] == [RETAILER, company.rival]
    assert corrected.totals[1] == Decimal("23.68")  # 500 kWh, and the switch's $0.20 again


def test_a_final_on_the_day_of_a_cycle_read_bills_no_second_month(company):
    company.premise(schedule="secondary-large")
    company.read("2023-06-01", 5000, kw=30)
    result = company.change_retailer("2023-06-01", move_in=True, reading=5000)
    assert result.totals == [0]
    assert result.sets("867")[0][0].endswith("*F")


def test_a_held_final_does_not_hold_up_the_order(company):
    company.premise(schedule="secondary-large")
    result = company.change_retailer("2023-05-16", move_in=True, reading=2000)
    assert "no kW" in result.of("read_held")[0]["why"]
    assert [usage[0][:6] for usage in result.sets("867")] == ["BPT*SU"]
    assert company.read("2023-06-01", 4000, kw=20).totals
    (final,) = company.about("correct_read", date="2023-05-16", kw=25, reason="x").of("invoice_issued")
    assert (final["retailer"], final["kind"]) == (RETAILER, "FB")


def test_a_backdated_final_takes_back_what_was_billed_beyond_it(company):
    company.premise()
    company.change_retailer("2023-05-30", move_in=True)
    company.read("2023-06-01", 1100)
    result = company.about("order_completed", order=company.order, date="2023-05-30", reading=1000)
    assert (len(result.of("invoice_cancelled")), result.totals) == (1, [Decimal("42.72")])
    assert result.of("reads_withdrawn")[0]["dates"] == ["2023-06-01"]
    assert company.about("meter_read", date="2023-06-01", reading=1100).charge("DIS001")[0] == 100


def test_rejected_usage_is_resent_without_a_cancel(company):
    company.premise()
    usage = company.read("2023-06-01", 1000).sets("867")[0][0].split("*")[2]
    assert company.reject(usage, ERCOT, "867").of("sent_usage_rejected")
    result = company.about("resend_usage", date="2023-06-01")
    ((heading, *_),) = result.sets("867")
    assert heading.startswith("BPT*00*")
    assert result.sets("810")[1][0].split("*")[5] == heading.split("*")[2]


def test_history_is_the_last_twelve_months(company):
    company.premise()
    for start, end, kwh in (("2022-04-01", "2022-05-01", 111), ("2023-04-01", "2023-05-01", 222)):
        company.about("load_history", start=start, end=end, kwh=kwh)
    assert "overlaps" in company.about("load_history", start="2023-03-15", end="2023-04-15", kwh=1).refusal
    company.read("2023-06-01", 333)
    request = f"""BGN*13*H1*20230601***H0**26~N1*8R*CUSTOMER~N4***75201~N1*8S*ONCOR*9*{ONCOR}**40
        N1*AY*ERCOT*1*{ERCOT}**41~N1*SJ*RETAIL CO*1*{RETAILER}~LIN*1*SH*EL*SH*HU~ASI*7*029~REF*Q5**{ESI_ID}"""
    (history,) = company.x12("814", request, ERCOT).sets("867")
    assert [s for s in history if s.startswith("QTY")] == ["QTY*QD*222", "QTY*QD*333"]
