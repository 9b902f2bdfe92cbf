"""What a 650_01 asks for: the service, its terms and its timeline (6.1.2.1, 6.1.3.1, 6.1.4.1)."""

from datetime import date
from typing import Any

from txset.engine import Context
from txset.market.order import Location, Order, Service
from txset.market.premise import Premise
from txset.messages import ServiceOrderRequest
from txset.tariff import Due

from .order_book import (
    contact_of,
)
from .reconnects import reconnect_due

SERVICES: dict[str, Service] = {
    "DC001": "disconnect",
    "DC005": "disconnect",
    "DC002": "clearance",
    "RC001": "reconnect",
    "RC003": "reconnect",
    "RC005": "reconnect",
    "RC002": "clearance-reconnect",
    "RC004": "reconnect-after-denied-access",
    "MT001": "meter-test",
    "RD001": "out-of-cycle-read",
    "RD002": "re-read",
}
# The single codes of these families are not known, so each family is one service.
_FAMILIES: dict[str, Service] = {
    "ME": "meter-work",
    "MM": "meter-work",
    "GL": "security-light",
    "SL": "street-light",
    "TE": "service-call",
    "FI": "service-call",
}
SERVICES |= {f"{family}{n:03d}": service for family, service in _FAMILIES.items() for n in range(1, 100)}
_CLOCKS = {
    "clearance": "clearance",
    "clearance-reconnect": "clearance",
    "meter-test": "meter-test",
    "re-read": "re-read",
    "security-light": "light-repair",
    "street-light": "light-repair",
}
RECONNECTS = ("reconnect", "reconnect-after-denied-access")
UNDATED = (*RECONNECTS, "meter-test", "re-read")  # their clocks run from receipt, whatever is requested
_LOCATIONS: dict[str, Location] = {"MTR": "meter", "ROL": "meter-or-premium", "PDL": "premium"}


def service_due(ctx: Context, premise: Premise, order: Order) -> Due:
    if order.service in RECONNECTS:
        return reconnect_due(ctx, premise, order)
    own = f"purpose-{order.purpose.lower()}"  # a book may give a purpose code a clock of its own
    return ctx.tariff.due(
        own if own in ctx.tariff.book.clocks else _CLOCKS.get(order.service, "field-service"),
        ctx.received,
        requested=order.requested,
        meter=premise.meter_class,
        ct=premise.ct,
        three_phase=premise.three_phase or ctx.tariff.schedule(premise.schedule).demand is not None,
    )


def requested_day(request: ServiceOrderRequest) -> date | None:
    return max(filter(None, (request.requested_date, request.not_before)), default=None)


def terms_asked(ctx: Context, request: ServiceOrderRequest, service: Service) -> dict[str, Any]:
    """The fields of an order that this request gives."""
    places = [_LOCATIONS[each.code] for each in request.answers if each.yes and each.code in _LOCATIONS]
    terms = {
        "requested": requested_day(request),
        "priority": request.priority
        and ctx.tariff.priority("reconnect" if service in RECONNECTS else service, request.priority),
        "location": places[0] if places and service == "disconnect" else None,
        "special_needs": request.special_needs,
        "notes": (*(note.text for note in request.notes), *(f"Pole {n}" for n in request.pole_numbers)),
        "contact": contact_of(request.customer.contact if request.customer else None),
    }
    return {name: value for name, value in terms.items() if value}
