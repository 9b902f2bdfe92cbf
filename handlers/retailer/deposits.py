"""Asking a customer for a deposit: whether we may, how much, and by when (16 TAC §25.478, §25.43)."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

from txset.engine import Context, Deadline, RefusedError
from txset.market.customer_deposit import CustomerBilling, CustomerDeposit, DepositInstallment, DepositPart
from txset.market.polr import PolrService
from txset.market.prepaid import PrepaidAccount
from txset.messages.retailer.deposits import (
    AskCustomerDeposit,
    CustomerDepositHeld,
    CustomerDepositOverdue,
    CustomerDepositRequested,
    DepositPayment,
    RecordCustomerDeposit,
)
from txset.money import NOTHING
from txset.tariff import Due, TariffError, cents
from txset.tariff.calendars import add_months
from txset.tariff.retail_deposits import installments, residential_cap

from . import retailer
from .accounts import wait_out
from .deposits_refunds import (
    OWED,
    RULE,
    deposit_for,
    deposits_of,
    heading,
    past_day,
    review_refund,
    served_since,
)
from .polr_records import covers, last_year, polr_service, terms_of
from .service_orders import FOR_NON_PAYMENT
from .tracking import orders_of


class _Limit(NamedTuple):
    cap: Decimal | None
    rule: str
    deposit: CustomerDeposit


def _year_ago(ctx: Context) -> date:
    return add_months(ctx.today, -int(ctx.tariff.figure("customer-deposit-review-months", ctx.today).value))


def _recent(ctx: Context, deposit: CustomerDeposit) -> list[CustomerBilling]:
    return [billing for billing in deposit.billings if billing.day > _year_ago(ctx)][-12:]


def _was_disconnected(ctx: Context, deposit: CustomerDeposit) -> bool:
    orders = (order for order in orders_of(ctx, deposit.esi_id) if order.purpose in FOR_NON_PAYMENT)
    days = [deposit.disconnected, *(order.completed for order in orders if order.status == "completed")]
    return any(day and day >= max(_year_ago(ctx), deposit.served_from or ctx.today) for day in days)


def _had_notice(ctx: Context, *days: date | None) -> bool:
    return any(day and day >= _year_ago(ctx) for day in days)


def _check_grounds(
    ctx: Context, command: AskCustomerDeposit, deposit: CustomerDeposit, existing: bool
) -> str:
    """The rule that allows the request."""
    recent = _recent(ctx, deposit)
    if deposit.parts and existing:
        ratio = ctx.tariff.figure("customer-deposit-review-ratio", ctx.today)
        if not (deposit.estimated_annual and recent):
            raise RefusedError(
                f"An additional deposit needs the original estimate and the bills ({ratio.rule})."
            )
        if sum(each.amount for each in recent) * 12 < ratio.value * deposit.estimated_annual * len(recent):
            raise RefusedError(f"The average bill is not {ratio.value} times the estimate ({ratio.rule}).")
        if not (_had_notice(ctx, deposit.noticed) or _was_disconnected(ctx, deposit)):
            raise RefusedError(f"There was no notice or disconnection in the last 12 months ({ratio.rule}).")
        return ratio.rule
    if not existing:
        if command.satisfactory_credit:
            raise RefusedError(f"An applicant with satisfactory credit pays no deposit ({RULE}(c)(1)).")
        return f"{RULE}(c)(1)"
    if sum(each.late for each in recent) < 2 and not _was_disconnected(ctx, deposit):
        raise RefusedError(f"The customer was not late twice or disconnected in 12 months ({RULE}(c)(3)).")
    return f"{RULE}(c)(3)"


def _ordinary_limit(
    ctx: Context, command: AskCustomerDeposit, deposit: CustomerDeposit, existing: bool
) -> _Limit:
    rule, recent = _check_grounds(ctx, command, deposit, existing), _recent(ctx, deposit)
    annual = command.estimated_annual
    if existing and recent:  # (e)(1)(B): the actual history, to the extent that there is one
        annual = cents(sum((each.amount for each in recent), NOTHING) * 12 / len(recent))
    if not deposit.parts:
        deposit = deposit.replace(estimated_annual=annual)
    if deposit.customer_class != "residential":
        return _Limit(None, f"{RULE}(b); {rule}", deposit)
    if annual is None:
        raise RefusedError(f"The cap needs the estimated annual billing: give estimated_annual ({RULE}(e)).")
    return _Limit(residential_cap(ctx.tariff, ctx.today, annual, command.next_two_months), rule, deposit)


def _polr_limit(
    ctx: Context, command: AskCustomerDeposit, deposit: CustomerDeposit, service: PolrService
) -> _Limit:
    terms, year = terms_of(ctx, service), last_year(ctx, service.esi_id)
    if deposit.parts:
        served = ctx.today >= add_months(service.start, int(terms.figure("review-months").value))
        limit = (deposit.estimated_kwh or NOTHING) * terms.figure("review-ratio").value
        own = [usage.kwh for usage in year if usage.start >= service.start]
        outgrown = served and limit and own and sum(own) > limit * len(own)
        noticed = [day for day in (service.noticed, deposit.noticed) if day]
        if not (outgrown or (noticed if terms.name == "large" else _had_notice(ctx, *noticed))):
            raise RefusedError(
                f"Neither a notice nor its usage allows a further deposit ({terms.rule('2(3)')})."
            )
    months = [(usage.kwh, usage.kw) for usage in year]
    if command.estimated_kwh is not None and len(months) < 12:
        months = [(command.estimated_kwh, command.estimated_kw)]
    if not months or command.estimated_price is None:
        raise RefusedError("A POLR deposit needs estimated_price, and estimated_kwh if there is no history.")
    try:
        cap = terms.deposit_cap(months, command.estimated_price, command.estimated_non_bypassable)
    except TariffError as error:
        raise RefusedError(f"The deposit cannot be worked out: {error}.") from None
    highest = sorted((kwh for kwh, _ in months), reverse=True)[: int(terms.figure("deposit-months").value)]
    estimate = sum(highest, NOTHING) / len(highest)
    return _Limit(
        cap, terms.rule("2(1)"), deposit.replace(customer_class="non-residential", estimated_kwh=estimate)
    )


@retailer.on(AskCustomerDeposit)
def request(command: AskCustomerDeposit, ctx: Context) -> None:
    deposit, service = deposit_for(ctx, command, applicant=command.standing == "applicant"), None
    if deposit.customer_class == "government":
        raise RefusedError(f"No deposit is required of a governmental entity ({RULE}(b)).")
    if deposit.left or deposit.refund_due:
        raise RefusedError("This account's deposit is due for refund. Name another customer's in account.")
    prepaid = ctx.records.of_premise(PrepaidAccount, command.esi_id)
    if command.standing != "applicant":
        if any(not account.end for account in prepaid):
            raise RefusedError("Prepaid service has no deposit (16 TAC §25.498(c)(11)(D)).")
        service = polr_service(ctx, command.esi_id)
    if service and covers(ctx, service, ctx.today):
        cap, rule, deposit = _polr_limit(ctx, command, deposit, service)
    else:
        # §25.498(c)(12)(A): a customer who leaves prepaid service is asked as an applicant is.
        was_prepaid = not deposit.billings and any(a.start >= served_since(deposit) for a in prepaid)
        existing = command.standing == "existing" or not (
            command.standing or was_prepaid or not deposit.served_from
        )
        service, (cap, rule, deposit) = None, _ordinary_limit(ctx, command, deposit, existing)
    room = None if cap is None else max(cap - deposit.held, NOTHING)
    if room is not None and not 0 < (command.amount or room) <= room:
        limit = rule if service else f"{RULE}(e)(1)"
        raise RefusedError(f"The deposits may come to ${cap}, and ${deposit.held} is held ({limit}).")
    if (amount := command.amount or room) is None:
        raise RefusedError(f"The rule sets no amount for a non-residential customer: give one ({RULE}(b)).")
    if service:
        parts = [(amount, ctx.tariff.due(f"polr-{service.customer_class}-deposit", ctx.today))]
    else:
        parts = installments(ctx.tariff, ctx.today, amount, command.rate_reduction)
    _await(ctx, deposit, parts)
    ctx.decide(f"A deposit of ${amount} is requested.", rule, cap=cap, held=deposit.held)
    payments = tuple(DepositPayment(amount=part, due=due.day) for part, due in parts)
    ctx.emit(CustomerDepositRequested(**heading(deposit), amount=amount, cap=cap, payments=payments))


def _await(ctx: Context, deposit: CustomerDeposit, parts: list[tuple[Decimal, Due]]) -> None:
    """A request takes the place of whatever was still unpaid."""
    for earlier in deposit.installments:
        ctx.deadlines.cancel(OWED, earlier.subject, esi_id=deposit.esi_id)
    required, awaited = deposit.held, []
    for number, (amount, due) in enumerate(parts, 1):
        required += amount
        awaited.append(
            DepositInstallment(subject=f"{deposit.account or 'deposit'} part {number}", held=required)
        )
        wait_out(ctx, OWED, awaited[-1].subject, due, deposit.esi_id)
    ctx.records.put(deposit.replace(required=required, requested=ctx.today, installments=awaited))


@retailer.on(RecordCustomerDeposit)
def received(command: RecordCustomerDeposit, ctx: Context) -> None:
    deposit, part = (
        deposit_for(ctx, command),
        DepositPart(amount=command.amount, received=past_day(ctx, command.date)),
    )
    estimate = deposit.estimated_annual or command.estimated_annual
    deposit = deposit.replace(parts=(*deposit.parts, part), estimated_annual=estimate)
    for paid in (each for each in deposit.installments if each.held <= deposit.held):
        ctx.deadlines.cancel(OWED, paid.subject, esi_id=deposit.esi_id)
    unpaid = [each for each in deposit.installments if each.held > deposit.held]
    deposit = ctx.records.put(deposit.replace(installments=unpaid))
    ctx.decide(f"${command.amount} is held from {part.received}.", f"{RULE}(h)", held=deposit.held)
    short = deposit.required - deposit.held if deposit.required else NOTHING
    amounts = {"held": deposit.held, "outstanding": max(short, NOTHING), "excess": max(-short, NOTHING)}
    ctx.emit(CustomerDepositHeld(**heading(deposit), **amounts))
    review_refund(ctx, deposit)


@retailer.on_deadline(OWED)
def not_paid(deadline: Deadline, ctx: Context) -> None:
    for deposit in deposits_of(ctx, deadline.esi_id):
        for missed in (each for each in deposit.installments if each.subject == deadline.subject):
            ctx.decide(f"${missed.held - deposit.held} of the deposit is overdue.", deadline.rule)
            ctx.emit(CustomerDepositOverdue(**heading(deposit), outstanding=missed.held - deposit.held))
