"""Seeded input for a wires company, in rounds, with the effects that it must have.

The files of a round may arrive in any order. They depend only on earlier rounds.
"""

import itertools
import json
import random
from collections import Counter
from datetime import datetime, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

from support import ERCOT, ONCOR, RETAILER, interchange

SETTINGS = {"role": "tdsp", "duns": ONCOR, "name": "ONCOR", "environment": "test"}
HEALTHY, RAISES, KILLS = "10443720", "10443728", "10443729"  # how an ESI ID starts
CENTRAL = ZoneInfo("America/Chicago")

_START = datetime(2023, 6, 5, 9, tzinfo=CENTRAL)
_STEP = timedelta(hours=2, minutes=30)  # between rounds; a reconnect has two hours
_END = _START + timedelta(days=34)  # after this, unpaid invoices would earn late fees
_LARGE = 140_000  # bytes; over 128 KiB an input is cut into slices
_PARTIES = f"N1*8R*CUSTOMER~N4***75201~N1*8S*ONCOR*9*{ONCOR}**40"
_PURPOSES = {"RC001": "79", "DC001": "72", "MT001": "38"}


def _lines(commands):
    return "".join(json.dumps(command) + "\n" for command in commands).encode()


def _padded(body):
    """Blank lines make a few items a large input, which is much quicker to handle than a true one."""
    end = b"~" if body.startswith(b"ISA") else b"\n"
    places = max(body.count(end) - 3, 1)
    return body.replace(end, end + b"\n" * (_LARGE // places), places)


class Traffic:
    def __init__(self, seed, scale=1):
        self.random, self._scale = random.Random(seed), scale
        self.now = _START
        self.effects = Counter()  # in the auditor's terms
        self.reconnects = {}  # when each was ordered; none is ever worked
        self.payments = {}  # by invoice
        self._numbers = itertools.count(1)
        self._stock = {"served": [], "vacant": [], "cut": []}  # premises that no input has used yet
        self._meter_tests = []
        self._groups = []

    def _some(self):
        return self.random.randint(2, 4) * self._scale

    def _take(self, kind, number=None):
        taken = self._stock[kind][:number]
        del self._stock[kind][:number]
        return taken

    def _command(self, name, /, **fields):
        return {"command": name, "key": f"K{next(self._numbers)}", **fields}

    def _x12(self, set_id, sender, bodies):
        control = next(self._numbers)
        self.effects["997", sender, str(control), "A", str(len(bodies))] += 1
        self._groups.append((set_id, sender, bodies))
        return interchange(set_id, *bodies, sender=sender, receiver=ONCOR, control=control).encode()

    def _premise(self, kind, start=HEALTHY):
        esi_id = f"{start}{next(self._numbers):09d}"
        self.effects["premise", esi_id] += 1
        site = {"street": "12 ELM ST", "city": "DALLAS", "zip": "75201", "county": "Dallas"}
        if kind != "vacant":
            since = self.now.date() - timedelta(days=30)
            site |= {"retailer": RETAILER, "last_read_date": str(since), "last_reading": 5000}
        if kind == "cut":
            site["disconnected_at"] = "meter"
        return self._command("add_premise", esi_id=esi_id, meter_number="M1", **site)

    def _restock(self, **numbers):
        commands = []
        for kind, number in numbers.items():
            commands += (added := [self._premise(kind) for _ in range(number)])
            self._stock[kind] += [command["esi_id"] for command in added]
        return commands

    def _is_healthy(self, esi_id):
        if not esi_id.startswith(HEALTHY):
            self.effects.update([("held", esi_id, "crashed"), ("quarantined", "crashed")])
        return esi_id.startswith(HEALTHY)

    def _read(self, esi_id):
        kwh = self.random.randint(300, 2500)
        if self._is_healthy(esi_id):
            self.effects.update([("867", esi_id, kwh), ("810", esi_id, kwh), ("invoice_issued", esi_id)])
        return self._command("meter_read", esi_id=esi_id, date=str(self.now.date()), reading=5000 + kwh)

    def _move_in(self, esi_id):
        order = f"MVI{next(self._numbers)}"
        if self._is_healthy(esi_id):
            self.effects.update([("814", esi_id, order, "WQ"), ("work_order", esi_id, order)])
        return f"""BGN*13*E{order}*{self.now:%Y%m%d}***{order}**3~{_PARTIES}~N1*AY*ERCOT*1*{ERCOT}**41
            N1*SJ*RETAIL CO*1*{RETAILER}~LIN*1*SH*EL*SH*CE*SH*MVI~ASI*7*021~REF*Q5**{esi_id}
            DTM*375*20230720"""

    def _service_order(self, purpose, esi_id, reverses=""):
        order = f"{purpose[:2]}{next(self._numbers)}"
        body = f"""BGN*13*{order}*{self.now:%Y%m%d}***{reverses}*{_PURPOSES[purpose]}*IT~{_PARTIES}
            N1*SJ*RETAIL CO*1*{RETAILER}**41~HL*1**EV*0~REF*8X*{purpose}~REF*PH*01
            REF*Q5**{esi_id}~REF*SU*N"""
        return order, body

    def _reconnect(self, esi_id):
        order, body = self._service_order("RC001", esi_id)
        self.effects["work_order", esi_id, order] += 1
        self.reconnects[order] = self.now
        return body

    def _meter_test(self, esi_id):
        order, body = self._service_order("MT001", esi_id)
        self.effects["work_order", esi_id, order] += 1
        self._meter_tests.append((esi_id, order))
        return body

    def _tested(self, esi_id, order):
        self.effects["650", esi_id, order, "51"] += 1
        day = str(self.now.date())
        return self._command("order_completed", esi_id=esi_id, order=order, date=day, finding="accurate")

    def _cancelled_disconnect(self, esi_id):
        """A disconnect for next week and its reconnect cancel out, whichever comes first."""
        first, disconnect = self._service_order("DC001", esi_id)
        second, reconnect = self._service_order("RC001", esi_id, first)
        self.effects.update([("650", esi_id, first, "9"), ("650", esi_id, second, "9")])
        disconnect += f"~DTM*211*{self.now + timedelta(days=7):%Y%m%d}"
        return [self._x12("650", RETAILER, [body]) for body in (disconnect, reconnect)]

    def _payment(self, invoices):
        """The 820_02 and the bank's word. Some invoices are paid in part."""
        trace, lines, total = f"T{next(self._numbers)}", [], Decimal(0)
        for invoice in invoices:
            amount = self.payments[invoice.number] = invoice.total - self.random.choice((0, 0, 5))
            lines.append(f"RMR*IK*{invoice.number}**{amount}~REF*Q5**{invoice.esi_id}")
            total += amount
        self.effects["payment_applied", trace, total] += 1
        advice = f"""BPR*I*{total}*C*ACH~TRN*3*{trace}~N1*PE*ONCOR*9*{ONCOR}~N1*PR*RETAIL CO*1*{RETAILER}
            ENT*1~{"~".join(lines)}"""
        bank = self._command("payment_received", duns=RETAILER, trace=trace, amount=str(total))
        return [self._x12("820", RETAILER, [advice]), _lines([bank])]

    def _premises(self):
        return self._restock(
            served=20 * self._scale - len(self._stock["served"]), vacant=2 + self._some(), cut=2
        )

    def opening(self):
        partner = self._command("register_partner", duns=RETAILER, name="RETAIL CO", role="retailer")
        return [_lines([partner, *self._premises()])]

    def round(self, invoices, sliced=1):
        """Time moves on. Some of the `invoices` are paid. `sliced` files of reads are padded to be large."""
        self.now += _STEP
        assert self.now < _END, "there have been too many rounds for one store"
        tests, self._meter_tests = self._meter_tests, []
        orders = [*map(self._reconnect, self._take("cut")), *map(self._meter_test, self._take("served", 1))]
        move_ins = self._x12("814", ERCOT, [*map(self._move_in, self._take("vacant"))])
        files = [
            _lines(
                [*map(self._read, self._take("served", self._some())), *(self._tested(*t) for t in tests)]
            ),
            _padded(move_ins) if sliced > 1 else move_ins,
            self._x12("650", RETAILER, orders),
            *self._cancelled_disconnect(*self._take("served", 1)),
            *(_padded(_lines(map(self._read, self._take("served", 2 * self._scale)))) for _ in range(sliced)),
        ]
        if unpaid := sorted(each for each in invoices if each.number not in self.payments):
            files += self._payment(self.random.sample(unpaid, min(len(unpaid), self._some())))
        return [*files, _lines(self._premises())]

    def large(self, homes, vacant=0):
        """New premises and, in later slices, their reads. Each vacant one gets a move-in next round."""
        added = [self._premise("served") for _ in range(homes)]
        body = _lines(
            [*added, *self._restock(vacant=vacant), *(self._read(each["esi_id"]) for each in added)]
        )
        assert len(body) > _LARGE
        return body

    def lone_premise(self):
        return _lines(self._restock(vacant=1))

    def poisoned(self, start):
        """Two files with one bad item among good ones: a small one of reads, and a large one of move-ins."""
        served, vacant = self._take("served", 4), self._take("vacant", 2)
        for premises in (served, vacant):
            premises.insert(self.random.randrange(1, len(premises)), f"{start}{next(self._numbers):09d}")
        move_ins = self._x12("814", ERCOT, [*map(self._move_in, vacant)])
        return [_lines(map(self._read, served)), _padded(move_ins)]

    def in_new_envelopes(self, number):
        """Transactions that were sent before. Each group is owed its 997, and has no other effect."""
        return [self._x12(*group) for group in self.random.sample(self._groups, number)]
