from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from txset.clock import CPT
from txset.x12 import Address, OutboundGroup, WriteError, plain_text, write_interchange, write_transaction
from txset.x12.values import is_date

AT = datetime(2023, 6, 1, 9, 5, tzinfo=CPT)
US, THEM = Address("01", "007924772", "007924772"), Address("01", "103994067", "1039940674000")


def test_the_isa_is_padded_counts_are_made_and_empty_tails_go():
    transaction = write_transaction(
        "814", 7, [("REF", "4P", "1", "", ["TU", "51", ""], "", ""), ("N4", "", "", "75201")]
    )
    written = write_interchange(
        US, THEM, [OutboundGroup("GE", 3, [transaction])], control=12, at=AT, test=True
    )
    assert written == (
        b"ISA*00*          *00*          *01*007924772      *01*103994067      *230601*0905*U*00401*"
        b"000000012*0*T*>~GS*GE*007924772*1039940674000*20230601*0905*3*X*004010~"
        b"ST*814*0007~REF*4P*1**TU>51~N4***75201~SE*4*0007~GE*1*3~IEA*1*000000012~"
    )
    assert written.index(b"~") == 105


@pytest.mark.parametrize("value", ["A*B", "A~B", "A>B", "A\nB", "PEÑA", ["A", "B>C"]])
def test_a_delimiter_in_data_is_refused_without_quoting_the_data(value):
    with pytest.raises(WriteError, match=r"^N102 holds a delimiter"):
        write_transaction("814", 1, [("N1", "8R", value)])


def test_an_id_too_long_for_the_isa_is_refused():
    with pytest.raises(WriteError, match="ISA06"):
        write_interchange(Address("ZZ", "X" * 16, "XX"), THEM, [], control=1, at=AT, test=False)


def test_free_text_is_brought_into_the_basic_character_set():
    assert plain_text(" Peña*O\u2019Neil~SE*1 > Straße #4\n") == "PENA O'NEIL SE 1 STRASSE NO. 4"


@given(st.text())
def test_any_cleaned_text_stays_one_element(text):
    segment = write_transaction("824", 1, [("NTE", "ADD", plain_text(text))]).segments[1]
    assert segment.count("*") <= 2
    assert "~" not in segment


def test_the_date_pattern_agrees_with_the_calendar():
    for year in (1900, 2000, 2023, 2024, 2100):
        for month in range(14):
            for day in range(33):
                try:
                    exists = bool(datetime(year, month, day, tzinfo=CPT))
                except ValueError:
                    exists = False
                assert is_date(f"{year}{month:02d}{day:02d}") == exists
