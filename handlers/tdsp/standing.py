"""Default, the deposit that follows it, and cure (4.5.2, 4.6)."""

from datetime import date, datetime, time
from decimal import Decimal
from typing import Literal

from txset.clock import central
from txset.engine import Context, Deadline, RefusedError
from txset.market.invoice import NOTHING, IssuedInvoice
from txset.market.standing import MonthlyBilling, Standing, month_key
from txset.messages.tdsp.standing import (
    DefaultCured,
    DefaultNoticeSent,
    DepositReviewed,
    RetailerDefaulted,
    SetDefault,
)
from txset.tariff import cents
from txset.tariff.calendars import add_months

from . import tdsp

CURE, REVIEW, RELEASE = "default-cure", "deposit-review", "deposit-release"


def in_default(ctx: Context, duns: str) -> bool:
    partner = ctx.partners.find(duns)
    standing = ctx.records.get(Standing, partner.duns if partner else duns)
    return bool(standing and standing.causes)


def standing_of(ctx: Context, duns: str) -> Standing:
    partner = ctx.partners.find(duns)
    if partner is None or partner.role != "retailer":
        raise RefusedError(f"{duns} is not a registered retailer.")
    return ctx.records.get(Standing, partner.duns) or Standing(duns=partner.duns)


def note_billing(ctx: Context, duns: str, day: date, amount: Decimal) -> None:
    key = month_key(duns, day)
    month = ctx.records.get(MonthlyBilling, key)
    ctx.records.put(MonthlyBilling(key=key, amount=amount + (month.amount if month else NOTHING)))


def _deposit(ctx: Context, standing: Standing) -> Decimal:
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
    size = ctx.tariff.figure("deposit-months-of-billing", ctx.today)
    amount = max(cents(sum(billed, NOTHING) * size.value / len(billed)), NOTHING)
    ctx.decide(f"The deposit of {standing.duns} is ${amount}.", size.rule, monthly_billing=billed)
    return amount


def _review_next_quarter(ctx: Context, duns: str) -> None:
    first = add_months(ctx.today.replace(day=1), 3 - (ctx.today.month - 1) % 3)
    ctx.deadlines.wait(REVIEW, duns, central(datetime.combine(first, time())), "Pro-forma tariff 4.5.2.2")


def declare_default(ctx: Context, duns: str, cause: Literal["payment", "obligation"], why: str) -> None:
    standing = standing_of(ctx, duns)
    release = ctx.tariff.due(RELEASE, ctx.today)
    ctx.deadlines.wait(RELEASE, standing.duns, release.at, release.rule)
    if cause in standing.causes:
        return
    required = _deposit(ctx, standing)
    ctx.records.put(standing.replace(causes=(*standing.causes, cause), deposit_required=required))
    ctx.decide(f"{duns} is in default: {why}.", "Pro-forma tariff 4.6.1")
    _review_next_quarter(ctx, standing.duns)
    ctx.emit(RetailerDefaulted(retailer=standing.duns, cause=why, deposit_required=required))


def consider_cure(ctx: Context, duns: str) -> None:
    standing = ctx.records.get(Standing, duns)
    if not standing or "payment" not in standing.causes or standing.deposit_held < standing.deposit_required:
        return
    if any(ctx.records.find(IssuedInvoice, status="delinquent", partner=duns)):
        return
    remaining = tuple(cause for cause in standing.causes if cause != "payment")
    ctx.records.put(standing.replace(causes=remaining))
    ctx.decide(
        f"{duns} has paid all that was past due and has given its deposit.",
        "Pro-forma tariff 4.6.3",
        deposit=standing.deposit_held,
    )
    if not remaining:
        ctx.emit(DefaultCured(retailer=duns))


@tdsp.on(SetDefault)
def set_default(command: SetDefault, ctx: Context) -> None:
    standing = standing_of(ctx, command.duns)
    if command.in_default:
        ctx.records.put(standing.replace(causes=tuple(sorted({*standing.causes, "obligation"}))))
        ctx.decide(f"The company holds {standing.duns} in default.", "Pro-forma tariff 4.6.1")
    else:
        ctx.records.put(standing.replace(causes=()))
        ctx.deadlines.meet(CURE, standing.duns)
        ctx.decide(f"The company holds {standing.duns} to have cured.", "Pro-forma tariff 4.6.3")


@tdsp.on(DefaultNoticeSent)
def notice_of_default(command: DefaultNoticeSent, ctx: Context) -> None:
    duns = standing_of(ctx, command.duns).duns
    ctx.deadlines.open(CURE, duns, ctx.tariff.due(CURE, ctx.received), owed_by=duns)


@tdsp.on_deadline(CURE)
def breach_not_cured(deadline: Deadline, ctx: Context) -> None:
    declare_default(ctx, deadline.subject, "obligation", "a breach of the tariff was not cured")


@tdsp.on_deadline(REVIEW)
def review_deposit(deadline: Deadline, ctx: Context) -> None:
    standing = standing_of(ctx, deadline.subject)
    if (required := _deposit(ctx, standing)) != standing.deposit_required:
        ctx.records.put(standing.replace(deposit_required=required))
        ctx.emit(DepositReviewed(retailer=standing.duns, required=required, held=standing.deposit_held))
        consider_cure(ctx, standing.duns)
    _review_next_quarter(ctx, standing.duns)


@tdsp.on_deadline(RELEASE)
def release_deposit(deadline: Deadline, ctx: Context) -> None:
    standing = standing_of(ctx, deadline.subject)
    if standing.causes:
        ctx.deadlines.wait(RELEASE, standing.duns, ctx.tariff.due(RELEASE, ctx.today).at, deadline.rule)
        return
    ctx.deadlines.cancel(REVIEW, standing.duns)
    ctx.records.put(standing.replace(deposit_required=NOTHING, deposit_agreed=False))
    ctx.decide(f"{standing.duns} need keep no deposit.", deadline.rule)
    ctx.emit(DepositReviewed(retailer=standing.duns, required=NOTHING, held=standing.deposit_held))
