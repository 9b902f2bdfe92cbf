"""A prepaid customer's deferred payment plan, and its switch hold (16 TAC §25.498(i))."""

from decimal import ROUND_DOWN, Decimal

from txset.clock import start_of
from txset.engine import Context, Deadline, RefusedError
from txset.market.prepaid import PaymentPlan, PrepaidAccount
from txset.messages.retailer.prepaid import PrepaidPlanChanged, StartPaymentPlan
from txset.money import CENT, NOTHING
from txset.tariff.calendars import add_months

from . import retailer
from .accounts import find_account
from .prepaid_accounts import RULE, post, running, running_account
from .prepaid_disconnects import order_work, review
from .service_orders import KIND, PURPOSES
from .tracking import open_orders

INSTALLMENT = "prepaid-installment"


def _ask(ctx: Context, esi_id: str, purpose: str) -> None:
    asked = any(order.purpose == PURPOSES[purpose] for order in open_orders(ctx, esi_id, KIND))
    if not asked and find_account(ctx, esi_id).tenure_on(ctx.today):
        order_work(ctx, esi_id, purpose)


def _tell(ctx: Context, account: PrepaidAccount, plan: PaymentPlan) -> None:
    facts = account.model_dump(include={"esi_id", "balance"}) | plan.model_dump(
        include={"installment", "switch_hold"}
    )
    ctx.emit(
        PrepaidPlanChanged(
            **facts, status="started" if plan.remaining else "satisfied", deferred=plan.remaining
        )
    )


def _schedule(ctx: Context, esi_id: str, plan: PaymentPlan) -> None:
    if plan.installments_left:
        day = start_of(add_months(plan.began, plan.months + 1))
        ctx.deadlines.wait(INSTALLMENT, esi_id, day, f"{RULE}(i)(6)(B)", esi_id=esi_id)


def share_for_plan(account: PrepaidAccount, amount: Decimal, *, whole: bool) -> Decimal:
    share = 1 if whole else account.plan.share if account.plan else 0
    return min((amount * share).quantize(CENT, ROUND_DOWN), account.deferred)


def pay_down(ctx: Context, account: PrepaidAccount, amount: Decimal) -> PrepaidAccount:
    if account.plan is None:
        return account
    plan = account.plan.replace(remaining=account.plan.remaining - amount)
    if plan.remaining:
        return account.replace(plan=plan)
    ctx.deadlines.cancel(INSTALLMENT, account.esi_id, esi_id=account.esi_id)
    ctx.decide("The payment plan is satisfied.", f"{RULE}(i)(11)", switch_hold=plan.switch_hold)
    if plan.switch_hold and not account.end:
        _ask(ctx, account.esi_id, "remove-switch-hold")
    _tell(ctx, account, plan)
    return account.replace(plan=None, paid_plan=plan)


def defer_again(ctx: Context, account: PrepaidAccount, amount: Decimal) -> PrepaidAccount:
    """A reversed payment's share goes back on the plan, which opens again if it was paid off."""
    if account.plan or not (amount and account.paid_plan) or account.end:
        return pay_down(ctx, account, -amount)
    plan = account.paid_plan.replace(
        remaining=amount,
        installments_left=0 if account.paid_plan.share else max(account.paid_plan.installments_left, 1),
        began=ctx.today,
        months=0,
        switch_hold=False,
        broken=None,
    )
    ctx.decide(f"The plan is open again, for ${amount}.", f"{RULE}(i)(7)", esi_id=account.esi_id)
    _schedule(ctx, account.esi_id, plan)
    _tell(ctx, account, plan)
    return account.replace(plan=plan)


@retailer.on(StartPaymentPlan)
def start_plan(command: StartPaymentPlan, ctx: Context) -> None:
    account, most = running_account(ctx, command.esi_id), ctx.tariff.figure("prepaid-plan-share", ctx.today)
    if account.balance >= 0:
        raise RefusedError(f"A plan is for a negative balance, and this is ${account.balance} ({RULE}(i)).")
    credit = account.connection_balance - account.balance
    amount = credit + account.deferred  # a new plan takes in what is left of the old
    if (command.share or 0) > most.value or command.initial_payment > amount * most.value:
        raise RefusedError(
            f"A plan takes at most {most.value} of a payment, or of the ${amount} ({most.rule})."
        )
    if command.share and command.initial_payment:
        raise RefusedError(f"A plan has either a share or an initial payment ({most.rule}).")
    remaining, count = amount - command.initial_payment, 0 if command.share else command.installments
    held = bool(account.plan and account.plan.switch_hold)
    plan = PaymentPlan(
        remaining=remaining,
        share=command.share or Decimal(0),
        installment=(remaining / count).quantize(CENT, ROUND_DOWN) if count else NOTHING,
        installments_left=count,
        began=ctx.today,
        switch_hold=command.switch_hold or held,
    )
    account = post(ctx, account.replace(plan=plan, warned=None), credit, "plan", "(i)(4)")
    ctx.deadlines.cancel(INSTALLMENT, account.esi_id, esi_id=account.esi_id)
    _schedule(ctx, account.esi_id, plan)
    if command.switch_hold and not held:
        _ask(ctx, account.esi_id, "add-switch-hold")
    _tell(ctx, account, plan)
    review(ctx, account, paid=ctx.received)


@retailer.on_deadline(INSTALLMENT)
def take_installment(deadline: Deadline, ctx: Context) -> None:
    if (account := running(ctx, deadline.esi_id)) and (plan := account.plan) and plan.installments_left:
        amount = plan.remaining if plan.installments_left == 1 else min(plan.installment, plan.remaining)
        plan = plan.replace(installments_left=plan.installments_left - 1, months=plan.months + 1)
        _schedule(ctx, account.esi_id, plan)
        account = pay_down(ctx, account.replace(plan=plan), amount)
        review(ctx, post(ctx, account, -amount, "installment", "(i)(6)(B)"))
