"""Delivery bills. The 2020 amounts are Oncor's own invoices; the rest are model-computed from the tariff."""

import json
import shlex
from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest

from txset.tariff import Determinants, TariffError, load_tariff

BOOK_2020 = Path(__file__).parents[2] / "fixtures" / "tariffs" / "oncor-2020.toml"
JUNE = "--start 2023-06-01 --end 2023-07-01"
APRIL_2020 = f"--tariff {shlex.quote(str(BOOK_2020))} --start 2020-03-19 --end 2020-04-20"
PERIOD = (date(2023, 6, 1), date(2023, 7, 1))

# Customer, metering, distribution, TCRF and NDC, and then the other lines by code.
FIRST_FIVE = ("BAS001", "BAS003", "DIS001", "TRN002", "MSC025")
BILLS = [
    (f"residential {JUNE} --kwh 1000", "1.43 2.80 25.34 11.87 0.20", "MSC041=1.03 MSC049=0.05", "42.72"),
    (
        "residential --start 2023-08-15 --end 2023-09-14 --kwh 1000",
        "1.43 2.80 25.34 11.87 0.20",
        "MSC041=1.03 MSC049=0.05 MSC057=0.11",
        "42.83",
    ),
    (f"secondary-small {JUNE} --kwh 850", "2.26 4.61 18.06 8.96 0.11", "MSC041=0.51 MSC049=0.05", "34.56"),
    (
        f"secondary-large {JUNE} --kwh 4200 --kw 18 --prior-peak-kw 19 --load-factor .09",
        "11.13 21.30 92.18 71.50 0.81",
        "MSC041=2.70 MSC049=0.22",
        "199.84",
    ),
    (
        f"secondary-large {JUNE} --kwh 21000 --kw 60 --prior-peak-kw 100 --load-factor .40",
        "11.13 21.30 409.68 238.33 3.60",
        "MSC041=13.48 MSC049=0.98",
        "698.50",
    ),
    (
        f"secondary-large {JUNE} --kwh 5200 --kw 60 --prior-peak-kw 100 --load-factor .12",
        "11.13 21.30 384.07 238.33 3.60",
        "MSC041=3.34 MSC049=0.98",
        "662.75",
    ),
    (
        f"secondary-large {JUNE} --kwh 30000 --kw 100 --prior-peak-kw 100 "
        "--load-factor .40 --power-factor .80",
        "11.13 21.30 609.40 472.68 5.36",
        "MSC041=19.26 MSC049=1.45",
        "1140.58",
    ),
    (f"primary-small {JUNE} --kwh 2000", "9.43 19.60 20.33 15.36 0.26", "MSC041=-0.12 MSC049=0.14", "65.00"),
    (
        f"primary-line {JUNE} --kwh 400000 --kw 900 --prior-peak-kw 1000 "
        "--four-cp-kw 810 --competitive-meter",
        "15.23 46.60 3336.15 4086.34 36.90",
        "MSC041=72.80 MSC049=7.70 CRE020=-2.83",
        "7598.89",
    ),
    (
        f"primary-substation {JUNE} --kwh 1000000 --kw 1000",
        "191.05 334.33 999.27 4737.57 49.00",
        "MSC041=12.00 MSC049=5.63",
        "6328.85",
    ),
    (
        f"transmission {JUNE} --kwh 9000000 --kw 15000 --prior-peak-kw 20000 --four-cp-kw 12000",
        "213.22 338.08 8101.87 62529.80 720.00",
        "MSC049=69.33",
        "71972.30",
    ),
    (
        f"unmetered {JUNE} --devices 10 --device-watts 500",
        "2.26 10.00 76.50 37.95 0.47",
        "MSC041=2.16 MSC049=0.20",
        "129.54",
    ),
    (f"metered-lighting {JUNE} --kwh 1000", "2.27 4.62 21.25", "MSC025=0.16 MSC049=0.19", "28.49"),
    (
        f"street-lighting {JUNE} --lamp sodium-100:b=100 --extra-poles 2",
        "",
        "ODL002=58.44 ODL003=1633.00 ODL004=10.36 MSC025=0.65 MSC049=0.76",
        "1703.21",
    ),
    (
        f"outdoor-lighting {JUNE} --lamp mercury-175:guard=2 --extra-spans 1",
        "",
        "ODL002=1.26 ODL005=13.56 ODL007=2.77 MSC025=0.02 MSC049=0.03",
        "17.64",
    ),
    (
        f"residential {APRIL_2020} --kwh 2496",
        "0.90 2.52 49.52 35.38 0.54",
        "MSC042=1.18 MSC041=1.84 MSC024=0.82",
        "92.70",
    ),
    (
        f"secondary-small {APRIL_2020} --kwh 99",
        "2.05 6.07 2.13 0.98 0.01",
        "MSC042=0.05 MSC041=0.03 MSC024=0.03",
        "11.35",
    ),
    (
        f"secondary-large {APRIL_2020} --kwh 4720 --kw 21 --prior-peak-kw 25 --load-factor .30",
        "9.25 30.82 94.44 76.04 1.11",
        "MSC042=2.09 MSC041=1.64 MSC024=1.56",
        "216.95",
    ),
    (
        f"secondary-large {APRIL_2020} --kwh 695 --kw 10 --prior-peak-kw 39 --load-factor .30",
        "9.25 30.82 139.42 36.21 1.64",
        "MSC042=3.09 MSC041=0.24 MSC024=0.23",
        "220.90",
    ),
    (
        f"secondary-large {APRIL_2020} --kwh 520 --kw 27 --prior-peak-kw 35 --load-factor .12",
        "9.25 30.82 150.06 97.76 1.48",
        "MSC042=2.79 MSC041=0.18 MSC024=0.17",
        "292.51",
    ),
]


@pytest.mark.parametrize(("arguments", "first", "others", "total"), BILLS)
def test_bill(run, arguments, first, others, total):
    bill = json.loads(run(f"rate --schedule {arguments} --json").out)
    expected = [*zip(FIRST_FIVE, first.split(), strict=False), *(tuple(o.split("=")) for o in others.split())]
    assert [(line["code"], line["amount"]) for line in bill["lines"]] == expected
    assert bill["total"] == total


def lines(tariff, schedule, period=PERIOD, **given):
    numbers = {name: Decimal(value) if isinstance(value, str) else value for name, value in given.items()}
    bill = tariff.rate(schedule, *period, Determinants(**{"kwh": Decimal(1000)} | numbers))
    return {line.code: line for line in bill.lines}


def test_a_ratcheted_line_carries_the_registered_demand(oncor):
    bill = lines(oncor, "secondary-large", kw="10", prior_peak_kw="39")
    assert (bill["DIS001"].unit, bill["DIS001"].quantity, bill["DIS001"].registered) == ("RA", 31, 10)
    assert (bill["TRN002"].unit, bill["TRN002"].quantity, bill["TRN002"].registered) == ("K1", 10, None)
    assert (bill["DIS001"].rule, bill["TRN002"].rule) == ("Oncor tariff 6.1.1.1.3", "Oncor tariff 6.1.1.6.1")
    assert (bill["DIS001"].confirmed, bill["MSC049"].confirmed) == (True, False)


@pytest.mark.parametrize(
    ("schedule", "distribution", "riders"),
    [("secondary-large", 5, 16), ("primary-line", 5, 5), ("transmission", 16, 16)],
)
def test_the_ratchet_at_a_prior_peak_of_20_kw(oncor, schedule, distribution, riders):
    bill = lines(oncor, schedule, kw="5", prior_peak_kw="20", four_cp_kw="5")
    assert (bill["DIS001"].quantity, bill["MSC025"].quantity) == (distribution, riders)


@pytest.mark.parametrize(
    ("load_factor", "rate", "kw"),
    [
        ("0", "7.144928", 30),
        ("0.104", "7.144928", 30),
        ("0.105", "6.401242", 30),
        ("0.20", "6.141092", 30),
        ("0.25", "5.969330", 30),
        ("0.26", "5.121040", 80),
        (None, "5.121040", 80),
    ],
)
def test_load_factor_tiers(oncor, load_factor, rate, kw):
    line = lines(oncor, "secondary-large", kw="30", prior_peak_kw="100", load_factor=load_factor)["DIS001"]
    assert (line.rate, line.quantity) == (Decimal(rate), kw)


def test_seasonal_agriculture_has_neither_ratchet_nor_tier(oncor):
    given = {"kw": "30", "prior_peak_kw": "100", "load_factor": "0.05", "seasonal_agricultural": True}
    bill = lines(oncor, "secondary-large", **given)
    assert (bill["DIS001"].rate, bill["DIS001"].quantity, bill["MSC025"].quantity) == (
        Decimal("5.12104"),
        30,
        30,
    )


def test_a_good_power_factor_earns_no_discount(oncor):
    assert lines(oncor, "primary-line", kw="100.5", power_factor="1")["DIS001"].quantity == 101


def test_eecrf_by_kind_of_customer(oncor):
    non_profit = lines(oncor, "transmission", kw="1", four_cp_kw="1", non_profit=True)
    assert non_profit["MSC041"].amount == Decimal("0.21")
    assert "MSC041" not in lines(oncor, "primary-line", kw="1", efficiency_exempt=True)
    assert "MSC041" in lines(oncor, "residential", efficiency_exempt=True)


def test_a_home_gets_no_competitive_meter_credit(oncor):
    assert "CRE020" not in lines(oncor, "residential", competitive_meter=True)


def test_a_credit_that_rounds_to_nothing_has_no_sign(oncor):
    assert str(lines(oncor, "primary-small", kwh="1")["MSC041"].amount) == "0.00"


def test_the_interest_refund_lasts_one_billing_month():
    book = load_tariff(BOOK_2020)

    def refund(month, day):
        line = lines(book, "residential", (date(2020, 5, 1), date(2020, month, day))).get("RRR008")
        return line and str(line.amount)

    assert [refund(5, 25), refund(5, 26), refund(6, 25), refund(6, 26)] == [None, "-0.20", "-0.20", None]


def test_4cp_is_estimated_from_a_coincidence_factor_that_the_user_supplies(own_book):
    book = own_book('[[figures.transmission-coincidence-factor]]\nvalue = 0.5\nsection = "6.1.1.1.7"')
    assert lines(book, "transmission", kw="1000")["TRN002"].quantity == 500


def test_a_bill_past_the_books_knowledge_is_unverified(oncor):
    def bill(end):
        return oncor.rate("residential", date(2023, 8, 1), end, Determinants(kwh=Decimal(1)))

    assert (bill(date(2023, 8, 31)).verified, bill(date(2023, 8, 31)).warnings) == (True, ())
    assert not bill(date(2023, 9, 1)).verified
    assert "2023-08-31" in bill(date(2023, 9, 1)).warnings[0]


def test_a_float_is_refused():
    with pytest.raises(TariffError, match="must be a Decimal"):
        Determinants(kwh=1.5)


def test_rate_classes(oncor):
    assert [oncor.rate_class(name) for name in ("residential", "secondary-large", "primary-line")] == [
        "A0",
        "D0",
        "",
    ]
    assert [oncor.schedule_for(code) for code in ("DC", "R8", "")] == [
        "secondary-large",
        "outdoor-lighting",
        None,
    ]


def test_ordinary_spellings_are_read(run):
    result = run(
        "rate --schedule Secondary_Large --start 6/1/2023 --end 20230701 "
        "--kwh 5,200 --kw 60 --prior-peak-kw 100 --load-factor 12%"
    )
    assert result.out.split()[-2:] == ["Total", "662.75"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (f"residential {JUNE} --kwh -5", "negative"),
        (f"residential {JUNE} --kwh NaN", "not a number"),
        (f"residential {JUNE} --kwh 1,5", "decimal mark is a point"),
        (f"residential {JUNE} --kwh {'9' * 40}", "from 0 up to"),
        (f"residential {JUNE}", "--kwh"),
        (f"domestic {JUNE} --kwh 1", "residential"),
        (f"secondary-large {JUNE} --kwh 1", "--kw"),
        (f"secondary-large {JUNE} --kwh 1 --kw 1 --load-factor 40", "85%"),
        (f"secondary-large {JUNE} --kwh 1 --kw 1 --power-factor 0", "power factor"),
        (f"transmission {JUNE} --kwh 1 --kw 1", "--four-cp-kw"),
        (f"street-lighting {JUNE} --kwh 1", "--lamp"),
        (f"street-lighting {JUNE} --lamp led-265:post-top", "no lamp"),
        (f"street-lighting {JUNE} --lamp incandescent", "--kwh"),
        (f"outdoor-lighting {JUNE} --lamp led-55:guard=two", "number of lamps"),
        (f"unmetered {JUNE} --devices 21 --device-watts 81", "at most 20"),
        (f"unmetered {JUNE} --devices 1 --device-watts 1000", "must be metered"),
        (f"residential {JUNE} --kwh 1 --tariff pro-forma", "this book has none"),
        ("residential --start 2023-07-01 --end 2023-06-01 --kwh 1", "before it starts"),
        ("residential --start 2023-03-30 --end 2023-04-30 --kwh 1", "no rate in force on 2023-04-30"),
    ],
)
def test_bad_input_is_refused_with_its_cause(run, arguments, cause):
    result = run(f"rate --schedule {arguments}")
    assert (result.status, result.out) == (2, "")
    assert cause in result.err
