"""Each kind of urgent work, sent behind a batch through the daemon's gateway."""

import json
import uuid
from contextlib import closing

import pytest
from support import ONCOR, RETAILER

from txset.engine import Engine, Settings
from txset.gateway import Daemon
from txset.gateway.broker import Broker
from txset.store import schema


def goes_ahead(engine, batch, text):
    with closing(Broker("memory://", uuid.uuid4().hex)) as broker:
        broker.submit("batch", batch.encode())
        broker.submit("later", text.encode())
        daemon = Daemon(engine, broker)
        while daemon.step(wait=0):
            pass
    with engine.store.view() as view:
        names = {entry.id: entry.name for entry in view.rows(schema.journal)}
        order = [
            names[turn.journal_id] for turn in view.rows(schema.turns) if turn.step in ("whole", "slice")
        ]
    assert order.count("batch") == 3
    return order.index("later") < order.index("batch")


@pytest.mark.parametrize(
    ("purpose", "action", "is_urgent"),
    [("RC001", "IT", True), ("RC004", "IT", True), ("DC001", "C", True), ("DC001", "IT", False)],
)
def test_at_a_wires_company(open_wires, purpose, action, is_urgent):
    wires = open_wires("sqlite://")
    order = wires.orders((purpose, 99))
    if action == "C":
        order = order.replace("****72*IT", "***D1*72*C")
    assert goes_ahead(wires.engine, wires.premises(range(30)), order) == is_urgent


@pytest.mark.parametrize(
    ("fields", "is_urgent"),
    [
        ({"command": "request_service_order", "purpose": "reconnect"}, True),
        ({"command": "request_service_order", "purpose": "disconnect"}, False),
        ({"command": "prepaid_payment", "reference": "P1", "amount": "20.00"}, True),
        ({"command": "prepaid_pledge", "reference": "P1", "amount": "20.00", "agency": "AGENCY"}, True),
    ],
)
def test_at_a_retailer(open_wires, fields, is_urgent):
    wires = open_wires("sqlite://")
    batch = wires.commands("add_customer", range(30), tdsp=ONCOR, start="2023-01-01")
    command = json.dumps({"key": "later", "esi_id": wires.esi_id(99), **fields})
    with Engine(Settings(role="retailer", duns=RETAILER, db="sqlite://"), wires.clock) as engine:
        assert goes_ahead(engine, batch, command) == is_urgent
