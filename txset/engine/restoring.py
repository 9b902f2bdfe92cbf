"""Moves a restored store's counters past the numbers that were sent after its backup."""

import json
from collections.abc import Iterable
from datetime import datetime

from txset.engine.bookkeeping import Counter, reserve
from txset.market.partner import KNOWN_PARTNERS, Partner
from txset.store import Store, Unit, schema

_UNSEEN = ("ledger", "timers")  # counters whose numbers never leave the store


def skip(unit: Unit, amounts: dict[str, int]) -> None:
    for name, amount in amounts.items():
        reserve(unit.records, name, amount)
    unit.access.change(schema.backlog.update(), reserved=None)  # these may be used up too


def skip_numbers(store: Store, amount: int, configured: Iterable[str], now: datetime) -> None:
    """Also those of a partner that had been sent nothing. It is journaled, so that a replay does the same."""
    with store.unit() as unit:
        partners = [*configured, *(each.duns for each in (*KNOWN_PARTNERS, *unit.records.find(Partner)))]
        names = {"reference", "events", "quarantine", *(each.name for each in unit.records.find(Counter))}
        names |= {f"{level}/{duns}" for level in ("interchange", "group") for duns in partners}
        skip(unit, amounts := dict.fromkeys(sorted(names.difference(_UNSEEN)), amount))
        entry = {"kind": "restore", "name": "restore", "arrived_at": now, "handled_at": now}
        number = unit.access.change(
            schema.journal.insert().returning(schema.journal.c.id), **entry
        ).scalar_one()
        turn = {"step": "skip", "number": 0, "in_order": False, "detail": json.dumps(amounts)}
        unit.add(schema.turns, journal_id=number, at=now, **turn)
