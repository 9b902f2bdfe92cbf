"""A retailer's customers, orders and payment runs, worked back from its traffic."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from txset.messages import (
    CancelRequest,
    CsaRequest,
    Customer,
    DateChangeRequest,
    HistoryRequest,
    InitialRead,
    Message,
    MonthlyUsage,
    MoveInRequest,
    MoveOutRequest,
    Remittance,
    ServiceOrderRequest,
    SwitchRequest,
)
from txset.messages.enrollment import CSA_ACTIONS, HISTORIES, REGAINS
from txset.messages.retailer.billing import RunPayments
from txset.messages.retailer.customers import AddCustomer
from txset.messages.retailer.orders import (
    CancelOurOrder,
    ChangeOrderDate,
    RequestCsa,
    RequestHistory,
    RequestMoveIn,
    RequestMoveOut,
    RequestServiceOrder,
    RequestSwitch,
)
from txset.messages.service_orders import CANCEL_ORDER, CHANGE_ORDER, LOCATIONS
from txset.replay.inferred import Inferred, given
from txset.replay.traffic import History, Seen, each, period_of
from txset.tariff import Tariff

_AS_OF_RECORD = (ServiceOrderRequest.type, MoveOutRequest.type, HistoryRequest.type)
_HISTORY, _REGAINS, _CSA, _LOCATIONS = (
    {code: word for word, code in table.items()} for table in (HISTORIES, REGAINS, CSA_ACTIONS, LOCATIONS)
)


def _person(customer: Customer | None, mail: Customer | None = None) -> dict[str, Any]:
    if customer is None:
        return {}
    phones = customer.contact.phones if customer.contact else ()
    address = (
        given(street=mail.street, city=mail.city, state=mail.state, mailing_zip=mail.zip) if mail else {}
    )
    return given(name=customer.name, zip=customer.zip, phone=next(iter(phones), "")) | address


def _customer(history: History, first_day: date) -> Iterator[Inferred]:
    """A premise that has usage or orders of ours before any gain was ours when the archive began."""
    since = [span[0] for _, usage in each(history, MonthlyUsage) if (span := period_of(usage))]
    gained = min((r.meters[0].start for _, r in each(history, InitialRead) if r.meters), default=date.max)
    if any(seen.ours and seen.type in _AS_OF_RECORD and seen.at.date() < gained for seen in history):
        since.append(first_day)
    if since and min(since) < gained:
        named = (
            getattr(seen.message, "customer", None)
            for seen in history
            if seen.ours and seen.at.date() < gained
        )
        customer = max(filter(None, named), key=lambda each: len(_person(each)), default=None)
        tdsp = next((p.duns for seen in history if (p := getattr(seen.message, "tdsp", None))), "")
        yield Inferred(AddCustomer, given(start=min(since), tdsp=tdsp) | _person(customer))


def _enrollment(request: SwitchRequest | MoveInRequest) -> dict[str, Any]:
    history = next((_HISTORY[option] for option in request.options if option in _HISTORY), None)
    mail = request.bill_to or getattr(request, "notice_address", None)
    return _person(request.customer, mail) | given(
        tdsp=request.tdsp.duns, history=history, special_needs=request.special_needs
    )


def _service_order(request: ServiceOrderRequest) -> Inferred:
    if request.action == CANCEL_ORDER:
        return Inferred(CancelOurOrder, {"order": request.original_reference})
    if request.action == CHANGE_ORDER:
        return Inferred(
            ChangeOrderDate, {"order": request.original_reference, "date": request.requested_date}
        )
    places = (_LOCATIONS.get(answer.code) for answer in request.answers if answer.yes)
    fields = given(
        **request.model_dump(include={"reference", "purpose", "priority"}),
        date=request.requested_date,
        disconnect=request.original_reference,
        location=next(filter(None, places), None),
        remarks=" ".join(note.text for note in request.notes),
    )
    return Inferred(RequestServiceOrder, fields)


def _order(request: Message | None) -> Inferred | None:
    customer = getattr(request, "customer", None)
    heading = given(reference=getattr(request, "reference", ""), zip=customer and customer.zip)
    match request:
        case SwitchRequest():
            return Inferred(RequestSwitch, heading | _enrollment(request) | given(date=request.read_date))
        case MoveInRequest():
            terms = given(
                date=request.move_in_date, priority=request.priority, regain=_REGAINS.get(request.process)
            )
            return Inferred(RequestMoveIn, heading | _enrollment(request) | terms)
        case MoveOutRequest():
            terms = {"date": request.move_out_date, "bypass_csa": bool(request.csa_bypass)}
            return Inferred(RequestMoveOut, heading | terms)
        case CsaRequest():
            terms = given(action=_CSA.get(request.maintenance), start=request.start, end=request.end)
            return Inferred(RequestCsa, heading | terms)
        case HistoryRequest():
            return Inferred(RequestHistory, heading | given(history=_HISTORY.get(request.service)))
        case CancelRequest():
            return Inferred(CancelOurOrder, {"order": request.original_reference})
        case DateChangeRequest():
            day = request.move_in_date or request.move_out_date
            return Inferred(ChangeOrderDate, {"order": request.original_reference, "date": day})
        case ServiceOrderRequest():
            return _service_order(request)
    return None


def premise_commands(history: History, tariff: Tariff, first_day: date) -> Iterator[Inferred]:
    yield from _customer(history, first_day)
    for seen in history:
        if seen.ours and (order := _order(seen.message)):
            yield order._replace(seen=seen)


def payment_command(seen: Seen, payment: Remittance) -> Inferred:
    fields = given(tdsp=seen.partner, trace=payment.reference, settlement_date=payment.settlement_date)
    return Inferred(
        RunPayments, fields | {"method": "ach" if payment.method == "ACH" else "wire"}, seen, True
    )
