"""The utility's own bill to a customer, consolidated or separate (MOU/EC access tariff 4.4.1, 4.4.2)."""

from collections.abc import Sequence
from datetime import timedelta

from txset.engine import Context, Deadline
from txset.market.consolidated import ReceivedPreBill, UtilityBill
from txset.market.invoice import BilledLine
from txset.market.usage import MeasuredPeriod
from txset.messages.tdsp.consolidated import StatedCharge, UtilityBillCorrected, UtilityBillIssued
from txset.money import NOTHING
from txset.tariff import Due, cents

from ..elections import PRE_BILL
from . import tdsp
from .collecting import account_of, keep, pre_bills_of, share_out

WINDOW = "bill-window"
_RULES = {"utility": "MOU/EC access tariff 4.4.1", "separate": "MOU/EC access tariff 4.4.2"}


def bill_window(ctx: Context) -> Due:
    """For usage that is sent now. The retailer's time runs from its receipt, which ERCOT may delay."""
    return ctx.tariff.due(PRE_BILL, ctx.tariff.due("ercot-usage", ctx.now).at)


def bills_of(ctx: Context, esi_id: str) -> list[UtilityBill]:
    return ctx.records.of_premise(UtilityBill, esi_id)


def standing_bill(ctx: Context, period: MeasuredPeriod) -> UtilityBill | None:
    return ctx.records.get(UtilityBill, f"{period.esi_id}/{period.utility_bill}", esi_id=period.esi_id)


def open_bill(
    ctx: Context, period: MeasuredPeriod, lines: Sequence[BilledLine], *, new_usage: bool = True
) -> MeasuredPeriod:
    """A consolidated bill waits until its window closes, so that a pre-bill can still be corrected."""
    before = standing_bill(ctx, period)
    bill = UtilityBill(
        **period.model_dump(include={"esi_id", "customer", "retailer", "billing", "usage_reference"}),
        number=ctx.new_reference(),
        period=period.number,
        start=period.start,
        end=period.end,
        lines=tuple(lines),
        window=before.window if before and not new_usage else None,
    )
    for line in lines:
        text = f"{line.description}: {line.quantity:f} {line.unit} x {line.rate:f} = ${line.amount}."
        ctx.decide(text, line.rule, esi_id=bill.esi_id, reference=bill.number, usage=bill.usage_reference)
    if bill.billing == "utility" and new_usage:
        due = bill_window(ctx)
        bill = bill.replace(window=due.at)
        ctx.deadlines.open(PRE_BILL, bill.usage_reference, due, esi_id=bill.esi_id, owed_by=bill.retailer)
    if bill.window and bill.window >= ctx.now:
        closed = bill.window + timedelta(seconds=1)
        ctx.deadlines.wait(WINDOW, bill.number, closed, "MOU/EC access tariff 4.4.1.4", esi_id=bill.esi_id)
        ctx.records.put(bill)
    else:
        issue_bill(ctx, bill)
    return period.replace(utility_bill=bill.number)


def issue_bill(ctx: Context, bill: UtilityBill) -> None:
    """It carries every valid pre-bill of the customer's that no earlier bill did."""
    due, fee = (
        ctx.tariff.due("customer-bill-due", ctx.today),
        ctx.tariff.figure("billing-service-fee", ctx.today),
    )
    account = account_of(ctx, bill.esi_id, bill.customer)
    energy = [
        p for p in pre_bills_of(ctx, bill.esi_id) if p.status == "valid" and p.customer == bill.customer
    ]
    for each in energy:
        # A retailer's credit is the customer's at once, and comes out of the next remittance.
        credit, kept = min(each.total, NOTHING), min(cents(fee.value), max(each.total, NOTHING))
        ctx.records.put(each.replace(status="billed", due=due.day, fee=kept, share=credit))
        account = account.replace(credit=account.credit - credit)
    amount = sum((each.total for each in energy), NOTHING)
    heading = {"esi_id": bill.esi_id, "reference": bill.number}
    if bill.billing == "utility" and not energy:
        ctx.decide("The bill goes out with no energy charges.", "MOU/EC access tariff 4.4.1.4", **heading)
    text = f"The customer is billed ${bill.charges} for delivery and ${amount} for energy, due on {due.day}."
    ctx.decide(text, _RULES[bill.billing], **heading, fee=fee.value, steps=due.steps)
    ctx.records.put(bill.replace(state="issued"))
    ctx.emit(
        UtilityBillIssued(
            **bill.model_dump(include={"esi_id", "number", "retailer", "billing", "start", "end"}),
            lines=tuple(
                StatedCharge(**line.model_dump(include=set(StatedCharge.model_fields))) for line in bill.lines
            ),
            delivery=bill.charges,
            energy=amount,
            pre_bills=tuple(each.number for each in energy),
            total=bill.charges + amount,
            due=due.day,
        )
    )
    share_out(ctx, account.replace(owed=account.owed + bill.charges), ctx.today)


@tdsp.on_deadline(WINDOW)
def window_has_closed(deadline: Deadline, ctx: Context) -> None:
    for bill in bills_of(ctx, deadline.esi_id):
        if bill.number == deadline.subject and bill.state == "waiting":
            issue_bill(ctx, bill)


def withdraw_bill(ctx: Context, period: MeasuredPeriod, *, usage_too: bool) -> None:
    """Takes back the utility's own charges. What was paid of them waits for the bill that follows."""
    if (bill := standing_bill(ctx, period)) is None or bill.state == "cancelled":
        return
    ctx.records.put(bill.replace(state="cancelled"))
    ctx.deadlines.cancel(WINDOW, bill.number, esi_id=bill.esi_id)
    if usage_too:
        ctx.deadlines.cancel(PRE_BILL, bill.usage_reference, esi_id=bill.esi_id)
    if bill.state == "issued":
        account = account_of(ctx, bill.esi_id, bill.customer)
        ctx.records.put(account.replace(owed=account.owed - bill.charges))
        ctx.decide(f"${bill.charges} is taken back.", "MOU/EC access tariff 4.4.1.1", reference=bill.number)
        ctx.emit(
            UtilityBillCorrected(
                esi_id=bill.esi_id, number=bill.number, charges="delivery", amount=bill.charges
            )
        )


def withdraw_energy(ctx: Context, pre_bill: ReceivedPreBill) -> None:
    """What the customer paid towards a cancelled pre-bill is the customer's again."""
    keep(ctx, pre_bill.replace(status="cancelled", fee_kept=NOTHING, share=NOTHING), ctx.today)
    if pre_bill.status == "billed" and pre_bill.customer:
        account = account_of(ctx, pre_bill.esi_id, pre_bill.customer)
        back = pre_bill.fee_kept + pre_bill.share
        # A retailer's credit that is cancelled leaves the customer owing what the utility advanced.
        ctx.records.put(account.replace(owed=account.owed - back))
        ctx.emit(
            UtilityBillCorrected(
                esi_id=pre_bill.esi_id, number=pre_bill.number, charges="energy", amount=pre_bill.total
            )
        )
