"""The proper reasons to reject an invoice (4.4.1). A wrong amount is never one of them."""

from typing import Literal, NamedTuple

from txset.engine import Context
from txset.market.payable import Objection, Payable
from txset.market.retail_order import RetailOrder

from .. import objections as grounds
from ..elections import has_options
from .accounts import find_account
from .audit import paired_usage
from .payables import cancel_of, neighbours, same_period, standing
from .service_dates import enrollment_failed, is_not_ours
from .tracking import open_orders
from .usage import find_usage

Awaited = Literal["enrollment", "usage", "original", "cancel"]


class Assessment(NamedTuple):
    """With `awaits`, the objections hold only if that never comes."""

    objections: tuple[Objection, ...] = ()
    awaits: Awaited | None = None


def _because(code: str, text: str, awaits: Awaited | None = None) -> Assessment:
    return Assessment((Objection(code=code, text=text),), awaits)


def unanswered_enrollment(ctx: Context, invoice: Payable) -> RetailOrder | None:
    for order in open_orders(ctx, invoice.esi_id, "switch", "move-in"):
        if order.status == "sent" and order.sent_at and order.sent_at <= invoice.received:
            return order
    return None


def assess(ctx: Context, invoice: Payable) -> Assessment:
    if invoice.faults:
        return Assessment(invoice.faults)
    if invoice.is_cancel:
        return _assess_cancel(ctx, invoice)
    if cancel_of(ctx, invoice) or cancel_of(ctx, invoice, "waiting"):
        return Assessment()  # the two come to nothing
    for other in standing(ctx, invoice):
        if invoice.is_rebill and (other.number == invoice.original or same_period(other, invoice)):
            return _because(grounds.BEFORE_ITS_CANCEL, f"Invoice {other.number} is not cancelled.", "cancel")
        if same_period(other, invoice):
            # Nodal Protocols 24.2(2): one invoice for a period.
            return _because(grounds.DUPLICATE, f"Invoice {other.number} bills {other.start} to {other.end}.")
        same_usage = invoice.usage_reference and other.usage_reference == invoice.usage_reference
        if same_usage and invoice.bills_delivery and other.bills_delivery and not invoice.is_rebill:
            return _because(grounds.DUPLICATE, f"Invoice {other.number} bills usage {other.usage_reference}.")
    return assess_period(ctx, invoice)


def assess_period(ctx: Context, invoice: Payable) -> Assessment:
    start, end = invoice.start, invoice.end
    if not (start and end):
        return Assessment()  # fees and services need no usage, and may follow the end of our service
    account = find_account(ctx, invoice.esi_id)
    if is_not_ours(ctx, account, start, end) or (
        (invoice.awaits == "enrollment" or invoice.unrejectable)
        and enrollment_failed(ctx, account, start, end)
    ):
        return _because(grounds.NOT_OURS, f"We did not serve the premise for all of {start} to {end}.")
    if usage := paired_usage(ctx, invoice):
        if usage.bill_by and has_options(ctx):
            return _because(grounds.OTHER, "Its usage says that the utility bills the customer for delivery.")
        if (usage.start, usage.end) == (start, end):
            return Assessment()
        return _because(
            grounds.DATES_DIFFER, f"It bills {start} to {end}, its usage {usage.start} to {usage.end}."
        )
    name = invoice.usage_reference or "for its period"
    if (named := find_usage(ctx, invoice.esi_id, invoice.usage_reference)) and named.status == "rejected":
        return _because(grounds.BAD_CROSS_REFERENCE, f"Usage {name} was rejected.", "usage")
    predates_us = invoice.is_rebill and invoice.original not in neighbours(ctx, invoice)
    if account.serves(start, end) and not predates_us:
        return _because(grounds.BAD_CROSS_REFERENCE, f"Usage {name} was not received.", "usage")
    return Assessment(awaits="usage")  # it may have gone to the system that we had before


def _assess_cancel(ctx: Context, cancel: Payable) -> Assessment:
    others = neighbours(ctx, cancel)
    for other in others.values():
        if other.is_cancel and other.original == cancel.original and other.status == "accepted":
            return _because(grounds.ALREADY_CANCELLED, f"Invoice {cancel.original} was cancelled before.")
    if (original := others.get(cancel.original)) is None:
        billed = [other for other in others.values() if not other.is_cancel and other.status == "accepted"]
        if cancel.start and any(not o.is_rebill and o.start and o.start <= cancel.start for o in billed):
            return _because(
                grounds.BAD_CROSS_REFERENCE, f"Invoice {cancel.original} was not received.", "original"
            )
        return Assessment(awaits="original")  # it may be older than our records
    if original.is_cancel or original.status == "rejected":
        return _because(
            grounds.BAD_CROSS_REFERENCE, f"Invoice {original.number} is not one that we accepted."
        )
    if abs(cancel.total) != abs(original.total):
        return _because(
            grounds.CANCEL_DIFFERS, f"It cancels ${cancel.total} of an invoice for ${original.total}."
        )
    return Assessment(awaits="original" if original.status == "waiting" else None)
