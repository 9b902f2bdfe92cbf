"""Matches a utility's 820_03 with the bank's payment (MOU/EC access tariff 4.4.1.5; Protocols 24.4)."""

from datetime import UTC

from txset.engine import Context, RefusedError
from txset.market.consolidated import CollectedLine, CollectionTransfer, SentPreBill, pre_bill_key
from txset.market.invoice import NOTHING
from txset.messages import MouRemittance
from txset.messages.base import same_party
from txset.messages.retailer.consolidated import CollectedShare, CollectionsApplied, CollectionsBanked
from txset.tariff import cents

from ..security import note_billing
from . import retailer
from .utility_default import utility_named

MATCH = "remittance-match"
_RULE = "MOU/EC access tariff 4.4.1.5"


def _pre_bill_for(ctx: Context, tdsp: str, line: CollectedLine) -> SentPreBill | None:
    """A line that names no pre-bill is for the premise's oldest that is not paid."""
    if line.invoice_number:
        return ctx.records.get(SentPreBill, pre_bill_key(line.esi_id, tdsp, line.invoice_number))
    ours = ctx.records.of_premise(SentPreBill, line.esi_id) if line.esi_id else ()
    standing = (each for each in ours if (each.tdsp, each.status, each.cancels) == (tdsp, "sent", ""))
    return next((each for each in standing if each.remitted + each.fee < each.total), None)


def _apply(ctx: Context, transfer: CollectionTransfer, line: CollectedLine) -> CollectedShare:
    number, outstanding = line.invoice_number, None
    if pre_bill := _pre_bill_for(ctx, transfer.partner, line):
        paid = pre_bill.replace(remitted=pre_bill.remitted + line.amount, fee=pre_bill.fee + line.fee)
        number, owed = paid.number, paid.total if paid.status == "sent" else NOTHING
        outstanding = owed - ctx.records.put(paid).remitted - paid.fee
        text = f"${line.amount} is remitted and ${line.fee} kept as a fee, which leaves ${outstanding}."
        ctx.decide(text, _RULE, esi_id=line.esi_id, reference=number, trace=transfer.trace)
    return CollectedShare(
        esi_id=line.esi_id, pre_bill=number, amount=line.amount, fee=line.fee, outstanding=outstanding
    )


def _match(ctx: Context, transfer: CollectionTransfer) -> None:
    tdsp, subject = transfer.partner, f"{transfer.partner}/{transfer.trace}"
    ctx.records.put(transfer)
    if transfer.advised_at is None or transfer.banked_at is None:
        due = ctx.tariff_of(tdsp).due(MATCH, transfer.advised_at or transfer.banked_at or ctx.received)
        ctx.deadlines.open(MATCH, subject, due, owed_by=tdsp)
        return
    at = max(transfer.advised_at, transfer.banked_at, key=lambda moment: moment.astimezone(UTC))
    ctx.deadlines.meet(MATCH, subject, at=at)
    advised = sum((line.amount for line in transfer.lines), NOTHING)
    note_billing(ctx, tdsp, at.date(), advised + sum(line.fee for line in transfer.lines))
    lines = tuple(_apply(ctx, transfer, line) for line in transfer.lines)
    ctx.records.put(transfer.replace(lines=()))
    ctx.emit(
        CollectionsApplied(
            tdsp=tdsp, trace=transfer.trace, amount=transfer.amount, advised=advised, lines=lines
        )
    )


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
            **line.model_dump(include={"esi_id", "invoice_number"}),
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
    if transfer.banked_at:
        raise RefusedError(f"A payment with the trace number {command.trace} was already received.")
    if at.astimezone(UTC) > ctx.now.astimezone(UTC):
        raise RefusedError("The bank cannot have received the payment at a time that is still to come.")
    _match(ctx, transfer.replace(banked_at=at, amount=cents(command.amount)))
