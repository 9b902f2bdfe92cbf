"""Random lives of a prepaid account, watched by a model that knows only the rule."""

import json
import random
from datetime import datetime, timedelta
from decimal import Decimal

import pytest
from support import ESI_ID, RETAILER

from txset.clock import CPT, VirtualClock
from txset.engine import Engine, Input, Settings
from txset.store import SCRATCH

TERMS = {"county": "Dallas", "connection_balance": 40, "disconnection_balance": 10, "energy_rate": "0.1"}


class Life:
    def __init__(self, engine, clock):
        self.engine, self.clock, self.keys = engine, clock, 0
        self.balance, self.used, self.warnings = Decimal(0), {}, []
        self.stormy, self.payable, self.pending, self.disconnects = None, True, False, 0

    def command(self, name, **fields):
        self.keys += 1
        body = json.dumps({"command": name, "key": str(self.keys), **fields}, default=str)
        self.engine.receive([Input("commands", [body.encode()])])
        self.watch()

    def watch(self):
        outputs, now = [], self.clock.now
        self.engine.work()
        self.engine.relay(outputs.extend)
        for output in outputs:
            assert b'"quarantined"' not in output.body, output.body
            if b"REF*8X*DC001" in output.body:
                assert not self.pending
                assert self.balance < 10
                assert now.weekday() < 5
                assert self.payable
                assert self.stormy != now.date()
                assert any(timedelta(days=1) <= now - at <= timedelta(days=7) for at in self.warnings)
                self.pending, self.disconnects = True, self.disconnects + 1
            self.pending &= b"REF*8X*RC001" not in output.body
        assert not self.pending or (self.balance < 10 and self.payable)

    def wait(self, hours):
        until = self.clock.now + timedelta(hours=hours)
        while (due := self.engine.next_deadline()) and due <= until:
            self.clock.now = max(due.astimezone(CPT), self.clock.now)
            self.watch()
        self.clock.now = until

    def step(self, rng):
        self.wait(rng.randint(1, 20))
        today, roll = self.clock.now.date(), rng.random()
        if roll < 0.4:
            kwh = rng.randint(0, 150)
            self.balance += Decimal(self.used.get(today, 0) - kwh) / 10
            self.used[today] = kwh
            self.command("prepaid_usage", esi_id=ESI_ID, date=today, kwh=kwh)
        elif roll < 0.55:
            self.balance += (amount := rng.randint(1, 30))
            self.command("prepaid_payment", esi_id=ESI_ID, reference=f"P{self.keys}", amount=amount)
        elif roll < 0.8:
            self.warnings.append(self.clock.now)
            self.command("prepaid_warning_given", esi_id=ESI_ID)
        elif roll < 0.87:
            self.stormy = today
            self.command("declare_weather_emergency", county="Dallas", through=today)
        else:
            self.payable = rng.random() < 0.7
            self.command("prepaid_payments_available", available=self.payable)


@pytest.mark.parametrize("seed", range(3))
def test_no_disconnect_is_wrongful_and_none_outlives_its_payment(seed):
    clock, rng = VirtualClock(datetime(2023, 6, 1, 9, tzinfo=CPT)), random.Random(seed)
    with Engine(Settings(role="retailer", duns=RETAILER, db=SCRATCH), clock) as engine:
        life = Life(engine, clock)
        life.command("add_customer", esi_id=ESI_ID, start="2023-06-01", zip="75201")
        life.command("start_prepaid", esi_id=ESI_ID, **TERMS)
        for _ in range(120):
            life.step(rng)
    assert life.disconnects
