"""The premises of the wires company (4.3.6)."""

from txset.engine import Context, RefusedError
from txset.market.premise import Address, Premise, Tenure
from txset.messages.tdsp.billing import Readings
from txset.messages.tdsp.premises import AddPremise, CreateEsiId, RetireEsiId, UpdatePremise
from txset.tariff.errors import spelled

from . import tdsp
from .disconnects import review
from .esi_ids import announce, announce_change, creation_failed
from .metering import start_period
from .order_book import find_premise, open_orders, premise_of
from .premise_data import needs_meter, premise_data

# The fields that ERCOT keeps, each with the 814_20's name for a change to it
_REGISTERED = dict.fromkeys(Address.model_fields, "N18R") | {
    "premise_type": "REFPTC",
    "meter_class": "REFMR",
    "load_profile": "REFLO",
    "read_cycle": "REFTZ",
    "loss_factor": "REFAQ",
    "station": "REFSPL",
}


def _new_premise(ctx: Context, command: AddPremise | CreateEsiId) -> Premise:
    fields = command.model_dump(include=set(Premise.model_fields))
    if ctx.tariff.schedule(command.schedule).usage != "metered" and not command.meter_number:
        fields["meter_class"] = "non-standard"  # 6.1.3 covers unmetered premises
    return Premise(
        status="de-energized",
        address=Address(**command.model_dump(include=set(Address.model_fields))),
        **(fields | {"schedule": spelled(command.schedule)}),
    )


@tdsp.on(AddPremise)
def add_premise(command: AddPremise, ctx: Context) -> None:
    if find_premise(ctx, command.esi_id):
        raise RefusedError(f"The premise {command.esi_id} exists already.")
    premise = _new_premise(ctx, command)
    if command.switch_hold:
        premise = premise.replace(switch_holds=(command.switch_hold,))
    if command.retailer:
        if command.last_read_date is None:
            raise RefusedError("A premise in service needs last_read_date, where its next period starts.")
        if needs_meter(ctx, premise):
            raise RefusedError(f"A premise in service on the {premise.schedule} schedule needs meter_number.")
        premise = premise.served_by(Tenure(retailer=command.retailer, start=command.last_read_date))
        start_period(ctx, premise, Readings(date=command.last_read_date, reading=command.last_reading))
    elif command.disconnected_at:
        raise RefusedError("A premise that is disconnected for non-payment needs its retailer.")
    ctx.records.put(premise)


@tdsp.on(CreateEsiId)
def create_esi_id(command: CreateEsiId, ctx: Context) -> None:
    existing = find_premise(ctx, command.esi_id)
    if existing and (existing.tenures or not creation_failed(ctx, command.esi_id)):
        raise RefusedError(f"The ESI ID {command.esi_id} is taken, and one is never issued twice.")
    premise, start = ctx.records.put(_new_premise(ctx, command)), command.start or ctx.today
    announce(ctx, premise, "create", start=start, eligibility_date=start, **premise_data(ctx, premise))


@tdsp.on(UpdatePremise)
def update_premise(command: UpdatePremise, ctx: Context) -> None:
    premise = premise_of(ctx, command.esi_id)
    given = command.model_dump(exclude={"key", "esi_id"}, exclude_none=True)
    if not given:
        raise RefusedError("The command gives no field to change.")
    before = dict(premise) | dict(premise.address)
    changes = dict.fromkeys(_REGISTERED[n] for n in given if n in _REGISTERED and given[n] != before[n])
    address = {name: given.pop(name) for name in Address.model_fields if name in given}
    premise = ctx.records.put(premise.replace(address=premise.address.replace(**address), **given))
    ctx.decide("The premise is updated.", "Pro-forma tariff 4.3.6", fields=[*address, *given])
    if changes:
        announce_change(ctx, premise, *changes)
    review(ctx, premise.esi_id)


@tdsp.on(RetireEsiId)
def retire_esi_id(command: RetireEsiId, ctx: Context) -> None:
    premise = premise_of(ctx, command.esi_id)
    if premise.status != "de-energized":
        raise RefusedError(f"Only a de-energized ESI ID can be retired, and this one is {premise.status}.")
    if pending := open_orders(ctx, premise.esi_id):
        raise RefusedError(f"The {pending[0].service} {pending[0].reference} is still open.")
    announce(ctx, ctx.records.put(premise.replace(status="inactive")), "retire", end=ctx.today)
