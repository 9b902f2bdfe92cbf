"""Matches a utility's 820_03 with the bank's payment (MOU/EC access tariff 4.4.1.5; Protocols 24.4)."""

from datetime import UTC
from decimal import Decimal

from txset.engine import Context, RefusedError
from txset.market.consolidated import CollectedLine, CollectionTransfer, SentPreBill, pre_bill_key
from txset.messages import MouRemittance
from txset.messages.base import same_party
from txset.messages.retailer.consolidated import CollectedShare, CollectionsApplied, CollectionsBanked
from txset.money import NOTHING
from txset.tariff import cents

from ..security import note_billing
from . import retailer
from .accounts import call_attention
from .utility_default import utility_named

MATCH = "remittance-match"
_RULE = "MOU/EC access tariff 4.4.1.5"


def _agreed_fee(ctx: Context, pre_bill: SentPreBill) -> Decimal:
    """Zero where the book has none. The utility's bill is dated somewhere between these two days."""
    tariff, days = ctx.tariff_of(pre_bill.tdsp), (pre_bill.sent_at.date(), ctx.today)
    return cents(max(tariff.figure("billing-service-fee", day).value for day in days))


def _outstanding(ctx: Context, pre_bill: SentPreBill) -> Decimal:
    """What is kept beyond the agreed fee is still owed."""
    fee = pre_bill.fee and min(pre_bill.fee, _agreed_fee(ctx, pre_bill) or pre_bill.fee)
    return (pre_bill.total if pre_bill.status == "sent" else NOTHING) - pre_bill.remitted - fee


def _pre_bill_for(ctx: Context, tdsp: str, line: CollectedLine) -> SentPreBill | None:
    """A line that names no pre-bill is for the premise's oldest that is not paid."""
    if line.invoice_number:
        return ctx.records.get(SentPreBill, pre_bill_key(line.esi_id, tdsp, line.invoice_number))
    ours = ctx.records.of_premise(SentPreBill, line.esi_id) if line.esi_id else ()
    standing = (each for each in ours if (each.tdsp, each.status, each.cancels) == (tdsp, "sent", ""))
    return next((each for each in standing if _outstanding(ctx, each) > 0), None)


def _faults(ctx: Context, line: CollectedLine, paid: SentPreBill) -> dict[str, str]:
    faults = {}
    if line.billed is not None and line.billed != paid.total:
        faults["billed-amount-differs"] = f"The utility billed ${line.billed}, and we sent ${paid.total}."
    if line.amount + line.fee > 0 and (excess := -_outstanding(ctx, paid)) > 0:
        faults["pre-bill-overpaid"] = f"${excess} more is remitted than the {paid.status} pre-bill calls for."
    if line.fee > 0:
        queried = ctx.tariff_of(paid.tdsp).figure("billing-fee-queried-over", ctx.today).value
        if paid.fee > (most := _agreed_fee(ctx, paid) or cents(queried)):
            faults["billing-fee-high"] = f"The utility has kept ${paid.fee}, and at most ${most} is expected."
    return faults


def _apply(ctx: Context, transfer: CollectionTransfer, line: CollectedLine) -> CollectedShare:
    number, outstanding = line.invoice_number, None
    if pre_bill := _pre_bill_for(ctx, transfer.partner, line):
        paid = pre_bill.replace(remitted=pre_bill.remitted + line.amount, fee=pre_bill.fee + line.fee)
        number, outstanding = paid.number, _outstanding(ctx, ctx.records.put(paid))
        text = f"${line.amount} is remitted and ${line.fee} kept as a fee, which leaves ${outstanding}."
        ctx.decide(text, _RULE, esi_id=line.esi_id, reference=number, trace=transfer.trace)
        faults = _faults(ctx, line, paid)
    else:
        faults = {"unknown-pre-bill": f"${line.amount} is remitted for no pre-bill that we know."}
    for cause, detail in faults.items():
        call_attention(ctx, line.esi_id, cause, number or transfer.trace, detail, _RULE)
    return CollectedShare(
        esi_id=line.esi_id, pre_bill=number, amount=line.amount, fee=line.fee, outstanding=outstanding
    )


def _share_out(ctx: Context, transfer: CollectionTransfer, banked: Decimal) -> None:
    """Only what the bank received is paid (4.4.1.5(1)). It goes to the lines in their order."""
    tdsp, trace = transfer.partner, transfer.trace
    advised = sum((line.amount for line in transfer.lines), NOTHING)
    left = banked - sum(min(line.amount, NOTHING) for line in transfer.lines)
    shares, unpaid = [], []
    for line in transfer.lines:
        amount = min(line.amount, left)
        left -= max(amount, NOTHING)
        shares.append(_apply(ctx, transfer, line.replace(amount=amount)))
        if amount < line.amount:
            rest = {"amount": line.amount - amount, "fee": NOTHING, "billed": None}
            unpaid.append(line.replace(invoice_number=shares[-1].pre_bill, **rest))
    ctx.records.put(transfer.replace(lines=unpaid))
    ctx.emit(CollectionsApplied(tdsp=tdsp, trace=trace, amount=banked, advised=advised, lines=tuple(shares)))
    if banked != advised:
        cause = "remittance-short" if banked < advised else "remittance-over"
        detail = f"The bank received ${banked} from {tdsp}, and its 820_03 calls for ${advised}."
        call_attention(ctx, "", cause, trace, detail, f"{_RULE}(1)")


def _match(ctx: Context, transfer: CollectionTransfer) -> None:
    tdsp, subject = transfer.partner, f"{transfer.partner}/{transfer.trace}"
    ctx.records.put(transfer)
    if transfer.advised_at is None or transfer.banked_at is None:
        due = ctx.tariff_of(tdsp).due(MATCH, transfer.advised_at or transfer.banked_at or ctx.received)
        ctx.deadlines.open(MATCH, subject, due, owed_by=tdsp)
        return
    at = max(transfer.advised_at, transfer.banked_at, key=lambda moment: moment.astimezone(UTC))
    ctx.deadlines.meet(MATCH, subject, at=at)
    note_billing(ctx, tdsp, at.date(), sum((line.amount + line.fee for line in transfer.lines), NOTHING))
    _share_out(ctx, transfer, transfer.amount)


def _transfer(ctx: Context, duns: str, trace: str) -> CollectionTransfer:
    tdsp, trace = utility_named(ctx, duns), trace.upper()
    return ctx.records.get(CollectionTransfer, f"{tdsp}/{trace}") or CollectionTransfer(
        partner=tdsp, trace=trace
    )


@retailer.on(MouRemittance)
def collection_report(advice: MouRemittance, ctx: Context) -> None:
    if not (same_party(advice.tdsp.duns, ctx.sender.duns) and same_party(advice.retailer.duns, ctx.us.duns)):
        raise RefusedError("The 820_03 must name its sender as the payer and us as the payee.")
    if any(line.amount != cents(line.amount) for line in advice.lines):
        raise RefusedError("The 820_03 remits a fraction of a cent.")
    transfer = _transfer(ctx, ctx.sender.duns, advice.reference)
    if transfer.advised_at:
        raise RefusedError(f"The trace number {transfer.trace} was already used.")
    lines = tuple(
        CollectedLine(
            **line.model_dump(include={"esi_id", "invoice_number", "billed"}),
            amount=cents(line.amount),
            fee=cents(-(line.adjustment or NOTHING)),
        )
        for line in advice.lines
    )
    banked_at = transfer.banked_at or (None if advice.total else ctx.received)  # no money follows a zero
    _match(ctx, transfer.replace(advised_at=ctx.received, banked_at=banked_at, lines=lines))


@retailer.on(CollectionsBanked)
def collections_received(command: CollectionsBanked, ctx: Context) -> None:
    transfer, at = _transfer(ctx, command.duns, command.trace), command.received or ctx.received
    was_short = transfer.banked_at and transfer.advised_at and transfer.lines
    if transfer.banked_at and not was_short:
        raise RefusedError(f"A payment with the trace number {command.trace} was already received.")
    if at.astimezone(UTC) > ctx.now.astimezone(UTC):
        raise RefusedError("The bank cannot have received the payment at a time that is still to come.")
    amount = cents(command.amount)
    if was_short:
        _share_out(ctx, transfer.replace(amount=transfer.amount + amount), amount)
    else:
        _match(ctx, transfer.replace(banked_at=at, amount=amount))
