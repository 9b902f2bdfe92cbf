"""The premises of the wires company (4.3.6)."""

from txset.engine import Context, RefusedError
from txset.market.premise import Address, Premise, Tenure
from txset.messages.tdsp.billing import Readings
from txset.messages.tdsp.premises import AddPremise

from . import tdsp
from .metering import start_period


def find_premise(ctx: Context, esi_id: str) -> Premise | None:
    return ctx.records.get(Premise, esi_id, esi_id=esi_id)


@tdsp.on(AddPremise)
def add_premise(command: AddPremise, ctx: Context) -> None:
    if find_premise(ctx, command.esi_id):
        raise RefusedError(f"The premise {command.esi_id} exists already.")
    ctx.tariff.schedule(command.schedule)
    premise = Premise(
        status="de-energized",
        address=Address(**command.model_dump(include=set(Address.model_fields))),
        **command.model_dump(include=set(Premise.model_fields)),
    )
    if command.retailer:
        if command.last_read_date is None:
            raise RefusedError("A premise in service needs last_read_date, where its next period starts.")
        premise = premise.served_by(Tenure(retailer=command.retailer, start=command.last_read_date))
        start_period(ctx, premise, Readings(date=command.last_read_date, reading=command.last_reading))
    ctx.records.put(premise)
