"""An 810_02 arrives: it becomes a payable, or is turned away as not one of ours (4.4.1)."""

import re
from collections.abc import Sequence
from contextlib import suppress

from txset.auditing import delivery_period
from txset.auditing.invoice import bills_delivery, services_billed
from txset.engine import Context, RefusedError
from txset.market.payable import Objection, Payable
from txset.messages import Faulty, InvalidError, TdspInvoice
from txset.messages.billing import LATE_PAYMENT_CHARGE
from txset.messages.usage import CANCEL, REPLACEMENT
from txset.x12.writer import can_carry

from .. import objections as grounds
from . import retailer
from .accounts import could_bill, find_account, is_for_us, is_senders_own
from .invoice_checks import unanswered_enrollment
from .invoice_verdicts import (
    WINDOW,
    reject_window,
    send_reject,
)
from .invoices import decide, decide_waiting

_ESI_ID = re.compile("10[0-9]{5}[0-9A-Z]{1,29}")  # Nodal Protocols 15.4.1


def _payable(ctx: Context, message: TdspInvoice, *, readable: bool = True) -> Payable:
    start, end = delivery_period(message) or (None, None)
    fees = [
        line for line in message.lines if any(charge.code == LATE_PAYMENT_CHARGE for charge in line.charges)
    ]
    return Payable(
        esi_id=message.esi_id,
        tdsp=ctx.sender.duns,
        number=message.reference,
        is_cancel=message.purpose == CANCEL,
        is_rebill=message.purpose == REPLACEMENT,
        original=message.original_reference,
        usage_reference=message.usage_reference,
        start=start,
        end=end,
        bills_delivery=bills_delivery(message),
        services_billed=services_billed(message),
        total=message.total,
        issued=message.created or ctx.received.date(),
        due=message.due_date or ctx.tariff.due("invoice-due", ctx.received).day,
        received=ctx.received,
        document=message.model_dump_json() if readable else "",
        late_fees_for=tuple(line.invoice_number for line in fees if line.invoice_number),
    )


def _misdirected(ctx: Context, message: TdspInvoice) -> list[Objection]:
    if not is_for_us(ctx, message):
        return [Objection(code=grounds.WRONG_PARTY, text="It is for another retailer.")]
    if not is_senders_own(ctx, message):
        return [Objection(code=grounds.WRONG_PARTY, text="It names another wires company than its sender.")]
    if message.esi_id and not _ESI_ID.fullmatch(message.esi_id):
        return [Objection(code=grounds.UNKNOWN_PREMISE, text="Its ESI ID does not have the form of one.")]
    if not could_bill(find_account(ctx, message.esi_id), ctx.sender.duns):
        return [Objection(code=grounds.UNKNOWN_PREMISE, text="The premise is another wires company's.")]
    quoted = [message.reference, message.usage_reference]
    if not all(map(can_carry, quoted)):  # it would stop every payment run
        return [Objection(code=grounds.BAD_CROSS_REFERENCE, text="An 820 could not quote its references.")]
    return []


@retailer.on(TdspInvoice)
def invoice_received(message: TdspInvoice, ctx: Context) -> None:
    if objections := _misdirected(ctx, message):
        _turn_away(ctx, _payable(ctx, message), objections)
    else:
        _take(ctx, _payable(ctx, message))


@retailer.on_invalid(TdspInvoice)
def invalid_invoice(faulty: Faulty, ctx: Context) -> None:
    fields, message = faulty.fields, None
    with suppress(InvalidError):
        message = faulty.salvage(TdspInvoice)
    readable = message is not None
    if message is None:
        outline = {
            name: fields[name] for name in ("reference", "created", "total", "due_date") if name in fields
        }
        message = TdspInvoice(esi_id=fields.get("esi_id", ""), items=(), **outline)
    invoice = _payable(ctx, message, readable=readable)
    earlier = ctx.records.get(Payable, invoice.index().key, esi_id=invoice.esi_id)
    corrected = earlier is not None and earlier.status == "rejected"  # so its number may be used again
    faults = grounds.objections_to(faulty, but_duplicate=corrected)
    strange = _misdirected(ctx, message)
    if strange or not invoice.esi_id or (faulty.is_duplicate and not corrected):
        _turn_away(ctx, invoice, [*faults, *strange])
    else:
        _take(ctx, invoice.replace(faults=faults))


def _take(ctx: Context, invoice: Payable) -> None:
    earlier = ctx.records.get(Payable, invoice.index().key, esi_id=invoice.esi_id)
    if earlier and earlier.status != "rejected":
        _turn_away(ctx, invoice, [Objection(code=grounds.DUPLICATE, text="Its number has been used before.")])
        return
    decide(ctx, ctx.records.put(invoice))
    decide_waiting(ctx, invoice.esi_id)


def _turn_away(ctx: Context, invoice: Payable, objections: Sequence[Objection]) -> None:
    """Rejects what cannot be kept as the premise's invoice of that number, and leaves the records alone."""
    window = reject_window(ctx, invoice)
    if not window.met_by(ctx.now):
        raise RefusedError(f"{grounds.told(objections)} An 824 was due by {window.day} ({window.rule}).")
    # Silence would tell any other company that we are enrolling the premise.
    is_owner = invoice.esi_id and could_bill(find_account(ctx, invoice.esi_id), invoice.tdsp)
    if is_owner and unanswered_enrollment(ctx, invoice):
        raise RefusedError(f"{grounds.told(objections)} No 824 may go while our enrollment is unanswered.")
    subject = f"{invoice.number} from {invoice.tdsp}"
    ctx.deadlines.open(WINDOW, subject, window, esi_id=invoice.esi_id)
    send_reject(ctx, invoice, objections)
    ctx.deadlines.meet(WINDOW, subject, esi_id=invoice.esi_id)
