"""The invoice for a period (4.4.1, 4.4.5)."""

from datetime import date
from decimal import Decimal

from txset.engine import Context
from txset.market.invoice import EarnedCharge, IssuedInvoice
from txset.market.premise import Premise
from txset.messages import Charge, InvoiceItem, InvoiceLine, MonthlyUsage, TdspInvoice
from txset.messages.tdsp.billing import InvoiceIssued
from txset.tariff import Determinants, Line


def _delivery_line(line: Line) -> InvoiceLine:
    fields = ("code", "amount", "rate", "unit", "quantity", "registered", "description")
    return InvoiceLine(charges=(Charge(**{name: getattr(line, name) for name in fields}),))


def _discretionary_line(earned: EarnedCharge) -> InvoiceLine:
    charge = Charge(
        code=earned.code,
        amount=earned.amount,
        rate=earned.amount,
        unit="EA",
        quantity=Decimal(1),
        description=earned.description,
    )
    return InvoiceLine(charges=(charge,), completed=earned.completed, order_number=earned.order)


def invoice_period(
    ctx: Context, premise: Premise, usage: MonthlyUsage, start: date, end: date, kwh: Decimal
) -> None:
    retailer, number = usage.retailer.duns, ctx.new_reference()
    bill = ctx.tariff.rate(premise.schedule, start, end, Determinants(kwh=kwh))
    rate_class = ctx.tariff.rate_class(premise.schedule)
    items = [
        InvoiceItem(
            kind="RATE",
            rate_class=rate_class,
            start=start,
            end=end,
            lines=tuple(map(_delivery_line, bill.lines)),
        )
    ]
    for line in bill.lines:
        ctx.decide(
            f"{line.description}: {line.quantity} x {line.rate} = ${line.amount}.",
            line.rule,
            reference=number,
        )
    earned = [
        c
        for c in ctx.records.of_premise(EarnedCharge, premise.esi_id)
        if c.retailer == retailer and not c.invoice
    ]
    if earned:
        items.append(
            InvoiceItem(kind="ACCOUNT", start=start, end=end, lines=tuple(map(_discretionary_line, earned)))
        )
    for charge in earned:
        ctx.records.put(charge.replace(invoice=number))
    due = ctx.tariff.due("invoice-due", ctx.now)
    invoice = TdspInvoice(
        reference=number,
        esi_id=premise.esi_id,
        usage_reference=usage.reference,
        kind="FB" if usage.action else "PR",
        tdsp=ctx.us,
        retailer=usage.retailer,
        due_date=due.day,
        items=tuple(items),
    )
    ctx.send(invoice, to=retailer)
    ctx.decide(
        f"The invoice of ${invoice.total} is due on {due.day}.", due.rule, reference=number, steps=due.steps
    )
    issued = IssuedInvoice(
        number=number,
        esi_id=premise.esi_id,
        retailer=retailer,
        usage_reference=usage.reference,
        start=start,
        end=end,
        total=invoice.total,
        due=due.day,
    )
    ctx.records.put(issued)
    payment = ctx.tariff.due("payment", due.day)
    ctx.deadlines.open("payment", number, payment, esi_id=premise.esi_id, owed_by=retailer)
    ctx.emit(InvoiceIssued(**issued.model_dump(exclude={"usage_reference"}), warnings=bill.warnings))
