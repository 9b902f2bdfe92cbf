"""Lays out an invoice as an 810_02 (4.4.1)."""

from decimal import Decimal
from typing import Any

from txset.engine import Context
from txset.market.invoice import (
    BETWEEN_BUSINESSES,
    DELIVERY,
    PREMISE_LEVEL,
    BilledLine,
    IssuedInvoice,
)
from txset.messages import TdspInvoice
from txset.messages.billing import CHARGED, SHOWN_ONLY

_RATE_DIGITS = 9  # all that an 810 has room for


def _can_state(rate: Decimal) -> bool:
    return len(str(rate)) <= _RATE_DIGITS or len(rate.as_tuple().digits) <= _RATE_DIGITS


def _stated(line: BilledLine) -> dict[str, Any]:
    charge = {
        "indicator": CHARGED if line.summed else SHOWN_ONLY,
        "code": line.code,
        "amount": line.amount,
        "description": line.description,
    }
    if _can_state(line.rate):  # otherwise the amount stands alone
        charge |= {
            "rate": line.rate,
            "unit": line.unit,
            "quantity": line.quantity,
            "registered": line.registered,
        }
    return {
        "charges": (charge,),
        "completed": line.completed,
        "order_number": line.order,
        "invoice_number": line.about,
    }


def transmit(ctx: Context, invoice: IssuedInvoice) -> None:
    items = [
        {
            "kind": kind,
            "rate_class": invoice.rate_class if kind == DELIVERY else "",
            "start": invoice.start,
            "end": invoice.end,
            "lines": lines,
        }
        for kind in (DELIVERY, PREMISE_LEVEL, BETWEEN_BUSINESSES)
        if (lines := [_stated(line) for line in invoice.lines if line.item == kind])
    ]
    message = {
        "reference": invoice.number,
        "esi_id": invoice.esi_id,
        "usage_reference": invoice.usage_reference,
        "kind": invoice.kind,
        "purpose": invoice.purpose,
        "original_reference": invoice.original,
        "tdsp": ctx.us,
        "retailer": ctx.party(invoice.retailer),
        "due_date": invoice.due,
        "items": items,
        "total": invoice.total,
    }
    ctx.send(TdspInvoice.model_validate(message), to=invoice.retailer)
