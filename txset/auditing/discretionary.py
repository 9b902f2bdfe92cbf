"""Holds a charge for a Discretionary Service against its price, and against the orders that were sent."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

from txset.auditing.evidence import Evidence, Work
from txset.auditing.result import Audit, invoicing_rule
from txset.messages import Charge, InvoiceLine
from txset.money import NOTHING
from txset.tariff import Tariff, cents
from txset.tariff.services import listed_price

_ANY_SERVICE = "SER001"  # only its text says which
_ALSO_A_MOVE_IN = "SER030"  # Oncor's connection fee, in the Retail Market Guide's table of charges
_SAME_WORK_DAYS = 5  # how far a line's date may be from the day on which its order was completed

# The services that only a retailer's order gives rise to, and the kinds of order that do.
_ORDERED = {
    "move-in": ("move-in", "gain"),
    "holiday-move-in": ("move-in", "gain"),
    "new-premise-priority-move-in": ("move-in", "gain"),
    "self-selected-switch": ("switch", "gain", "read"),
    "out-of-cycle-read": ("switch", "gain", "read"),
    "disconnect": ("disconnect",),
    "reconnect": ("reconnect",),
    "meter-test": ("meter-test",),
}


class _Price(NamedTuple):
    amount: Decimal | None  # none when it is as calculated, or in doubt
    rule: str
    family: str
    named: bool  # the line's text is this service's
    priority: bool


def _prices(charge: Charge, day: date, tariff: Tariff, meter_class: str) -> list[_Price]:
    found = []
    for name, service in tariff.book.services.items():
        family, named = service.of or name, charge.description == service.description
        coded = service.code == charge.code != _ANY_SERVICE
        if not (named or coded or (charge.code, name) == (_ALSO_A_MOVE_IN, "move-in")):
            continue
        for meter, section in service.sections.items():
            if meter_class in ("", meter) and (listed := listed_price(service, meter, day)):
                entry, price = listed
                amount = None if entry.doubt and price != charge.amount else price
                rule = f"{entry.source} {section}"
                found.append(_Price(amount, rule, family, named, "priority" in service.when))
    return found


def price_rule(charge: Charge, day: date, tariff: Tariff) -> str:
    """The section that lists the price which was charged, if one does."""
    count = charge.quantity or Decimal(1)
    exact = [
        p for p in _prices(charge, day, tariff, "") if p.amount and cents(p.amount * count) == charge.amount
    ]
    return max(exact, key=lambda price: price.named).rule if exact else ""


def _order_for(line: InvoiceLine, prices: list[_Price], evidence: Evidence, audit: Audit) -> Work | None:
    kinds = {kind for price in prices for kind in _ORDERED.get(price.family, ())}

    def days_apart(work: Work) -> int:
        return abs((work.day - line.completed).days) if work.day and line.completed else _SAME_WORK_DAYS

    def is_named(work: Work) -> bool:
        return bool(line.order_number) and line.order_number in (work.reference, work.order_number)

    unbilled = [w for w in evidence.work if w.kind in kinds and w.reference not in audit.work_billed]
    fitting = [work for work in unbilled if is_named(work) or days_apart(work) <= _SAME_WORK_DAYS]
    return min(fitting, key=lambda work: (not is_named(work), days_apart(work)), default=None)


def audit_service(
    charge: Charge,
    line: InvoiceLine,
    latest: date,
    tariff: Tariff,
    evidence: Evidence,
    audit: Audit,
) -> None:
    """`latest` is the day whose prices apply, if the line does not say when the work was done."""
    day = line.completed or latest
    prices = _prices(charge, day, tariff, evidence.meter_class) or _prices(charge, day, tariff, "")
    if charge.amount <= 0 or not prices:
        if charge.amount:
            audit.cannot_verify(charge, f"the book has no price for it on {day}.", tariff)
        return
    count = charge.quantity or Decimal(1)
    exact = [price for price in prices if price.amount and cents(price.amount * count) == charge.amount]
    likely = [price for price in exact if price.named] or exact or [p for p in prices if p.named] or prices
    work = _order_for(line, likely, evidence, audit)
    if work:
        audit.work_billed.append(work.reference)
    elif all(price.family in _ORDERED for price in likely):
        if line.completed and line.completed > evidence.work_known_after:
            text = f"No {likely[0].family} order of ours is on record that has not been charged for already."
            audit.differs("not-ordered", charge, NOTHING, invoicing_rule(tariff), text)
            return
        audit.assumed.append(f"{charge.code}: no order is on record, but the records may not reach so far.")
    if tariff.complete_through and day > tariff.complete_through:
        audit.cannot_verify(charge, f"the book is complete only through {tariff.complete_through}.", tariff)
    elif work and not work.priority and all(price.priority for price in likely):
        _at_standard_price(charge, likely[0].family, day, tariff, evidence, audit)
    elif not exact:
        _at_listed_price(charge, count, likely, tariff, audit)


def _at_listed_price(
    charge: Charge, count: Decimal, prices: list[_Price], tariff: Tariff, audit: Audit
) -> None:
    """Of the prices that it might be, the one that makes the overcharge least."""
    totals = sorted((cents(p.amount * count), p.rule) for p in prices if p.amount is not None)
    if len(totals) < len(prices):
        audit.cannot_verify(charge, "it is charged as calculated, or its price is in doubt.", tariff)
        return
    expected, rule = max((each for each in totals if each[0] < charge.amount), default=totals[0])
    audit.differs("service-price", charge, expected, rule, f"The price is ${expected}, not ${charge.amount}.")


def _at_standard_price(
    charge: Charge, family: str, day: date, tariff: Tariff, evidence: Evidence, audit: Audit
) -> None:
    service = tariff.book.services[family]
    standard = charge.replace(code=service.code, description=service.description)
    prices = [p for p in _prices(standard, day, tariff, evidence.meter_class) if not p.priority]
    lower = [(p.amount, p.rule) for p in prices if p.amount is not None and p.amount < charge.amount]
    expected, rule = max(lower, default=(NOTHING, invoicing_rule(tariff)))
    audit.differs(
        "not-ordered", charge, expected, rule, "Our order asked for standard service, not priority."
    )
