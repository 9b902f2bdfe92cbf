"""Holds the evidence to the traffic's plan. It uses none of the product's code."""

import re
from collections import Counter, defaultdict
from datetime import datetime, timedelta
from decimal import Decimal

from faults.evidence import events, interchanges, invoices, transactions
from faults.traffic import CENTRAL

_REFERENCES = {"650": ("BGN", 2), "810": ("BIG", 2), "814": ("BGN", 2), "867": ("BPT", 2)}


def _differences(expected, found):
    expected, found = Counter(expected), Counter(found)
    yield from (f"lost {each}" for each in expected - found)
    yield from (f"extra {each}" for each in found - expected)


def _repeats(values):
    return (f"repeated {value}" for value, times in Counter(values).items() if times > 1)


def _effect_of_transaction(sent):
    match sent.set_id:
        case "997":
            return "997", sent.partner, sent.element("AK1", 2), sent.element("AK9", 1), sent.element("AK9", 4)
        case "814":
            return "814", sent.esi_id, sent.element("BGN", 6), sent.element("ASI", 1)
        case "650":
            return "650", sent.esi_id, sent.element("BGN", 6), sent.element("BGN", 8)
        case "867":
            return "867", sent.esi_id, Decimal(sent.element("MEA*AA*PRQ", 3))
        case "810":
            return "810", sent.esi_id, Decimal(sent.element("SAC*C**EU*DIS001", 10))
    return tuple(sent.segments)


def _effect_of_event(event):
    match name := event["event"]:
        case "work_order":
            return name, event["esi_id"], event["order"]
        case "invoice_issued":
            return name, event["esi_id"]
        case "payment_applied":
            return name, event["trace"], Decimal(event["amount"]) - Decimal(event["unapplied"])
        case "quarantined":
            return name, event["cause"]
    return name, str(event)


def _effects(plan, evidence):
    """Each input had its effects once, and there are no others. Only poison is held, and it alone."""
    told = (
        e for e in events(evidence.delivered) if e["event"] not in ("duplicate_ignored", "deadline_missed")
    )
    found = [*map(_effect_of_transaction, transactions(evidence.delivered)), *map(_effect_of_event, told)]
    found += [("premise", esi_id) for esi_id in evidence.premises]
    for status, cause, body in evidence.quarantine:
        found.append((status, " ".join(re.findall(r"1044372\d{10}", (body or b"").decode())), cause))
    yield from _differences(plan.effects, found)
    yield from _repeats(each for each in evidence.decisions if each[0])
    yield from (f"kept {each}" for each in evidence.decisions if each[2] == "Poison")


def _delivery(plan, evidence):
    """What was delivered is the outbox. A name that came twice had the same bytes."""
    outbox, delivered = set(evidence.outbox), set(evidence.delivered)
    yield from (f"lost {name}" for name, _ in outbox - delivered)
    yield from (f"extra {name}" for name, _ in delivered - outbox)
    yield from _repeats(name for name, _ in evidence.outbox)


def _numbers(plan, evidence):
    sent = interchanges(evidence.delivered)
    yield from _repeats(("ISA13", each.partner, each.control) for each in sent)
    yield from _repeats(("GS06", each.partner, each.group[6]) for each in sent)
    yield from _repeats(
        (each.set_id, each.element(*_REFERENCES[each.set_id]))
        for each in transactions(evidence.delivered)
        if each.set_id in _REFERENCES
    )
    yield from _repeats(("event", each["key"]) for each in events(evidence.delivered))


def _deadlines(plan, evidence):
    """Nobody works a reconnect, which has two hours, or acknowledges a group, which has 24."""
    due = {("reconnect", order): at + timedelta(hours=2) for order, at in plan.reconnects.items()}
    for partner, _, group, _ in interchanges(evidence.delivered):
        if group[1] != "FA":
            at = datetime.strptime(group[4] + group[5][:4], "%Y%m%d%H%M").replace(tzinfo=CENTRAL)
            due["acknowledgement", f"group {group[6]} to {partner}"] = at + timedelta(hours=24)
    missed = (each for each in events(evidence.delivered) if each["event"] == "deadline_missed")
    return _differences(
        (name for name, at in due.items() if at < plan.now),
        ((each["kind"], each["subject"]) for each in missed),
    )


def _ledger(plan, evidence):
    """The accounts sum to nothing, and each invoice is owed as it was delivered, less what was paid."""
    billed, paid = invoices(evidence.delivered), sum(plan.payments.values())
    expected = defaultdict(Decimal, cash=paid, revenue=-sum(each.total for each in billed))
    for _, number, total in billed:
        expected[f"receivable {number}"] += total - plan.payments.get(number, 0)
    found = defaultdict(Decimal)
    for entry in evidence.ledger:
        for account, sign in ((entry["debit"], 1), (entry["credit"], -1)):
            name = f"receivable {entry['reference']}" if account == "receivable" else account
            found[name] += sign * Decimal(entry["amount"])
    for name in {*expected, *found}:
        if found[name] != expected[name]:
            yield f"{name} is {found[name]}, not {expected[name]}"


def audit(plan, evidence):
    """Each thing that is wrong, after the name of the check that found it."""
    checks = (_effects, _delivery, _numbers, _deadlines, _ledger)
    return [f"{check.__name__[1:]}: {fault}" for check in checks for fault in check(plan, evidence)]
