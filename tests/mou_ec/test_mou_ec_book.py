"""The MOU/EC book, and the choice of a book for each wires company. The dates are model-computed."""

import json
from datetime import date
from decimal import Decimal

import pytest
from support import RETAILER, ROOT

from txset import api
from txset.clock import parse_time
from txset.errors import TxsetError
from txset.tariff import load_tariff
from txset.tariff.money import simple_interest

EXAMPLE = str(ROOT / "fixtures" / "tariffs" / "example-co-op.toml")
CO_OP = {"duns": "444444444", "name": "EXAMPLE CO-OP", "role": "tdsp"}


@pytest.mark.parametrize(
    ("kind", "at", "due"),
    [
        ("invoice-reject", "2026-06-18T09:00", "2026-06-24T08:00"),  # Friday is a Banking Holiday
        ("invoice-reject", "2026-10-29T09:00", "2026-11-01T07:00"),  # the clocks go back
        ("pre-bill-reject", "2026-06-01T17:00", "2026-06-04T08:00"),
        ("pre-bill-reject", "2026-06-01T17:01", "2026-06-05T08:00"),
        ("pre-bill", "2026-06-06T12:00", "2026-06-10T17:00"),
        ("invoice-due", "2026-06-01T15:00", "2026-07-06T23:59:59"),
        ("underbilling", "2026-08-31T12:00", "2027-02-28T23:59:59"),
    ],
)
def test_clocks(kind, at, due):
    assert load_tariff("mou-ec").due(kind, parse_time(at)).at == parse_time(due)


def test_nothing_of_the_pro_forma_passes_for_this_tariffs():
    book = load_tariff("mou-ec").book
    entries = [each for clock in book.clocks.values() for each in clock.rules]
    entries += [each for versions in book.figures.values() for each in versions]
    assert [each.rule for each in entries if each.source.startswith("Pro-forma")] == []
    assert {each.confirmed for each in entries if each.source.startswith("Default")} == {False}
    assert not load_tariff("mou-ec").has("estimate-true-up")


def test_simple_interest_takes_each_years_rate():
    rates = {2025: Decimal("0.10"), 2026: Decimal("0.20")}
    assert simple_interest(Decimal(365), rates, date(2025, 12, 22), date(2026, 1, 6)) == Decimal("2.00")


def events(*commands, **settings):
    text = "\n".join(json.dumps({"key": str(n)} | command) for n, command in enumerate(commands))
    now = parse_time("2026-07-02T09:00")
    return api.process(
        text.encode(), **({"role": "retailer", "duns": RETAILER, "now": now} | settings)
    ).events


def bill_copy_due(tmp_path, duns=CO_OP["duns"], **settings):
    """The example's offices close on Friday 3 July, which the shipped book does not know."""
    duty = {"command": "open_duty", "clock": "bill-copy", "duns": duns, "subject": "A"}
    assert events(duty, db=str(tmp_path / "db"), **settings) == ()
    close = duty | {"command": "close_duty", "key": "later"}
    (missed,) = events(close, db=str(tmp_path / "db"), now=parse_time("2026-08-01T09:00"), **settings)
    return missed["due"][:10]


def test_a_partners_book_is_found_beside_the_settings(tmp_path, monkeypatch):
    (tmp_path / "own.toml").write_text(f"extends = {json.dumps(EXAMPLE)}")
    monkeypatch.setenv("TXSET_CONFIG", str(tmp_path / "txset.toml"))
    assert bill_copy_due(tmp_path, partners=[CO_OP | {"tariff": "own.toml"}]) == "2026-07-06"


def test_the_shipped_book_gives_way_to_the_companys_own(tmp_path):
    assert bill_copy_due(tmp_path, partners=[CO_OP | {"tariff": "mou-ec"}], tariff=EXAMPLE) == "2026-07-06"


def test_nueces_is_known_to_be_a_co_operative(tmp_path):
    assert bill_copy_due(tmp_path, "0088288574800") == "2026-07-03"


def test_a_missing_book_stops_the_start():
    with pytest.raises(TxsetError, match=r"partner 444444444: there is no tariff book .*absent\.toml"):
        events(partners=[CO_OP | {"tariff": "absent.toml"}])


@pytest.mark.parametrize(
    ("details", "why"),
    [
        ({"tariff": EXAMPLE}, "is not loaded"),
        ({"tariff": "mou-ec", "role": "retailer"}, "only a wires company"),
    ],
)
def test_a_command_cannot_name_any_book(details, why):
    (held,) = events({"command": "register_partner", **CO_OP, **details})
    assert why in held["detail"]
