"""Switch holds for tampering and for payment plans (ERCOT Retail Market Guide 7.16, 7.17)."""

from txset.engine import Context, RefusedError
from txset.market.order import SWITCHES
from txset.market.premise import Premise, SwitchHold
from txset.messages import ServiceOrderRequest
from txset.messages.service_orders import COMPLETE
from txset.messages.tdsp.premises import SetSwitchHold

from ..reject_codes import ALREADY_DONE, NOT_ESTABLISHED
from . import tdsp
from .answers import answer_service, reject_service
from .esi_ids import SWITCH_HOLD_CHANGED, announce_change
from .order_book import end_stranded_move_outs, open_orders, premise_of, unexecute
from .refusals import NEW_SWITCH_HOLD, Refusal

HOLD_RULES = {
    "tampering": "ERCOT Retail Market Guide 7.16.4",
    "payment-plan": "ERCOT Retail Market Guide 7.17.3",
}

# Each purpose code, its hold, and whether it places or lifts it
HOLD_PURPOSES: dict[str, tuple[SwitchHold, bool]] = {
    "SH001": ("payment-plan", True),
    "SH002": ("payment-plan", False),
    "SH003": ("tampering", False),
}
_ADDED, _REMOVED = "SHA", "SHR"


def _set_hold(ctx: Context, premise: Premise, hold: SwitchHold, held: bool) -> Premise:
    others = tuple(each for each in premise.switch_holds if each != hold)
    premise = ctx.records.put(premise.replace(switch_holds=(*others, hold) if held else others))
    ctx.decide(f"The {hold} switch hold is {'placed' if held else 'lifted'}.", HOLD_RULES[hold])
    if not others:  # ERCOT knows only whether there is a hold
        announce_change(ctx, premise, SWITCH_HOLD_CHANGED, switch_hold=_ADDED if held else _REMOVED)
    if held:
        for order in open_orders(ctx, premise.esi_id, "move-in", *SWITCHES):
            unexecute(ctx, order, Refusal(NEW_SWITCH_HOLD, "A switch hold was placed.", HOLD_RULES[hold]))
        end_stranded_move_outs(ctx, premise.esi_id)
    return premise


def lift_holds(ctx: Context, premise: Premise) -> Premise:
    for hold in premise.switch_holds:
        premise = _set_hold(ctx, premise, hold, False)
    return premise


def _no_change(premise: Premise, hold: SwitchHold, held: bool) -> Refusal | None:
    if held != (hold in premise.switch_holds):
        return None
    if held:
        return Refusal(ALREADY_DONE, f"A {hold} switch hold is already in place.", HOLD_RULES[hold])
    return Refusal(NOT_ESTABLISHED, f"There is no {hold} switch hold.", HOLD_RULES[hold])


def take_hold_request(ctx: Context, premise: Premise, request: ServiceOrderRequest) -> None:
    hold, held = HOLD_PURPOSES[request.purpose]
    if refusal := _no_change(premise, hold, held):
        reject_service(ctx, request, ctx.sender.duns, refusal)
        return
    answer_service(ctx, request, ctx.sender.duns, COMPLETE, completed_date=ctx.today)
    _set_hold(ctx, premise, hold, held)


@tdsp.on(SetSwitchHold)
def set_switch_hold(command: SetSwitchHold, ctx: Context) -> None:
    premise = premise_of(ctx, command.esi_id)
    if refusal := _no_change(premise, command.hold, command.held):
        raise RefusedError(refusal.why)
    _set_hold(ctx, premise, command.hold, command.held)
