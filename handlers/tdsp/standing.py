"""Default and its cure (4.6)."""

from txset.engine import Context, RefusedError
from txset.market.standing import Standing
from txset.messages.tdsp.standing import SetDefault

from . import tdsp


def in_default(ctx: Context, duns: str) -> bool:
    partner = ctx.partners.find(duns)
    standing = ctx.records.get(Standing, partner.duns if partner else duns)
    return bool(standing and standing.causes)


@tdsp.on(SetDefault)
def set_default(command: SetDefault, ctx: Context) -> None:
    if (partner := ctx.partners.find(command.duns)) is None:
        raise RefusedError(f"{command.duns} is not a registered retailer.")
    ctx.records.put(Standing(duns=partner.duns, causes=("obligation",) if command.in_default else ()))
