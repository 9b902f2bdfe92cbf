"""A customer's deposit while we hold it: their conduct, its interest and its refund (16 TAC §25.478)."""

from datetime import date
from decimal import Decimal
from typing import Literal, TypedDict

from txset.engine import Context, RefusedError
from txset.market.customer_deposit import CustomerBilling, CustomerDeposit
from txset.market.retail_order import FAILED, GAINS
from txset.messages.retailer.customers import ServiceEnded, ServiceStarted
from txset.messages.retailer.deposits import (
    CustomerDepositPaid,
    CustomerRefundDue,
    DepositCommand,
    PayDepositInterest,
    RecordCustomerBill,
    RecordCustomerNotice,
    RefundCustomerDeposit,
)
from txset.messages.retailer.orders import OrderUpdated
from txset.tariff import TariffError
from txset.tariff.calendars import add_months
from txset.tariff.money import NOTHING
from txset.tariff.retail_deposits import interest

from . import retailer
from .accounts import find_account
from .tracking import open_orders

RULE = "16 TAC §25.478"
OWED, REFUND = "customer-deposit", "customer-deposit-refund"

_BILLS_KEPT = 60


class _Heading(TypedDict):
    esi_id: str
    account: str


def heading(deposit: CustomerDeposit) -> _Heading:
    return {"esi_id": deposit.esi_id, "account": deposit.account}


def deposits_of(ctx: Context, esi_id: str) -> list[CustomerDeposit]:
    return ctx.records.of_premise(CustomerDeposit, esi_id)


def served_since(deposit: CustomerDeposit) -> date:
    return deposit.served_from or date.max


def past_day(ctx: Context, day: date | None) -> date:
    if day and day > ctx.today:
        raise RefusedError(f"{day} is still to come.")
    return day or ctx.received.date()


def deposit_for(ctx: Context, command: DepositCommand, *, applicant: bool = False) -> CustomerDeposit:
    """The customer's record, which is new if the last one under that name has left and been refunded."""
    account = command.account or ""
    deposit = next((each for each in deposits_of(ctx, command.esi_id) if each.account == account), None)
    if deposit is None or (deposit.left and not deposit.parts):
        tenure = None if applicant else find_account(ctx, command.esi_id).tenure_on(ctx.today)
        deposit = CustomerDeposit(
            esi_id=command.esi_id, account=account, served_from=tenure.start if tenure else None
        )
    elif applicant and deposit.served_from:
        raise RefusedError(
            "This account is that of the customer whom we serve: name the applicant's in account."
        )
    return deposit.replace(customer_class=command.customer_class or deposit.customer_class)


def _stop_awaiting(ctx: Context, deposit: CustomerDeposit) -> CustomerDeposit:
    for each in deposit.installments:
        ctx.deadlines.cancel(OWED, each.subject, esi_id=deposit.esi_id)
    return deposit.replace(required=NOTHING, installments=())


def fall_due(
    ctx: Context,
    deposit: CustomerDeposit,
    cause: Literal["paid-on-time", "service-ended", "not-established", "prepaid"],
) -> None:
    deposit = ctx.records.put(_stop_awaiting(ctx, deposit))
    if deposit.parts and not deposit.refund_due:
        due = ctx.tariff.due(REFUND, ctx.received)
        ctx.records.put(deposit.replace(refund_due=True))
        ctx.deadlines.open(REFUND, deposit.account or deposit.esi_id, due, esi_id=deposit.esi_id)
        ctx.decide(f"The deposit of ${deposit.held} is to be refunded.", due.rule, cause=cause)
        ctx.emit(CustomerRefundDue(**heading(deposit), cause=cause, held=deposit.held, due=due.day))


@retailer.on(RecordCustomerBill)
def billed(command: RecordCustomerBill, ctx: Context) -> None:
    deposit = deposit_for(ctx, command)
    billing = CustomerBilling(day=past_day(ctx, command.date), amount=command.amount, late=command.late)
    billings = sorted([*(b for b in deposit.billings if b.day != billing.day), billing], key=lambda b: b.day)
    deposit = ctx.records.put(deposit.replace(billings=billings[-_BILLS_KEPT:]))
    kind = "residential" if deposit.customer_class == "residential" else "non-residential"
    needed = int(ctx.tariff.figure(f"customer-deposit-{kind}-bills", ctx.today).value)
    if len(billings) >= needed and not any(each.late for each in billings[-needed:]):
        fall_due(ctx, deposit, "paid-on-time")


@retailer.on(RecordCustomerNotice)
def noticed(command: RecordCustomerNotice, ctx: Context) -> None:
    deposit, field = deposit_for(ctx, command), "disconnected" if command.disconnected else "noticed"
    latest = max(past_day(ctx, command.date), getattr(deposit, field) or date.min)
    ctx.records.put(deposit.replace(**{field: latest}))


@retailer.on(ServiceStarted)
def applicant_served(event: ServiceStarted, ctx: Context) -> None:
    for deposit in deposits_of(ctx, event.esi_id):
        if deposit.served_from is None and not deposit.left:
            ctx.records.put(deposit.replace(served_from=event.start))


@retailer.on(ServiceEnded)
def customer_left(event: ServiceEnded, ctx: Context) -> None:
    for deposit in deposits_of(ctx, event.esi_id):
        if served_since(deposit) < event.end and not deposit.left:
            fall_due(ctx, deposit.replace(left=True), "service-ended")


@retailer.on(OrderUpdated, when=lambda event: event.kind in GAINS and event.status in FAILED)
def enrollment_failed(event: OrderUpdated, ctx: Context) -> None:
    for deposit in deposits_of(ctx, event.esi_id):
        if deposit.served_from is None and not deposit.left and not open_orders(ctx, event.esi_id, *GAINS):
            fall_due(ctx, deposit, "not-established")


@retailer.on(OrderUpdated, when=lambda event: event.kind in GAINS and event.status == "sent")
def enrollment_tried_again(event: OrderUpdated, ctx: Context) -> None:
    for deposit in deposits_of(ctx, event.esi_id):
        if deposit.served_from is None and deposit.refund_due:
            ctx.records.put(deposit.replace(refund_due=False))
            ctx.deadlines.cancel(REFUND, deposit.account or deposit.esi_id, esi_id=deposit.esi_id)
            ctx.decide("Service is ordered again, so the deposit is kept.", f"{RULE}(j)(2)")


def _earned(ctx: Context, deposit: CustomerDeposit, day: date) -> list[Decimal]:
    """All the interest that each part has earned."""
    if not deposit.parts:
        raise RefusedError("No deposit is held for this account.")
    if day < max(deposit.interest_paid_on or day, *(part.received for part in deposit.parts)):
        raise RefusedError(f"{day} is before the deposit's last transaction.")
    try:
        return [interest(ctx.tariff, part.amount, part.received, day) for part in deposit.parts]
    except TariffError as error:
        raise RefusedError(f"The interest cannot be worked out: {error}.") from None


def _pay_out(ctx: Context, deposit: CustomerDeposit, day: date, principal: Decimal, owed: Decimal) -> None:
    earned = sum(_earned(ctx, deposit, day), NOTHING) - sum(part.interest_paid for part in deposit.parts)
    kept = min(owed, principal + earned)
    amounts = {"principal": principal, "interest": earned, "kept": kept, "amount": principal + earned - kept}
    parts = [(part.amount, part.received) for part in deposit.parts]
    rule = f"{RULE}(f), (j)" if principal else f"{RULE}(f)(1)"
    ctx.decide(f"${amounts['amount']} is paid out, with ${earned} of interest.", rule, until=day, parts=parts)
    ctx.emit(CustomerDepositPaid(**heading(deposit), **amounts))


@retailer.on(PayDepositInterest)
def pay_interest(command: PayDepositInterest, ctx: Context) -> None:
    deposit = deposit_for(ctx, command)
    earned = _earned(ctx, deposit, ctx.today)
    if deposit.interest_paid_on and ctx.today < (following := add_months(deposit.interest_paid_on, 12)):
        raise RefusedError(f"Interest is paid once a year, next on {following} ({RULE}(f)(1)).")
    _pay_out(ctx, deposit, ctx.today, NOTHING, NOTHING)
    parts = [part.replace(interest_paid=each) for part, each in zip(deposit.parts, earned, strict=True)]
    ctx.records.put(deposit.replace(parts=parts, interest_paid_on=ctx.today if any(earned) else None))


@retailer.on(RefundCustomerDeposit)
def refund(command: RefundCustomerDeposit, ctx: Context) -> None:
    deposit = deposit_for(ctx, command)
    _pay_out(ctx, deposit, past_day(ctx, command.date), deposit.held, command.owed)
    ctx.deadlines.meet(REFUND, deposit.account or deposit.esi_id, esi_id=deposit.esi_id)
    ctx.records.put(_stop_awaiting(ctx, deposit).replace(parts=(), refund_due=False, interest_paid_on=None))
