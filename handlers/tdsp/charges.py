"""Discretionary and construction charges, which wait for the retailer's next invoice (4.4.1, 4.4.2)."""

from datetime import date, timedelta

from txset.engine import Context, RefusedError
from txset.market.invoice import MISCELLANEOUS, PREMISE_LEVEL, BilledLine, EarnedCharge
from txset.market.order import GAINS, Order, order_key
from txset.market.premise import Premise
from txset.messages.base import same_party
from txset.messages.tdsp.billing import AddCharge, AddConstructionCharge, CustomerCharged
from txset.tariff import Line

from . import tdsp
from .history import last_read
from .invoicing import issue
from .order_book import premise_of
from .standing import standing_of


def billed(line: Line) -> BilledLine:
    return BilledLine(
        code=line.code,
        description=line.description,
        quantity=line.quantity,
        unit=line.unit,
        rate=line.rate,
        amount=line.amount,
        rule=line.rule,
        registered=line.registered,
    )


def earn(
    ctx: Context, line: Line, *, esi_id: str, order: str, retailer: str, service: str, completed: date
) -> None:
    """Charge for completed work, before or after the order changes the retailer of record."""
    if line.amount:
        ctx.decide(f"The {service} earned a charge of ${line.amount}.", line.rule, code=line.code)
        charge = billed(line).replace(item=PREMISE_LEVEL, completed=completed, order=order)
        if _is_gaining(ctx, esi_id, order, retailer):
            _keep(ctx, esi_id, retailer, service, charge)
        else:
            add_to_next_invoice(ctx, esi_id, retailer, service, charge)


def _is_gaining(ctx: Context, esi_id: str, reference: str, retailer: str) -> bool:
    """Whether the order is about to make this retailer the one of record."""
    order = ctx.records.get(Order, order_key(esi_id, reference), esi_id=esi_id)
    if (
        order is None
        or order.service not in GAINS
        or order.status != "complete"
        or order.retailer != retailer
    ):
        return False
    tenures = premise_of(ctx, esi_id).tenures
    return not any((tenure.retailer, tenure.start) == (retailer, order.worked) for tenure in tenures)


def _keep(ctx: Context, esi_id: str, retailer: str, service: str, line: BilledLine) -> None:
    number = len(ctx.records.of_premise(EarnedCharge, esi_id)) + 1
    ctx.records.put(EarnedCharge(esi_id=esi_id, number=number, retailer=retailer, service=service, line=line))


def add_to_next_invoice(ctx: Context, esi_id: str, retailer: str, service: str, *lines: BilledLine) -> None:
    """A retailer that will get no further invoice for the premise gets one for these lines alone."""
    for line in lines:
        _keep(ctx, esi_id, retailer, service, line)
    last = last_read(ctx, esi_id)
    serving = premise_of(ctx, esi_id).retailer_on(last.day) if last and not last.closed else None
    if not same_party(serving or "", retailer):
        invoice_waiting_charges(ctx, esi_id, retailer)


def waiting_charges(ctx: Context, esi_id: str, retailer: str) -> list[EarnedCharge]:
    earned = ctx.records.of_premise(EarnedCharge, esi_id)
    return [charge for charge in earned if not charge.invoice and same_party(charge.retailer, retailer)]


def mark_invoiced(ctx: Context, charges: list[EarnedCharge], number: str) -> None:
    for charge in charges:
        ctx.records.put(charge.replace(invoice=number))


def invoice_waiting_charges(ctx: Context, esi_id: str, retailer: str) -> None:
    if charges := waiting_charges(ctx, esi_id, retailer):
        heading = {"esi_id": esi_id, "retailer": ctx.party(retailer).duns, "kind": MISCELLANEOUS}
        mark_invoiced(ctx, charges, issue(ctx, heading, [charge.line for charge in charges]).number)


def _charge(
    ctx: Context, work: AddCharge | AddConstructionCharge, premise: Premise, service: str, line: Line
) -> None:
    if work.date > ctx.today:
        raise RefusedError(f"The work cannot have been done on {work.date}, which is still to come.")
    if work.bill_customer:
        ctx.decide(f"The customer is billed ${line.amount} for the {service}.", "Pro-forma tariff 5.8.2")
        ctx.emit(CustomerCharged(esi_id=premise.esi_id, service=service, amount=line.amount, rule=line.rule))
        return
    # On the day of a move-out there is no retailer of record, and the work was the last one's.
    duns = work.retailer or premise.retailer_on(work.date) or premise.retailer_on(work.date - timedelta(1))
    if duns is None:
        raise RefusedError(f"{premise.esi_id} had no retailer on {work.date}: name the one that asked.")
    earn(
        ctx,
        line,
        esi_id=premise.esi_id,
        order=work.order or "",
        retailer=standing_of(ctx, duns).duns,
        service=service,
        completed=work.date,
    )


@tdsp.on(AddCharge)
def add_charge(command: AddCharge, ctx: Context) -> None:
    premise = premise_of(ctx, command.esi_id)
    line = ctx.tariff.service_charge(
        command.service,
        command.date,
        meter=premise.meter_class,
        amount=command.amount,
        quantity=command.quantity,
    )
    _charge(ctx, command, premise, command.service, line)


@tdsp.on(AddConstructionCharge)
def add_construction_charge(command: AddConstructionCharge, ctx: Context) -> None:
    premise = premise_of(ctx, command.esi_id)
    costs = command.model_dump(include={"direct_cost", "kw", "tax_liability", "franchise_fees"})
    line = ctx.tariff.construction_contribution(
        premise.schedule, command.date, meter=premise.meter_class, **costs
    )
    ctx.decide(f"The Contribution in Aid of Construction is ${line.amount}.", line.rule, **costs)
    _charge(ctx, command, premise, "construction-contribution", line)
