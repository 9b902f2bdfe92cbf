"""Discretionary charges, which wait for the retailer's next invoice (4.4.1)."""

from datetime import date

from txset.engine import Context
from txset.market.invoice import EarnedCharge
from txset.tariff import Line


def earn(
    ctx: Context, line: Line, *, esi_id: str, order: str, retailer: str, service: str, completed: date
) -> None:
    if line.amount:
        charge = EarnedCharge(
            esi_id=esi_id,
            order=order,
            retailer=retailer,
            service=service,
            completed=completed,
            code=line.code,
            description=line.description,
            amount=line.amount,
            rule=line.rule,
        )
        ctx.records.put(charge)
        ctx.decide(f"The {service} earned a charge of ${line.amount}.", line.rule, code=line.code)
