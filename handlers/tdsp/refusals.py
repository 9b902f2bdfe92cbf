"""The grounds for turning an order down that 814s and 650s share, and their codes."""

from datetime import date
from typing import NamedTuple

from txset.engine import Context
from txset.market.premise import Premise
from txset.messages import Faulty, Reason
from txset.messages.base import same_party

from ..reject_codes import (
    BACKDATED,
    BAD_DATE,
    NOT_ACTIVE,
    NOT_ESTABLISHED,
    NOT_FOUND,
    WRONG_RETAILER,
    faults_of,
)

# Why an accepted order ends unworked
UNEXECUTABLE = "T018"
SAME_DAY_MOVE_IN = "T023"
NEW_SWITCH_HOLD = "T024"
RECONNECTED_FIRST = "V005"

_LONGEST_TEXT = 80


class Refusal(NamedTuple):
    code: str
    why: str
    rule: str

    @property
    def reason(self) -> Reason:
        return Reason(code=self.code, text=self.why[:_LONGEST_TEXT])


UNKNOWN_PREMISE = Refusal(NOT_FOUND, "The ESI ID is not ours.", "Pro-forma tariff 4.3.6")
NO_SUCH_ORDER = Refusal(NOT_ESTABLISHED, "No such order was accepted.", "ERCOT Nodal Protocols 15.1.8")


def retired(premise: Premise) -> Refusal | None:
    if premise.status == "inactive":
        return Refusal(NOT_ACTIVE, "The ESI ID is retired.", "Pro-forma tariff 4.3.6")
    return None


def not_of_record(premise: Premise, retailer: str, day: date, rule: str) -> Refusal | None:
    if not same_party(premise.retailer_on(day) or "", retailer):
        return Refusal(WRONG_RETAILER, "The sender is not the retailer of record.", rule)
    return None


def backdated(requested: date, received: date, rule: str) -> Refusal | None:
    return Refusal(BACKDATED, "The requested date is in the past.", rule) if requested < received else None


def too_far_ahead(ctx: Context, requested: date, figure: str) -> Refusal | None:
    limit = ctx.tariff.figure(figure, ctx.received)
    if (requested - ctx.received.date()).days > limit.value:
        return Refusal(BAD_DATE, f"The requested date is over {limit.value} days ahead.", limit.rule)
    return None


def invalid(faulty: Faulty) -> list[Refusal]:
    return [Refusal(code, why, "ERCOT Nodal Protocols 19.3") for code, why in faults_of(faulty)]
