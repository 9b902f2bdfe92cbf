"""Whoever has no right to a premise, an order or an invoice changes nothing and learns nothing."""

import re
from datetime import timedelta
from typing import NamedTuple

import pytest
from catalogue import EXAMPLES
from input import parties
from input.parties import CENTERPOINT, CO_OP, ENROLLING, MEMBERS_ESI_ID, RIVAL, SECRETS, example
from support import ERCOT, ESI_ID, ONCOR, RETAILER

from txset.clock import parse_time
from txset.guides import load_catalogue

UNSERVED = "10443720000000009"  # Oncor's by its prefix, and on nobody's records here
REJECT = re.compile(r"~ASI\*U\*|~TED\*848\*|~REF\*7G\*")


@pytest.fixture(scope="module")
def seeded(tmp_path_factory):
    made = {
        build.__name__: build(tmp_path_factory.mktemp("seed"))
        for build in (parties.wires_company, parties.utility, parties.retailer, parties.ercot)
    }
    made["utilitys_retailer"] = parties.utilitys_retailer(
        tmp_path_factory.mktemp("seed"), made["utility"].facts["867"]
    )
    for party in made.values():
        party.engine.close()
    return made


@pytest.fixture
def fresh(seeded, tmp_path):
    opened = []

    def copy(name, **settings):
        opened.append(seeded[name].copy(tmp_path / str(len(opened)), **settings))
        return opened[-1]

    yield copy
    for party in opened:
        party.engine.close()


class Case(NamedTuple):
    """`body` is what the owner would send. With `via`, ERCOT sends it and only an N1 tells whose it is."""

    party: str
    kind: str
    body: str
    owner: str
    other: str
    absent: tuple[str, str] | None = None  # what to replace, so that it names something that does not exist
    via: str = ""
    after: tuple[tuple[str, str], ...] = ()  # the retailer's requests that come first
    own: frozenset[str] = frozenset()  # kinds of record that are the sender's own, and so may change
    waits: bool = False
    valid: bool = True  # whether it would be acted on, were it from the owner


def _rejecting_997(code, set_id):
    return f"AK1*{code}*{{group}}~AK2*{set_id}*0001~AK5*R*5~AK9*R*1*1*0"


def _824(*changes):
    return example("824", *changes)


def _wires(kind, body, absent=None, **more):
    return Case("wires_company", kind, body, RETAILER, RIVAL, absent, **more)


def _retail(kind, body, **more):
    return Case("retailer", kind, body, ONCOR, CENTERPOINT, (ESI_ID, UNSERVED), **more)


def _by_company(kind, *changes, **more):
    return Case("ercot", kind, example(kind, *changes), ONCOR, CENTERPOINT, ("CR0001", "CR0009"), **more)


def _by_retailer(kind, *changes, absent=None, **more):
    return Case("ercot", kind, example(kind, *changes), RETAILER, RIVAL, absent, **more)


_METER_TEST = ("DC001", "MT001", "*72*", "*38*")
_USAGE_824 = _824("INV1", "{usage}", "*810", "*867")
_MOVE_OUT = ("REF*1P*2MR~", "", "REF*2W*MVO~", "")
_MEMBER = (ONCOR, CO_OP, "*9*" + CO_OP, "*1*" + CO_OP, ESI_ID, MEMBERS_ESI_ID)
_PRE_BILL = example("810_03", *_MEMBER, "USAGE1", "{usage}", "20230601", "20260501", "20230701", "20260601")
_FOR_MAY = example("810_02", "INV1", "INV2", "USAGE1", "USAGE2", "*20230601", "*20230501", "0701", "0601")
_CANCELLING = (("814_08", example("814_08")),)
_MOVING = (("814_12", example("814_12")),)
_HELD = frozenset({"held-request", "deadline"})  # until its own retry ends (Nodal Protocols 15.1.5.2)
_PAID = frozenset(
    {"funds-transfer", "collection-transfer", "ledger-entry", "standing", "deadline", "monthly-billing"}
)

CASES = {
    "an order for work": _wires("650_01", example("650_01", *_METER_TEST)),
    "a switch hold": _wires("650_01", example("650_01", "DC001", "SH001", "*72*", "*SH*")),
    "a cancel of a disconnect": _wires(
        "650_01", example("650_01", "****72*IT", "***SO0*72*C"), ("SO0", "SO9")
    ),
    "a change of a disconnect": _wires(
        "650_01", example("650_01", "****72*IT", "***SO0*72*2"), ("SO0", "SO9")
    ),
    "an invalid order": _wires(
        "650_01", example("650_01", "REF*8X*DC001~", ""), (ESI_ID, UNSERVED), valid=False
    ),
    "customer data": _wires("814_PC", example("814_PC", "SU*N", "SU*Y")),
    "an answer that was not asked for": _wires("814_PD", example("814_PD"), valid=False),
    "a reject of an invoice": _wires("824", _824("INV1", "{invoice}", "0705", "0601"), ("{invoice}", "INV9")),
    "a reject of usage": _wires("824", _USAGE_824, ("{usage}", "USAGE9")),
    "a payment": _wires("820_02", example("820_02", "INV1", "{invoice}"), ("{invoice}", "INV9"), own=_PAID),
    "a 997 for an invoice": _wires("997", _rejecting_997("IN", "810"), ("{group}", "99")),
    "a relayed reject of usage": _wires("824", _USAGE_824, ("{usage}", "USAGE9"), via=ERCOT),
    "a relayed cancel": _wires("814_08", example("814_08"), via=ERCOT),
    "a relayed change": _wires("814_12", example("814_12", "375", "376"), via=ERCOT),
    "a relayed move-out": _wires("814_24", example("814_24", *_MOVE_OUT, "REF24", "CR0002"), via=ERCOT),
    "a relayed request for history": _wires("814_26", example("814_26"), via=ERCOT),
    "a pre-bill": Case("utility", "810_03", _PRE_BILL, RETAILER, RIVAL, ("{usage}", "USAGE9")),
    "an invalid pre-bill": Case(
        "utility",
        "810_03",
        _PRE_BILL.replace("14709", "1"),
        RETAILER,
        RIVAL,
        ("{usage}", "USAGE9"),
        valid=False,
    ),
    "an invoice": _retail("810_02", _FOR_MAY),
    "a cancel of an invoice": _retail(
        "810_02", example("810_02", "INV1", "INV2", "PR*00", "PR*01~REF*OI*INV1")
    ),
    "an invoice's number again": _retail("810_02", example("810_02", "20230807", "20230808"), valid=False),
    "an invalid invoice": _retail("810_02", _FOR_MAY.replace("14709", "1"), valid=False),
    "an invoice during an enrollment": _retail("810_02", _FOR_MAY.replace(ESI_ID, ENROLLING))._replace(
        absent=(ENROLLING, UNSERVED)
    ),
    "an answer to an order": _retail("650_02", example("650_02", "DC001", "MT001", "*72*", "*38*")),
    "a suspension": _retail("650_04", example("650_04")),
    "a member's data": _retail("814_PC", example("814_PC")),
    "an answer to customer data": _retail("814_PD", example("814_PD", "CR0001", "{update}")),
    "a 997 for an order": _retail("997", _rejecting_997("MO", "650"))._replace(absent=("{group}", "99")),
    "a reject of a pre-bill": Case(
        "utilitys_retailer",
        "824",
        _824(*_MEMBER, "INV1", "{invoice}"),
        CO_OP,
        CENTERPOINT,
        ("{invoice}", "INV9"),
    ),
    "a remittance": Case(
        "utilitys_retailer",
        "820_03",
        example("820_03", RIVAL, CO_OP, ESI_ID, MEMBERS_ESI_ID, "INV1", "{invoice}"),
        CO_OP,
        CENTERPOINT,
        ("{invoice}", "INV9"),
        own=_PAID,
    ),
    "an enrollment's answer": _by_company("814_04"),
    "a cancel's answer": _by_company("814_09", after=_CANCELLING),
    "a change's answer": _by_company("814_13", after=_MOVING),
    "a move-out's answer": _by_company(
        "814_25",
        "CR0001",
        "CR0002",
        after=(("814_24", example("814_24", "REF24", "CR0002", "REF*1P*2MR~", "")),),
    )._replace(absent=("CR0002", "CR0009")),
    "a history's answer": _by_company(
        "814_27", "CR0001", "REF26", after=(("814_26", example("814_26")),)
    )._replace(absent=("REF26", "REF99")),
    "an agreement's answer": _by_company("814_19", valid=False),
    "an unexecutable order": _by_company("814_28"),
    "a change of a premise": _by_company("814_20")._replace(absent=None),
    "historical usage": _by_company("867_02"),
    "monthly usage": _by_company("867_03")._replace(absent=("CR0002", "CR0009")),
    "an initial read": _by_company("867_04"),
    "a 997 for a request": Case(
        "ercot", "997", _rejecting_997("GE", "814"), ONCOR, CENTERPOINT, ("{group}", "99")
    ),
    "a cancel": _by_retailer("814_08", absent=("CR0001", "CR0009"), own=_HELD, waits=True),
    "a change of date": _by_retailer("814_12", absent=("CR0001", "CR0009"), own=_HELD, waits=True),
    "a move-out": _by_retailer("814_24", *_MOVE_OUT, own=_HELD, waits=True),
    "the end of an agreement": _by_retailer("814_18", "7*021", "7*002"),
    "a request for history": _by_retailer("814_26"),
    "a reject of passed usage": _by_retailer("824", "*810", "*867", absent=("INV1", "INV9")),
}
# Any retailer may ask for these at any premise, so the only wrong is to ask in another's name.
OPEN_TO_ALL = {"814_01": example("814_01"), "814_16": example("814_16"), "814_18": example("814_18")}


def _send(party, case, body, sender):
    for kind, request in case.after:
        party.x12(kind, request, RETAILER)
    return party.x12(case.kind, body, case.via or sender, timedelta(days=5 * case.waits))


def _in_the_name_of(duns, body, owner):
    qualified = f"*{'9' if len(duns) == 13 else '1'}*{duns}"
    return re.sub(rf"\*[19]\*{owner}", qualified, body)


def _causes(effect):
    return [event["cause"] for event in effect.events if event["event"] == "quarantined"]


@pytest.mark.parametrize("name", CASES)
def test_a_partner_acting_on_what_is_anothers(fresh, name):
    case = CASES[name]
    rightful = _send(fresh(case.party), case, case.body, case.owner)
    if case.valid:  # or the rest would prove nothing
        assert not _causes(rightful), rightful.events
        assert not [
            text for to, text in rightful.sent if to == (case.via or case.owner) and REJECT.search(text)
        ]
        assert rightful.changed - case.own or rightful.sent or rightful.events

    openly = _in_the_name_of(case.other, case.body, case.owner)
    for body in dict.fromkeys([openly] if case.via else [openly, case.body]):
        party = fresh(case.party)
        effect, sender = _send(party, case, body, case.other), case.via or case.other
        assert effect.changed <= case.own
        assert "crashed" not in _causes(effect)
        answers = [text for to, text in effect.sent if to == sender]
        assert case.waits or len(answers) == len(effect.sent)
        for text in answers:
            assert REJECT.search(text)
            assert [each for each in (*SECRETS, case.owner) if each in text and each not in body] == []
        if case.absent and body == openly:
            real, unreal = (each.format(**party.facts) for each in case.absent)
            twin = _send(fresh(case.party), case, body.replace(*case.absent), case.other)
            assert [text.replace(unreal, real) for to, text in twin.sent if to == sender] == answers
            assert (twin.acknowledged, twin.changed) == (effect.acknowledged, effect.changed)


@pytest.mark.parametrize("name", ["a payment", "a remittance"])
def test_money_for_anothers_invoice_stays_the_payers_own(fresh, name):
    case = CASES[name]
    party = fresh(case.party)
    before = party.records_of(case.owner)
    party.x12(case.kind, _in_the_name_of(case.other, case.body, case.owner), case.other)
    assert before
    assert party.records_of(case.owner) == before


@pytest.mark.parametrize("kind", OPEN_TO_ALL)
def test_a_retailer_cannot_ask_in_anothers_name(fresh, kind):
    effect = fresh("ercot").x12(kind, OPEN_TO_ALL[kind], RIVAL)
    ((to, text),) = effect.sent
    assert (effect.changed, to) == (set(), RIVAL)
    assert "~REF*7G*D76" in text


ROLES = {"wires_company": "tdsp", "retailer": "retailer", "ercot": "ercot"}
SENDERS = {"tdsp": ONCOR, "retailer": RETAILER, "ercot": ERCOT}


def _routes(receiver):
    """Each kind of transaction that goes to this role, and the roles that send it."""
    routes = {kind: [r.split("-") for r in load_catalogue().guide(kind).routes] for kind in EXAMPLES}
    senders = {kind: sorted(a for a, b in pairs if b == receiver) for kind, pairs in routes.items()}
    return {kind: roles for kind, roles in senders.items() if roles}


def test_every_transaction_between_partners_has_a_case():
    """ERCOT's own are in the two tests below."""
    role_of = ROLES | {"utility": "tdsp", "utilitys_retailer": "retailer"}
    tried = {(role_of[case.party], case.kind) for case in CASES.values() if not case.via}
    tried |= {("ercot", kind) for kind in OPEN_TO_ALL}
    routed = {(role, kind) for role in SENDERS for kind, by in _routes(role).items() if by != ["ercot"]}
    assert routed - tried == set()


@pytest.mark.parametrize(
    ("name", "sender"), [("wires_company", RIVAL), ("retailer", CENTERPOINT), ("ercot", RIVAL)]
)
def test_a_partner_cannot_speak_for_another_role(fresh, name, sender):
    party, part = fresh(name), "tdsp" if sender == CENTERPOINT else "retailer"
    kinds = [kind for kind, by in _routes(ROLES[name]).items() if part not in by]
    effect = party.take(*(party.enveloped(kind, example(kind), sender) for kind in kinds))
    assert (effect.changed, effect.sent, _causes(effect)) == (set(), [], ["wrong-route"] * len(kinds))


@pytest.mark.parametrize(("named", "instead"), [(RETAILER, RIVAL), (ONCOR, CENTERPOINT)])
def test_a_retailer_takes_nothing_from_ercot_that_names_another_party(fresh, named, instead):
    party = fresh("retailer")
    bodies = {kind: example(kind) for kind, by in _routes("retailer").items() if "ercot" in by}
    wrong = {kind: _in_the_name_of(instead, body, named) for kind, body in bodies.items() if named in body}
    effect = party.take(
        *(party.enveloped(kind, body.replace("USAGE1", "U2"), ERCOT) for kind, body in wrong.items())
    )
    assert (effect.changed, _causes(effect)) == (set(), ["refused"] * (len(wrong) - 1))
    assert [(to, text[:6]) for to, text in effect.sent] == [(ERCOT, "ST*824")]  # for the 867_03


@pytest.mark.parametrize("name", ROLES)
@pytest.mark.parametrize(
    ("envelope", "cause"),
    [
        ({"sender": "999999999"}, "unknown-sender"),
        ({"receiver": "999999999"}, "wrong-receiver"),
        ({"usage": "P"}, "wrong-environment"),
    ],
)
def test_an_outsider_gets_not_even_an_acknowledgement(fresh, name, envelope, cause):
    party = fresh(name)
    routes = {"997": sorted(set(SENDERS) - {ROLES[name]}), **_routes(ROLES[name])}
    files = [
        party.enveloped(kind, example(kind), **{"sender": SENDERS[by[0]], "ta1": "1"} | envelope)
        for kind, by in routes.items()
    ]
    effect = party.take(*files, files[0].replace("IEA*1", "IEA*2"))
    assert (effect.changed, effect.sent, effect.acknowledged) == (set(), [], 0)
    assert _causes(effect) == [cause] * (len(files) + 1)


def test_test_data_in_production(tmp_path):
    settings = {"role": "retailer", "duns": RETAILER, "environment": "production"}
    party = parties.Party(settings, parse_time("2023-06-01T09:00"), tmp_path)
    with party.engine:
        test, real = (party.take(party.enveloped("867", example("867_04"), ERCOT, usage=u)) for u in "TP")
    assert (test.changed, test.acknowledged, _causes(test)) == (set(), 0, ["wrong-environment"])
    assert "retail-account" in real.changed
