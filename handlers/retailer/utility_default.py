"""A utility's delinquency, its default and its deposit (MOU/EC access tariff 4.5.1, 4.6.1, 4.6.2)."""

from typing import Literal

from txset.engine import Context, Deadline, RefusedError
from txset.market.standing import Security, Standing
from txset.messages.retailer.consolidated import (
    NotifyUtility,
    RecordUtilityCure,
    SetUtilityDeposit,
    UtilityDefaulted,
    UtilityDepositReviewed,
)
from txset.tariff import cents

from .. import security
from . import retailer

REMITTANCE_CURE, METER_DATA_CURE = "remittance-cure", "meter-data-cure"

_CLOCKS = {"remittance": REMITTANCE_CURE, "security": REMITTANCE_CURE, "meter-data": METER_DATA_CURE}
_CAUSES: dict[str, Literal["payment", "obligation"]] = {
    REMITTANCE_CURE: "payment",
    METER_DATA_CURE: "obligation",
}


def utility_named(ctx: Context, duns: str) -> str:
    partner = ctx.partners.find(duns)
    if partner is None or partner.role != "tdsp" or not ctx.tariff_of(duns).has(REMITTANCE_CURE):
        raise RefusedError(f"{duns} is not a registered wires company whose tariff is mou-ec or extends it.")
    return partner.duns


def _standing(ctx: Context, duns: str) -> Standing:
    duns = utility_named(ctx, duns)
    return ctx.records.get(Standing, duns) or Standing(duns=duns)


@retailer.on(NotifyUtility)
def notice_sent(command: NotifyUtility, ctx: Context) -> None:
    """A second notice does not restart the time to cure."""
    duns, kind = utility_named(ctx, command.duns), _CLOCKS[command.failure]
    if (running := ctx.deadlines.get(kind, duns)) is None or running.closed_at:
        due = ctx.tariff_of(duns).due(kind, ctx.received)
        ctx.deadlines.open(kind, duns, due, owed_by=duns)
        ctx.decide(f"{duns} has until {due.day} to cure.", due.rule, failure=command.failure, steps=due.steps)


@retailer.on(RecordUtilityCure)
def cured(command: RecordUtilityCure, ctx: Context) -> None:
    standing, kind = _standing(ctx, command.duns), _CLOCKS[command.failure]
    if (notice := ctx.deadlines.get(kind, standing.duns)) is None or notice.closed_at:
        raise RefusedError(f"{standing.duns} has no open notice of that failure.")
    ctx.deadlines.meet(kind, standing.duns)
    ctx.records.put(standing.replace(causes=tuple(each for each in standing.causes if each != _CAUSES[kind])))
    ctx.decide(f"{standing.duns} has cured.", notice.rule, failure=command.failure)


@retailer.on_deadline(REMITTANCE_CURE, METER_DATA_CURE)
def not_cured(deadline: Deadline, ctx: Context) -> None:
    """4.5.1: only a default on money lets us require a deposit."""
    standing, on_money = _standing(ctx, deadline.subject), deadline.kind == REMITTANCE_CURE
    if deadline.closed_at is None:
        standing = standing.replace(causes=tuple(sorted({*standing.causes, _CAUSES[deadline.kind]})))
    if on_money:
        standing = standing.replace(deposit_required=security.deposit_for(ctx, standing))
        security.await_release(ctx, standing.duns)
        security.review_next_quarter(ctx, standing.duns)
    ctx.records.put(standing)
    ctx.decide(f"{standing.duns} is in default: it did not cure by {deadline.due.date()}.", deadline.rule)
    ctx.emit(
        UtilityDefaulted(
            tdsp=standing.duns,
            failure="remittance" if on_money else "meter-data",
            deposit_required=standing.deposit_required,
        )
    )


@retailer.on(SetUtilityDeposit)
def set_deposit(command: SetUtilityDeposit, ctx: Context) -> None:
    standing = _standing(ctx, command.duns)
    rule = ctx.tariff_of(standing.duns).figure("deposit-months", ctx.today).rule
    default = ctx.deadlines.get(security.RELEASE, standing.duns)
    if (command.agreed or command.held) and (default is None or default.closed_at):
        raise RefusedError(f"No deposit may be required of a utility with no recent default ({rule}).")
    if command.agreed is not None:
        standing = standing.replace(deposit_required=cents(command.agreed), deposit_agreed=True)
    if command.held is not None:
        standing = standing.replace(
            security=(Security(day=ctx.today, amount=cents(command.held), form="any"),)
        )
    security.note_security(ctx, standing)
    ctx.decide(f"{standing.duns} keeps ${standing.deposit_held} of ${standing.deposit_required}.", rule)


def _tell(ctx: Context, duns: str) -> None:
    standing = _standing(ctx, duns)
    ctx.emit(
        UtilityDepositReviewed(tdsp=duns, required=standing.deposit_required, held=standing.deposit_held)
    )


@retailer.on_deadline(security.REVIEW)
def review_deposit(deadline: Deadline, ctx: Context) -> None:
    standing = _standing(ctx, deadline.subject)
    if security.review(ctx, standing).deposit_required != standing.deposit_required:
        _tell(ctx, standing.duns)


@retailer.on_deadline(security.RELEASE)
def release_deposit(deadline: Deadline, ctx: Context) -> None:
    standing = _standing(ctx, deadline.subject)
    if "payment" in standing.causes:
        security.await_release(ctx, standing.duns)
    else:
        security.release(ctx, standing, deadline.rule)
        _tell(ctx, standing.duns)
