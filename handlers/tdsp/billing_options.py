"""Who bills each customer, as the enrollment or the back office says (MOU/EC access tariff 4.4)."""

from txset.engine import Context, RefusedError
from txset.market.consolidated import BILLERS, Election
from txset.market.order import Order, order_key
from txset.market.partner import BillingOption
from txset.market.premise import Tenure
from txset.market.usage import MeasuredPeriod
from txset.messages import EnrollmentRequest
from txset.messages.base import same_party
from txset.messages.common import ElectBilling

from ..elections import default_billing, elect, elections_of, has_options
from . import tdsp
from .order_book import premise_of

_OPTIONS = {biller: option for option, biller in BILLERS.items()}


def billing_asked_for(ctx: Context, request: EnrollmentRequest) -> BillingOption | None:
    return _OPTIONS.get(request.biller) if has_options(ctx) else None


def _belongs_to(ctx: Context, esi_id: str, election: Election, tenure: Tenure) -> bool:
    order = ctx.records.get(Order, order_key(esi_id, election.order), esi_id=esi_id)
    since = order.worked if order and order.status == "complete" else election.since
    return since == tenure.start and same_party(election.retailer, tenure.retailer)


def with_billing(ctx: Context, period: MeasuredPeriod) -> MeasuredPeriod:
    """The period with the option that it is billed under, which a later choice does not change."""
    if not has_options(ctx):
        return period
    tenures = premise_of(ctx, period.esi_id).tenures
    tenure = [t for t in tenures if t.start <= period.start and same_party(t.retailer, period.retailer)][-1]
    chosen = [e for e in elections_of(ctx, period.esi_id) if _belongs_to(ctx, period.esi_id, e, tenure)]
    return period.replace(
        billing=chosen[-1].billing if chosen else default_billing(ctx, period.retailer),
        membership_id=next((each.membership_id for each in reversed(chosen) if each.membership_id), ""),
    )


@tdsp.on(ElectBilling)
def elect_billing(command: ElectBilling, ctx: Context) -> None:
    tenures = premise_of(ctx, command.esi_id).tenures
    if not tenures or tenures[-1].end:
        raise RefusedError(f"{command.esi_id} has no retailer of record.")
    choice = command.model_dump(include={"billing", "membership_id"})
    elect(ctx, command.esi_id, Election(**choice, retailer=tenures[-1].retailer, since=tenures[-1].start))
