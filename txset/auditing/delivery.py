"""Holds a period's Delivery System Charges against the bill that the tariff gives."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from txset.auditing.determinants import RATCHETED, Billed, determinants
from txset.auditing.evidence import Evidence
from txset.auditing.result import Audit, Discrepancy, invoicing_rule
from txset.messages import Charge, InvoiceItem
from txset.messages.usage import KWH
from txset.money import NOTHING
from txset.tariff import Line, Tariff, TariffError, cents

_ENOUGH_TO_TELL = 3  # lines at a schedule's rates, for an invoice whose rate class the book does not know


def audit_delivery(
    item: InvoiceItem, charges: Sequence[Charge], tariff: Tariff, evidence: Evidence, audit: Audit
) -> None:
    try:
        if not (item.start and item.end):
            raise TariffError("the invoice does not give their period")
        if tariff.complete_through and item.end > tariff.complete_through:
            raise TariffError(f"the book {tariff.name} is complete only through {tariff.complete_through}")
        billed = _schedule(item.rate_class, item.end, charges, tariff, evidence, audit)
        if tariff.schedule(billed.schedule).usage != "metered":
            return _audit_unmetered(billed, audit)
        given = determinants(billed, item.rate_class, evidence, audit)
        bill = tariff.rate(billed.schedule, item.start, item.end, given)
    except TariffError as error:
        return audit_without_rates(charges, str(error), tariff, evidence, audit)
    codes = {charge.code for charge in charges}
    # A period of no days may leave out the monthly charges, which the period before it has borne.
    lines = [line for line in bill.lines if item.start < item.end or line.code in codes]
    audit.lines += lines
    return _compare(billed, lines, audit)


def audit_without_rates(
    charges: Sequence[Charge], why: str, tariff: Tariff, evidence: Evidence, audit: Audit
) -> None:
    """Any company's invoice can still be held to its own arithmetic, and to the kWh that it metered."""
    audit.unverified.append(f"The delivery rates: {why}.")
    usage = evidence.usage
    for charge in charges:
        if usage and charge.unit == KWH and charge.rate and (charge.quantity or 0) - usage.kwh >= 1:
            text = f"Billed on {charge.quantity:f} kWh, but the usage is {usage.kwh:f}."
            expected = cents(abs(charge.rate) * usage.kwh).copy_sign(charge.amount)
            audit.differs("determinant", charge, expected, invoicing_rule(tariff), text)
        else:
            audit.check_arithmetic(charge, tariff)


def _schedule(
    rate_class: str, end: date, charges: Sequence[Charge], tariff: Tariff, evidence: Evidence, audit: Audit
) -> Billed:
    if name := tariff.schedule_for(rate_class):
        if tariff.schedule_for(evidence.rate_class) not in (None, name):
            audit.unverified.append(f"The rate class: {rate_class}, but {evidence.rate_class} is on record.")
        return Billed(tariff, name, end, charges)
    views = [Billed(tariff, name, end, charges) for name in tariff.book.schedules]
    scores = [sum(bool(view.columns(charge)) for charge in charges) for view in views]
    best = max(scores, default=0)
    if best < _ENOUGH_TO_TELL or best * 2 <= len(charges) or scores.count(best) > 1:
        if name := tariff.schedule_for(evidence.rate_class):
            audit.assumed.append(f"The schedule is taken to be {name}, which is on record for the premise.")
            return Billed(tariff, name, end, charges)
        raise TariffError(f"the book {tariff.name} does not know the rate class {rate_class!r}")
    view = views[scores.index(best)]
    audit.assumed.append(f"The schedule is taken to be {view.schedule}, whose rates most lines have.")
    return view


def _audit_unmetered(billed: Billed, audit: Audit) -> None:
    """An invoice does not say which lamps it is for, so a line is right if the book lists its rate."""
    for charge in billed.charges:
        per_kwh = [r for code, _, r in billed.rates if code == charge.code and r.per == "kwh" and not r.doubt]
        if billed.columns(charge):
            audit.check_arithmetic(charge, billed.tariff)
        elif len(per_kwh) == 1 and (rate := per_kwh[0].value) is not None and charge.quantity is not None:
            text = f"The rate is {rate:f}, not {_figure(charge.rate)}."
            audit.differs("rate", charge, cents(rate * charge.quantity), per_kwh[0].rule, text)
        else:
            audit.cannot_verify(charge, "its rate is not listed, and may be prorated.", billed.tariff)
    audit.assumed.append("The lamps and devices are the invoice's.")


def _figure(value: Decimal | None) -> str:
    return "blank" if value is None else f"{value:f}"


def _same_line(charge: Charge, line: Line) -> bool:
    """Where the book's code is only a guess, the text or the rate tells the line."""
    return not line.confirmed and (charge.description == line.description or charge.rate == line.rate)


def _compare(billed: Billed, lines: Sequence[Line], audit: Audit) -> None:
    left, unmatched = list(billed.charges), []
    for line in lines:
        same = [charge for charge in left if charge.code == line.code]
        if same and sum(charge.amount for charge in same) == line.amount:
            left = [charge for charge in left if charge.code != line.code]  # a charge may come in parts
        elif same:
            charge = min(same, key=lambda charge: abs(charge.amount - line.amount))
            left.remove(charge)
            _compare_line(charge, line, billed.tariff, audit)
        else:
            unmatched.append(line)
    for line in unmatched:
        if other := next((charge for charge in left if _same_line(charge, line)), None):
            left.remove(other)
            _compare_line(other, line, billed.tariff, audit)
        elif line.amount:
            text = f"{line.description} is missing."
            audit.findings.append(Discrepancy("omitted", line.code, NOTHING, line.amount, line.rule, text))
    schedule = billed.tariff.schedule(billed.schedule)
    for charge in left:
        if charge.amount < 0:
            audit.cannot_verify(charge, "the book has no such credit.", billed.tariff)
        elif any(line.code == charge.code for line in lines):
            audit.differs("billed-twice", charge, NOTHING, schedule.rule, "The charge is billed twice.")
        else:
            text = f"{schedule.title} has no such charge for a period that ends on {billed.end}."
            audit.differs("not-in-tariff", charge, NOTHING, schedule.rule, text)


def _compare_line(charge: Charge, line: Line, tariff: Tariff, audit: Audit) -> None:
    if charge.amount == line.amount:
        return
    wrong_rate = charge.rate is None or abs(charge.rate) != abs(line.rate)
    if wrong_rate and line.doubt:
        audit.cannot_verify(charge, f"{line.doubt}.", tariff)
        return
    if charge.quantity is not None and abs(charge.quantity) != line.quantity:
        cause = "ratchet" if RATCHETED in (charge.unit, line.unit) else "determinant"
    else:
        cause = "rate" if wrong_rate else "arithmetic"
    text = (
        f"{line.description} is {line.quantity:f} x {line.rate:f} = ${line.amount}, "
        f"not {_figure(charge.quantity)} x {_figure(charge.rate)} = ${charge.amount}."
    )
    audit.differs(cause, charge, line.amount, line.rule, text)
