from datetime import time
from decimal import Decimal

import pytest

from txset.guides import load_catalogue
from txset.guides.builder import build
from txset.messages import Estimation, Reason
from txset.x12 import WriteError, write_transaction


def written(kind, values, folder=None):
    return write_transaction(kind[:3], 1, build(load_catalogue(folder).guide(kind), values)).segments


@pytest.mark.parametrize(
    ("quantity", "text"),
    [
        ("1E+3", "1000"),
        ("1E-8", ".00000001"),
        ("-0.250", "-.25"),
        ("-0.00", "0"),
        ("0E-9", "0"),
        ("10.0", "10"),
    ],
)
def test_a_number_has_no_exponent_and_no_spare_zero(quantity, text):
    assert f"QTY*QD*{text}" in written(
        "867_03", {"meters": [{"quantities": [{"quality": "QD", "quantity": Decimal(quantity)}]}]}
    )


@pytest.mark.parametrize(("at", "text"), [(time(0, 0), "0000"), (time(9, 5, 7), "090507")])
def test_a_time_has_seconds_only_if_it_needs_them(at, text):
    assert f"DTM*649**{text}" in written("867_03", {"bill_due_time": at})


def test_a_qualifier_in_a_composite_is_written_only_beside_its_value():
    assert "REF*5I*O1" in written("867_03", {"estimation": Estimation(code="O1")})
    assert "REF*5I*O1**JH>N" in written("867_03", {"estimation": Estimation(code="O1", door_hanger=False)})


@pytest.mark.parametrize("stray", [0, False, Decimal(0), "X", ("",), Reason(code="A13"), {"code": "A13"}])
def test_a_value_with_no_place_is_refused(stray):
    with pytest.raises(WriteError, match="the map has no place for other"):
        written("867_03", {"other": stray})


@pytest.mark.parametrize("blank", [None, "", (), [], Reason(), {"code": ""}])
def test_a_blank_needs_no_place(blank):
    assert written("867_03", {"other": blank}) == written("867_03", {})


def test_the_text_of_a_users_map_is_data(tmp_path):
    (tmp_path / "ours.xml").write_text(
        r"""<tables><part name="move-in-date">
          <segment id="DTM" key="O'\"><element n="6" field="priority"/></segment>
        </part></tables>"""
    )
    assert r"DTM*O'\*****X" in written("814_03", {"priority": "X"}, tmp_path)
