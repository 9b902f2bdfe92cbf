"""A customer's deposit while we hold it: their conduct, its interest and its refund (16 TAC §25.478)."""

from datetime import date
from decimal import Decimal
from typing import Literal, TypedDict

from txset.engine import Context, RefusedError
from txset.market.customer_deposit import (
    CustomerBilling,
    CustomerDeposit,
    DepositInterestOwed,
    DepositPart,
    RefundedPrincipal,
)
from txset.market.prepaid import PrepaidAccount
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
from txset.money import NOTHING
from txset.tariff import TariffError
from txset.tariff.calendars import add_months
from txset.tariff.retail_deposits import interest

from . import retailer
from .accounts import call_attention, find_account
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


def _paid_on_time(ctx: Context, deposit: CustomerDeposit) -> bool:
    """The latest bills were, or an earlier run of them that ended while the deposit was held."""
    kind = "residential" if deposit.customer_class == "residential" else "non-residential"
    needed, run = int(ctx.tariff.figure(f"customer-deposit-{kind}-bills", ctx.today).value), 0
    held_from = min((part.received for part in deposit.parts), default=date.max)
    for billing in deposit.billings:
        run = 0 if billing.late else run + 1
        if run >= needed and billing.day >= held_from:
            return True
    return run >= needed


def review_refund(ctx: Context, deposit: CustomerDeposit) -> None:
    """The deposit may be recorded before or after what makes it refundable."""
    prepaid = ctx.records.of_premise(PrepaidAccount, deposit.esi_id)
    if _paid_on_time(ctx, deposit):
        fall_due(ctx, deposit, "paid-on-time")
    elif any(each.started and not each.end and each.start >= served_since(deposit) for each in prepaid):
        fall_due(ctx, deposit, "prepaid")


@retailer.on(RecordCustomerBill)
def billed(command: RecordCustomerBill, ctx: Context) -> None:
    deposit = deposit_for(ctx, command)
    billing = CustomerBilling(day=past_day(ctx, command.date), amount=command.amount, late=command.late)
    billings = sorted([*(b for b in deposit.billings if b.day != billing.day), billing], key=lambda b: b.day)
    review_refund(ctx, ctx.records.put(deposit.replace(billings=billings[-_BILLS_KEPT:])))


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


def _check_held(deposit: CustomerDeposit, day: date) -> None:
    if not deposit.parts:
        raise RefusedError("No deposit is held for this account.")
    if day < max(deposit.interest_paid_on or day, *(part.received for part in deposit.parts)):
        raise RefusedError(f"{day} is before the deposit's last transaction.")


def _unpaid_interest(ctx: Context, parts: tuple[DepositPart, ...], day: date) -> Decimal:
    return sum((interest(ctx.tariff, p.amount, p.received, day) - p.interest_paid for p in parts), NOTHING)


def _pay_out(
    ctx: Context,
    deposit: CustomerDeposit,
    day: date,
    principal: Decimal,
    earned: Decimal | None,
    owed: Decimal,
) -> None:
    total = principal + (earned or NOTHING)
    kept = min(owed, total)
    parts = [(part.amount, part.received) for part in deposit.parts]
    rule = f"{RULE}(f), (j)" if principal else f"{RULE}(f)(1)"
    with_interest = "with its interest to follow" if earned is None else f"with ${earned} of interest"
    ctx.decide(f"${total - kept} is paid out, {with_interest}.", rule, until=day, parts=parts)
    ctx.emit(
        CustomerDepositPaid(
            **heading(deposit), principal=principal, interest=earned, kept=kept, amount=total - kept
        )
    )


def _interest_owed(ctx: Context, deposit: CustomerDeposit) -> DepositInterestOwed:
    blank = DepositInterestOwed(**heading(deposit))
    return ctx.records.get(DepositInterestOwed, blank.index().key, esi_id=deposit.esi_id) or blank


def _pay_arrears(ctx: Context, deposit: CustomerDeposit, arrears: DepositInterestOwed) -> None:
    for each in arrears.refunds:
        earned = _unpaid_interest(ctx, each.parts, each.day)
        _pay_out(ctx, deposit.replace(parts=each.parts), each.day, NOTHING, earned, each.owed)
    ctx.records.put(arrears.replace(refunds=()))
    if not deposit.refund_due:
        ctx.deadlines.meet(REFUND, deposit.account or deposit.esi_id, esi_id=deposit.esi_id)


def _pay_yearly(ctx: Context, deposit: CustomerDeposit) -> None:
    _check_held(deposit, ctx.today)
    if deposit.interest_paid_on and ctx.today < (following := add_months(deposit.interest_paid_on, 12)):
        raise RefusedError(f"Interest is paid once a year, next on {following} ({RULE}(f)(1)).")
    _pay_out(ctx, deposit, ctx.today, NOTHING, _unpaid_interest(ctx, deposit.parts, ctx.today), NOTHING)
    parts = [
        part.replace(interest_paid=interest(ctx.tariff, part.amount, part.received, ctx.today))
        for part in deposit.parts
    ]
    paid_on = ctx.today if any(part.interest_paid for part in parts) else None
    ctx.records.put(deposit.replace(parts=parts, interest_paid_on=paid_on))


@retailer.on(PayDepositInterest)
def pay_interest(command: PayDepositInterest, ctx: Context) -> None:
    deposit = deposit_for(ctx, command)
    try:
        if (arrears := _interest_owed(ctx, deposit)).refunds:
            _pay_arrears(ctx, deposit, arrears)
        else:
            _pay_yearly(ctx, deposit)
    except TariffError as error:
        raise RefusedError(f"The interest cannot be worked out: {error}.") from None


@retailer.on(RefundCustomerDeposit)
def refund(command: RefundCustomerDeposit, ctx: Context) -> None:
    deposit, day = deposit_for(ctx, command), past_day(ctx, command.date)
    _check_held(deposit, day)
    try:
        earned = _unpaid_interest(ctx, deposit.parts, day)
    except TariffError as error:
        # The principal does not wait for a rate. The duty stays open until the interest is paid too.
        _pay_out(ctx, deposit, day, deposit.held, None, command.owed)
        arrears, owed = _interest_owed(ctx, deposit), max(command.owed - deposit.held, NOTHING)
        refunded = RefundedPrincipal(parts=deposit.parts, day=day, owed=owed)
        ctx.records.put(arrears.replace(refunds=(*arrears.refunds, refunded)))
        detail = f"The interest is still owed: {error}, and then send pay_deposit_interest."
        call_attention(ctx, deposit.esi_id, "interest-rate-needed", deposit.account, detail, f"{RULE}(f)")
    else:
        _pay_out(ctx, deposit, day, deposit.held, earned, command.owed)
        ctx.deadlines.meet(REFUND, deposit.account or deposit.esi_id, esi_id=deposit.esi_id)
    ctx.records.put(_stop_awaiting(ctx, deposit).replace(parts=(), refund_due=False, interest_paid_on=None))
