"""Orders that go to ERCOT, checked first against what ERCOT would reject (Nodal Protocols 15.1)."""

from datetime import date, timedelta
from typing import Any

from txset.engine import Context, RefusedError
from txset.market.account import Occupant, RetailAccount
from txset.market.consolidated import BILLERS
from txset.market.retail_order import GAINS, LOSSES
from txset.messages import CsaRequest, HistoryRequest, MoveInRequest, MoveOutRequest, SwitchRequest
from txset.messages.enrollment import CSA_ACTIONS, HISTORIES, MOVE_IN, MOVE_OUT, REGAINS, SELF_SELECTED
from txset.messages.retailer.orders import (
    NewEnrollment,
    RequestCsa,
    RequestHistory,
    RequestMoveIn,
    RequestMoveOut,
    RequestSwitch,
)

from ..elections import default_billing
from . import retailer
from .accounts import find_account, updated_customer, with_wires_company
from .tracking import (
    chosen_reference,
    expect_history,
    mailing_address,
    named_customer,
    open_orders,
    place,
    relayed,
    rule_of,
)

AFTER_SUSPENSION = "move-out-after-suspension"

EACH_CALCULATES = "DUAL"


def heading(ctx: Context, account: RetailAccount, customer: Occupant | None = None) -> dict[str, Any]:
    """The premise and the parties of a request to ERCOT."""
    if customer is None and (tenure := account.tenure_on(ctx.today)):
        customer = tenure.customer
    return {
        "esi_id": account.esi_id,
        "customer": named_customer(account, customer),
        "tdsp": ctx.party(account.tdsp),
        "ercot": ctx.party(ctx.partners.ercot.duns),
        "retailer": ctx.us,
    }


def check_date(ctx: Context, day: date, *, regain: bool = False) -> None:
    ahead = ctx.tariff.figure("request-days-ahead", ctx.today)
    if day > ctx.today + timedelta(days=int(ahead.value)):
        raise RefusedError(f"{day} is more than {ahead.value} days ahead ({ahead.rule}).")
    back = ctx.tariff.figure("regain-days-back", ctx.today)
    if regain and day < ctx.today - timedelta(days=int(back.value)):
        raise RefusedError(f"{day} is more than {back.value} days back ({back.rule}).")
    if not regain and day < ctx.today:
        raise RefusedError(
            f"{day} is past, and only a regain may be backdated (ERCOT Nodal Protocols 15(7))."
        )


def check_date_is_free(ctx: Context, esi_id: str, kind: str, day: date) -> None:
    for order in open_orders(ctx, esi_id, kind):
        if order.day == day:
            raise RefusedError(f"Our {kind} {order.reference} already holds {day} ({rule_of(kind)}).")


def _located(ctx: Context, esi_id: str, zip_code: str | None, tdsp: str | None = None) -> RetailAccount:
    account = with_wires_company(ctx, find_account(ctx, esi_id), tdsp)
    if not (zip_code or account.zip):
        raise RefusedError("ERCOT checks the premise's zip code, which is not on record: give it in zip.")
    if account.retired:
        raise RefusedError("The wires company has retired this ESI ID.")
    return ctx.records.put(account.replace(zip=zip_code or account.zip))


def _terms(ctx: Context, command: NewEnrollment, *options: str) -> dict[str, Any]:
    account = with_wires_company(ctx, find_account(ctx, command.esi_id), command.tdsp)
    billing = default_billing(ctx, account.tdsp)
    return {
        "biller": BILLERS[billing],
        "calculator": EACH_CALCULATES,
        "reference": chosen_reference(ctx, command),
        "options": (*options, *([HISTORIES[command.history]] if command.history else [])),
        "special_needs": bool(command.special_needs),
    }


@retailer.on(RequestSwitch)
def switch(command: RequestSwitch, ctx: Context) -> None:
    account = _located(ctx, command.esi_id, command.zip, command.tdsp)
    first = ctx.tariff.due("first-available-switch-date", ctx.now)
    if command.date:
        check_date(ctx, command.date)
        if command.date < first.day:
            raise RefusedError(f"The First Available Switch Date is {first.day} ({first.rule}).")
    if account.tenure_on(command.date or first.day) and not open_orders(ctx, account.esi_id, *LOSSES):
        raise RefusedError(f"We already serve this premise ({rule_of('switch')}).")
    if pending := open_orders(ctx, account.esi_id, *GAINS):
        raise RefusedError(f"The order {pending[0].reference} will already make this premise ours.")
    customer = updated_customer(None, command) or Occupant()
    request = SwitchRequest(
        **heading(ctx, account, customer),
        **_terms(ctx, command, *([SELF_SELECTED] if command.date else [])),
        notice_address=mailing_address(account, customer),
        read_date=command.date,
    )
    due = relayed(
        ctx, ctx.tariff.due("ercot-switch", ctx.now), "enrollment-response", "ercot-switch-response"
    )
    order = place(ctx, request, "switch", request.ercot.duns, due, requested=command.date, customer=customer)
    if command.history:
        expect_history(ctx, account, order.reference, ctx.now)


@retailer.on(RequestMoveIn)
def move_in(command: RequestMoveIn, ctx: Context) -> None:
    account = _located(ctx, command.esi_id, command.zip, command.tdsp)
    check_date(ctx, command.date, regain=bool(command.regain))
    check_date_is_free(ctx, account.esi_id, "move-in", command.date)
    customer = updated_customer(None, command)
    request = MoveInRequest(
        **heading(ctx, account, customer),
        **_terms(ctx, command, MOVE_IN),
        process=REGAINS[command.regain] if command.regain else "",
        priority=command.priority,
        move_in_date=command.date,
    )
    reached = ctx.tariff.due("ercot-move-in", ctx.now, priority=command.date == ctx.today)
    due = relayed(ctx, reached, "enrollment-response", "ercot-move-in-response")
    facts = {"requested": command.date, "customer": customer, "priority": command.priority}
    order = place(ctx, request, "move-in", request.ercot.duns, due, purpose=request.process, **facts)
    if command.history:
        expect_history(ctx, account, order.reference, ctx.now)


@retailer.on(RequestMoveOut)
def move_out(command: RequestMoveOut, ctx: Context) -> None:
    account = _located(ctx, command.esi_id, command.zip)
    check_date(ctx, command.date)
    coming = [o for o in open_orders(ctx, account.esi_id, *GAINS) if not o.day or o.day < command.date]
    if not (account.tenure_on(command.date) or coming):
        raise RefusedError(f"We do not serve this premise on {command.date}: add_customer records one we do.")
    if command.bypass_csa and account.csa is False:
        raise RefusedError("Only the holder of the continuous service agreement may bypass it.")
    check_date_is_free(ctx, account.esi_id, "move-out", command.date)
    request = MoveOutRequest(
        **heading(ctx, account),
        reference=chosen_reference(ctx, command),
        csa_bypass=MOVE_OUT if command.bypass_csa else "",
        move_out_date=command.date,
    )
    reached = ctx.tariff.due("ercot-move-out", ctx.now, priority=command.date == ctx.today)
    due = relayed(ctx, reached, "move-out-response", "ercot-move-out-response")
    place(ctx, request, "move-out", request.ercot.duns, due, requested=command.date)
    ctx.deadlines.meet(AFTER_SUSPENSION, account.esi_id, esi_id=account.esi_id)


@retailer.on(RequestCsa)
def continuous_service(command: RequestCsa, ctx: Context) -> None:
    account = _located(ctx, command.esi_id, command.zip)
    start = (command.start or ctx.today) if command.action == "establish" else None
    if start:
        check_date(ctx, start)
    elif account.csa is False:
        raise RefusedError("We do not hold this premise's continuous service agreement.")
    if command.action == "change" and not command.end:
        raise RefusedError("A change gives the agreement's new end.")
    if command.end and command.end < (start or ctx.today):
        raise RefusedError(f"The agreement cannot end on {command.end}, before {start or ctx.today}.")
    request = CsaRequest(
        **heading(ctx, account),
        reference=chosen_reference(ctx, command),
        maintenance=CSA_ACTIONS[command.action],
        start=start,
        end=command.end,
    )
    due = ctx.tariff.due("ercot-csa", ctx.now)
    place(
        ctx, request, "csa", request.ercot.duns, due, requested=start or command.end, purpose=command.action
    )


@retailer.on(RequestHistory)
def history(command: RequestHistory, ctx: Context) -> None:
    account = _located(ctx, command.esi_id, command.zip)
    if not account.tenure_on(ctx.today):
        raise RefusedError(f"Only the retailer of record may ask for history alone ({rule_of('history')}).")
    request = HistoryRequest(
        **heading(ctx, account), reference=chosen_reference(ctx, command), service=HISTORIES[command.history]
    )
    due = relayed(ctx, ctx.tariff.due("ercot-history", ctx.now), "history-response", "ercot-history")
    order = place(ctx, request, "history", request.ercot.duns, due)
    expect_history(ctx, account, order.reference, ctx.now)
