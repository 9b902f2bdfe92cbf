"""Default, the deposit that follows it, and cure (4.5.2, 4.6)."""

from typing import Literal

from txset.engine import Context, Deadline, RefusedError
from txset.market.invoice import IssuedInvoice
from txset.market.standing import Standing
from txset.messages.tdsp.standing import (
    DefaultCured,
    DefaultNoticeSent,
    DepositReviewed,
    RetailerDefaulted,
    SetDefault,
)
from txset.money import NOTHING

from .. import security
from . import tdsp

CURE = "default-cure"


def in_default(ctx: Context, duns: str) -> bool:
    partner = ctx.partners.find(duns)
    standing = ctx.records.get(Standing, partner.duns if partner else duns)
    return bool(standing and standing.causes)


def standing_of(ctx: Context, duns: str) -> Standing:
    partner = ctx.partners.find(duns)
    if partner is None or partner.role != "retailer":
        raise RefusedError(f"{duns} is not a registered retailer.")
    return ctx.records.get(Standing, partner.duns) or Standing(duns=partner.duns)


def declare_default(ctx: Context, duns: str, cause: Literal["payment", "obligation"], why: str) -> None:
    standing = standing_of(ctx, duns)
    security.await_release(ctx, standing.duns)
    if cause in standing.causes:
        return
    required = security.deposit_for(ctx, standing)
    ctx.records.put(standing.replace(causes=(*standing.causes, cause), deposit_required=required))
    ctx.decide(f"{duns} is in default: {why}.", "Pro-forma tariff 4.6.1")
    security.review_next_quarter(ctx, standing.duns)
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


@tdsp.on_deadline(security.REVIEW)
def review_deposit(deadline: Deadline, ctx: Context) -> None:
    standing = standing_of(ctx, deadline.subject)
    if (required := security.review(ctx, standing).deposit_required) != standing.deposit_required:
        ctx.emit(DepositReviewed(retailer=standing.duns, required=required, held=standing.deposit_held))
        consider_cure(ctx, standing.duns)


@tdsp.on_deadline(security.RELEASE)
def release_deposit(deadline: Deadline, ctx: Context) -> None:
    standing = standing_of(ctx, deadline.subject)
    if standing.causes:
        security.await_release(ctx, standing.duns)
        return
    security.release(ctx, standing, deadline.rule)
    ctx.emit(DepositReviewed(retailer=standing.duns, required=NOTHING, held=standing.deposit_held))
