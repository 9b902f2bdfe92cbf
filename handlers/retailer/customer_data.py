"""Keeps the wires company told of who the customer is (4.3.7; Nodal Protocols 24.5, 24.6)."""

from txset.engine import Context, RefusedError
from txset.market.account import Occupant, RetailAccount
from txset.messages import CustomerDataRequest, CustomerDataResponse
from txset.messages.retailer.customers import MemberDataReceived, ServiceStarted, UpdateCustomer

from . import retailer
from .accounts import account_for, find_account, updated_customer
from .tracking import mailing_address, named_customer, order_for, place, rule_of

KIND = "customer-data"
DUTY = "customer-information"


def _send(ctx: Context, account: RetailAccount, customer: Occupant) -> None:
    request = CustomerDataRequest(
        esi_id=account.esi_id,
        tdsp=ctx.party(account.tdsp),
        retailer=ctx.us,
        customer=mailing_address(account, customer).replace(
            contact=named_customer(account, customer).contact
        ),
        special_needs=customer.special_needs,
    )
    place(ctx, request, KIND, account.tdsp, ctx.tariff.due("customer-information-response", ctx.now))
    ctx.deadlines.meet(DUTY, account.esi_id, esi_id=account.esi_id)


@retailer.on(ServiceStarted)
def introduce_customer(event: ServiceStarted, ctx: Context) -> None:
    account, order = find_account(ctx, event.esi_id), order_for(ctx, event.esi_id, event.order, "gain")
    if order.kind == "gain":
        return  # whatever placed the order has the customer's details, and this duty with them
    ctx.deadlines.open(DUTY, event.esi_id, ctx.tariff.due(DUTY, ctx.received), esi_id=event.esi_id)
    tenure = account.tenure_on(event.start)
    if tenure and tenure.ended_by:
        ctx.deadlines.cancel(DUTY, event.esi_id, esi_id=event.esi_id)
    elif order.customer and ctx.partners.find(account.tdsp):
        _send(ctx, account, order.customer)


@retailer.on(UpdateCustomer)
def update_customer(command: UpdateCustomer, ctx: Context) -> None:
    account = find_account(ctx, command.esi_id)
    tenure = account.tenure_on(ctx.today)
    if tenure is None:
        raise RefusedError(f"An 814_PC goes only between the initial and the final read ({rule_of(KIND)}).")
    customer = updated_customer(tenure.customer, command)
    if customer is None or not customer.name:
        raise RefusedError("The customer's name is not on record: give it in name.")
    _send(ctx, ctx.records.put(account.with_tenure(tenure.replace(customer=customer))), customer)


@retailer.on(CustomerDataRequest)
def member_data(request: CustomerDataRequest, ctx: Context) -> None:
    account_for(ctx, request)
    member, kind = request.customer, "customer-information-response"
    ctx.deadlines.open(kind, request.reference, ctx.tariff.due(kind, ctx.received), esi_id=request.esi_id)
    ctx.send(CustomerDataResponse.accepting(request), to=ctx.sender)
    ctx.deadlines.meet(kind, request.reference, esi_id=request.esi_id)
    ctx.emit(
        MemberDataReceived(
            esi_id=request.esi_id,
            membership_id=request.membership_id,
            name=member.name,
            phones=member.contact.phones if member.contact else (),
            address=", ".join(filter(None, (member.street, member.city, member.state, member.zip))),
        )
    )
