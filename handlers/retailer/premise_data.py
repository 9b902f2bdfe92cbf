"""What the market tells us of a premise: its meters, its load profile and its critical care designation."""

from txset.engine import Context
from txset.market.account import RetailAccount
from txset.messages import (
    CsaMoveInRequest,
    CustomerDataResponse,
    DropEnrollmentRequest,
    EsiIdRequest,
    RetailerEnrollmentResponse,
)
from txset.messages.enrollment import DELETE, METER_CLASSES, METER_REMOVED
from txset.messages.retailer.customers import (
    PremiseDataReceived,
)
from txset.tariff.polr_intervals import profile_name

from . import retailer
from .accounts import account_for, standing_of
from .prepaid_accounts import running
from .prepaid_disconnects import review

PremiseData = RetailerEnrollmentResponse | DropEnrollmentRequest | CsaMoveInRequest | EsiIdRequest


def note_premise_data(ctx: Context, account: RetailAccount, data: PremiseData) -> RetailAccount:
    """What a transaction leaves out stays as it was."""
    present = [meter for meter in data.meters if meter.change != METER_REMOVED]
    gone = {
        meter.old_number or meter.number for meter in data.meters if meter.old_number or meter not in present
    }
    kept = account.meters if isinstance(data, EsiIdRequest) or not data.meters else ()
    numbers = {*kept, *(meter.number for meter in present if meter.number)} - gone
    facts = {
        "zip": data.customer.zip if data.customer else "",
        "rate_class": next((meter.rate_class for meter in present if meter.rate_class), ""),
        "meter_class": METER_CLASSES.get(data.ams or next((m.ams for m in present if m.ams), "")),
    }
    changes = {name: value for name, value in facts.items() if value}
    return ctx.records.put(account.replace(meters=tuple(sorted(numbers)), **changes))


def note_standing(ctx: Context, data: PremiseData | CustomerDataResponse) -> None:
    """Keep what bears on POLR and prepaid service. It may bar a disconnect, so it is a handler's last act."""
    before = standing = standing_of(ctx, data.esi_id)
    meters = () if isinstance(data, CustomerDataResponse) else data.meters
    profile = next((profile_name(meter.load_profile) for meter in meters if meter.load_profile), "")
    if profile and (before.profile or isinstance(data, DropEnrollmentRequest)):
        standing = standing.replace(profile=profile)
    # An 814_PD may only echo what we sent, so it can give a designation but not lift one.
    if data.special_needs or (data.special_needs is False and not isinstance(data, CustomerDataResponse)):
        standing = standing.replace(protected=data.special_needs)
    if standing != before:
        ctx.records.put(standing)
    if standing.protected != before.protected and (account := running(ctx, data.esi_id)):
        review(ctx, account)


@retailer.on(EsiIdRequest)
def premise_maintained(request: EsiIdRequest, ctx: Context) -> None:
    account = note_premise_data(ctx, account_for(ctx, request), request)
    hold, retired = request.switch_hold or account.switch_hold, request.maintenance == DELETE
    ctx.records.put(account.replace(switch_hold=hold, retired=retired))
    ctx.emit(
        PremiseDataReceived(
            esi_id=account.esi_id,
            changes=(*request.changes, *(change for meter in request.meters for change in meter.changes)),
            effective=request.effective_date or request.end or request.start,
            rate_class=account.rate_class,
            meters=account.meters,
            switch_hold=hold,
            retired=retired,
        )
    )
    note_standing(ctx, request)
