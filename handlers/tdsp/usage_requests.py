"""Requests for a premise's usage history (4.8.1; ERCOT Nodal Protocols 15.1.1.2)."""

from collections.abc import Collection

from txset.engine import Context
from txset.market.premise import Premise
from txset.messages import HistoricalUsage, HistoryRequest, Reason
from txset.messages.enrollment import INTERVAL_HISTORY, NO_INTERVALS, NO_SUMMARY, SUMMARY_HISTORY

from . import tdsp
from .answers import answer, parties, reject
from .history import usage_history
from .order_book import find_premise
from .refusals import UNKNOWN_PREMISE, not_of_record, retired

_RULE = "ERCOT Nodal Protocols 15.1.1.2"


def history_for(
    ctx: Context, premise: Premise, options: Collection[str], retailer: str, original: str
) -> tuple[Reason, ...]:
    """Send the 867_02 if the options ask for one. Returns what the response must say is not available."""
    intervals = INTERVAL_HISTORY in options
    if not intervals and SUMMARY_HISTORY not in options:
        return ()
    history = usage_history(ctx, premise, intervals=intervals)
    if history:
        heading = parties(ctx, retailer) | {"esi_id": premise.esi_id, "original_reference": original}
        ctx.send(HistoricalUsage(**(heading | history)), to=ctx.partners.ercot)
    text = "The usage history is sent." if history else "There is no usage history to send."
    ctx.decide(text, _RULE, retailer=retailer, intervals=intervals)
    if intervals:
        return () if history.get("channels") else (Reason(code=NO_INTERVALS),)
    return () if history else (Reason(code=NO_SUMMARY),)


@tdsp.on(HistoryRequest)
def history_request(request: HistoryRequest, ctx: Context) -> None:
    premise, retailer = find_premise(ctx, request.esi_id), request.retailer.duns
    if premise is None:
        reject(ctx, request, UNKNOWN_PREMISE)
    elif refusal := retired(premise) or not_of_record(premise, retailer, ctx.today, f"{_RULE}.2"):
        reject(ctx, request, refusal)
    else:
        wanted = (SUMMARY_HISTORY, request.service, *request.options)
        answer(ctx, request, statuses=history_for(ctx, premise, wanted, retailer, request.order_reference))
