"""The retailer of record keeps the company told who its customer is (4.3.7)."""

from txset.engine import Context
from txset.messages import Customer, CustomerDataRequest
from txset.messages.tdsp.premises import CustomerUpdated

from ..reject_codes import NO_NAME
from . import tdsp
from .answers import answer, reject
from .disconnects import review
from .order_book import contact_of, find_premise
from .refusals import UNKNOWN_PREMISE, Refusal, not_of_record, retired

_RULE = "Pro-forma tariff 4.3.7"


def _address(person: Customer) -> tuple[str, ...]:
    return tuple(filter(None, (person.street, person.street2, person.city, person.state, person.zip)))


@tdsp.on(CustomerDataRequest)
def customer_data(request: CustomerDataRequest, ctx: Context) -> None:
    premise, customer = find_premise(ctx, request.esi_id), request.customer
    if premise is None:
        return reject(ctx, request, UNKNOWN_PREMISE)
    if refusal := retired(premise) or not_of_record(premise, ctx.sender.duns, ctx.today, _RULE):
        return reject(ctx, request, refusal)
    if not customer.name:
        return reject(ctx, request, Refusal(NO_NAME, "The customer's name is missing.", _RULE))
    if request.special_needs is not None:
        newly = request.special_needs and not premise.reported_special_needs
        arrangement = None if newly else premise.arrangement
        ctx.records.put(
            premise.replace(reported_special_needs=request.special_needs, arrangement=arrangement)
        )
    ctx.decide("The customer's details are updated.", _RULE, special_needs=request.special_needs)
    ctx.emit(
        CustomerUpdated(
            esi_id=premise.esi_id,
            retailer=ctx.sender.duns,
            name=" ".join((customer.name, *customer.more_names)),
            contact=contact_of(customer.contact),
            outage_contact=contact_of(customer.outage_contact),
            mailing_address=_address(request.bill_to or customer),
            special_needs=request.special_needs,
        )
    )
    answer(ctx, request)
    return review(ctx, premise.esi_id)
