"""The 824, which rejects an invoice or usage."""

from collections.abc import Sequence

from txset.engine import Context
from txset.market.payable import Objection
from txset.messages import ApplicationAdvice
from txset.messages.common import SendRejected

from ..objections import advice_for
from . import retailer
from .accounts import call_attention


def advise(
    ctx: Context, set_id: str, reference: str, esi_id: str, tdsp: str, objections: Sequence[Objection]
) -> str:
    """An invoice's 824 goes to the wires company, and that of usage to ERCOT. Returns its reference."""
    ercot = ctx.partners.ercot.duns
    advice = advice_for(set_id, reference, esi_id, objections).replace(tdsp=ctx.party(tdsp), retailer=ctx.us)
    if set_id == "867":
        return ctx.send(advice.replace(ercot=ctx.party(ercot)), to=ercot).reference
    return ctx.send(advice, to=tdsp).reference


@retailer.on(SendRejected, when=lambda event: event.type == ApplicationAdvice.type)
def advice_was_unreadable(event: SendRejected, ctx: Context) -> None:
    detail = "Our 824 failed X12, so what it rejects stands. Use reject_invoice or reinstate_invoice."
    rule = ctx.tariff_of(event.partner).due("invoice-reject", ctx.now).rule
    call_attention(ctx, event.esi_id, "reject-not-received", event.reference, detail, rule)
