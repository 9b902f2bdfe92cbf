"""Audits one invoice: sorts its lines, and applies the rules of section 4.4 that hold for every company."""

from datetime import date
from decimal import Decimal

from txset.auditing.delivery import audit_delivery, audit_without_rates
from txset.auditing.discretionary import audit_service
from txset.auditing.evidence import Evidence
from txset.auditing.result import Audit, Discrepancy, invoicing_rule
from txset.messages import Charge, Invoice, InvoiceItem, InvoiceLine
from txset.messages.billing import LATE_PAYMENT_CHARGE, SHOWN_ONLY
from txset.messages.usage import CANCEL, REPLACEMENT
from txset.money import NOTHING
from txset.tariff import Tariff, TariffError, cents

_TAMPERING = "A5"
_WITHOUT_USAGE = ("BD", "26", _TAMPERING)  # late payment and miscellaneous services too
_BASE_RATES = ("BAS", "DIS", "TRN")
_SERVICES = ("SER", "OPT")
# Interest, franchise fees, special facilities and the like: no rate schedule prices them.
_UNSCHEDULED: tuple[str, ...] = ("INT", "ADJ", "DSC", "FAC", "LAA", "MSC007", "MSC010", "MSC040")
_UNSCHEDULED += ("MSC030", "MSC031", "MSC032", "MSC033", "MSC034", "MSC035")


def _is_delivery(item: InvoiceItem, charge: Charge) -> bool:
    return item.kind in ("RATE", "") and not charge.code.startswith(
        (LATE_PAYMENT_CHARGE, *_SERVICES, *_UNSCHEDULED)
    )


def _summed(item: InvoiceItem) -> list[tuple[InvoiceLine, Charge]]:
    return [(line, c) for line in item.lines for c in line.charges if c.indicator != SHOWN_ONLY]


def delivery_period(invoice: Invoice) -> tuple[date, date] | None:
    """The days of delivery that it bills. An invoice only for fees or services has none."""
    periods = [
        (item.start, item.end)
        for item in invoice.items
        if item.start and item.end and any(_is_delivery(item, charge) for _, charge in _summed(item))
    ]
    if not periods or invoice.kind in _WITHOUT_USAGE:
        return None
    return min(start for start, _ in periods), max(end for _, end in periods)


def bills_delivery(invoice: Invoice) -> bool:
    """Whether it has a rate schedule's base charges, wherever it puts them."""
    charges = (charge for item in invoice.items for _, charge in _summed(item))
    return invoice.kind != _TAMPERING and any(
        c.code.startswith(_BASE_RATES) and c.amount > 0 for c in charges
    )


def _service_key(line: InvoiceLine, charge: Charge) -> str:
    is_service = line.order_number and charge.code.startswith(_SERVICES) and charge.amount > 0
    return f"{charge.code}/{line.order_number}/{charge.amount}" if is_service else ""


def services_billed(invoice: Invoice) -> tuple[str, ...]:
    """A key for each service charge that names its order."""
    return tuple(filter(None, (_service_key(*pair) for item in invoice.items for pair in _summed(item))))


def audit_invoice(invoice: Invoice, tariff: Tariff, evidence: Evidence | None = None) -> Audit:
    """A cancel repeats its original, so it is audited like one, but for the dates."""
    evidence, audit = evidence or Evidence(), Audit(invoice.total)
    issued = invoice.created or date.min
    stranger = _why_not_its_rates(invoice, tariff, issued)
    for item, charges in _delivery(invoice):
        if stranger or invoice.kind in _WITHOUT_USAGE:
            why = stranger or "the invoice is not for a billing period"
            audit_without_rates(charges, why, tariff, Evidence(usage=evidence.usage), audit)
        else:
            audit_delivery(item, charges, tariff, evidence, audit)
    fees: set[str] = set()
    for item in invoice.items:
        for line, charge in _summed(item):
            if charge.code == LATE_PAYMENT_CHARGE:
                _audit_late_fee(charge, line.invoice_number, fees, issued, tariff, evidence, audit)
            elif _service_key(line, charge) in evidence.services_billed:
                text = f"Order {line.order_number} has been charged for on an earlier invoice."
                audit.differs("billed-twice", charge, NOTHING, invoicing_rule(tariff), text)
            elif not _is_delivery(item, charge):
                if stranger:
                    audit.cannot_verify(charge, f"{stranger}.", tariff)
                else:
                    audit_service(charge, line, item.end or issued, tariff, evidence, audit)
    if any(line.taxes for line in invoice.lines):
        audit.unverified.append("The taxes: the book has no tax rates.")
    if (lines := sum((line.amount for line in invoice.lines), NOTHING)) != invoice.total:
        text = f"The lines add up to ${lines}, not ${invoice.total}."
        audit.findings.append(Discrepancy("total", "", invoice.total, lines, invoicing_rule(tariff), text))
    if invoice.purpose != CANCEL:
        try:
            _audit_due_date(invoice, issued, tariff, evidence, audit)
            _audit_age(invoice, issued, tariff, evidence, audit)
        except TariffError as error:
            audit.unverified.append(f"The dates: {error}.")
    return audit


def _delivery(invoice: Invoice) -> list[tuple[InvoiceItem, list[Charge]]]:
    """The delivery lines of each rate class and period, however they are spread over the items."""
    groups: dict[object, tuple[InvoiceItem, list[Charge]]] = {}
    for item in invoice.items:
        if charges := [charge for _, charge in _summed(item) if _is_delivery(item, charge)]:
            groups.setdefault((item.rate_class, item.start, item.end), (item, []))[1].extend(charges)
    return list(groups.values())


def _why_not_its_rates(invoice: Invoice, tariff: Tariff, day: date) -> str:
    try:
        company = f"{tariff.figure('company-duns', day).value:09.0f}"
    except TariffError:
        return f"the book {tariff.name} does not say whose rates it holds (the figure company-duns)"
    if invoice.tdsp.duns[:9] != company:
        return f"the book {tariff.name} does not hold the rates of {invoice.tdsp.duns or 'this company'}"
    return ""


def _audit_late_fee(
    charge: Charge, number: str, seen: set[str], day: date, tariff: Tariff, evidence: Evidence, audit: Audit
) -> None:
    fee = tariff.figure("late-fee", day)
    overdue = evidence.overdue.get(number)
    if number in seen and charge.amount > 0:
        audit.differs("late-fee", charge, NOTHING, fee.rule, f"The fee on {number} is charged only once.")
        return
    seen.update([number] if number else [])
    if overdue:
        balance, why = overdue.balance, overdue.why
    elif charge.rate is not None and charge.rate < 1 and charge.quantity:
        balance, why = charge.quantity, "That is the balance that the invoice states."
    else:
        audit.unverified.append(
            f"{LATE_PAYMENT_CHARGE} (${charge.amount}): the delinquent balance is not known."
        )
        return
    if charge.amount > (most := cents(balance * fee.value)):
        text = f"The fee is {fee.value:%} of ${balance:f}. {why}"
        audit.differs("late-fee", charge, most, fee.rule, text)
    elif not (overdue and overdue.certain):
        audit.unverified.append(
            f"{LATE_PAYMENT_CHARGE} (${charge.amount}): whether the payment was late is not known."
        )


def _audit_due_date(invoice: Invoice, issued: date, tariff: Tariff, evidence: Evidence, audit: Audit) -> None:
    """An invoice is not transmitted before its own date, so a due date earlier than that gives is wrong."""
    if (stated := invoice.due_date) is None:
        return
    if stated < (due := tariff.due("invoice-due", issued)).day:
        text = f"An invoice of {issued} is not due before {due.day}, but this one says {stated}."
        audit.findings.append(Discrepancy("due-date", "", NOTHING, NOTHING, due.rule, text))
    elif evidence.received and stated < (later := tariff.due("invoice-due", evidence.received).day):
        audit.unverified.append(f"The due date: if it was transmitted when it arrived, it is due on {later}.")


def _audit_age(invoice: Invoice, issued: date, tariff: Tariff, evidence: Evidence, audit: Audit) -> None:
    """4.4.3: nothing more is billed 150 days after the original was issued, or should have been."""
    if (period := delivery_period(invoice)) is None:
        return
    original = evidence.original
    first = original.issued if original else tariff.due("send-invoice", period[1]).day
    if issued <= (limit := tariff.due("underbilling", first)).day:
        return
    if original is None and invoice.purpose == REPLACEMENT:
        audit.unverified.append(
            "The limit on underbilling: the rebill is past it, but its original is not known."
        )
        return
    most: Decimal = original.total if original else NOTHING
    if min(audit.expected, invoice.total) > most:
        text = f"No more than ${most} may be billed for this period after {limit.day}."
        audit.findings.append(Discrepancy("too-late", "", audit.expected, most, limit.rule, text))
