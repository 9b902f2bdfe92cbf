"""Validates or rejects a retailer's pre-bill statement (MOU/EC access tariff 4.4.1.2 to 4.4.1.4)."""

from collections.abc import Sequence
from typing import NamedTuple

from txset.engine import Context, Deadline, RefusedError
from txset.market.consolidated import ReceivedPreBill, UtilityBill, pre_bill_key
from txset.market.payable import Objection
from txset.market.premise import Premise
from txset.messages import Faulty, InvalidError, MouInvoice
from txset.messages.base import same_party
from txset.messages.tdsp.consolidated import PreBillRefused, PreBillValidated, StatedCharge
from txset.messages.usage import CANCEL, REPLACEMENT
from txset.tariff import cents

from .. import objections as grounds
from ..elections import PRE_BILL, has_options
from . import tdsp
from .collecting import pre_bills_of
from .history import periods_of
from .utility_bills import bills_of, issue_bill, withdraw_energy

VALIDATION, WAIT = "pre-bill-reject", "pre-bill-wait"

_STANDS = ("valid", "billed")
# Any other fault keeps a pre-bill off the customer's bill even once it is deemed valid.
_FORGIVEN = ("", grounds.DATES_DIFFER, grounds.MISSED_WINDOW, grounds.CANCEL_DIFFERS)


class _Fault(NamedTuple):
    code: str = ""
    text: str = ""
    out_of_order: bool = False  # what it should have followed may yet come


def _record(ctx: Context, message: MouInvoice) -> ReceivedPreBill:
    if not has_options(ctx):
        raise RefusedError(f"Under the book {ctx.tariff.name} the company bills no retailer's charges.")
    charges = [(c.code, c.description, c.amount) for line in message.lines for c in line.charges]
    taxes = [(tax.code, "TAX", tax.amount) for line in message.lines for tax in line.taxes]
    return ReceivedPreBill(
        **message.model_dump(include={"esi_id", "usage_reference", "account_number"}),
        retailer=ctx.sender.duns,
        number=message.reference,
        cancels=message.original_reference if message.purpose == CANCEL else "",
        is_rebill=message.purpose == REPLACEMENT,
        start=min((item.start for item in message.items if item.start), default=None),
        end=max((item.end for item in message.items if item.end), default=None),
        lines=(*charges, *taxes),
        total=cents(message.total),
        received=ctx.received,
    )


def _bill_for(ctx: Context, pre_bill: ReceivedPreBill) -> UtilityBill | None:
    """By the usage that it names, or else by its period. Only a consolidated bill has a window."""
    for bill in reversed(bills_of(ctx, pre_bill.esi_id)):
        if pre_bill.usage_reference:
            matches = bill.usage_reference == pre_bill.usage_reference
        else:
            matches = (bill.start, bill.end) == (pre_bill.start, pre_bill.end)
        if matches and bill.window and bill.state != "cancelled" and bill.retailer == pre_bill.retailer:
            return bill
    return None


def _others(ctx: Context, pre_bill: ReceivedPreBill) -> dict[str, ReceivedPreBill]:
    same = (each for each in pre_bills_of(ctx, pre_bill.esi_id) if each.retailer == pre_bill.retailer)
    return {each.number: each for each in same if each.number != pre_bill.number}


def _against_cancel(ctx: Context, cancel: ReceivedPreBill) -> _Fault:
    original = _others(ctx, cancel).get(cancel.cancels)
    if original is None or original.status == "waiting":
        return _Fault(
            grounds.BAD_CROSS_REFERENCE, f"Pre-bill {cancel.cancels} was not received.", out_of_order=True
        )
    if original.status == "cancelled":
        return _Fault(grounds.ALREADY_CANCELLED, f"Pre-bill {original.number} was cancelled before.")
    if original.status not in _STANDS:
        return _Fault(
            grounds.BAD_CROSS_REFERENCE, f"Pre-bill {original.number} is not one that was validated."
        )
    if abs(original.total) != abs(cancel.total):
        return _Fault(
            grounds.CANCEL_DIFFERS, f"It cancels ${cancel.total} of a pre-bill for ${original.total}."
        )
    return _Fault()


def _against(ctx: Context, pre_bill: ReceivedPreBill) -> _Fault:
    if pre_bill.cancels:
        return _against_cancel(ctx, pre_bill)
    if (bill := _bill_for(ctx, pre_bill)) is None:
        return _Fault(
            grounds.BAD_CROSS_REFERENCE, "It names no current usage that the utility bills for this retailer."
        )
    for other in _others(ctx, pre_bill).values():
        if other.status in _STANDS and other.period == bill.period:
            code = grounds.BEFORE_ITS_CANCEL if pre_bill.is_rebill else grounds.DUPLICATE
            return _Fault(
                code, f"Pre-bill {other.number} stands for {other.start} to {other.end}.", pre_bill.is_rebill
            )
    if pre_bill.start and (pre_bill.start, pre_bill.end) != (bill.start, bill.end):
        return _Fault(grounds.DATES_DIFFER, f"Its usage is for {bill.start} to {bill.end}.")
    coming = [each for each in bills_of(ctx, bill.esi_id) if each.customer == bill.customer and each.window]
    in_time = any(each.window and pre_bill.received <= each.window for each in coming)
    if not (in_time or _is_last(ctx, bill)) and ctx.tariff.allows("late-pre-bill-rejected", ctx.today):
        return _Fault(grounds.MISSED_WINDOW, "The bill window has closed. Send it again with the next usage.")
    return _Fault()


def _is_last(ctx: Context, bill: UtilityBill) -> bool:
    """Whether no further window will open: the service has ended, or the customer chose another option."""
    since = (period for period in periods_of(ctx, bill.esi_id)[bill.period - 1 :] if not period.doubt)
    return any(period.final_for or period.billing != "utility" for period in since)


def _reject(ctx: Context, pre_bill: ReceivedPreBill, objections: Sequence[Objection]) -> None:
    window = ctx.tariff.due(VALIDATION, pre_bill.received)
    codes, detail = grounds.codes_of(objections), grounds.told(objections)
    if advised := window.met_by(ctx.now):
        advice = grounds.advice_for("810", pre_bill.number, pre_bill.esi_id, objections)
        ctx.send(advice.replace(tdsp=ctx.us, retailer=ctx.party(pre_bill.retailer)), to=pre_bill.retailer)
    text = "The pre-bill is rejected." if advised else "It is too late for an 824, but it cannot be billed."
    ctx.decide(f"{text} {detail}", window.rule, reference=pre_bill.number, reasons=codes, steps=window.steps)
    heading = pre_bill.model_dump(include={"esi_id", "retailer", "number"})
    ctx.emit(PreBillRefused(**heading, reasons=codes, detail=detail, advised=advised))


def _validate(ctx: Context, pre_bill: ReceivedPreBill, faults: Sequence[Objection]) -> None:
    window = ctx.tariff.due(VALIDATION, pre_bill.received)
    text = (
        "The pre-bill is deemed valid: it was not rejected in time." if faults else "The pre-bill is valid."
    )
    ctx.decide(text, window.rule, reference=pre_bill.number, total=pre_bill.total, steps=window.steps)
    ctx.emit(
        PreBillValidated(
            **pre_bill.model_dump(include={"esi_id", "retailer", "number", "total", "cancels"}),
            lines=tuple(StatedCharge(code=c, description=d, amount=a) for c, d, a in pre_bill.lines),
            faults=tuple(each.text for each in faults),
        )
    )
    if pre_bill.cancels:
        ctx.records.put(pre_bill.replace(status="applied", lines=()))
        withdraw_energy(ctx, _others(ctx, pre_bill)[pre_bill.cancels])
        return
    bill = _bill_for(ctx, pre_bill)
    assert bill is not None
    period = bill.model_dump(include={"customer", "period", "start", "end", "usage_reference"})
    ctx.records.put(pre_bill.replace(status="valid", lines=(), **period))
    ctx.deadlines.meet(PRE_BILL, bill.usage_reference, esi_id=bill.esi_id, at=pre_bill.received)
    waiting = any(
        each.state == "waiting" and each.customer == bill.customer for each in bills_of(ctx, bill.esi_id)
    )
    if not waiting and _is_last(ctx, bill):
        issue_bill(ctx, bill.replace(number=ctx.new_reference(), lines=(), window=None))


def _decide(ctx: Context, pre_bill: ReceivedPreBill, *, patient: bool = True) -> bool:
    """Whether it was validated or rejected. While `patient`, it waits for what it should have followed."""
    code, text, out_of_order = _against(ctx, pre_bill)
    if out_of_order and patient:
        return False
    objections = [*pre_bill.faults, *([Objection(code=code, text=text)] if code else [])]
    ctx.deadlines.cancel(WAIT, pre_bill.number, esi_id=pre_bill.esi_id)
    ctx.deadlines.meet(VALIDATION, pre_bill.number, esi_id=pre_bill.esi_id)
    in_time = ctx.tariff.due(VALIDATION, pre_bill.received).met_by(ctx.now)
    if objections and (in_time or code not in _FORGIVEN):
        _reject(ctx, ctx.records.put(pre_bill.replace(status="rejected", lines=())), objections)
    else:
        _validate(ctx, pre_bill, objections)
    return True


def _decide_waiting(ctx: Context, esi_id: str) -> None:
    while any(_decide(ctx, each) for each in pre_bills_of(ctx, esi_id) if each.status == "waiting"):
        pass


def _misdirected(ctx: Context, message: MouInvoice) -> Objection | None:
    if not (
        same_party(message.retailer.duns, ctx.sender.duns) and same_party(message.tdsp.duns, ctx.us.duns)
    ):
        return Objection(code=grounds.WRONG_PARTY, text="It must name its sender and this utility.")
    premise = ctx.records.get(Premise, message.esi_id, esi_id=message.esi_id)
    if premise is None:
        return Objection(code=grounds.UNKNOWN_PREMISE, text="The ESI ID is not ours.")
    if not any(same_party(tenure.retailer, ctx.sender.duns) for tenure in premise.tenures):
        return Objection(code=grounds.NOT_OURS, text="The sender has not been the retailer of record.")
    return None


def _take(ctx: Context, message: MouInvoice, faults: tuple[Objection, ...] = ()) -> None:
    pre_bill = _record(ctx, message).replace(faults=faults)
    if stranger := _misdirected(ctx, message):
        return _reject(ctx, pre_bill, [stranger, *faults])
    earlier = ctx.records.get(ReceivedPreBill, pre_bill.index().key, esi_id=pre_bill.esi_id)
    if earlier and earlier.status != "rejected":
        used = Objection(code=grounds.DUPLICATE, text="Its number has been used before.")
        return _reject(ctx, pre_bill, [used, *faults])
    if not _decide(ctx, ctx.records.put(pre_bill), patient=not faults):
        until, name = ctx.tariff.due(WAIT, ctx.received), pre_bill.number
        ctx.deadlines.open(VALIDATION, name, ctx.tariff.due(VALIDATION, ctx.received), esi_id=pre_bill.esi_id)
        ctx.deadlines.wait(WAIT, name, until.at, until.rule, esi_id=pre_bill.esi_id)
        ctx.decide(f"It waits until {until.day} for the transaction that should precede it.", until.rule)
    return _decide_waiting(ctx, pre_bill.esi_id)


@tdsp.on(MouInvoice)
def pre_bill_received(message: MouInvoice, ctx: Context) -> None:
    _take(ctx, message)


@tdsp.on_invalid(MouInvoice)
def invalid_pre_bill(faulty: Faulty, ctx: Context) -> None:
    """One that was rejected may be corrected under its number."""
    esi_id, number = faulty.fields.get("esi_id", ""), faulty.fields.get("reference", "")
    try:
        message = faulty.salvage(MouInvoice)
    except InvalidError:
        outline = MouInvoice(esi_id=esi_id, reference=number, items=())
        return _reject(ctx, _record(ctx, outline), grounds.objections_to(faulty))
    earlier = ctx.records.get(ReceivedPreBill, pre_bill_key(esi_id, ctx.sender.duns, number), esi_id=esi_id)
    return _take(ctx, message, grounds.objections_to(faulty, but_duplicate=earlier is not None))


@tdsp.on_deadline(WAIT)
def waited_long_enough(deadline: Deadline, ctx: Context) -> None:
    for pre_bill in pre_bills_of(ctx, deadline.esi_id):
        if pre_bill.number == deadline.subject and pre_bill.status == "waiting":
            _decide(ctx, pre_bill, patient=False)
    _decide_waiting(ctx, deadline.esi_id)
