from datetime import date, datetime
from decimal import Decimal

import pytest
from catalogue import EXAMPLES
from support import ERCOT, ESI_ID, ONCOR, RETAILER, body_of, interchange, transaction

import txset
from txset.clock import CPT
from txset.guides import load_catalogue
from txset.guides.pyx12_adapter import second_opinion
from txset.messages import (
    Charge,
    Customer,
    InvalidError,
    InvoiceItem,
    InvoiceLine,
    Message,
    MoveInRequest,
    Party,
    TdspInvoice,
)
from txset.messages.codec import encode
from txset.x12 import Reader, Transaction

CATALOGUE = load_catalogue()
RETIRED = {"814_07": "7", "814_10": "10", "814_15": "15", "814_23": "23"}


def example(kind):
    return interchange(kind[:3], "~".join(EXAMPLES[kind])).encode()


def message(kind):
    (found,) = txset.read(example(kind))
    return found


def test_every_live_transaction_has_a_map_a_model_and_an_example():
    enrollments = {f"814_{n:02d}" for n in range(1, 30)} - RETIRED.keys() | {"814_PC", "814_PD"}
    others = {
        "650_01",
        "650_02",
        "650_04",
        "810_02",
        "810_03",
        "820_02",
        "820_03",
        "824",
        "867_02",
        "867_03",
        "867_04",
        "997",
    }
    live = {kind for kind in CATALOGUE.types if not CATALOGUE.guide(kind).retired}
    assert live == set(Message.by_type) == set(EXAMPLES) == enrollments | others


@pytest.mark.parametrize("kind", EXAMPLES)
def test_it_is_recognised_and_strictly_valid(kind):
    (report,) = txset.validate(example(kind), strict=True).transactions
    assert (report.type, report.findings) == (kind, ())


@pytest.mark.parametrize("kind", EXAMPLES)
def test_it_decodes_and_encodes_to_the_same_segments_which_pyx12_accepts(kind):
    decoded = message(kind)
    written = encode(decoded, CATALOGUE)
    assert sorted(written.segments[1:-1]) == sorted(EXAMPLES[kind])
    assert next(txset.read(written.text().encode())) == decoded
    assert type(decoded).model_validate_json(decoded.model_dump_json()) == decoded
    pyx12 = second_opinion(CATALOGUE)
    assert pyx12.check(written, CATALOGUE.guide(kind)) == pyx12.check(written) == []


@pytest.mark.parametrize("kind", EXAMPLES)
def test_every_field_that_a_map_fills_is_in_its_model(kind):
    assert CATALOGUE.guide(kind).root.fields <= Message.by_type[kind].model_fields.keys()


@pytest.mark.parametrize(
    ("old", "new"),
    [("20230606", "20230631"), ("ASI*7", "ASI*ZZ"), (f"~REF*Q5**{ESI_ID}", ""), ("~LIN", "~XYZ*1~LIN")],
)
def test_pyx12_can_object(old, new):
    text = transaction("814", "~".join(EXAMPLES["814_03"]).replace(old, new))
    (found,) = (item for item in Reader(text.encode()) if isinstance(item, Transaction))
    assert second_opinion(CATALOGUE).check(found, CATALOGUE.guide("814_03"))


def test_pyx12_can_object_to_an_envelope():
    pyx12 = second_opinion(CATALOGUE)
    assert pyx12.check_envelopes(example("824")) == []
    assert pyx12.check_envelopes(example("824").replace(b"GE*1*", b"GE*2*"))


@pytest.mark.parametrize(("kind", "variant"), RETIRED.items())
def test_a_retired_814_is_named_as_retired(kind, variant):
    body = "~".join(EXAMPLES["814_09"]).replace("CR0001**9", f"CR0001**{variant}")
    (report,) = txset.validate(interchange("814", body).encode()).transactions
    assert (report.type, report.x12_valid, report.txset_valid) == (kind, True, False)
    assert "retired" in report.findings[0].message


def test_a_retailers_650_response_is_the_retired_650_05():
    body = (
        "~".join(EXAMPLES["650_02"]).replace("**41", "**XX").replace("**40", "**41").replace("**XX", "**40")
    )
    assert txset.validate(interchange("650", body).encode()).transactions[0].type == "650_05"


def test_values_are_typed():
    invoice, remittance = message("810_02"), message("820_02")
    assert (invoice.total, invoice.due_date) == (Decimal("147.09"), date(2023, 8, 7))
    assert [line.charges[0].amount for line in invoice.lines] == [
        Decimal("9.25"),
        Decimal("139.42"),
        Decimal("-2.83"),
    ]
    assert (remittance.total, remittance.retailer.duns) == (Decimal("82.70"), RETAILER)
    assert message("814_03").special_needs is True
    assert message("867_02").unmetered[0].quantities[0].per_device == 105


def move_in(**changes):
    fields = {
        "customer": Customer(name="CUSTOMER", zip="75201"),
        "ercot": Party(duns=ERCOT),
        "retailer": Party(duns=RETAILER),
    }
    request = MoveInRequest(
        **{"reference": "CR1", "esi_id": ESI_ID, "move_in_date": date(2023, 6, 6), **fields, **changes}
    )
    return txset.build(request, sender=RETAILER, receiver=ERCOT, at=datetime(2023, 6, 1, tzinfo=CPT))


def test_build_supplies_the_constants_and_keeps_a_name_as_text():
    assert body_of(move_in(customer=Customer(name="Peña*Co~SE*1"))) == [
        "BGN*13*CR1*20230601*****16",
        "N1*8R*PENA CO SE 1",
        f"N1*AY**1*{ERCOT}**40",
        f"N1*SJ**1*{RETAILER}**41",
        "LIN*1*SH*EL*SH*CE*SH*MVI",
        "ASI*7*021",
        f"REF*Q5**{ESI_ID}",
        "DTM*375*20230606",
    ]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"esi_id": "1044372*00000001"}, "REF03 holds a delimiter"),
        ({"priority": "77"}, "not a known code"),
        ({"reference": ""}, "BGN02"),
        ({"options": ("MVI", "HU", "HI")}, "room for 2 options"),
        ({"customer": None}, "N1.8R"),
    ],
)
def test_build_fails_at_the_callers_mistake(changes, words):
    with pytest.raises(InvalidError, match=words):
        move_in(**changes)


def test_build_totals_an_invoice_and_refuses_a_fraction_of_a_cent():
    def invoice(*amounts):
        lines = [InvoiceLine(charges=[Charge(code="BAS001", amount=Decimal(amount))]) for amount in amounts]
        parties = {"tdsp": Party(duns=ONCOR), "retailer": Party(duns=RETAILER)}
        built = TdspInvoice(
            reference="I1",
            esi_id=ESI_ID,
            kind="PR",
            due_date=date(2023, 8, 7),
            items=[InvoiceItem(kind="ACCOUNT", lines=lines)],
            **parties,
        )
        return body_of(txset.build(built, sender=ONCOR, receiver=RETAILER))

    assert invoice("1.43", "-0.05", "0.00", "100")[-8:] == [
        "SLN*2**A",
        "SAC*C**EU*BAS001*-5",
        "SLN*3**A",
        "SAC*C**EU*BAS001*0",
        "SLN*4**A",
        "SAC*C**EU*BAS001*10000",
        "TDS*10138",
        "CTT*1",
    ]
    with pytest.raises(InvalidError, match="more decimals"):
        invoice("1.435")


def test_a_customer_stays_out_of_a_repr():
    assert "CUSTOMER" not in repr(message("814_03"))
    assert "75201" not in repr(message("814_03"))
