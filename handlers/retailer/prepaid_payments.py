"""What a prepaid customer and the agencies pay in, and the fees and debts that are taken out."""

from datetime import UTC, datetime

from txset.engine import Context, Deadline, RefusedError
from txset.market.prepaid import PrepaidAccount, PrepaidCredit
from txset.messages.retailer.prepaid import (
    ChargePrepaid,
    NoticePrepaidDebt,
    RecordPledge,
    RecordPledgePaid,
    RecordPrepaidPayment,
    ReversePrepaidPayment,
)
from txset.money import NOTHING

from . import retailer
from .accounts import wait_out
from .prepaid_accounts import RULE, lasts, latest_account, post, prepaid_accounts, running, running_account
from .prepaid_disconnects import review
from .prepaid_plans import defer_again, pay_down, share_for_plan
from .prepaid_usage import settle

PLEDGE, DEBT = "prepaid-pledge", "prepaid-debt-notice"


def past_moment(ctx: Context, moment: datetime | None) -> datetime:
    if moment and moment.astimezone(UTC) > ctx.now.astimezone(UTC):
        raise RefusedError(f"{moment.isoformat()} is still to come.")
    return moment or ctx.received


def _found(ctx: Context, esi_id: str, reference: str) -> list[tuple[PrepaidAccount, PrepaidCredit]]:
    accounts = prepaid_accounts(ctx, esi_id)
    return [
        (account, each) for account in accounts for each in account.credits if each.reference == reference
    ]


def _amended(account: PrepaidAccount, credit: PrepaidCredit) -> PrepaidAccount:
    return account.replace(
        credits=[credit if e.reference == credit.reference else e for e in account.credits]
    )


def _credit(ctx: Context, account: PrepaidAccount, credit: PrepaidCredit, paid: datetime) -> None:
    if _found(ctx, account.esi_id, credit.reference):
        raise RefusedError(f"The payment or pledge {credit.reference} has already been credited.")
    if account.postpaid:
        raise RefusedError(f"The customer has been on postpaid service since {account.end}.")
    plan = account.plan.replace(broken=None) if account.plan else None  # a further notice starts it anew
    account = pay_down(ctx, account.replace(credits=(*account.credits, credit), plan=plan), credit.to_plan)
    cause, section = ("pledge", "(j)(3)") if credit.agency else ("payment", "(c)(6)")
    account = post(ctx, account, credit.amount - credit.to_plan, cause, section)
    left = lasts(account)
    if left is None or left > ctx.tariff.figure("prepaid-warning-days", ctx.today).value:
        account = account.replace(warned=None)  # the customer has answered that warning, and is owed another
    if account.end:
        settle(ctx, account)
    else:
        review(ctx, account, paid=paid)


@retailer.urgent(RecordPrepaidPayment)
@retailer.urgent(RecordPledge)
def may_restore_service(command: RecordPrepaidPayment | RecordPledge) -> bool:
    """Either can start the hour within which a reconnect must be sent."""
    return True


@retailer.on(RecordPrepaidPayment)
def payment(command: RecordPrepaidPayment, ctx: Context) -> None:
    account = latest_account(ctx, command.esi_id)
    to_plan = share_for_plan(account, command.amount, whole=command.to_plan)
    credit = PrepaidCredit(reference=command.reference, amount=command.amount, to_plan=to_plan)
    _credit(ctx, account, credit, past_moment(ctx, command.paid_at))


@retailer.on(ReversePrepaidPayment)
def reversal(command: ReversePrepaidPayment, ctx: Context) -> None:
    found = _found(ctx, command.esi_id, command.reference)
    if not found or found[0][1].reversed or found[0][1].agency:
        raise RefusedError(f"There is no payment {command.reference} that can be reversed.")
    account, credit = found[0]
    deferred = account.deferred
    account = defer_again(ctx, _amended(account, credit.replace(reversed=True)), credit.to_plan)
    taken = credit.amount - (account.deferred - deferred)
    falls = account.balance - taken < account.disconnection_balance <= account.balance
    settle(
        ctx,
        post(ctx, account.replace(by_reversal=account.by_reversal or falls), -taken, "reversal", "(c)(6)(C)"),
    )


@retailer.on(RecordPledge)
def pledge(command: RecordPledge, ctx: Context) -> None:
    credit = PrepaidCredit(
        **command.model_dump(include={"reference", "amount", "agency"}), unpaid=command.amount
    )
    _credit(ctx, running_account(ctx, command.esi_id), credit, ctx.received)
    wait_out(ctx, PLEDGE, command.reference, ctx.tariff.due(PLEDGE, ctx.received), command.esi_id)


@retailer.on(RecordPledgePaid)
def pledge_paid(command: RecordPledgePaid, ctx: Context) -> None:
    found = _found(ctx, command.esi_id, command.reference)
    if not found or not found[0][1].agency:
        raise RefusedError(f"There is no pledge {command.reference}.")
    account, credit = found[0]
    beyond = max(command.amount - credit.unpaid, NOTHING)  # also all that comes after the pledge has lapsed
    credit = credit.replace(amount=credit.amount + beyond, unpaid=credit.unpaid + beyond - command.amount)
    if not credit.unpaid:
        ctx.deadlines.cancel(PLEDGE, credit.reference, esi_id=account.esi_id)
    settle(ctx, post(ctx, _amended(account, credit), beyond, "pledge-paid", "(j)(3)"))


@retailer.on_deadline(PLEDGE)
def pledge_lapsed(deadline: Deadline, ctx: Context) -> None:
    for account, credit in _found(ctx, deadline.esi_id, deadline.subject):
        account = _amended(account, credit.replace(amount=credit.amount - credit.unpaid, unpaid=NOTHING))
        review(ctx, post(ctx, account, -credit.unpaid, "pledge-lapsed", "(j)(3)(B)"))


@retailer.on(ChargePrepaid)
def charge(command: ChargePrepaid, ctx: Context) -> None:
    settle(ctx, post(ctx, latest_account(ctx, command.esi_id), -command.amount, command.name, "(c)(6)"))


@retailer.on(NoticePrepaidDebt)
def debt_noticed(command: NoticePrepaidDebt, ctx: Context) -> None:
    account, due = running_account(ctx, command.esi_id), ctx.tariff.due(DEBT, ctx.received)
    ctx.records.put(account.replace(debt=account.debt + command.amount))
    ctx.decide(f"${command.amount} will be taken after {due.day}.", f"{RULE}(c)(13)")
    wait_out(ctx, DEBT, account.esi_id, due, account.esi_id)


@retailer.on_deadline(DEBT)
def take_debt(deadline: Deadline, ctx: Context) -> None:
    if (account := running(ctx, deadline.esi_id)) and account.debt:
        review(ctx, post(ctx, account.replace(debt=NOTHING), -account.debt, "debt", "(c)(13)"))
