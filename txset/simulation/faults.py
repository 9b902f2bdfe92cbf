"""Plants faults. The roles make none, so most are made on the way between two of them."""

import itertools
import re
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from decimal import Decimal
from functools import partial
from random import Random
from typing import Any

from txset.conformance.market import Parcel
from txset.engine.partners import address
from txset.market.partner import Partner
from txset.messages import (
    AdviceReason,
    ApplicationAdvice,
    Charge,
    EnrollmentResponse,
    Message,
    ServiceOrderResponse,
    TdspInvoice,
)
from txset.messages.codec import decode, encode
from txset.messages.usage import ORIGINAL
from txset.money import cents
from txset.simulation.archive import Archive
from txset.simulation.plan import WIRES, Fault
from txset.simulation.world import World, at
from txset.x12 import OutboundGroup, Reader, Transaction, write_interchange, write_transaction

_AGAIN = 0.04  # the first chance of each fault is taken, and this share of the later ones
_ROOM = 9  # workdays that must remain, so that the archive holds a fault's whole effect
_FIRST_FORGED = 900_000_001  # control numbers clear of the retailers' own
_METER_TEST, _PER_KWH, _NO_USAGE = "MT001", "KH", "CRI"
_MARKUP, _RATE_PLACES = Decimal("1.25"), Decimal("0.000001")
_STAMPS = (
    (re.compile(rb"\A(ISA(?:\*[^*]*){8})\*\d+\*\d+"), "%y%m%d*%H%M"),
    (re.compile(rb"((?<=[~\n])GS(?:\*[^*]*){3})\*\d+\*\d+"), "%Y%m%d*%H%M"),
)


def _held_back(parcel: Parcel, until: datetime) -> Parcel:
    """As if it had been sent late, so its envelope and the manifest agree."""
    body = parcel.body
    for header, form in _STAMPS:
        body = header.sub(rb"\1*" + until.strftime(form).encode(), body)
    return parcel._replace(body=body, arrives_at=until)


def _marked_up(invoice: TdspInvoice) -> TdspInvoice | None:
    """The same invoice with a higher rate on its dearest kWh line, and with sums that still add up."""
    charges = [each for line in invoice.lines for each in line.charges if each.unit == _PER_KWH]
    right = max(charges, key=lambda charge: charge.amount, default=None)
    if right is None or not (right.rate and right.quantity) or right.amount < 1:
        return None
    rate = (right.rate * _MARKUP).quantize(_RATE_PLACES)
    wrong = right.replace(rate=rate, amount=cents(rate * right.quantity))

    def swapped(charges: tuple[Charge, ...]) -> tuple[Charge, ...]:
        return tuple(wrong if charge is right else charge for charge in charges)

    items = tuple(
        item.replace(lines=tuple(line.replace(charges=swapped(line.charges)) for line in item.lines))
        for item in invoice.items
    )
    return invoice.replace(items=items, total=invoice.total + wrong.amount - right.amount)


class Saboteur:
    def __init__(self, world: World, archive: Archive) -> None:
        self.planted: list[dict[str, Any]] = []
        self._world, self._archive = world, archive
        self._dice = Random(f"faults {world.plan.seed}")
        self._catalogue = world.market.parties[WIRES].engine.setup.catalogue
        self._counts: dict[Fault, int] = {}
        self._controls = itertools.count(_FIRST_FORGED)
        self._slow_997s: set[tuple[str, str]] = set()  # a retailer, and a group that was sent to it

    def tamper(self, parcel: Parcel) -> Iterator[Parcel]:
        """What arrives in place of this parcel."""
        if not self._world.plan.faults:
            yield parcel
            return
        transactions = [item for item in Reader(parcel.body) if isinstance(item, Transaction)]
        kinds = {transaction.set_id for transaction in transactions}
        if kinds == {"997"}:
            yield from self._acknowledgement(parcel, transactions[0])
        elif parcel.sender != WIRES or not self._has_room(self._world.today):
            yield parcel
        elif kinds == {"810"}:
            yield self._invoices(parcel, transactions)
        elif kinds in ({"814"}, {"650"}) and len(transactions) == 1:
            yield from self._response(parcel, self._read(transactions[0]))
        else:
            yield parcel

    def _has_room(self, since: date, workdays: int = _ROOM) -> bool:
        return self._world.workday(workdays, after=since) < self._world.plan.end

    def _read(self, transaction: Transaction) -> Message:
        return decode(self._catalogue.validate(transaction))

    def _choose(self, *faults: Fault) -> Fault | None:
        wanted = [fault for fault in faults if fault in self._world.plan.faults]
        unused = (fault for fault in wanted if fault not in self._counts)
        lucky = (fault for fault in wanted if self._dice.random() < _AGAIN)
        return next(itertools.chain(unused, lucky), None)

    def _plant(
        self, fault: Fault, party: str, esi_id: str, reference: str, amount: Decimal | None = None
    ) -> None:
        self._counts[fault] = self._counts.get(fault, 0) + 1
        place = {"fault": fault, "party": party, "esi_id": esi_id, "reference": reference}
        self.planted.append(place | {"amount": None if amount is None else f"{amount:.2f}"})

    def _acknowledgement(self, parcel: Parcel, transaction: Transaction) -> Iterator[Parcel]:
        group = next(row[2] for row in transaction.rows() if row[0] == "AK1")
        if int(group) >= _FIRST_FORGED:
            self._archive.add(parcel)  # the retailer's engine knows nothing of what this answers
        elif parcel.recipient == WIRES and (parcel.sender, group) in self._slow_997s:
            yield _held_back(parcel, parcel.arrives_at + timedelta(hours=self._dice.randint(26, 40)))
        else:
            yield parcel

    def _response(self, parcel: Parcel, response: Message) -> Iterator[Parcel]:
        world, fault, until = self._world, None, parcel.arrives_at
        if isinstance(response, ServiceOrderResponse) and response.purpose == _METER_TEST:
            # Late from the test's completion, and also by the most that a retailer would allow.
            until = at(world.workday(3, after=world.tariff.due("meter-test", world.now).day), 9)
            if self._has_room(until.date(), 1):
                fault = self._choose("missing-response", "late-response")
        elif isinstance(response, EnrollmentResponse) and response.start and self._in_step(response):
            # Early enough for ERCOT to pass it on in time, so that only the wires company is late.
            until = at(world.workday(1, after=world.tariff.due("enrollment-response", world.now).day), 8, 15)
            if response.start >= world.workday(3, after=until.date()):
                fault = self._choose("late-response")
        if fault and isinstance(response, ServiceOrderResponse | EnrollmentResponse):
            self._plant(fault, WIRES, response.esi_id, response.original_reference)
        if fault != "missing-response":
            yield _held_back(parcel, until) if fault else parcel

    def _in_step(self, response: EnrollmentResponse) -> bool:
        """Not one that follows a permit, whose clock is another, nor one that other orders depend on."""
        site = self._world.sites[response.esi_id]
        return bool(site.retailer) and not site.stacked

    def _invoices(self, parcel: Parcel, transactions: list[Transaction]) -> Parcel:
        for transaction in transactions:
            invoice, group = self._read(transaction), transaction.group
            assert isinstance(invoice, TdspInvoice)
            if group and transaction is transactions[0] and self._choose("late-997"):
                self._slow_997s.add((parcel.recipient, group.control))
                self._plant("late-997", parcel.recipient, invoice.esi_id, invoice.reference)
                break  # it moves the whole group's time to reject, on which other faults depend
            is_plain = invoice.purpose == ORIGINAL and not self._world.sites[invoice.esi_id].misread
            fault = self._choose(*self._invoice_faults()) if is_plain else None
            if fault == "overbilled":
                parcel = self._overbill(parcel, transaction, invoice)
            elif fault:
                self._reject(fault, parcel.recipient, invoice)
        return parcel

    def _invoice_faults(self) -> tuple[Fault, ...]:
        """Past the date through which the book is complete, no audit could tell a wrong rate."""
        rejects: tuple[Fault, ...] = ("late-reject", "improper-reject")
        is_known = self._world.today <= (self._world.tariff.complete_through or date.max)
        return ("overbilled", *rejects) if is_known else rejects

    def _overbill(self, parcel: Parcel, transaction: Transaction, invoice: TdspInvoice) -> Parcel:
        if (wrong := _marked_up(invoice)) is None:
            return parcel
        self._plant("overbilled", WIRES, invoice.esi_id, invoice.reference, wrong.total - invoice.total)
        forged = encode(wrong, self._catalogue, int(transaction.control))
        return parcel._replace(body=parcel.body.replace(transaction.text().encode(), forged.text().encode()))

    def _reject(self, fault: Fault, retailer: str, invoice: TdspInvoice) -> None:
        world = self._world
        self._plant(fault, retailer, invoice.esi_id, invoice.reference, invoice.total)
        if fault == "late-reject":
            day = world.workday(2, after=world.tariff.due("invoice-reject", world.now).day)
            world.plan_for(at(day, 11), partial(self._forge_824, retailer, invoice, with_reason=True))
        elif self._counts[fault] % 2:
            world.plan_for(at(world.workday(2), 11), partial(self._forge_824, retailer, invoice))
        else:
            named = {"esi_id": invoice.esi_id, "number": invoice.reference}
            why = {"reason": _NO_USAGE, "explanation": "NO USAGE RECEIVED"}
            world.plan_for(
                at(world.workday(2), 11), partial(world.tell, retailer, "reject_invoice", **named, **why)
            )

    def _forge_824(self, retailer: str, invoice: TdspInvoice, *, with_reason: bool = False) -> None:
        """The retailer role refuses to send a late or reasonless 824, so it is sent in its name."""
        world, control = self._world, next(self._controls)
        advice = ApplicationAdvice(
            reference=f"ADV{control}",
            created=world.today,
            **invoice.model_dump(include={"esi_id", "tdsp", "retailer"}),
            original_reference=invoice.reference,
            original_set="810",
            reasons=(AdviceReason(code=_NO_USAGE, notes=("NO USAGE RECEIVED",)),),
        ).addressed("retailer", "tdsp")
        rows = encode(advice, self._catalogue).rows()[1:-1]
        kept = [row for row in rows if with_reason or row[0] not in ("TED", "NTE")]
        ends = (address(Partner(**world.market.partners[duns].model_dump())) for duns in (retailer, WIRES))
        group = OutboundGroup("AG", control, [write_transaction("824", 1, kept)])
        body = write_interchange(next(ends), next(ends), [group], control=control, at=world.now, test=True)
        parcel = Parcel(retailer, WIRES, f"{retailer}-{WIRES}-{control}-824.edi", body, world.now)
        self._archive.add(parcel)
        world.market.post(parcel)
