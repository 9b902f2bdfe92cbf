"""Decides on a wires company's invoice: it waits, is accepted, or is rejected inside the window (4.4.1)."""

from contextlib import suppress
from dataclasses import replace

from txset.engine import Context, Deadline, RefusedError
from txset.market.payable import Objection, Payable
from txset.messages import InvalidError, TdspInvoice
from txset.messages.retailer.billing import (
    InvoiceWaiting,
    RejectInvoice,
    WithdrawRejection,
)
from txset.messages.retailer.orders import OrderUpdated
from txset.messages.retailer.usage import UsageReceived, UsageWithdrawn

from .. import objections as grounds
from . import retailer
from .accounts import call_attention, find_account
from .audit import audit, paired_usage
from .invoice_checks import Awaited, assess, assess_period, unanswered_enrollment
from .invoice_verdicts import CORRECTION, NOT_OWED, WINDOW, accept, act_on, audited, reject, reject_window
from .payables import cancel_of, heading, invoice_named, invoices_of

WAIT = "invoice-wait"
ENROLLMENT_WAIT = "enrollment-wait"


def decide_waiting(ctx: Context, esi_id: str) -> None:
    """One decision can free another invoice, so this goes on until none moves."""
    while True:
        waiting = [invoice for invoice in invoices_of(ctx, esi_id) if invoice.status == "waiting"]
        if not any(decide(ctx, invoice) for invoice in sorted(waiting, key=lambda each: each.received)):
            return


def decide(ctx: Context, invoice: Payable, *, patient: bool = True) -> bool:
    """Whether it was accepted or rejected. While `patient`, it waits for what may still come."""
    objections, awaits = assess(ctx, invoice)
    period = (invoice.start, invoice.end) if invoice.start and invoice.end else None
    unproven = period is not None and not find_account(ctx, invoice.esi_id).serves(*period)
    if (objections or unproven) and (order := unanswered_enrollment(ctx, invoice)):
        if patient:
            return _wait(ctx, invoice, "enrollment")
        detail = f"ERCOT has not answered our order {order.reference}, so this invoice may not be rejected."
        rule = reject_window(ctx, invoice).rule
        call_attention(ctx, invoice.esi_id, "enrollment-unanswered", invoice.number, detail, rule)
        invoice = invoice.replace(unrejectable=True)
    elif awaits and patient:
        return _wait(ctx, invoice, awaits)
    ctx.deadlines.cancel(WAIT, invoice.number, esi_id=invoice.esi_id)
    if objections and not invoice.unrejectable and reject_window(ctx, invoice).met_by(ctx.now):
        with suppress(InvalidError):  # no valid 824 can name an ESI ID that is itself malformed
            reject(ctx, invoice, objections)
            return True
    accept(ctx, invoice, objections)
    return True


def _wait(ctx: Context, invoice: Payable, awaits: Awaited) -> bool:
    if invoice.awaits != awaits:
        window = reject_window(ctx, invoice)
        until = ctx.tariff.due(ENROLLMENT_WAIT if awaits == "enrollment" else WAIT, invoice.received)
        if awaits != "enrollment" and until.day >= window.day:
            # A book's longer wait must not cost the window.
            latest = window.at.replace(hour=12 if window.day_only else 0, minute=0, second=0)
            until = replace(until, at=latest, day=window.day)
        ctx.records.put(invoice.replace(awaits=awaits))
        if not invoice.awaits:
            ctx.deadlines.open(WINDOW, invoice.number, window, esi_id=invoice.esi_id)
        ctx.deadlines.wait(WAIT, invoice.number, until.at, until.rule, esi_id=invoice.esi_id)
        ctx.decide(f"It waits for the {awaits} until {until.day}.", until.rule, reference=invoice.number)
        ctx.emit(InvoiceWaiting(**heading(invoice), awaits=awaits, until=until.at))
    return False


@retailer.on_deadline(WAIT)
def waited_long_enough(deadline: Deadline, ctx: Context) -> None:
    for invoice in invoices_of(ctx, deadline.esi_id):
        if invoice.number == deadline.subject and invoice.status == "waiting":
            decide(ctx, invoice, patient=False)
    decide_waiting(ctx, deadline.esi_id)


def _reconsider(ctx: Context, invoice: Payable) -> None:
    """An invoice that was accepted unproven is held against what has come since."""
    objections, awaits = assess_period(ctx, invoice)
    if objections and not awaits:
        invoice = ctx.records.put(invoice.replace(unmatched=False))
        window = reject_window(ctx, invoice)
        if window.met_by(ctx.now) and not invoice.unrejectable and not invoice.payments:
            reject(ctx, invoice, objections)
        elif any(each.code in NOT_OWED for each in objections):
            act_on(ctx, invoice, audited(ctx, invoice, objections))
        else:
            detail = f"The invoice can no longer be rejected. {grounds.told(objections)}"
            call_attention(ctx, invoice.esi_id, "invoice-disproved", invoice.number, detail, window.rule)
    elif paired_usage(ctx, invoice) and not invoice.dispute:
        result = audit(ctx, invoice, TdspInvoice.model_validate_json(invoice.document))
        act_on(ctx, ctx.records.put(invoice.replace(unmatched=False)), result)


def _records_changed(event: OrderUpdated | UsageReceived, ctx: Context) -> None:
    for invoice in invoices_of(ctx, event.esi_id):
        if (
            invoice.status == "accepted"
            and invoice.unmatched
            and invoice.document
            and not cancel_of(ctx, invoice)
        ):
            _reconsider(ctx, invoice)
    decide_waiting(ctx, event.esi_id)


retailer.on(OrderUpdated)(_records_changed)
retailer.on(UsageReceived)(_records_changed)


@retailer.on(UsageWithdrawn)
def usage_cancelled(event: UsageWithdrawn, ctx: Context) -> None:
    """Nodal Protocols 24.2(5): the company must now cancel the invoice too. Until then it is owed."""
    for invoice in invoices_of(ctx, event.esi_id):
        billed = invoice.status == "accepted" and invoice.usage_reference == event.reference
        if billed and not (invoice.is_cancel or cancel_of(ctx, invoice)) and ctx.tariff.has(CORRECTION):
            due = ctx.tariff.due(CORRECTION, ctx.received)
            ctx.deadlines.open(CORRECTION, invoice.number, due, esi_id=invoice.esi_id, owed_by=invoice.tdsp)


@retailer.on(RejectInvoice)
def reject_by_hand(command: RejectInvoice, ctx: Context) -> None:
    invoice = invoice_named(ctx, command)
    if not (window := reject_window(ctx, invoice)).met_by(ctx.now):
        raise RefusedError(f"The window closed on {window.day}; the invoice can be disputed ({window.rule}).")
    if invoice.unrejectable or unanswered_enrollment(ctx, invoice):
        raise RefusedError(f"Our enrollment was unanswered, so it may not be rejected ({window.rule}).")
    if invoice.payments or cancel_of(ctx, invoice) or (invoice.is_cancel and invoice.status == "accepted"):
        raise RefusedError("It has been paid, or is one of an invoice and its cancel.")
    ctx.deadlines.cancel(WAIT, invoice.number, esi_id=invoice.esi_id)
    reject(ctx, invoice, [Objection(code=command.reason, text=command.explanation)])
    decide_waiting(ctx, invoice.esi_id)


@retailer.on(WithdrawRejection)
def reinstate(command: WithdrawRejection, ctx: Context) -> None:
    invoice = invoice_named(ctx, command)
    if invoice.status != "rejected" or not invoice.document:
        raise RefusedError("Only a rejected invoice that can still be read is reinstated.")
    clashes = [o for o in assess(ctx, invoice.replace(faults=())).objections if o.code != grounds.NOT_OURS]
    if any(each.code in NOT_OWED or invoice.is_cancel for each in clashes):
        raise RefusedError(grounds.told(clashes))
    accept(ctx, invoice.replace(awaits="reinstatement"))  # so that its window is not opened again
