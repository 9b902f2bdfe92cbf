"""A customer's payments, and the retailer's share of them (MOU/EC access tariff 4.4.1.5, 4.4.1.6)."""

from collections import defaultdict
from datetime import date
from decimal import Decimal

from txset.clock import start_of
from txset.engine import Context, RefusedError
from txset.market.consolidated import CollectionTransfer, MemberAccount, ReceivedPreBill, UtilityBill
from txset.messages import MouRemittance, RemittedItem
from txset.messages.tdsp.consolidated import (
    CollectedItem,
    CollectionsRemitted,
    MemberPayment,
    MemberPaymentApplied,
    RemitCollections,
    ResendCollections,
)
from txset.money import NOTHING
from txset.tariff import cents

from . import tdsp
from .standing import standing_of

REMITTANCE = "remittance"
_ORDER_OF_PAYMENT, _REPORT = "MOU/EC access tariff 4.4.1.6", "MOU/EC access tariff 4.4.1.5"
_METHODS = {"ach": "ACH", "wire": "FEW", "check": "CHK"}


def pre_bills_of(ctx: Context, esi_id: str) -> list[ReceivedPreBill]:
    """Oldest first."""
    return sorted(ctx.records.of_premise(ReceivedPreBill, esi_id), key=lambda each: each.received)


def account_of(ctx: Context, esi_id: str, customer: date) -> MemberAccount:
    known = ctx.records.get(MemberAccount, f"{esi_id}/{customer}", esi_id=esi_id)
    return known or MemberAccount(esi_id=esi_id, customer=customer)


def _subject(pre_bill: ReceivedPreBill) -> str:
    return f"{pre_bill.number} of {pre_bill.retailer}"


def keep(ctx: Context, pre_bill: ReceivedPreBill, paid: date) -> ReceivedPreBill:
    """Store it, and open or drop the duty to remit. An earlier payment's date for that stands."""
    subject, esi_id = _subject(pre_bill), pre_bill.esi_id
    duty = ctx.deadlines.get(REMITTANCE, subject, esi_id=esi_id)
    if pre_bill.to_remit <= 0:
        ctx.deadlines.cancel(REMITTANCE, subject, esi_id=esi_id)
    elif pre_bill.due:
        late = paid > pre_bill.due
        due = ctx.tariff.due("late-remittance", paid) if late else ctx.tariff.due(REMITTANCE, pre_bill.due)
        if duty is None or duty.closed_at or due.at < duty.due:
            ctx.deadlines.open(REMITTANCE, subject, due, esi_id=esi_id)
    return ctx.records.put(pre_bill)


def share_out(ctx: Context, account: MemberAccount, paid: date) -> MemberPaymentApplied:
    """The customer's credit goes first to the utility, next to its billing fee, and then to the retailer."""
    left, owed = account.credit, account.owed
    bills = ctx.records.of_premise(UtilityBill, account.esi_id)
    # What was paid on a bill that has been taken back is kept for the one that replaces it.
    if owed < 0 and not any((bill.state, bill.customer) == ("waiting", account.customer) for bill in bills):
        left, owed = left - owed, NOTHING
    to_utility = min(left, max(owed, NOTHING))
    left -= to_utility
    unpaid = [
        each
        for each in pre_bills_of(ctx, account.esi_id)
        if each.customer == account.customer and each.unpaid > 0
    ]
    fees = []
    for each in unpaid:
        fees.append(min(left, each.fee - each.fee_kept))
        left -= fees[-1]
    to_retailer = NOTHING
    for each, fee in zip(unpaid, fees, strict=True):
        share = min(left, each.unpaid - fee)
        left, to_retailer = left - share, to_retailer + share
        if fee or share:
            keep(ctx, each.replace(fee_kept=each.fee_kept + fee, share=each.share + share), paid)
    ctx.records.put(account.replace(owed=owed - to_utility, credit=left))
    shares = {"to_utility": to_utility, "to_fee": sum(fees, NOTHING), "to_retailer": to_retailer}
    if any(shares.values()):
        text = "${to_utility} goes to the utility, ${to_fee} to its fee and ${to_retailer} to the retailer."
        ctx.decide(text.format(**shares), _ORDER_OF_PAYMENT, esi_id=account.esi_id, paid=paid, left=left)
    return MemberPaymentApplied(esi_id=account.esi_id, **shares, credit=left)


@tdsp.on(MemberPayment)
def customer_paid(command: MemberPayment, ctx: Context) -> None:
    bills, paid = ctx.records.of_premise(UtilityBill, command.esi_id), command.date or ctx.received.date()
    # A bill that still waits may be the next occupant's, who has been asked for nothing yet.
    bills = [bill for bill in bills if bill.state != "waiting" and command.bill in (None, bill.number)]
    if not bills:
        raise RefusedError(f"The utility has issued no {'such ' * bool(command.bill)}bill for this ESI ID.")
    if paid > ctx.today:
        raise RefusedError(f"The payment cannot have been received on {paid}, which is still to come.")
    account = account_of(ctx, command.esi_id, bills[-1].customer)
    ctx.emit(share_out(ctx, account.replace(credit=account.credit + cents(command.amount)), paid))


def _amounts(collected: list[ReceivedPreBill]) -> list[tuple[ReceivedPreBill, Decimal]]:
    """Nodal Protocols 24.4.3: a credit is taken only as far as there is something to set it against."""
    chosen = [(each, each.to_remit) for each in collected if each.to_remit >= 0]
    room = sum((amount for _, amount in chosen), NOTHING)
    for each in collected:
        if taken := min(room, max(-each.to_remit, NOTHING)):
            chosen.append((each, -taken))
            room -= taken
    return chosen


def _remit(
    ctx: Context, retailer: str, chosen: list[tuple[ReceivedPreBill, Decimal]], command: RemitCollections
) -> None:
    trace = command.trace or ctx.new_reference()
    if ctx.records.get(CollectionTransfer, f"{retailer}/{trace}"):
        raise RefusedError(f"The trace number {trace} belongs to an earlier payment.")
    if command.method == "check":
        arrives = ctx.tariff.due("check-received", ctx.today).day
    else:
        arrives = ctx.tariff.calendar("banking").on_or_after(ctx.today)
    lines, report = [], []
    for each, amount in chosen:
        esi_id, fee = each.esi_id, each.fee_kept - each.fee_reported
        ctx.records.put(each.replace(remitted=each.remitted + amount, fee_reported=each.fee_kept))
        at = max(ctx.now, start_of(arrives))
        ctx.deadlines.meet(REMITTANCE, _subject(each), esi_id=esi_id, at=at)
        ctx.decide(f"${amount} is remitted.", _REPORT, esi_id=esi_id, reference=each.number, trace=trace)
        lines.append(
            RemittedItem(
                esi_id=esi_id,
                invoice_number=each.number,
                account_number=each.account_number or esi_id[-30:],
                usage_reference=each.usage_reference,
                amount=amount,
                billed=each.total,
                adjustment=-fee if fee else None,
            )
        )
        figures = {"billed": each.total, "received": amount + fee, "fee": fee, "remitted": amount}
        report.append(CollectedItem(esi_id=esi_id, pre_bill=each.number, **figures))
    advice = MouRemittance(
        reference=trace,
        tdsp=ctx.us,
        retailer=ctx.party(retailer),
        method=_METHODS[command.method],
        settlement_date=arrives,
        lines=tuple(lines),
    )
    ctx.send(advice, to=retailer)
    ctx.records.put(CollectionTransfer(partner=retailer, trace=trace, document=advice.model_dump_json()))
    ctx.emit(
        CollectionsRemitted(
            retailer=retailer,
            trace=trace,
            method=command.method,
            amount=advice.total,
            counts_as_received=arrives,
            report=tuple(report),
        )
    )


@tdsp.on(RemitCollections)
def remit_collections(command: RemitCollections, ctx: Context) -> None:
    only, collected = standing_of(ctx, command.duns).duns if command.duns else None, defaultdict(list)
    for pre_bill in ctx.records.find(ReceivedPreBill, status="collected", partner=only):
        collected[pre_bill.retailer].append(pre_bill)
    plans = {retailer: chosen for retailer in sorted(collected) if (chosen := _amounts(collected[retailer]))}
    if command.trace and len(plans) > 1:
        raise RefusedError(f"One trace number cannot serve {len(plans)} payments: name the retailer in duns.")
    for retailer, chosen in plans.items():
        _remit(ctx, retailer, chosen, command)


@tdsp.on(ResendCollections)
def resend_collections(command: ResendCollections, ctx: Context) -> None:
    retailer = standing_of(ctx, command.duns).duns
    if (transfer := ctx.records.get(CollectionTransfer, f"{retailer}/{command.trace}")) is None:
        raise RefusedError(f"No payment to {retailer} has the trace number {command.trace}.")
    ctx.send(MouRemittance.model_validate_json(transfer.document), to=retailer)
