"""The deposit that follows a default, which either party may hold (4.5.2; MOU/EC access tariff 4.5.3)."""

from datetime import date
from decimal import Decimal

from txset.clock import start_of
from txset.engine import Context
from txset.market.standing import MonthlyBilling, Standing, month_key
from txset.money import NOTHING
from txset.tariff import cents
from txset.tariff.calendars import add_months

REVIEW, RELEASE, TOP_UP = "deposit-review", "deposit-release", "deposit-top-up"
_SIZE = "deposit-months-of-billing"


def note_billing(ctx: Context, duns: str, day: date, amount: Decimal) -> None:
    ctx.records.add(MonthlyBilling(key=month_key(duns, day), amount=amount))


def deposit_for(ctx: Context, standing: Standing) -> Decimal:
    if standing.deposit_agreed:
        return standing.deposit_required
    # The month in progress is not fully billed, so it counts only when there is no other.
    months = [
        ctx.records.get(MonthlyBilling, month_key(standing.duns, add_months(ctx.today, -n)))
        for n in range(13)
    ]
    billed = [m.amount for m in months[1:] if m and m.amount > 0] or [m.amount for m in months[:1] if m]
    if not billed:
        return standing.deposit_required
    size = ctx.tariff_of(standing.duns).figure(_SIZE, ctx.today)
    amount = max(cents(sum(billed, NOTHING) * size.value / len(billed)), NOTHING)
    ctx.decide(f"The deposit of {standing.duns} is ${amount}.", size.rule, monthly_billing=billed)
    return amount


def review_next_quarter(ctx: Context, duns: str) -> None:
    first = add_months(ctx.today.replace(day=1), 3 - (ctx.today.month - 1) % 3)
    rule = ctx.tariff_of(duns).figure(_SIZE, first).rule
    ctx.deadlines.wait(REVIEW, duns, start_of(first), rule)


def await_release(ctx: Context, duns: str) -> None:
    release = ctx.tariff_of(duns).due(RELEASE, ctx.today)
    ctx.deadlines.wait(RELEASE, duns, release.at, release.rule)


def review(ctx: Context, standing: Standing) -> Standing:
    """The quarter's review. Where the tariff sets a time for it, a shortfall must be made up."""
    standing = ctx.records.put(standing.replace(deposit_required=deposit_for(ctx, standing)))
    tariff = ctx.tariff_of(standing.duns)
    if tariff.has(TOP_UP) and standing.deposit_held < standing.deposit_required:
        ctx.deadlines.open(TOP_UP, standing.duns, tariff.due(TOP_UP, ctx.today), owed_by=standing.duns)
    review_next_quarter(ctx, standing.duns)
    return standing


def note_security(ctx: Context, standing: Standing) -> None:
    ctx.records.put(standing)
    if standing.deposit_held >= standing.deposit_required:
        ctx.deadlines.meet(TOP_UP, standing.duns)


def release(ctx: Context, standing: Standing, rule: str) -> None:
    for kind in (REVIEW, TOP_UP):
        ctx.deadlines.cancel(kind, standing.duns)
    ctx.records.put(standing.replace(deposit_required=NOTHING, deposit_agreed=False))
    ctx.decide(f"{standing.duns} need keep no deposit.", rule)
