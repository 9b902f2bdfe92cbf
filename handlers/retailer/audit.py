"""Gathers what our records show of an invoice, and has it re-rated from the tariff book."""

from datetime import date
from decimal import Decimal

from txset.auditing import Audit, Evidence, Original, Overdue, Work, audit_invoice
from txset.engine import Context
from txset.market.account import RetailAccount
from txset.market.payable import Payable
from txset.market.received_usage import ReceivedUsage
from txset.market.retail_order import RetailOrder
from txset.messages import TdspInvoice
from txset.money import NOTHING
from txset.tariff import BillingMonth, TariffError

from .accounts import find_account
from .payables import cancel_of, neighbours, same_period, standing
from .tracking import orders_of
from .usage import find_usage, usage_of

STANDARD = "01"

_WORK = {"DC": "disconnect", "RC": "reconnect", "MT": "meter-test", "RD": "read"}
_WORK |= {"csa-move-in": "move-in", "transition": "switch"}
_NEW_OCCUPANT = ("move-in", "csa-move-in")


def paired_usage(ctx: Context, invoice: Payable) -> ReceivedUsage | None:
    """The usage that the invoice names. One that names none is paired by its period."""
    if invoice.usage_reference:
        usage = find_usage(ctx, invoice.esi_id, invoice.usage_reference)
        return usage if usage and usage.status in ("current", "cancelled") else None
    current = (usage for usage in usage_of(ctx, invoice.esi_id) if usage.status == "current")
    return next(
        (usage for usage in current if (usage.start, usage.end) == (invoice.start, invoice.end)), None
    )


def audit(ctx: Context, invoice: Payable, message: TdspInvoice) -> Audit:
    account, usage = find_account(ctx, invoice.esi_id), paired_usage(ctx, invoice) if invoice.start else None
    if usage and (usage.start, usage.end) != (invoice.start, invoice.end):
        usage = None
    tenure = account.tenure_on(invoice.start) if invoice.start else None
    known = [each for each in usage_of(ctx, invoice.esi_id) if each.status in ("current", "historical")]
    overdue = {line.invoice_number for line in message.lines} & neighbours(ctx, invoice).keys()
    charged = {
        number: _overdue_again(ctx, invoice, number)
        for other in standing(ctx, invoice)
        for number in other.late_fees_for
    }
    evidence = Evidence(
        received=invoice.received,
        usage=_month(usage) if usage else None,
        earlier=[_month(each) for each in known if usage and each.start < usage.start],
        customer_since=tenure.start if tenure and tenure.began_by in _NEW_OCCUPANT else None,
        rate_class=account.rate_class,
        meter_class=account.meter_class,
        work=_unbilled_work(ctx, account, invoice),
        work_known_after=account.known_since if account.tenures else date.max,
        original=_original(ctx, invoice),
        services_billed={key for other in standing(ctx, invoice) for key in other.services_billed},
        overdue={number: _overdue(ctx, invoice, neighbours(ctx, invoice)[number]) for number in overdue}
        | charged,
    )
    result = audit_invoice(message, ctx.tariff, evidence)
    if invoice.start and invoice.end:
        if usage is None:
            result.unverified.append("The Billing Determinants: no usage for the period is on record.")
        if not account.serves(invoice.start, invoice.end):
            result.unverified.append("The period: our records do not show that we served the premise then.")
    return result


def _month(usage: ReceivedUsage) -> BillingMonth:
    return BillingMonth(usage.start, usage.end, usage.kwh, usage.kw, usage.power_factor)


def _work(order: RetailOrder) -> Work:
    kind = _WORK.get(order.purpose[:2] if order.kind == "service-order" else order.kind, order.kind)
    return Work(order.reference, kind, order.completed, order.order_number, order.priority != STANDARD)


def _unbilled_work(ctx: Context, account: RetailAccount, invoice: Payable) -> list[Work]:
    """A visit that came to nothing may be charged for. An order that was rejected or cancelled may not."""
    orders = [o for o in orders_of(ctx, invoice.esi_id) if o.status not in ("rejected", "cancelled")]
    starts = [Work(f"start {t.start}", "gain", t.start) for t in account.tenures if t.source != "read"]
    # Retail Market Guide 7.6.3.3: a switch restores a disconnected premise, at the new retailer's cost.
    starts += [
        Work(f"{o.reference} restored", "reconnect", o.completed)
        for o in orders
        if o.kind == "switch" and o.completed
    ]
    billed = {reference for other in standing(ctx, invoice) for reference in other.orders_billed}
    return [work for work in (*map(_work, orders), *starts) if work.reference not in billed]


def _in_time(ctx: Context, invoice: Payable) -> bool:
    if invoice.end is None:
        return False
    try:
        should = ctx.tariff.due("send-invoice", invoice.end).day
        return invoice.issued <= ctx.tariff.due("underbilling", should).day
    except TariffError:
        return False


def _original(ctx: Context, invoice: Payable) -> Original | None:
    """4.4.3: what was invoiced in time is no underbilling when it is sent again after our rejection."""
    earlier = [
        other
        for other in neighbours(ctx, invoice).values()
        if not other.is_cancel and (other.number == invoice.original or same_period(other, invoice))
    ]
    billed = [other for other in earlier if other.status == "accepted"]
    rejected = [other for other in earlier if other.status == "rejected" and _in_time(ctx, other)]
    latest = max(billed, key=lambda other: (other.number == invoice.original, other.issued), default=None)
    since = [other for other in rejected if latest is None or other.issued >= latest.issued]
    if totals := [other.total for other in (latest, *since) if other]:
        return Original(max(totals), min(other.issued for other in billed or rejected))
    return None


def _paid_by(invoice: Payable, day: date) -> Decimal:
    return sum((part.amount for part in invoice.payments if part.settled <= day), NOTHING)


def _overdue_again(ctx: Context, fee: Payable, number: str) -> Overdue:
    """4.4.6, 4.4.8: an amount that was withheld in time has borne no fee, and has a due date of its own."""
    invoice = neighbours(ctx, fee).get(number)
    last = max(other.issued for other in standing(ctx, fee) if number in other.late_fees_for)
    if invoice and invoice.dispute and invoice.dispute.noticed <= invoice.due:
        due, cancel = invoice.falls_due, cancel_of(ctx, invoice)
        if last <= due < fee.issued and due > invoice.due and not (cancel and cancel.received.date() <= due):
            settled = max(_paid_by(invoice, due), invoice.total - invoice.dispute.amount)
            why = f"That is what the dispute of invoice {number} released and was unpaid on {due}."
            return Overdue(max(invoice.total - invoice.withheld - settled, NOTHING), why)
    return Overdue(NOTHING, f"The one-time fee on invoice {number} has been charged before.")


def _overdue(ctx: Context, fee: Payable, invoice: Payable) -> Overdue:
    """4.4.6: the delinquent balance on the day after the due date. What is disputed is not delinquent."""
    number, cancel = invoice.number, cancel_of(ctx, invoice)
    due = max(invoice.falls_due, ctx.tariff.due("invoice-due", invoice.issued).day)
    if invoice.status == "rejected":
        return Overdue(NOTHING, f"Invoice {number} was rejected.")
    if cancel and cancel.received.date() <= due:
        return Overdue(NOTHING, f"Invoice {number} was cancelled before it fell due.")
    if fee.issued <= invoice.due:
        return Overdue(NOTHING, f"Invoice {number} is not due until {invoice.due}.")
    in_time = _paid_by(invoice, due)
    balance = max(invoice.total - invoice.withheld - in_time, NOTHING)
    return Overdue(
        balance, f"Of invoice {number}, ${in_time} was paid by {due} and ${invoice.withheld} disputed."
    )
