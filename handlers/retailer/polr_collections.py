"""A POLR customer's payments, the late fee, and the notice before a disconnection."""

from decimal import Decimal

from txset.engine import Context, Deadline, RefusedError
from txset.market.customer_deposit import CustomerDeposit
from txset.market.polr import PolrBill
from txset.messages.retailer.orders import OrderUpdated
from txset.messages.retailer.polr import (
    PolrBillDelinquent,
    PolrDisconnectAllowed,
    PolrPaymentApplied,
    RecordPolrNotice,
    RecordPolrPayment,
)
from txset.money import NOTHING

from . import retailer
from .accounts import find_account, wait_out
from .polr_records import bills_of, covers, peak_kw, polr_service, required_service, terms_of
from .service_orders import FOR_NON_PAYMENT, KIND
from .tracking import orders_named

BILL, NOTICE = "polr-bill", "polr-notice"


def _unpaid(ctx: Context, esi_id: str) -> list[PolrBill]:
    return sorted((bill for bill in bills_of(ctx, esi_id) if bill.unpaid), key=lambda bill: str(bill.due))


def apply_credit(ctx: Context, esi_id: str, amount: Decimal = NOTHING) -> Decimal:
    """Pay the oldest bills from the credit and `amount`. Returns what is then owed."""
    service, bills = required_service(ctx, esi_id), _unpaid(ctx, esi_id)
    credit = service.credit + amount
    for bill in sorted(bills, key=lambda bill: bill.unpaid > 0):  # a bill for less than nothing is a credit
        share = min(bill.unpaid, credit)
        credit -= share
        if not ctx.records.put(bill.replace(paid=bill.paid + share)).unpaid:
            ctx.deadlines.cancel(BILL, bill.usage, esi_id=esi_id)
    ctx.records.put(service.replace(credit=credit))
    return sum((bill.unpaid for bill in _unpaid(ctx, esi_id)), -credit)


@retailer.on(RecordPolrPayment)
def payment(command: RecordPolrPayment, ctx: Context) -> None:
    terms, day = terms_of(ctx, required_service(ctx, command.esi_id)), command.date or ctx.received.date()
    if day > ctx.today:
        raise RefusedError(f"{day} is still to come.")
    left, waived = command.amount, NOTHING
    for bill in _unpaid(ctx, command.esi_id):
        if bill.late_fee and bill.due and day <= bill.due:  # it was in time, and only reported late
            fee = terms.late_fee(max(bill.total - bill.paid - left, NOTHING), peak_kw(ctx, bill.esi_id))
            waived += bill.late_fee - min(fee.amount, bill.late_fee)
            bill = ctx.records.put(bill.replace(late_fee=min(fee.amount, bill.late_fee)))
        left = max(left - bill.unpaid, NOTHING)
    balance = apply_credit(ctx, command.esi_id, command.amount)
    ctx.decide(f"${command.amount} is paid.", terms.rule("9"), received=day, balance=balance, waived=waived)
    ctx.emit(PolrPaymentApplied(esi_id=command.esi_id, balance=balance, late_fees_waived=waived))


@retailer.on_deadline(BILL)
def not_paid_in_time(deadline: Deadline, ctx: Context) -> None:
    terms = terms_of(ctx, required_service(ctx, deadline.esi_id))
    for bill in _unpaid(ctx, deadline.esi_id):
        if bill.usage == deadline.subject:
            fee = terms.late_fee(bill.unpaid, peak_kw(ctx, bill.esi_id))
            bill = ctx.records.put(bill.replace(late_fee=fee.amount))
            ctx.decide(
                f"The bill is delinquent. The late fee is ${fee.amount}.", fee.rule, working=fee.working
            )
            owed = {"late_fee": fee.amount, "unpaid": bill.unpaid}
            ctx.emit(PolrBillDelinquent(esi_id=bill.esi_id, usage=bill.usage, **owed))


def _grounds(ctx: Context, esi_id: str) -> Decimal:
    """What is still unpaid of the bills that were delinquent, and the deposits asked, when notice issued."""
    if (noticed := required_service(ctx, esi_id).noticed) is None:
        return NOTHING
    bills = [bill.unpaid for bill in _unpaid(ctx, esi_id) if bill.due and bill.due < noticed]
    asked = ctx.records.of_premise(CustomerDeposit, esi_id)
    deposits = (each for each in asked if (each.requested or noticed) <= noticed)
    return sum((max(each.required - each.held, NOTHING) for each in deposits), sum(bills, NOTHING))


@retailer.on(RecordPolrNotice)
def notice_issued(command: RecordPolrNotice, ctx: Context) -> None:
    service = ctx.records.put(required_service(ctx, command.esi_id).replace(noticed=ctx.today))
    due = ctx.tariff.due(f"polr-{service.customer_class}-notice", ctx.today)
    if not _grounds(ctx, service.esi_id):
        raise RefusedError(f"No bill is delinquent, and no deposit is owed ({due.rule}).")
    wait_out(ctx, NOTICE, service.esi_id, due, service.esi_id)
    ctx.decide(f"The customer has through {due.day} to pay.", due.rule, steps=due.steps)


@retailer.on_deadline(NOTICE)
def notice_ran_out(deadline: Deadline, ctx: Context) -> None:
    service = required_service(ctx, deadline.esi_id)
    ours = find_account(ctx, service.esi_id).tenure_on(ctx.today) and covers(ctx, service, ctx.today)  # 4(h)
    if ours and (unpaid := _grounds(ctx, service.esi_id)):
        ctx.decide(f"${unpaid} is unpaid after notice, so service may be disconnected.", deadline.rule)
        ctx.emit(PolrDisconnectAllowed(esi_id=service.esi_id, unpaid=unpaid))


@retailer.on(OrderUpdated, when=lambda event: event.kind == KIND and event.status == "sent")
def disconnect_requested(event: OrderUpdated, ctx: Context) -> None:
    """The last look before a disconnect for non-payment goes, whatever its date."""
    if (service := polr_service(ctx, event.esi_id)) is None or not covers(ctx, service, ctx.today):
        return
    order = orders_named(ctx, event.esi_id, event.order)[0]
    if order.purpose not in FOR_NON_PAYMENT or (order.day or ctx.today) < service.start:
        return
    due = ctx.tariff.due(f"polr-{service.customer_class}-notice", service.noticed or ctx.today)
    if service.noticed is None:
        why = "no notice has been issued"
    elif ctx.today <= due.day:
        why = f"the notice runs through {due.day}"
    elif not _grounds(ctx, service.esi_id):
        why = "nothing that the notice covers is unpaid"
    else:
        return
    raise RefusedError(f"This POLR customer may not be disconnected: {why} ({due.rule}).")
