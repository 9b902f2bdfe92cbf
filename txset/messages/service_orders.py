"""The 650s: service orders, their responses, and notices of suspension."""

from datetime import date, time
from typing import ClassVar

from txset.messages.base import AboutPremise, Customer, Model, Reason
from txset.messages.usage import Read

# The `action` of a 650_01, and that of a 650_02 for work that is done
NEW_ORDER, CHANGE_ORDER, CANCEL_ORDER, COMPLETE = "IT", "2", "C", "51"
# `family`, by the first letters of the purpose
FAMILIES = {"DC": "72", "RC": "79", "SH": "SH", "MT": "38", "RD": "RD", "ME": "KH", "MM": "13"}
FAMILIES |= {"GL": "AN", "SL": "AN", "TE": "IN", "FI": "XZ"}
# The question in `answers` that says where to disconnect, and the code of free text in `notes`
LOCATIONS = {"meter": "MTR", "meter-then-premium": "ROL", "premium": "PDL"}
REMARKS = "RPT"


class Answer(Model):
    """A yes or a no to the question that `code` names."""

    yes: bool
    code: str = ""


class ServiceMessage(AboutPremise):
    action: str
    family: str = ""
    customer: Customer | None = None
    meter_number: str = ""
    answers: tuple[Answer, ...] = ()
    notes: tuple[Reason, ...] = ()


class ServiceOrderRequest(ServiceMessage):
    type: ClassVar[str] = "650_01"
    action: str = NEW_ORDER
    purpose: str
    priority: str = ""
    special_needs: bool | None = None
    special_needs_status: str = ""
    membership_id: str = ""
    changes: tuple[str, ...] = ()
    pole_numbers: tuple[str, ...] = ()
    requested_date: date | None = None
    not_before: date | None = None


class ServiceOrderResponse(ServiceMessage):
    type: ClassVar[str] = "650_02"
    purpose: str = ""
    rejections: tuple[Reason, ...] = ()
    reasons: tuple[Reason, ...] = ()
    order_number: str = ""
    completed_date: date | None = None
    completed_time: time | None = None
    read_date: date | None = None
    test_date: date | None = None
    reads: tuple[Read, ...] = ()


class SuspensionNotice(ServiceMessage):
    type: ClassVar[str] = "650_04"
    reasons: tuple[Reason, ...] = ()
    start: date | None = None
    start_time: time | None = None
    end: date | None = None
    end_time: time | None = None
