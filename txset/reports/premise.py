"""One premise in the same terms for every role: what it is, its orders, bills and usage, and its timeline."""

from collections.abc import Iterator
from datetime import UTC, date, datetime
from decimal import Decimal
from itertools import groupby
from typing import Any, NamedTuple

from txset.engine import Deadline
from txset.market.account import RetailAccount
from txset.market.invoice import IssuedInvoice
from txset.market.order import Order
from txset.market.payable import Payable
from txset.market.premise import Premise
from txset.market.received_usage import ReceivedUsage
from txset.market.registry import RegisteredOrder, RegisteredPremise
from txset.market.retail_order import RetailOrder
from txset.market.usage import LoadedHistory, MeasuredPeriod
from txset.money import NOTHING
from txset.reports.explain import explain
from txset.reports.invoice import is_working
from txset.reports.paging import PAGE_SIZE, Page, cursor_at, read_cursor
from txset.reports.receivables import invoice_status
from txset.store import Records, Unit


class OrderLine(NamedTuple):
    day: date | None
    reference: str
    kind: str
    status: str


class Bill(NamedTuple):
    issued: date
    number: str
    partner: str
    total: Decimal
    paid: Decimal
    disputed: Decimal
    balance: Decimal
    due: date
    status: str


class Use(NamedTuple):
    start: date
    end: date
    kwh: Decimal
    basis: str  # actual, estimated or history


def facts(records: Records, esi_id: str, today: date) -> dict[str, str]:
    """No customer's name is among them. A value whose label is a role is a DUNS."""
    found: dict[str, str | None] = {}
    if premise := records.get(Premise, esi_id):
        address = premise.address
        found = {
            "Address": f"{address.street}, {address.city} {address.zip}",
            "Status": "disconnected for non-payment" if premise.disconnected_at else premise.status,
            "Retailer": premise.retailer_on(today),
            "Schedule": premise.schedule,
            "Meter": f"{premise.meter_number} ({premise.meter_class})",
            "Switch hold": ", ".join(premise.switch_holds),
            "Designation": premise.designation_on(today),
        }
    elif account := records.get(RetailAccount, esi_id):
        tenure = account.tenure_on(today)
        found = {
            "Status": f"served since {tenure.start}"
            if tenure
            else "retired"
            if account.retired
            else "not served",
            "Wires company": account.tdsp,
            "Zip": account.zip,
            "Rate class": account.rate_class,
            "Meter": ", ".join(account.meters),
            "Switch hold": account.switch_hold,
        }
    elif registered := records.get(RegisteredPremise, esi_id):
        found = {
            "Status": registered.index().status,
            "Wires company": registered.tdsp,
            "Retailer": registered.retailer_on(today),
            "Zip": registered.zip,
        }
    return {label: value for label, value in found.items() if value}


def orders(records: Records, esi_id: str) -> list[OrderLine]:
    """The latest first."""
    found = [
        *(
            OrderLine(each.worked or each.scheduled, each.reference, each.service, each.status)
            for each in records.of_premise(Order, esi_id)
        ),
        *(
            OrderLine(
                each.day or (each.sent_at and each.sent_at.date()), each.reference, each.kind, each.status
            )
            for each in records.of_premise(RetailOrder, esi_id)
        ),
        *(
            OrderLine(o.day, o.original, o.kind, o.status)
            for o in records.of_premise(RegisteredOrder, esi_id)
        ),
    ]
    return sorted(found, key=lambda order: order.day or date.max, reverse=True)


def _issued(invoice: IssuedInvoice) -> Bill:
    total = NOTHING - invoice.total if invoice.state == "cancel" else invoice.total
    amounts = (total, invoice.paid, invoice.disputed, invoice.balance)
    return Bill(
        invoice.issued_at.date(),
        invoice.number,
        invoice.retailer,
        *amounts,
        invoice.due,
        invoice_status(invoice),
    )


def _received(invoice: Payable) -> Bill:
    disputed = invoice.dispute is not None and invoice.dispute.status != "resolved"
    status = "disputed" if disputed else invoice.index().status
    amounts = (invoice.amount, invoice.paid, invoice.withheld, invoice.balance)
    return Bill(invoice.issued, invoice.number, invoice.tdsp, *amounts, invoice.falls_due, status)


def bills(records: Records, esi_id: str) -> list[Bill]:
    """The latest first."""
    issued, received = records.of_premise(IssuedInvoice, esi_id), records.of_premise(Payable, esi_id)
    return sorted([*map(_issued, issued), *map(_received, received)], reverse=True)


def _uses(records: Records, esi_id: str) -> Iterator[Use]:
    for history in records.of_premise(LoadedHistory, esi_id):
        yield from (Use(month.start, month.end, month.kwh, "history") for month in history.months)
    received = records.of_premise(ReceivedUsage, esi_id)
    yield from (Use(u.start, u.end, u.kwh, "history") for u in received if u.status == "historical")
    standing: list[MeasuredPeriod | ReceivedUsage] = [each for each in received if each.status == "current"]
    standing += (period for period in records.of_premise(MeasuredPeriod, esi_id) if not period.doubt)
    yield from (Use(u.start, u.end, u.kwh, "estimated" if u.estimated else "actual") for u in standing)


def usage(records: Records, esi_id: str) -> list[Use]:
    """Each period that stands, the earliest first. A read takes the place of history for the same days."""
    return sorted({(use.start, use.end): use for use in _uses(records, esi_id)}.values())


def open_duties(records: Records, esi_id: str) -> list[Deadline]:
    undone = (each for each in records.of_premise(Deadline, esi_id) if each.owed_by and not each.closed_at)
    return sorted(undone, key=lambda deadline: deadline.due.timestamp())


def _is_news(entry: dict[str, Any]) -> bool:
    """An invoice's working has a page of its own, and a clock is news only when it is missed."""
    if entry["entry"] == "deadline":
        return entry["change"] in ("missed", "closed late") and bool(entry["owed_by"])
    return not (entry["entry"] == "decision" and is_working(entry["text"]))


def timeline(view: Unit, esi_id: str, after: str = "") -> Page[tuple[datetime, list[dict[str, Any]]]]:
    """The latest moment first, each with what happened then in its order. No moment is split over pages."""
    entries = filter(_is_news, explain(view, esi_id).entries)
    moments = [(at, list(group)) for at, group in groupby(entries, lambda entry: entry["at"].astimezone(UTC))]
    if after:
        moments = [moment for moment in moments if moment[0] < read_cursor(after)[0]]
    shown: list[tuple[datetime, list[dict[str, Any]]]] = []
    while moments and sum(len(group) for _, group in shown) < PAGE_SIZE:
        shown.append(moments.pop())
    return Page(shown, cursor_at(shown[-1][0]) if moments else "")
