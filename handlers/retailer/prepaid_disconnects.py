"""Warns, disconnects and reconnects a prepaid customer (16 TAC §25.498(j), (k)).

Every change to an account ends in `review`, which works from the account and its orders as they then stand.
"""

from datetime import UTC, date, datetime, timedelta
from typing import NamedTuple

from txset.clock import CPT, DAY, start_of
from txset.engine import Context, Deadline, RefusedError
from txset.market.prepaid import PaymentOutage, PrepaidAccount
from txset.market.retail_order import FAILED, LOSSES, RetailOrder
from txset.messages.retailer.orders import OrderUpdated, RequestServiceOrder
from txset.messages.retailer.prepaid import PrepaidDisconnectBarred, PrepaidMustEnd, PrepaidWarningDue

from ..weather import weather
from . import retailer
from .accounts import call_attention, find_account
from .prepaid_accounts import RULE, holds, is_protected, lasts, running
from .service_orders import KIND, PURPOSES, request_work
from .tracking import open_orders, orders_named, orders_of

WAIT, RECONNECT_DUTY = "prepaid-disconnect", "prepaid-reconnect-request"
DISCONNECT, RECONNECT = PURPOSES["disconnect"], PURPOSES["reconnect"]

_SATURDAY = 5
_RECONNECT_TRIES = 2
_LATE = timedelta(minutes=1)
_GUIDE = "ERCOT Retail Market Guide"


class Bar(NamedTuple):
    """Why a disconnect may not be requested, and when to look again if time alone can lift it."""

    cause: str
    rule: str
    until: datetime | None = None


def _next_day(ctx: Context) -> datetime:
    return start_of(ctx.today + DAY)


def _protection(ctx: Context, account: PrepaidAccount) -> Bar | None:
    """The bars for which a disconnect that has not yet been worked is also taken back."""
    if is_protected(ctx, account.esi_id):
        return Bar("critical-care", f"{RULE}(k)")
    if weather(ctx).emergency_in(account.county, ctx.today):
        return Bar("extreme-weather", f"{RULE}(j)(1)", _next_day(ctx))
    if (outage := ctx.records.get(PaymentOutage, PaymentOutage.KEY)) and outage.unavailable:
        return Bar("payments-unavailable", f"{RULE}(j)(1)")
    return None


def _warning_stands(ctx: Context, account: PrepaidAccount) -> bool:
    return bool(account.warned and ctx.tariff.due("prepaid-warning-lapses", account.warned).met_by(ctx.now))


def comes_too_late(ctx: Context, account: PrepaidAccount, warned: datetime) -> bool:
    """Whether this is a first warning after the balance has gone, and the book does not count one."""
    if account.warned or account.balance >= account.disconnection_balance:
        return False
    if account.fell and warned.astimezone(UTC) < account.fell.astimezone(UTC):
        return False
    return not ctx.tariff.figure("prepaid-late-warning-counts", ctx.today).value


def _without_early_warning(ctx: Context, account: PrepaidAccount) -> PrepaidAccount:
    most = ctx.tariff.figure("prepaid-warning-most-days", ctx.today)
    if not account.warned or (left := lasts(account)) is None or left <= most.value:
        return account
    ctx.decide("The warning is too early to count.", most.rule, esi_id=account.esi_id, days_left=left)
    return account.replace(warned=None)


def _notice(ctx: Context, account: PrepaidAccount) -> Bar | None:
    notices, below = [], account.balance < account.disconnection_balance
    if below and account.by_reversal:
        return None
    if below and account.warned and _warning_stands(ctx, account):
        notices.append(ctx.tariff.due("prepaid-warning", account.warned))
    if account.plan and account.plan.broken:
        notices.append(ctx.tariff.due("prepaid-plan-notice", account.plan.broken))
    if not notices:
        return Bar("no-warning", f"{RULE}(j)(2)")
    first = min(notices, key=lambda due: due.at.astimezone(UTC))
    early = ctx.now.astimezone(UTC) < first.at.astimezone(UTC)
    return Bar("warned-too-recently", first.rule, first.at) if early else None


def _timing(ctx: Context, account: PrepaidAccount) -> Bar | None:
    if ctx.today.weekday() >= _SATURDAY:
        return Bar("weekend", f"{RULE}(j)(1)", _next_day(ctx))
    if ctx.today < (account.not_before or date.min):
        return Bar("last-order-failed", f"{RULE}(j)(2)", _next_day(ctx))
    losses = open_orders(ctx, account.esi_id, *LOSSES)
    if any(order.kind == "move-out" or (order.day or ctx.today) <= ctx.today for order in losses):
        return Bar("leaving", f"{_GUIDE} 7.6.3.2, 7.6.3.3", _next_day(ctx))
    # An order sent outside the wires company's hours would be worked later, when a bar may hold.
    if ctx.tariff.book.disconnection and not (window := ctx.tariff.disconnection_window(ctx.now)).allowed:
        return Bar("outside-hours", window.rule, window.next_allowed)
    return None


def _is_ours(ctx: Context, account: PrepaidAccount) -> bool:
    return holds(ctx, account, ctx.today) and bool(find_account(ctx, account.esi_id).tenure_on(ctx.today))


def bar_on(ctx: Context, account: PrepaidAccount) -> Bar | None:
    if not account.is_low:
        return Bar("balance-sufficient", f"{RULE}(j)(2)")
    if not _is_ours(ctx, account):
        return Bar("not-our-customer", f"{_GUIDE} 7.6.3.2")
    return _protection(ctx, account) or _notice(ctx, account) or _timing(ctx, account)


def standing_disconnect(ctx: Context, esi_id: str) -> RetailOrder | None:
    """This customer's disconnect, worked or not, that no reconnect undoes."""
    tenure = find_account(ctx, esi_id).tenure_on(ctx.today)
    orders = [order for order in orders_of(ctx, esi_id) if order.status not in FAILED]
    undone = {order.undoes for order in orders}
    own = (o for o in orders if tenure and o.purpose == DISCONNECT and (o.day or ctx.today) >= tenure.start)
    return next((order for order in own if order.reference not in undone), None)


def order_work(ctx: Context, esi_id: str, purpose: str, undoes: RetailOrder | None = None) -> None:
    """The prepaid priority is only for a meter with a remote switch."""
    table = ctx.tariff.book.priorities.get(purpose)
    codes = [code for code, meaning in table.codes.items() if meaning == "prepaid"] if table else []
    work = {"key": "prepaid", "esi_id": esi_id, "purpose": purpose}
    if codes and find_account(ctx, esi_id).meter_class == "standard":
        work["priority"] = codes[0]
    if undoes:
        work["disconnect"] = undoes.reference
    request_work(RequestServiceOrder.model_validate(work), ctx)


def reconnect(ctx: Context, order: RetailOrder, why: str, rule: str, since: datetime | None = None) -> None:
    """Retail Market Guide 7.6: a reconnect also cancels a disconnect that has not been worked."""
    due = ctx.tariff.due(RECONNECT_DUTY, since or ctx.received)
    ctx.deadlines.open(RECONNECT_DUTY, order.reference, due, esi_id=order.esi_id)
    ctx.decide(f"The disconnect is undone: {why}.", rule, esi_id=order.esi_id, reference=order.reference)
    order_work(ctx, order.esi_id, "reconnect", order)
    ctx.deadlines.meet(RECONNECT_DUTY, order.reference, esi_id=order.esi_id)


def _reconnect_if_owed(
    ctx: Context, account: PrepaidAccount, order: RetailOrder, paid: datetime | None
) -> bool:
    tries = sum(each.undoes == order.reference for each in orders_of(ctx, account.esi_id))
    if tries >= _RECONNECT_TRIES and not paid:
        return False
    bar = _protection(ctx, account)
    if bar and (order.is_open or bar.cause == "critical-care"):
        reconnect(ctx, order, bar.cause, bar.rule)
    elif not account.is_low and account.cut_for_plan:
        reconnect(ctx, order, "the payment plan is no longer broken", f"{RULE}(j)(4)", paid)
    # Once a cancel has been owed, the customer need not reach the connection balance because it failed.
    elif not account.is_low and (order.is_open or tries or account.balance >= account.connection_balance):
        reconnect(ctx, order, f"the balance is ${account.balance}", f"{RULE}(j)(4)", paid)
    else:
        return False
    return True


def _warn(ctx: Context, account: PrepaidAccount) -> PrepaidAccount:
    ahead, left = ctx.tariff.figure("prepaid-warning-days", ctx.today), lasts(account)
    if left is None or left > ahead.value:
        return account.replace(warning_asked=None)
    if _warning_stands(ctx, account) or account.warning_asked == ctx.today:
        return account
    ctx.decide("The customer is to be warned.", ahead.rule, esi_id=account.esi_id, days_left=left)
    amounts = account.model_dump(include={"esi_id", "balance", "disconnection_balance"})
    ctx.emit(PrepaidWarningDue(**amounts, days_left=left))
    return account.replace(warning_asked=ctx.today)


def review(
    ctx: Context, account: PrepaidAccount, *, paid: datetime | None = None, send: bool = False
) -> None:
    """Store the account and do what it calls for. `paid` is when money came in; only a timer may `send`."""
    esi_id, protected = account.esi_id, account.started and is_protected(ctx, account.esi_id)
    if account.balance >= account.disconnection_balance:
        account = account.replace(by_reversal=False)
    if account.end:
        ctx.records.put(account)
        return
    if protected and not account.protected:
        ctx.decide("Prepaid service must end, and may not be disconnected.", f"{RULE}(k)", esi_id=esi_id)
        ctx.emit(PrepaidMustEnd(esi_id=esi_id, balance=account.balance))
    account = ctx.records.put(_without_early_warning(ctx, account).replace(protected=protected))
    order = standing_disconnect(ctx, esi_id) if _is_ours(ctx, account) else None
    if not _is_ours(ctx, account) or (order and not _reconnect_if_owed(ctx, account, order, paid)):
        ctx.deadlines.cancel(WAIT, esi_id, esi_id=esi_id)
        return
    if order:
        account = account.replace(
            warned=None, warning_asked=None, by_reversal=False
        )  # they have had their effect
    if not (protected or account.by_reversal):
        account = _warn(ctx, account)
    if account.is_low:
        _pursue(ctx, account, send)
    else:
        ctx.deadlines.cancel(WAIT, esi_id, esi_id=esi_id)
        ctx.records.put(account.replace(barred="", paused=False))


def _pursue(ctx: Context, account: PrepaidAccount, send: bool) -> None:
    esi_id, bar = account.esi_id, bar_on(ctx, account)
    if bar and bar.cause != account.barred:
        ctx.decide(f"No disconnect may be requested: {bar.cause}.", bar.rule, esi_id=esi_id, until=bar.until)
        ctx.emit(
            PrepaidDisconnectBarred(esi_id=esi_id, balance=account.balance, cause=bar.cause, rule=bar.rule)
        )
    ctx.records.put(account.replace(barred=bar.cause if bar else "", paused=False))
    if bar and bar.until:
        ctx.deadlines.wait(WAIT, esi_id, bar.until, bar.rule, esi_id=esi_id)
    elif bar:
        ctx.deadlines.cancel(WAIT, esi_id, esi_id=esi_id)
    elif send:
        inputs = account.model_dump(include={"balance", "disconnection_balance", "warned", "by_reversal"})
        ctx.decide("A disconnect is requested.", f"{RULE}(j)(2)", **inputs)
        order_work(ctx, esi_id, "disconnect")
    else:
        _pause(ctx, esi_id)


def _pause(ctx: Context, esi_id: str) -> None:
    pause = ctx.tariff.figure("prepaid-pause-minutes", ctx.today)
    until = ctx.now.astimezone(UTC) + timedelta(minutes=max(int(pause.value), 1))
    ctx.deadlines.wait(WAIT, esi_id, until.astimezone(CPT), pause.rule, esi_id=esi_id)


@retailer.on_deadline(WAIT)
def look_again(deadline: Deadline, ctx: Context) -> None:
    if (account := running(ctx, deadline.esi_id)) is None:
        return
    if ctx.now.astimezone(UTC) - deadline.due.astimezone(UTC) > _LATE and not account.paused:
        # We were down, and a payment may be among the inputs that have not been read yet.
        ctx.records.put(account.replace(paused=True))
        _pause(ctx, account.esi_id)
    else:
        review(ctx, account, send=True)


@retailer.on(OrderUpdated, when=lambda event: event.kind == KIND)
def order_moved_on(event: OrderUpdated, ctx: Context) -> None:
    if (account := running(ctx, event.esi_id)) is None or not account.started:
        return
    order = orders_named(ctx, event.esi_id, event.order)[0]
    if order.purpose == DISCONNECT and event.status == "sent":
        # Whoever asked for it, this is the last look before it goes.
        dated_ahead = Bar("dated-ahead", f"{RULE}(j)(1)") if order.day != ctx.today else None
        if bar := bar_on(ctx, account) or dated_ahead:
            raise RefusedError(f"This prepaid customer may not be disconnected: {bar.cause} ({bar.rule}).")
        ctx.records.put(account.replace(cut_for_plan=account.balance >= account.disconnection_balance))
    elif order.purpose == DISCONNECT and event.status in FAILED:
        review(ctx, account.replace(not_before=ctx.today + DAY))
    elif order.purpose == RECONNECT and event.status in FAILED and standing_disconnect(ctx, event.esi_id):
        detail = "The reconnect failed, so the customer may be without power."
        call_attention(ctx, event.esi_id, "reconnect-failed", order.reference, detail, f"{RULE}(j)(4)")
        review(ctx, account)
