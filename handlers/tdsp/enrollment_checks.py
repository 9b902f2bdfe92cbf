"""The grounds for rejecting a move-in, a switch or a move-out (4.3.1 to 4.3.4)."""

from datetime import timedelta

from txset.engine import Context, RefusedError
from txset.market.order import GAINS, MOVE_INS, MOVE_OUTS, SWITCHES, TRANSITIONS, Order
from txset.market.premise import Premise
from txset.market.registration import Eligibility
from txset.messages.base import same_party
from txset.messages.tdsp.premises import SetEligibility

from .. import reject_codes as codes
from . import tdsp
from .order_book import open_orders, retailer_before
from .reconnects import unsafe_to_energize
from .refusals import Refusal, backdated, retired, too_far_ahead
from .standing import in_default
from .switch_holds import HOLD_RULES

_REGAIN_RULE = "ERCOT Retail Market Guide 7.3.4.1"
_SECOND_MOVE_OUT = "second-move-out"


@tdsp.on(SetEligibility)
def set_eligibility(command: SetEligibility, ctx: Context) -> None:
    if (partner := ctx.partners.find(command.duns)) is None or partner.role != "retailer":
        raise RefusedError(f"{command.duns} is not a registered retailer.")
    ctx.records.put(Eligibility(duns=partner.duns, eligible=command.eligible))
    text = f"{partner.duns} is {'' if command.eligible else 'not '}eligible for Delivery Service."
    ctx.decide(text, "Pro-forma tariff 4.3.1")


def _not_eligible(ctx: Context, order: Order) -> Refusal | None:
    partner, record = ctx.partners.find(order.retailer), ctx.records.get(Eligibility, order.retailer)
    if partner is None or partner.role != "retailer" or (record and not record.eligible):
        why = "The retailer is not eligible for Delivery Service."
        return Refusal(codes.NOT_AUTHORIZED, why, "Pro-forma tariff 4.3.1")
    if in_default(ctx, order.retailer):
        section = "4.3.4" if order.service in SWITCHES + TRANSITIONS else "4.3.2.1(2)"
        return Refusal(codes.NOT_AUTHORIZED, "The retailer is in default.", f"Pro-forma tariff {section}")
    return None


def _held(premise: Premise, order: Order) -> Refusal | None:
    if premise.switch_holds and order.service in MOVE_INS + SWITCHES:
        return Refusal(codes.SWITCH_HOLD, "A switch hold is in place.", HOLD_RULES[premise.switch_holds[0]])
    return None


def bad_date(ctx: Context, order: Order) -> Refusal | None:
    """ERCOT sets the date of a standard switch or a transition, and that may have passed on the way here."""
    if order.service in ("move-in", "self-selected-switch", *MOVE_OUTS) and (
        refusal := backdated(order.requested, ctx.received.date(), "ERCOT Nodal Protocols 15(7)")
    ):
        return refusal
    limit = ctx.tariff.figure(
        "regain-days-back" if order.service == "regain" else "request-days-back", ctx.today
    )
    if (ctx.received.date() - order.requested).days > limit.value:
        code = codes.REGAIN_TOO_OLD if order.service == "regain" else codes.BACKDATED
        return Refusal(code, f"The requested date is over {limit.value} days back.", limit.rule)
    return too_far_ahead(ctx, order.requested, "request-days-ahead")


def _bad_regain(ctx: Context, premise: Premise, order: Order) -> Refusal | None:
    """A regain gives the premise back to the retailer that had it just before the present one."""
    if premise.status != "active" or open_orders(ctx, premise.esi_id, *MOVE_OUTS):
        return Refusal(codes.REGAIN_AFTER_MOVE_OUT, "A move-out is scheduled or complete.", _REGAIN_RULE)
    *earlier, present = premise.tenures
    if same_party(present.retailer, order.retailer):
        return Refusal(codes.ALREADY_ENROLLED, "The retailer is already of record.", _REGAIN_RULE)
    # A premise that was loaded in service has no earlier tenure to go by.
    third = earlier and not same_party(earlier[-1].retailer, order.retailer)
    if third or open_orders(ctx, premise.esi_id, *GAINS):
        why = "A third retailer has gained the premise, or is scheduled to."
        return Refusal(codes.REGAIN_AFTER_THIRD_RETAILER, why, _REGAIN_RULE)
    if order.requested <= present.start:
        return Refusal(codes.BAD_DATE, f"A regain must be dated after {present.start}.", _REGAIN_RULE)
    return None


def bad_second_move_out(ctx: Context, premise: Premise, retailer: str) -> Refusal | None:
    for first in ctx.records.of_premise(Order, premise.esi_id):
        failed = first.status == "unexecutable" and first.service in MOVE_OUTS
        ours = retailer in (first.retailer, first.leaving)
        if (
            failed
            and ours
            and first.closed
            and ctx.tariff.due(_SECOND_MOVE_OUT, first.closed).met_by(ctx.received)
        ):
            return None
    why = "No first move-out ended unexecutable in the time allowed."
    return Refusal(codes.NO_FIRST_MOVE_OUT, why, ctx.tariff.due(_SECOND_MOVE_OUT, ctx.received).rule)


def refusal_of(ctx: Context, premise: Premise, order: Order) -> Refusal | None:
    """What is wrong with an order whatever day it would be worked."""
    for other in ctx.records.of_premise(Order, premise.esi_id):
        if (other.source, other.original, other.retailer) == ("ercot", order.original, order.retailer):
            return Refusal(
                codes.DUPLICATE_ORDER, "The order was already taken.", "ERCOT Nodal Protocols 19.3"
            )
    return (
        retired(premise)
        or (None if order.service == "move-out" else _not_eligible(ctx, order))
        or _held(premise, order)
        or bad_date(ctx, order)
        or (unsafe_to_energize(premise) if order.service == "move-in" else None)
        or (_bad_regain(ctx, premise, order) if order.service == "regain" else None)
    )


def _same_day(ctx: Context, premise: Premise, order: Order) -> Refusal | None:
    sections = {MOVE_INS: "15.1.6.10", MOVE_OUTS: "15.1.6.11", SWITCHES: "15.1.6.9", TRANSITIONS: "15.1.6"}
    alike, section = next(entry for entry in sections.items() if order.service in entry[0])
    for other in ctx.records.of_premise(Order, premise.esi_id):
        day = other.scheduled if other.is_open else other.worked if other.status == "complete" else None
        if other.service in alike and day == order.scheduled and other.reference != order.reference:
            why = f"Another {other.service} has {order.scheduled}."
            return Refusal(codes.NOT_FIRST_IN, why, f"ERCOT Nodal Protocols {section}")
    return None


def _switch_outranked(ctx: Context, premise: Premise, order: Order) -> Refusal | None:
    for other in open_orders(ctx, premise.esi_id, *MOVE_INS, *MOVE_OUTS):
        if other.scheduled <= order.scheduled and other.status == "scheduled":
            why = f"A {other.service} is scheduled on or before {order.scheduled}."
            code = codes.TO_BE_DE_ENERGIZED if other.service == "move-out" else codes.NOT_FIRST_IN
            section = "15.1.6.3" if other.service in MOVE_INS else "15.1.6.6"
            return Refusal(code, why, f"ERCOT Nodal Protocols {section}")
    return None


def _wrong_retailer(ctx: Context, premise: Premise, order: Order) -> Refusal | None:
    moving_out = order.service in MOVE_OUTS
    rule = f"ERCOT Nodal Protocols {'15.1.5.7' if moving_out else '15.1.1.8'}"
    serving = retailer_before(ctx, premise, order.scheduled)
    # A retailer may move out on the day that it gains the premise.
    gains_that_day = moving_out and same_party(
        retailer_before(ctx, premise, order.scheduled + timedelta(days=1)), order.retailer
    )
    if gains_that_day:
        return None
    if not serving:
        code = codes.TO_BE_DE_ENERGIZED if premise.status == "active" else codes.NOT_ACTIVE
        return Refusal(code, f"The premise has no retailer on {order.scheduled}.", rule)
    if order.service == "move-out" and not same_party(serving, order.retailer):
        why = f"The sender is not the retailer of record on {order.scheduled}."
        return Refusal(codes.WRONG_RETAILER, why, rule)
    if not moving_out and same_party(serving, order.retailer):
        return Refusal(codes.ALREADY_ENROLLED, "The retailer is already of record, or is to be.", rule)
    return None


def conflict_of(ctx: Context, premise: Premise, order: Order) -> Refusal | None:
    """What stands against an order on its scheduled day: a move-in outranks a move-out, and both a switch."""
    return (
        _same_day(ctx, premise, order)
        or (_switch_outranked(ctx, premise, order) if order.service in SWITCHES else None)
        or (None if order.service in MOVE_INS else _wrong_retailer(ctx, premise, order))
    )
