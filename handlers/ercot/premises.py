"""The register of ESI IDs, and of who may enroll them (15.4.1)."""

from txset.engine import Context, RefusedError
from txset.market.registry import Agreement, Authorization, Handover, RegisteredPremise
from txset.messages import EsiIdRequest, EsiIdResponse
from txset.messages.enrollment import ACCEPT, ADD, DELETE
from txset.messages.ercot.registry import AuthorizeRetailer, RegisterPremise

from .. import reject_codes as codes
from . import ercot
from .book import find_premise, open_orders, orders_of, registered
from .intake import retry_held, takes
from .refusals import PROTOCOLS, Refusal, unknown_premise
from .relaying import carried, parties

_CREATE, _MAINTAIN = "15.4.1.4", "15.4.1.5"


@ercot.on(RegisterPremise)
def register(command: RegisterPremise, ctx: Context) -> None:
    esi_id, start = command.esi_id, command.start or ctx.today
    if orders_of(ctx, esi_id):
        raise RefusedError(f"{esi_id} already has orders, so only transactions can change it.")
    tdsp = registered(ctx, command.tdsp, "tdsp")
    premise = RegisteredPremise(esi_id=esi_id, tdsp=tdsp, zip=command.zip[:5])
    if command.retailer:
        retailer = registered(ctx, command.retailer, "retailer")
        premise = premise.handed_over(Handover(day=start, retailer=retailer))
    if command.csa_retailer:
        holder = registered(ctx, command.csa_retailer, "retailer")
        agreement = Agreement(retailer=holder, reference=ctx.new_reference(), start=min(start, ctx.today))
        premise = premise.replace(agreement=agreement)
    ctx.records.put(premise)
    ctx.decide("The premise is registered.", f"{PROTOCOLS} 15(1)", esi_id=esi_id, retailer=command.retailer)
    retry_held(ctx, esi_id)


@ercot.on(AuthorizeRetailer)
def authorize(command: AuthorizeRetailer, ctx: Context) -> None:
    retailer = registered(ctx, command.retailer, "retailer")
    tdsp = registered(ctx, command.tdsp, "tdsp") if command.tdsp else ""
    ctx.records.put(Authorization(retailer=retailer, tdsp=tdsp, authorized=command.authorized))
    text = f"{retailer} is {'' if command.authorized else 'not '}authorized to enroll."
    ctx.decide(text, f"{PROTOCOLS} 15.1.1.8(2)", tdsp=tdsp)


def _lacking(request: EsiIdRequest) -> list[str]:
    address = request.customer
    needed = {
        "address": address and address.street and address.city and address.state and address.zip,
        "county": address and address.county,
        "load profile": any(meter.load_profile for meter in request.meters),
        "cycle": any(meter.read_cycle for meter in request.meters),
        "station": request.station,
        "loss code": request.loss_factor,
        "premise type": request.premise_type,
    }
    return [name for name, given in needed.items() if not given]


def _create(ctx: Context, request: EsiIdRequest, sender: str) -> Refusal | None:
    known = find_premise(ctx, request.esi_id)
    if known and (known.tdsp != sender or (known.announced and not known.retired)):
        return Refusal(codes.ALREADY_DONE, "The ESI ID already exists.", _CREATE)
    if (lacking := _lacking(request)) or not request.customer:
        return Refusal(codes.MISSING, f"No {', '.join(lacking)}.", _CREATE)
    zip_code = request.customer.zip[:5]
    premise = known or RegisteredPremise(esi_id=request.esi_id, tdsp=sender, zip=zip_code)
    ctx.records.put(premise.replace(zip=zip_code, announced=True, retired=False))
    ctx.decide("The ESI ID is created.", f"{PROTOCOLS} {_CREATE}")
    return None


def _maintain(ctx: Context, request: EsiIdRequest, sender: str) -> Refusal | None:
    if (premise := find_premise(ctx, request.esi_id)) is None:
        return unknown_premise(_MAINTAIN, retry=True)
    if premise.tdsp != sender:
        return Refusal(codes.WRONG_RETAILER, "The ESI ID is another wires company's.", _MAINTAIN)
    if premise.retired:
        return Refusal(codes.NOT_ACTIVE, "The ESI ID is inactive.", _MAINTAIN)
    serving = [premise.retailer_on(day) for day in (request.effective_date or ctx.today, ctx.today)]
    coming = [order.gaining for order in open_orders(ctx, premise.esi_id)]
    affected = [retailer for retailer in dict.fromkeys([*serving, *coming]) if retailer]
    retires = request.maintenance == DELETE
    if retires and affected:
        return Refusal(codes.NOT_ALLOWED, "A retailer serves the ESI ID, or has asked to.", _MAINTAIN)
    if retires and (agreement := premise.agreement_on(ctx.today)):
        affected = [agreement.retailer]
    for retailer in affected:
        heading = parties(ctx, premise.esi_id, retailer) | {"original_reference": request.reference}
        ctx.send(carried(request, EsiIdRequest, **heading), to=retailer)
    zip_code = request.customer.zip[:5] if request.customer else ""
    ctx.records.put(premise.replace(zip=zip_code or premise.zip, retired=retires))
    text = f"The ESI ID is {'retired' if retires else 'changed'}."
    ctx.decide(text, f"{PROTOCOLS} {_MAINTAIN}", told=affected, changes=request.changes)
    return None


@takes(EsiIdRequest)
def create_or_maintain(ctx: Context, request: EsiIdRequest, sender: str) -> Refusal | None:
    if refusal := (_create if request.maintenance == ADD else _maintain)(ctx, request, sender):
        return refusal
    fields = parties(ctx, request.esi_id, "") | request.model_dump(include={"line_id", "maintenance"})
    ctx.send(EsiIdResponse(**fields, original_reference=request.reference, action=ACCEPT), to=sender)
    return None
