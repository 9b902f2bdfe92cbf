"""The grounds on which ERCOT rejects any request, and their codes."""

from datetime import date
from typing import NamedTuple

from txset.engine import Context
from txset.market.registry import Authorization, RegisteredPremise
from txset.messages import Customer, Enrollment, Faulty, Reason
from txset.messages.base import same_party

from ..reject_codes import (
    BAD_DATE,
    BAD_DUNS,
    BAD_ZIP,
    NOT_ACTIVE,
    NOT_AUTHORIZED,
    NOT_FOUND,
    faults_of,
)

PROTOCOLS = "ERCOT Nodal Protocols"

_LONGEST_TEXT = 80


class Refusal(NamedTuple):
    """`section` is of the Protocols. With `retry`, the request may only have come too early."""

    code: str
    why: str
    section: str
    retry: bool = False

    @property
    def reason(self) -> Reason:
        return Reason(code=self.code, text=self.why[:_LONGEST_TEXT])


def unknown_premise(section: str, *, retry: bool = False) -> Refusal:
    return Refusal(NOT_FOUND, "The ESI ID does not exist.", section, retry)


def wrong_duns(request: Enrollment, sender: str, section: str) -> Refusal | None:
    if not same_party(request.retailer.duns, sender):
        return Refusal(BAD_DUNS, "The retailer that is named is not the sender.", section)
    return None


def wrong_premise(premise: RegisteredPremise, customer: Customer | None, section: str) -> Refusal | None:
    if premise.retired:
        return Refusal(NOT_ACTIVE, "The ESI ID is inactive.", section)
    if not customer or customer.zip[:5] != premise.zip:
        return Refusal(BAD_ZIP, "The zip code does not match the ESI ID.", section)
    return None


def unauthorized(ctx: Context, premise: RegisteredPremise, retailer: str, section: str) -> Refusal | None:
    for territory in ("", premise.tdsp):
        record = ctx.records.get(Authorization, f"{retailer}/{territory}")
        if record and not record.authorized:
            return Refusal(NOT_AUTHORIZED, "The retailer is not authorized to serve here.", section)
    return None


def unreasonable(ctx: Context, day: date) -> Refusal | None:
    ahead = (day - ctx.received.date()).days
    for days, direction in ((ahead, "ahead"), (-ahead, "back")):
        limit = ctx.tariff.figure(f"request-days-{direction}", ctx.received).value
        if days > limit:
            return Refusal(BAD_DATE, f"The requested date is over {limit} days {direction}.", "15(5)")
    return None


def invalid(faulty: Faulty) -> list[Refusal]:
    return [Refusal(code, why, "19.3") for code, why in faults_of(faulty)]
