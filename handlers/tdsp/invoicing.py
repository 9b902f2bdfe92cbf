"""Sends, cancels and voids invoices, and keeps the ledger and the payment clocks in step (4.4.1, 4.4.5)."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from typing import Any, Literal

from txset.engine import Context, RefusedError
from txset.market.invoice import (
    BETWEEN_BUSINESSES,
    DELIVERY,
    FINAL_BILL,
    LATE_PAYMENT,
    MONTHLY,
    BilledLine,
    IssuedInvoice,
    LatePart,
)
from txset.market.usage import MeasuredPeriod
from txset.messages.tdsp.billing import InvoiceIssued
from txset.messages.tdsp.corrections import InvoiceCancelled
from txset.messages.usage import CANCEL, ORIGINAL, REPLACEMENT
from txset.money import NOTHING

from ..security import note_billing
from .invoice_layout import transmit
from .ledger import post
from .standing import consider_cure

PAYMENT, LATE_FEE, GRACE, PENALTY_GRACE = "payment", "late-fee", "delinquency-grace", "penalty-grace"
REISSUE, DISPUTE_RESPONSE, DISPUTE_ESCALATION = "invoice-reissue", "dispute-response", "dispute-escalation"
_HEADING = ("esi_id", "retailer", "kind", "usage_reference", "period", "start", "end", "rate_class")


def find_invoice(ctx: Context, number: str) -> IssuedInvoice:
    if (invoice := ctx.records.get(IssuedInvoice, number)) is None:
        raise RefusedError(f"There is no invoice {number}.")
    return invoice


def latest(ctx: Context, invoice: IssuedInvoice) -> IssuedInvoice:
    """The invoice that now carries this one's debt."""
    while invoice.successor:
        invoice = find_invoice(ctx, invoice.successor)
    return invoice


def flat_charge(code: str, description: str, amount: Decimal, rule: str, about: str) -> BilledLine:
    """A late fee, interest or a credit that concerns the invoice `about`."""
    return BilledLine(
        item=BETWEEN_BUSINESSES,
        code=code,
        description=description,
        quantity=Decimal(1),
        unit="EA",
        rate=amount,
        amount=amount,
        rule=rule,
        about=about,
    )


def period_heading(ctx: Context, period: MeasuredPeriod) -> dict[str, Any]:
    return {
        "esi_id": period.esi_id,
        "retailer": period.retailer,
        "kind": FINAL_BILL if period.final_for else MONTHLY,
        "usage_reference": period.usage_reference,
        "period": period.number,
        "start": period.start,
        "end": period.end,
        "rate_class": ctx.tariff.rate_class(period.schedule),
    }


def heading_of(invoice: IssuedInvoice) -> dict[str, Any]:
    return {name: getattr(invoice, name) for name in _HEADING}


def _explain(ctx: Context, invoice: IssuedInvoice, basis: Mapping[str, Any]) -> None:
    for line in invoice.lines:
        about = {"order": line.order, "invoice": line.about}
        ctx.decide(
            f"{line.description}: {line.quantity:f} {line.unit} x {line.rate:f} = ${line.amount}.",
            line.rule,
            esi_id=invoice.esi_id,
            reference=invoice.number,
            code=line.code,
            usage=invoice.usage_reference,
            sheet=line.rule,
            **(basis if line.item == DELIVERY else {name: value for name, value in about.items() if value}),
        )


def _book(ctx: Context, invoice: IssuedInvoice, what: str, amount: Decimal) -> None:
    post(ctx, invoice.retailer, what, amount, "receivable", "revenue", invoice.number)
    if invoice.end:
        note_billing(ctx, invoice.retailer, invoice.end, amount)


def issue(
    ctx: Context,
    heading: Mapping[str, Any],
    lines: Sequence[BilledLine],
    *,
    follows: IssuedInvoice | None = None,
    basis: Mapping[str, Any] | None = None,
    warnings: tuple[str, ...] = (),
) -> IssuedInvoice:
    """Send an invoice. It takes over the payments and arrears of the withdrawn one that it `follows`."""
    due = ctx.tariff.due("invoice-due", ctx.now)
    # To the retailer a rejected invoice never existed, so its successor replaces whatever that one did.
    original = (follows.number if follows.state == "cancelled" else follows.original) if follows else ""
    invoice = IssuedInvoice(
        **heading,
        number=ctx.new_reference(),
        purpose=REPLACEMENT if original else ORIGINAL,
        original=original,
        lines=tuple(lines),
        total=sum((line.payable for line in lines), NOTHING),
        issued_at=ctx.now,
        due=due.day,
        payments=follows.payments if follows else (),
        late_parts=follows.late_parts if follows else (),
    )
    transmit(ctx, invoice)
    _explain(ctx, invoice, basis or {})
    ctx.decide(
        f"The invoice of ${invoice.total} is due on {due.day}.",
        due.rule,
        esi_id=invoice.esi_id,
        reference=invoice.number,
        steps=due.steps,
    )
    _book(ctx, invoice, "invoice", invoice.total)
    if follows:
        invoice = invoice.replace(delinquent=follows.delinquent and bool(invoice.arrears))
        ctx.records.put(
            follows.replace(
                successor=invoice.number, payments=(), applied=(), late_parts=(), delinquent=False
            )
        )
        ctx.deadlines.meet(REISSUE, follows.number, esi_id=follows.esi_id)
        ctx.deadlines.cancel(DISPUTE_RESPONSE, follows.number, esi_id=follows.esi_id)
    if invoice.collectible:
        await_payment(ctx, invoice)
    ctx.emit(
        InvoiceIssued(
            **{name: getattr(invoice, name) for name in ("esi_id", "retailer", "number", "kind")},
            start=invoice.start,
            end=invoice.end,
            total=invoice.total,
            due=invoice.due,
            replaces=follows.number if follows else "",
            warnings=warnings,
        )
    )
    return ctx.records.put(invoice)


def await_payment(ctx: Context, invoice: IssuedInvoice) -> None:
    if invoice.kind != LATE_PAYMENT:  # the fee is one-time, and has a clock of its own
        due = ctx.tariff.due(PAYMENT, invoice.due)
        ctx.deadlines.open(PAYMENT, invoice.number, due, esi_id=invoice.esi_id, owed_by=invoice.retailer)


def rebalance(ctx: Context, before: IssuedInvoice, invoice: IssuedInvoice, at: datetime) -> IssuedInvoice:
    """Store a change in what can be collected, and close or reopen the retailer's clocks to match."""
    if before.collectible and not invoice.collectible:
        for kind in (PAYMENT, GRACE, PENALTY_GRACE):
            ctx.deadlines.meet(kind, invoice.number, esi_id=invoice.esi_id, at=at)
    elif invoice.collectible and not before.collectible:
        await_payment(ctx, invoice)
    return ctx.records.put(invoice.replace(delinquent=invoice.delinquent and bool(invoice.arrears)))


def send_cancel(ctx: Context, invoice: IssuedInvoice) -> IssuedInvoice:
    """A cancel repeats the original's amounts, unsigned."""
    cancel = IssuedInvoice(
        **heading_of(invoice),
        number=ctx.new_reference(),
        purpose=CANCEL,
        original=invoice.number,
        lines=invoice.lines,
        total=invoice.total,
        issued_at=ctx.now,
        due=ctx.tariff.due("invoice-due", ctx.now).day,
        state="cancel",
        successor=invoice.number,
    )
    transmit(ctx, cancel)
    return ctx.records.put(cancel)


def _keep_late(ctx: Context, invoice: IssuedInvoice, kept: tuple[LatePart, ...]) -> IssuedInvoice:
    """Of a withdrawn invoice's late parts only those `kept` stay past due. The others lose their fees."""
    after = invoice.replace(late_parts=kept)
    after = ctx.records.put(after.replace(delinquent=invoice.delinquent and bool(after.arrears)))
    for part in invoice.late_parts:
        if part.fee and part not in kept:
            fee = latest(ctx, find_invoice(ctx, part.fee))
            cancel_invoice(ctx, fee, f"The invoice {invoice.number} was {invoice.state}.")
    # A fee may be about to be issued again for less, so whoever cancels one considers the cure.
    if after != invoice and (invoice.kind, invoice.state) != (LATE_PAYMENT, "cancelled"):
        consider_cure(ctx, invoice.retailer)
    return after


def withdraw(
    ctx: Context, invoice: IssuedInvoice, state: Literal["cancelled", "rejected"], *, replaced: bool = False
) -> IssuedInvoice:
    """Nothing is due on the invoice any longer.

    4.6.3: only payment cures. So what was past due stays so if the invoice is about to be `replaced`,
    and the rejection of a replacement does not undo the lateness of the invoices before it.
    """
    _book(ctx, invoice, f"invoice {state}", -invoice.owed)
    for kind in (PAYMENT, LATE_FEE, GRACE, PENALTY_GRACE, DISPUTE_RESPONSE, DISPUTE_ESCALATION):
        ctx.deadlines.cancel(kind, invoice.number, esi_id=invoice.esi_id)
    withdrawn = invoice.replace(state=state, disputed=NOTHING, applied=())
    if replaced:
        return ctx.records.put(withdrawn)
    earlier = tuple(part for part in invoice.late_parts if part.invoice != invoice.number)
    return _keep_late(ctx, withdrawn, earlier if state == "rejected" else ())


def reinstate(ctx: Context, invoice: IssuedInvoice) -> IssuedInvoice:
    live = invoice.replace(state="live")
    _book(ctx, live, "invoice reinstated", live.owed)
    return ctx.records.put(live)


def cancel_invoice(
    ctx: Context, invoice: IssuedInvoice, reason: str, *, replaced: bool = False
) -> IssuedInvoice:
    """One that was already rejected or cancelled needs no cancel."""
    if invoice.state != "live":
        return invoice if replaced else _keep_late(ctx, invoice, ())
    cancel = send_cancel(ctx, invoice)
    ctx.decide(
        f"The invoice of ${invoice.total} is cancelled by {cancel.number}.",
        "Pro-forma tariff 4.4.3",
        esi_id=invoice.esi_id,
        reference=invoice.number,
        reason=reason,
    )
    ctx.emit(
        InvoiceCancelled(
            esi_id=invoice.esi_id,
            retailer=invoice.retailer,
            number=invoice.number,
            cancel=cancel.number,
            total=invoice.total,
            reason=reason,
        )
    )
    return withdraw(ctx, invoice, "cancelled", replaced=replaced)
