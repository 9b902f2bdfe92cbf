"""A prepaid account's usage: charged by the day, reconciled by the 867 and the 810, and closed out."""

from datetime import date

from txset.clock import DAY
from txset.engine import Context, Deadline, RefusedError
from txset.market.prepaid import PassedInvoice, PrepaidAccount, PrepaidUse
from txset.messages.retailer.billing import InvoiceAccepted, InvoiceRejected
from txset.messages.retailer.customers import ServiceEnded
from txset.messages.retailer.prepaid import (
    AgencyRefund,
    PrepaidClosed,
    RecordPrepaidRefund,
    RecordPrepaidUsage,
)
from txset.messages.retailer.usage import UsageReceived, UsageWithdrawn
from txset.money import NOTHING
from txset.tariff.polr import LATE_PAYMENT
from txset.tariff.retail_prepaid import unexpended

from . import retailer
from .accounts import left_between
from .audit import paired_usage
from .payables import charges_on, invoices_of, is_rejected, look_again
from .prepaid_accounts import RULE, charges, holds, latest_account, post, prepaid_accounts, price_on
from .prepaid_disconnects import WAIT, review
from .prepaid_plans import INSTALLMENT
from .usage import find_usage

RECONCILIATION, REFUND, REJECTED = "prepaid-reconciliation", "prepaid-refund", "prepaid-invoice-rejected"


def _overlap(one: PrepaidUse, other: PrepaidUse) -> bool:
    return one.start == other.start or (one.start < other.end and other.start < one.end)


def _with_use(account: PrepaidAccount, use: PrepaidUse) -> PrepaidAccount:
    # A period that still stands is never displaced, though an interval period's last day may touch it.
    kept = [
        each for each in account.use if (each.reference and not each.withdrawn) or not _overlap(each, use)
    ]
    return account.replace(use=sorted([*kept, use], key=lambda each: each.start))


def _recharge(ctx: Context, account: PrepaidAccount, cause: str, section: str, reference: str = "") -> None:
    """Bring the balance into line with all that is now known. With a reference, it is a reconciliation."""
    total = charges(account)
    more = total - account.charged
    underbilled = bool(reference) and more >= ctx.tariff.figure("prepaid-plan-underbilling", ctx.today).value
    if reference:
        due = ctx.tariff.due(RECONCILIATION, ctx.received)
        ctx.deadlines.open(RECONCILIATION, reference, due, esi_id=account.esi_id)
        ctx.deadlines.meet(RECONCILIATION, reference, esi_id=account.esi_id)
    settle(ctx, post(ctx, account.replace(charged=total), -more, cause, section, underbilled=underbilled))


def settle(ctx: Context, account: PrepaidAccount) -> None:
    """Review the account, and close it once the final read and the final bill are both in."""
    review(ctx, account)
    if not (account.end and account.final and any(each.usage == account.final for each in account.invoices)):
        return
    credits = [credit for credit in reversed(account.credits) if not credit.reversed]
    balance = account.balance - account.deferred - sum(credit.unpaid for credit in credits)
    shares = unexpended(
        balance, ((each.agency, each.amount - each.unpaid - each.to_plan) for each in credits)
    )
    own, small = shares.pop(""), ctx.tariff.figure("prepaid-small-refund", ctx.today).value
    due = ctx.tariff.due(REFUND, ctx.received) if shares or own >= small else None
    duty = ctx.deadlines.get(REFUND, str(account.number), esi_id=account.esi_id)
    if due and duty and not duty.closed_at:
        due = ctx.tariff.due(REFUND, duty.opened_at)  # a correction does not buy time
    elif due:
        ctx.deadlines.open(REFUND, str(account.number), due, esi_id=account.esi_id)
    else:
        ctx.deadlines.cancel(REFUND, str(account.number), esi_id=account.esi_id)
    payable = sum(shares.values(), own if own >= small else NOTHING)
    ctx.records.put(account.replace(refundable=payable, on_request=own if own < small else NOTHING))
    ctx.decide(f"The final balance is ${balance}.", f"{RULE}(c)(7)(G)", customer=own, agencies=shares)
    ctx.emit(
        PrepaidClosed(
            esi_id=account.esi_id,
            balance=balance,
            to_customer=own,
            to_agencies=tuple(AgencyRefund(agency=name, amount=amount) for name, amount in shares.items()),
            on_request=0 < own < small,
            due=due.day if due else None,
        )
    )


@retailer.on(RecordPrepaidRefund)
def refund(command: RecordPrepaidRefund, ctx: Context) -> None:
    field = "refundable" if command.status == "paid" else "on_request"
    account = next((each for each in prepaid_accounts(ctx, command.esi_id) if getattr(each, field)), None)
    if account is None:
        raise RefusedError(f"This premise has no prepaid refund that can be {command.status}.")
    if command.status == "paid":
        ctx.deadlines.meet(REFUND, str(account.number), esi_id=account.esi_id)
        post(ctx, account.replace(refundable=NOTHING), -account.refundable, "refund", "(c)(7)(G)")
        return
    if not account.refundable:
        ctx.deadlines.open(
            REFUND, str(account.number), ctx.tariff.due(REFUND, ctx.received), esi_id=account.esi_id
        )
    ctx.records.put(account.replace(refundable=account.refundable + account.on_request, on_request=NOTHING))
    ctx.decide(f"The customer asked for the ${account.on_request}.", f"{RULE}(c)(7)(G)(ii)")


def _account_on(ctx: Context, esi_id: str, day: date) -> PrepaidAccount | None:
    return next((each for each in prepaid_accounts(ctx, esi_id) if holds(ctx, each, day)), None)


@retailer.on(RecordPrepaidUsage)
def daily_usage(command: RecordPrepaidUsage, ctx: Context) -> None:
    latest_account(ctx, command.esi_id)
    if command.date > ctx.today or (account := _account_on(ctx, command.esi_id, command.date)) is None:
        raise RefusedError(f"{command.date} is not a day of prepaid service that has begun.")
    day = PrepaidUse(start=command.date, end=command.date + DAY, kwh=command.kwh)
    if any(use.reference and _overlap(use, day) for use in account.use):
        ctx.decide(f"An 867 already covers {command.date}, and stands.", f"{RULE}(c)(6)(D)")
    else:
        _recharge(ctx, _with_use(account, day), "usage", "(c)(6)")


@retailer.on(UsageReceived)
def monthly_usage(event: UsageReceived, ctx: Context) -> None:
    account = _account_on(ctx, event.esi_id, event.start) or _account_on(ctx, event.esi_id, event.end - DAY)
    if account is None:
        return
    if event.final and not account.postpaid:
        account = account.replace(final=event.reference)
    if event.start < account.start or event.end > (account.end or date.max):
        ctx.decide("Only part of the period is prepaid, so its daily charges stand.", f"{RULE}(c)(6)(D)")
        settle(ctx, account)
        return
    usage = find_usage(ctx, event.esi_id, event.reference)
    end = event.end + DAY * bool(usage and usage.interval)  # a period of intervals includes its last day
    use = PrepaidUse(start=event.start, end=end, kwh=event.kwh, reference=event.reference)
    _recharge(ctx, _with_use(account, use), "reconciled-usage", "(c)(6)(D)", event.reference)


@retailer.on(UsageWithdrawn)
def usage_cancelled(event: UsageWithdrawn, ctx: Context) -> None:
    for account in prepaid_accounts(ctx, event.esi_id):
        use = [
            each.replace(withdrawn=True) if each.reference == event.reference else each
            for each in account.use
        ]
        ctx.records.put(
            account.replace(use=use, final="" if account.final == event.reference else account.final)
        )


def _invoice_gone(ctx: Context, esi_id: str, number: str) -> None:
    for account in prepaid_accounts(ctx, esi_id):
        if (kept := [each for each in account.invoices if each.number != number]) != list(account.invoices):
            _recharge(ctx, account.replace(invoices=kept), "cancelled-invoice", "(c)(6)(B)")


@retailer.on(InvoiceAccepted)
def invoice_accepted(event: InvoiceAccepted, ctx: Context) -> None:
    if not prepaid_accounts(ctx, event.esi_id):
        return
    invoice = next(each for each in invoices_of(ctx, event.esi_id, event.tdsp) if each.number == event.number)
    day = invoice.end - DAY if invoice.end else invoice.issued
    account = _account_on(ctx, event.esi_id, invoice.start or day) or _account_on(ctx, event.esi_id, day)
    if invoice.is_cancel:
        _invoice_gone(ctx, event.esi_id, event.cancels)
    elif account and (invoice.start or price_on(account, day).delivery is not None):
        ours = sum(
            (amount for code, _, amount in charges_on(invoice) if code.startswith(LATE_PAYMENT)), NOTHING
        )
        usage = paired_usage(ctx, invoice)
        reference = (usage.reference if usage else invoice.usage_reference) if invoice.start else ""
        passed = PassedInvoice(
            number=invoice.number, amount=invoice.total - ours, start=invoice.start, usage=reference
        )
        account = account.replace(invoices=(*account.invoices, passed))
        _recharge(ctx, account, "reconciled-invoice", "(c)(6)(B)", invoice.number)


@retailer.on(InvoiceRejected)
def invoice_rejected(event: InvoiceRejected, ctx: Context) -> None:
    if any(
        each.number == event.number
        for account in prepaid_accounts(ctx, event.esi_id)
        for each in account.invoices
    ):
        look_again(ctx, REJECTED, event, f"{RULE}(c)(6)(B)")


@retailer.on_deadline(REJECTED)
def passed_invoice_rejected(deadline: Deadline, ctx: Context) -> None:
    if is_rejected(ctx, deadline):
        _invoice_gone(ctx, deadline.esi_id, deadline.subject)


def stop(ctx: Context, account: PrepaidAccount, end: date) -> PrepaidAccount:
    for kind in () if account.end else (WAIT, INSTALLMENT):
        ctx.deadlines.cancel(kind, account.esi_id, esi_id=account.esi_id)
    return ctx.records.put(account.replace(end=end))


@retailer.on(ServiceEnded)
def customer_left(event: ServiceEnded, ctx: Context) -> None:
    for account in prepaid_accounts(ctx, event.esi_id):
        theirs = account.start < event.end and not left_between(
            ctx, event.esi_id, account.start, event.end - DAY
        )
        if account.started and theirs and not account.postpaid:
            stop(ctx, account, event.end)
