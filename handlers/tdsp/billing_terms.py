"""The billing option that an enrollment asks for (MOU/EC access tariff 4.4)."""

from txset.engine import Context
from txset.market.consolidated import BILLERS, Election
from txset.market.order import Order
from txset.messages import EnrollmentRequest

from ..elections import elect, has_options, retailers_consolidate
from ..reject_codes import BAD_BILLING
from . import tdsp
from .answers import reject
from .enrollment import enroll_or_move_out
from .refusals import Refusal

_OPTIONS = {biller: option for option, biller in BILLERS.items()}
_NOT_OFFERED = Refusal(
    BAD_BILLING, "Retailers may not bill the utility's charges.", "MOU/EC access tariff 4.4"
)


@tdsp.on(EnrollmentRequest, when=lambda request: request.biller in _OPTIONS)
def enroll_with_billing(request: EnrollmentRequest, ctx: Context) -> None:
    if not has_options(ctx):
        return enroll_or_move_out(request, ctx)
    billing = _OPTIONS[request.biller]
    if billing == "retailer" and not retailers_consolidate(ctx):
        return reject(ctx, request, _NOT_OFFERED)
    before = {order.reference for order in ctx.records.of_premise(Order, request.esi_id)}
    enroll_or_move_out(request, ctx)
    for order in ctx.records.of_premise(Order, request.esi_id):
        if order.reference not in before and order.original == request.order_reference:
            choice = Election(
                billing=billing,
                retailer=order.retailer,
                order=order.reference,
                membership_id=request.membership_id,
            )
            elect(ctx, order.esi_id, choice)
    return None
