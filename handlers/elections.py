"""A customer's choice of one bill or two, as either role keeps it (MOU/EC access tariff 4.4)."""

from txset.engine import Context, RefusedError
from txset.market.consolidated import BillingElections, Election
from txset.market.partner import BillingOption

PRE_BILL = "pre-bill"
_OFFERED = "retailers-consolidate"


def has_options(ctx: Context) -> bool:
    """Under the pro-forma tariff the retailer always bills."""
    return ctx.tariff.has(PRE_BILL)


def retailers_consolidate(ctx: Context) -> bool:
    return ctx.tariff.allows(_OFFERED, ctx.today)


def elections_of(ctx: Context, esi_id: str) -> tuple[Election, ...]:
    known = ctx.records.get(BillingElections, esi_id, esi_id=esi_id)
    return known.elections if known else ()


def default_billing(ctx: Context, duns: str) -> BillingOption:
    """A customer that makes no choice gets one bill."""
    if not has_options(ctx):
        return "retailer"
    partner = ctx.partners.find(duns)
    billing = (partner.billing if partner else None) or "retailer"
    return "utility" if billing == "retailer" and not retailers_consolidate(ctx) else billing


def elect(ctx: Context, esi_id: str, election: Election) -> None:
    if not has_options(ctx):
        raise RefusedError(f"Under the book {ctx.tariff.name} the retailer always bills the customer.")
    rule = ctx.tariff.figure(_OFFERED, ctx.today).rule
    if election.billing == "retailer" and not retailers_consolidate(ctx):
        raise RefusedError(f"The utility does not let retailers bill its charges ({rule}).")
    ctx.records.put(BillingElections(esi_id=esi_id, elections=(*elections_of(ctx, esi_id), election)))
    ctx.decide(f"The billing option is {election.billing}.", rule, retailer=election.retailer)
