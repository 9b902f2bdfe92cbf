"""Finds a prepaid account, prices its usage, and tells the back office its balance (16 TAC §25.498(c))."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import Any

from txset.clock import DAY
from txset.engine import Context, RefusedError
from txset.market.prepaid import PassedInvoice, PrepaidAccount, PrepaidPrice, PrepaidUse
from txset.market.weather import county_key
from txset.messages.retailer.prepaid import PrepaidBalance
from txset.money import NOTHING
from txset.tariff import cents
from txset.tariff.retail_prepaid import days_left

from ..weather import weather
from .accounts import find_account, left_between, standing_of

RULE = "16 TAC §25.498"

_RECENT_DAYS = 7


def prepaid_accounts(ctx: Context, esi_id: str) -> list[PrepaidAccount]:
    return ctx.records.of_premise(PrepaidAccount, esi_id)


def running(ctx: Context, esi_id: str) -> PrepaidAccount | None:
    return next((account for account in prepaid_accounts(ctx, esi_id) if account.end is None), None)


def latest_account(ctx: Context, esi_id: str) -> PrepaidAccount:
    if not (accounts := prepaid_accounts(ctx, esi_id)):
        raise RefusedError("This premise has no prepaid account: send start_prepaid first.")
    return accounts[-1]


def running_account(ctx: Context, esi_id: str) -> PrepaidAccount:
    if (account := latest_account(ctx, esi_id)).end:
        raise RefusedError(f"Prepaid service ended on {account.end}.")
    return account


def holds(ctx: Context, account: PrepaidAccount, day: date) -> bool:
    """Whether the day is one of this customer's prepaid service."""
    within = account.started and account.start <= day < (account.end or date.max)
    return within and not left_between(ctx, account.esi_id, account.start, day)


def is_protected(ctx: Context, esi_id: str) -> bool:
    """By the wires company's word or the customer's."""
    tenure = find_account(ctx, esi_id).tenure_on(ctx.today)
    return standing_of(ctx, esi_id).protected or bool(
        tenure and tenure.customer and tenure.customer.special_needs
    )


def price_on(account: PrepaidAccount, day: date) -> PrepaidPrice:
    return next((price for price in reversed(account.prices) if price.start <= day), account.prices[0])


def _cost(account: PrepaidAccount, use: PrepaidUse, invoices: Iterable[PassedInvoice] = ()) -> Decimal:
    """Unrounded, with the kWh spread evenly over the days. Its invoice takes the place of the estimate."""
    days = [use.start + DAY * count for count in range(max((use.end - use.start).days, 1))]
    named = (each for each in invoices if use.reference and each.start)
    billed = next((e for e in named if (e.usage == use.reference if e.usage else e.start == use.start)), None)
    cost = Decimal(0)
    for price in (price_on(account, day) for day in days):
        delivery = billed.amount if billed and price.delivery is not None else use.kwh * (price.delivery or 0)
        cost += (use.kwh * price.energy + delivery + price.daily * len(days)) * (1 + price.tax)
    return cost / len(days)


def charges(account: PrepaidAccount) -> Decimal:
    """For all that is known of usage and invoices. Rounding once keeps daily charges from drifting."""
    services = sum((invoice.amount for invoice in account.invoices if not invoice.start), NOTHING)
    return cents(sum((_cost(account, use, account.invoices) for use in account.use), services))


def lasts(account: PrepaidAccount) -> Decimal | None:
    """The days until the disconnection balance, at the cost of the last week or the last period."""
    cost, days = Decimal(0), 0
    for use in reversed(account.use):
        if days >= _RECENT_DAYS:
            break
        cost, days = cost + _cost(account, use), days + max((use.end - use.start).days, 1)
    return days_left(account.balance, account.disconnection_balance, cost / (days or 1))


def _plan_for_weather(ctx: Context, account: PrepaidAccount) -> bool:
    if -account.balance < ctx.tariff.figure("prepaid-plan-weather-debt", ctx.today).value:
        return False
    own = (each for each in weather(ctx).emergencies if each.county == county_key(account.county))
    return any(
        each.start <= ctx.today <= ctx.tariff.due("prepaid-plan-request", each.through or ctx.today).day
        for each in own
    )


def post(
    ctx: Context,
    account: PrepaidAccount,
    change: Decimal,
    cause: str,
    section: str,
    *,
    underbilled: bool = False,
) -> PrepaidAccount:
    """Move the balance. The caller then reviews the account."""
    if account.balance + change < account.disconnection_balance <= account.balance:
        account = account.replace(fell=ctx.received)
    account = account.replace(balance=cents(account.balance + change))
    inputs: dict[str, Any] = {"cause": cause, "change": cents(change), "deferred": account.deferred}
    ctx.decide(f"The balance is ${account.balance}.", f"{RULE}{section}", esi_id=account.esi_id, **inputs)
    facts = {
        "esi_id": account.esi_id,
        "balance": account.balance,
        "days_left": lasts(account),
        "connectable": account.balance >= account.connection_balance,
        "plan_owed": account.residential and (underbilled or _plan_for_weather(ctx, account)),
    }
    ctx.emit(PrepaidBalance.model_validate(facts | inputs))
    return ctx.records.put(account)
