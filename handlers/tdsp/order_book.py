"""What every order goes through: it is taken, given to the field, perhaps withdrawn, and closed."""

from datetime import UTC, date, datetime

from txset.clock import start_of
from txset.engine import Context, RefusedError
from txset.market.order import GAINS, ClosedStatus, Order, order_key
from txset.market.premise import Premise
from txset.messages import Contact
from txset.messages.base import same_party
from txset.messages.enrollment import CANNOT_BE_DONE
from txset.messages.tdsp.orders import WorkOrder, WorkOrderWithdrawn
from txset.tariff import Due

from .answers import answer_service, send_notice
from .refusals import UNEXECUTABLE, Refusal

# The waits that an order may have besides its own deadline, which is named after its service
PERMIT, RECONNECT_HOLD, DISCONNECT_REVIEW = "permit", "reconnect-hold", "disconnect-review"
_WAITS = {
    "permit": PERMIT,
    "held": RECONNECT_HOLD,
    "waiting": DISCONNECT_REVIEW,
    "released": DISCONNECT_REVIEW,
}


def find_premise(ctx: Context, esi_id: str) -> Premise | None:
    return ctx.records.get(Premise, esi_id, esi_id=esi_id)


def premise_of(ctx: Context, esi_id: str) -> Premise:
    if (premise := find_premise(ctx, esi_id)) is None:
        raise RefusedError(f"There is no premise {esi_id}.")
    return premise


def find_order(ctx: Context, esi_id: str, reference: str) -> Order | None:
    return ctx.records.get(Order, order_key(esi_id, reference), esi_id=esi_id)


def order_of(ctx: Context, esi_id: str, reference: str) -> Order:
    if (order := find_order(ctx, esi_id, reference)) is None:
        raise RefusedError(f"{esi_id} has no order {reference!r}.")
    return order


def open_orders(ctx: Context, esi_id: str, *services: str) -> list[Order]:
    """Those for any of these services, or all, the earliest first."""
    orders = ctx.records.of_premise(Order, esi_id)
    wanted = [order for order in orders if order.is_open and (not services or order.service in services)]
    return sorted(wanted, key=lambda order: order.scheduled)


def retailer_before(ctx: Context, premise: Premise, day: date) -> str:
    """Who will be the retailer of record as `day` begins, if the orders before it are worked."""
    retailer = premise.retailer_on(max(day, ctx.today)) or ""
    for order in open_orders(ctx, premise.esi_id, *GAINS, "move-out"):
        if order.scheduled < day:
            retailer = "" if order.service == "move-out" else order.retailer
    return retailer


def name_for(ctx: Context, esi_id: str, original: str) -> str:
    """Two retailers may use one reference at one premise, and the back office must tell them apart."""
    return ctx.new_reference() if find_order(ctx, esi_id, original) else original


def contact_of(contact: Contact | None) -> tuple[str, ...]:
    return tuple(filter(None, (contact.name, *contact.phones))) if contact else ()


def start_clock(ctx: Context, order: Order, due: Due) -> None:
    ctx.deadlines.open(order.service, order.reference, due, esi_id=order.esi_id)
    when = str(due.day) if due.day_only else f"{due.at:%Y-%m-%d %H:%M}"
    ctx.decide(
        f"The {order.service} is due {'on' if due.day_only else 'by'} {when}.",
        due.rule,
        order=order.reference,
        priority=order.priority,
        steps=due.steps,
    )


def send_to_field(
    ctx: Context,
    order: Order,
    not_before: datetime | None,
    not_after: datetime | None = None,
    *,
    by_agreement: bool = False,
) -> None:
    """Give the back office an order whose clock has been started."""
    deadline = ctx.deadlines.get(order.service, order.reference, esi_id=order.esi_id)
    assert deadline is not None
    premise = premise_of(ctx, order.esi_id)
    fields = order.model_dump(include=set(WorkOrder.model_fields) - {"special_needs"})
    if premise.cleared:
        fields["notes"] += ("The premise is de-energized for a clearance.",)
    ctx.emit(
        WorkOrder(
            **fields,
            order=order.reference,
            due=deadline.due,
            rule=deadline.rule,
            not_before=not_before,
            not_after=not_after,
            by_agreement=by_agreement,
            special_needs=order.special_needs or has_special_needs(premise, ctx.today),
        )
    )


def has_special_needs(premise: Premise, day: date) -> bool:
    return premise.reported_special_needs or premise.designation_on(day) is not None


def schedule(ctx: Context, order: Order, due: Due, *, dated: bool = True) -> Order:
    """Start the clock and give the field the order. One that is `dated` is not worked before its date."""
    day = order.requested if order.service == "regain" else due.day  # a regain takes effect in the past
    order = ctx.records.put(order.replace(status="scheduled", scheduled=day))
    start_clock(ctx, order, due)
    send_to_field(ctx, order, start_of(order.requested) if dated else None, by_agreement=due.by_agreement)
    return order


def withdraw(ctx: Context, order: Order, why: str, rule: str) -> Order:
    """Take the order back from the field, if the field has it."""
    if order.status in ("scheduled", "released"):
        ctx.emit(
            WorkOrderWithdrawn(
                esi_id=order.esi_id, order=order.reference, service=order.service, reason=why, rule=rule
            )
        )
    if order.status != "released":
        return order
    *earlier, last = order.releases
    ended = last.replace(end=min(last.end, ctx.now))
    return ctx.records.put(order.replace(status="waiting", releases=(*earlier, ended)))


def close(ctx: Context, order: Order, status: ClosedStatus) -> Order:
    """What is not yet due is no longer owed. What fell due while the processor was down was still missed."""
    owed = ctx.deadlines.get(order.service, order.reference, esi_id=order.esi_id)
    if owed and owed.fires_at.astimezone(UTC) <= ctx.received.astimezone(UTC):
        ctx.deadlines.meet(order.service, order.reference, esi_id=order.esi_id)
    for kind in filter(None, (order.service, _WAITS.get(order.status))):
        ctx.deadlines.cancel(kind, order.reference, esi_id=order.esi_id)
    return ctx.records.put(order.replace(status=status, closed=ctx.today))


def report_unexecutable(ctx: Context, order: Order, refusal: Refusal) -> None:
    if order.source == "ercot":
        send_notice(ctx, order, refusal)
    elif order.source == "retailer":
        answer_service(ctx, order, order.retailer, CANNOT_BE_DONE, reasons=(refusal.reason,))


def unexecute(ctx: Context, order: Order, refusal: Refusal, status: ClosedStatus = "unexecutable") -> None:
    """End an order unworked, and tell the field and whoever asked for it."""
    code, why, rule = refusal
    ctx.decide(
        f"The {order.service} ends unworked with {code}. {why}",
        rule,
        esi_id=order.esi_id,
        reference=order.original,
        code=code,
        scheduled=order.scheduled,
    )
    report_unexecutable(ctx, close(ctx, withdraw(ctx, order, why, rule), status), refusal)


def end_stranded_move_outs(ctx: Context, esi_id: str) -> None:
    """A move-out that counted on a gain which has ended or moved would cut off another's customer."""
    premise, gains = premise_of(ctx, esi_id), open_orders(ctx, esi_id, *GAINS)
    for order in open_orders(ctx, esi_id, "move-out"):
        that_day = (gain.retailer for gain in gains if gain.scheduled == order.scheduled)
        serving = (retailer_before(ctx, premise, order.scheduled), *that_day)
        if not any(same_party(retailer, order.retailer) for retailer in serving):
            why = f"The sender will not be the retailer of record on {order.scheduled}."
            unexecute(ctx, order, Refusal(UNEXECUTABLE, why, "ERCOT Nodal Protocols 15.1.6.1"))
