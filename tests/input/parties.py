"""A store for each role with something in it worth taking, and what one more input does to a copy of it."""

import itertools
import json
import re
import shutil
from datetime import timedelta
from typing import NamedTuple

from catalogue import EXAMPLES
from support import ERCOT, ESI_ID, ONCOR, RETAILER, ROOT, interchange

from txset.clock import VirtualClock, parse_time
from txset.engine import Engine, Input, Settings
from txset.store import schema

RIVAL, CENTERPOINT, CO_OP = "333333333", "957877905", "444444444"
ENROLLING = "10443720000000002"  # the retailer's move-in here is unanswered
MEMBERS_ESI_ID = "10999990000000001"
SECRETS = ("HIDDEN", "SECRETNAME", "M7777", "2145550177", "4272", "42.72")

_BOOK = str(ROOT / "fixtures" / "tariffs" / "example-co-op.toml")
_HOME = {"street": "12 Hidden St", "city": "Dallas", "zip": "75201", "meter_number": "M7777"}
_SERVED = {"retailer": RETAILER, "last_read_date": "2023-05-01", "last_reading": 0}
_CUSTOMER = {"name": "SECRETNAME", "phone": "2145550177", "zip": "75201"}


def example(kind, *changes):
    """The catalogue's example, after replacing each of `changes` by the one that follows it."""
    text = "~".join(EXAMPLES[kind])
    for old, new in zip(changes[::2], changes[1::2], strict=True):
        assert old in text, old
        text = text.replace(old, new)
    return text


class Effect(NamedTuple):
    changed: set[str]  # the kinds of market record that are new or different
    sent: list[tuple[str, str]]  # to whom, and ST to SE; 997s are left out
    acknowledged: int
    events: list[dict]


class Party:
    def __init__(self, settings, now, folder):
        self.settings, self.facts = settings, {}
        self.clock, self.path = VirtualClock(now), folder / "store.db"
        self.engine = Engine(
            Settings.checked({"environment": "test", "db": str(self.path)} | settings), self.clock
        )
        self._numbers = itertools.count(1)

    def copy(self, folder, **settings):
        folder.mkdir()
        shutil.copy(self.path, folder)
        other = Party(self.settings | settings, self.clock.now, folder)
        other.facts, other._numbers = self.facts, itertools.count(1000)
        return other

    def _records(self):
        """What we sent counts too: its status says whether it was acknowledged."""
        with self.engine.store.view() as view:
            rows = view.connection.execute(schema.records.select()).all()
            sent = view.rows(schema.transactions, direction="out")
        return {(row.kind, row.key): row.body for row in rows} | {
            ("sent", row.id): row.status for row in sent
        }

    def take(self, *bodies, wait=timedelta()):
        """`changed` is as it stands before the wait."""
        before, outputs = self._records(), []
        self.engine.receive(Input("in", [body.encode()]) for body in bodies)
        self.engine.work()
        after = self._records()
        if wait:
            self.clock.now += wait
            self.engine.work()
        self.engine.relay(outputs.extend)
        changed = {key[0] for key in before if after.get(key) != before[key]} - {"counter"}
        changed |= {
            kind for (kind, key), body in after.items() if (kind, key) not in before and _is_news(kind, body)
        }
        sets = [
            (output.partner, text)
            for output in outputs
            if output.kind == "x12"
            for text in re.findall(r"(?<=~)(?:ST\*.*?~SE\*|TA1\*)", output.body.decode())
        ]
        sent = [each for each in sets if not each[1].startswith(("ST*997", "TA1"))]
        lines = (line for output in outputs if output.kind == "events" for line in output.body.splitlines())
        events = [event for event in map(json.loads, lines) if event["event"] != "deadline_missed"]
        return Effect(changed, sent, len(sets) - len(sent), events)

    def enveloped(self, kind, body, sender, **envelope):
        ends = {"sender": sender, "receiver": self.settings["duns"], "control": next(self._numbers)}
        return interchange(kind[:3], body.format(**self.facts), **ends | envelope)

    def x12(self, kind, body, sender, wait=timedelta()):
        return self.take(self.enveloped(kind, body, sender), wait=wait)

    def do(self, command, **fields):
        effect = self.take(json.dumps({"command": command, "key": f"k{next(self._numbers)}", **fields}))
        assert not [event for event in effect.events if event["event"] == "quarantined"], effect.events
        return effect

    def records_of(self, duns):
        return {key: body for key, body in self._records().items() if duns in f"{key} {body}"}

    def group_of(self, kind):
        with self.engine.store.view() as view:
            return view.rows(schema.transactions, direction="out", type=kind)[0].group_control


def _is_news(kind, body):
    """The engine's own bookkeeping is not: receipts, counters, duties done at once, and 997s awaited."""
    if kind == "deadline":
        deadline = json.loads(body)
        return deadline["status"] == "open" and not deadline["kind"].startswith("acknowledge")
    return kind not in ("counter", "receipt", "sent")


def _retailers(**more):
    return [{"duns": duns, "name": "RETAIL CO", "role": "retailer", **more} for duns in (RETAILER, RIVAL)]


def _reference(effect, segment):
    return re.search(rf"~{segment}\*\w*\*(\w+)", "".join(text for _, text in effect.sent))[1]


def wires_company(folder):
    party = Party(
        {"role": "tdsp", "duns": ONCOR, "partners": _retailers()}, parse_time("2023-06-01T09:00"), folder
    )
    party.do("add_premise", esi_id=ESI_ID, **_HOME, **_SERVED)
    billed = party.do("meter_read", esi_id=ESI_ID, date="2023-06-01", reading=1000)
    party.facts |= {"usage": _reference(billed, "BPT"), "invoice": _reference(billed, "BIG")}
    party.facts["group"] = party.group_of("810_02")
    party.x12("650", example("650_01", "SO1", "SO0"), RETAILER)
    party.x12("814", example("814_24", "***", "***CR0001", "REF*1P*2MR~", "", "20230606", "20230620"), ERCOT)
    for duns in (RETAILER, RIVAL):
        party.do("payment_received", duns=duns, trace="TRACE1", amount="82.70")
    return party


def utility(folder):
    settings = {"role": "tdsp", "duns": CO_OP, "tariff": _BOOK, "partners": _retailers(billing="utility")}
    party = Party(settings, parse_time("2026-06-01T09:00"), folder)
    party.do("add_premise", esi_id=MEMBERS_ESI_ID, **_HOME, **_SERVED | {"last_read_date": "2026-05-01"})
    read = party.do("meter_read", esi_id=MEMBERS_ESI_ID, date="2026-06-01", reading=1000)
    party.facts |= {
        "usage": _reference(read, "BPT"),
        "867": read.sent[0][1].partition("~")[2].removesuffix("SE*"),
    }
    return party


def retailer(folder):
    party = Party({"role": "retailer", "duns": RETAILER}, parse_time("2023-07-03T09:00"), folder)
    party.do("add_customer", esi_id=ESI_ID, start="2023-01-03", **_CUSTOMER)
    party.x12("867", example("867_03", "DD***F", "DD", "DTM*649*20230706*1700~", ""), ERCOT)
    party.x12("810", example("810_02"), ONCOR)
    party.do("request_service_order", esi_id=ESI_ID, purpose="meter-test", reference="SO1")
    party.facts["update"] = _reference(party.do("update_customer", esi_id=ESI_ID, phone="2145550177"), "BGN")
    party.do("request_move_in", esi_id=ENROLLING, date="2023-07-10", reference="CR0001", **_CUSTOMER)
    party.facts["group"] = party.group_of("650_01")
    return party


def utilitys_retailer(folder, usage):
    """Two utilities are its partners."""
    terms = {"name": "CO-OP", "role": "tdsp", "tariff": _BOOK, "billing": "utility"}
    partners = [{"duns": duns, **terms} for duns in (CO_OP, CENTERPOINT)]
    party = Party(
        {"role": "retailer", "duns": RETAILER, "partners": partners}, parse_time("2026-06-01T10:00"), folder
    )
    party.do("add_customer", esi_id=MEMBERS_ESI_ID, tdsp=CO_OP, start="2026-05-01", **_CUSTOMER)
    party.x12("867", usage, ERCOT)
    party.facts["invoice"] = _reference(
        party.do("send_pre_bill", esi_id=MEMBERS_ESI_ID, amount="42.72"), "BIG"
    )
    for duns in (CO_OP, CENTERPOINT):
        party.do("collections_received", duns=duns, trace="TRACE1", amount="82.70")
    return party


def ercot(folder):
    party = Party(
        {"role": "ercot", "duns": ERCOT, "partners": _retailers()}, parse_time("2023-06-01T09:00"), folder
    )
    home = {"esi_id": ESI_ID, "tdsp": ONCOR, "zip": "75201", "start": "2023-01-03"}
    party.do("register_premise", **home, retailer=RETAILER, csa_retailer=RETAILER)
    party.x12("814", example("814_16", "REF16", "CR0001", "20230606", "20230620"), RETAILER)
    party.facts["group"] = party.group_of("814_03")
    return party
