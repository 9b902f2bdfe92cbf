"""Commands and events of a municipal utility or co-operative that bills its customers itself."""

import datetime as dt
from decimal import Decimal
from typing import ClassVar, Literal

from pydantic import Field

from txset.messages.backoffice import Command, Duns, EsiId, Event, Reference
from txset.messages.base import Model
from txset.messages.tdsp.billing import Day
from txset.messages.tdsp.receivables import Amount


class MemberPayment(Command):
    """A customer has paid towards the utility's bills."""

    command: ClassVar[str] = "customer_paid"
    esi_id: EsiId
    amount: Amount
    date: Day | None = Field(None, description="When it was received (default: today).")
    bill: Reference | None = Field(None, description="Any bill of that customer's (default: the latest).")


class RemitCollections(Command):
    """Pay each retailer what has been collected for it, with an 820_03."""

    command: ClassVar[str] = "remit_collections"
    duns: Duns | None = Field(None, description="Pay only this retailer.")
    method: Literal["ach", "wire", "check"] = "ach"
    trace: Reference | None = Field(None, description="The trace or check number, for one retailer.")


class ResendCollections(Command):
    """Send an 820_03 again, after the retailer's 997 rejected it."""

    command: ClassVar[str] = "resend_collections"
    duns: Duns
    trace: Reference


class StatedCharge(Model):
    code: str
    description: str
    amount: Decimal


class UtilityBillIssued(Event):
    """Send the customer this bill. `energy` is the retailer's, and is nothing on a separate bill."""

    event: ClassVar[str] = "customer_bill_issued"
    esi_id: str
    number: str
    retailer: str
    billing: str
    start: dt.date
    end: dt.date
    lines: tuple[StatedCharge, ...]
    delivery: Decimal
    energy: Decimal
    pre_bills: tuple[str, ...]
    total: Decimal
    due: dt.date


class UtilityBillCorrected(Event):
    """Credit the customer: the utility's own charges on a bill, or a retailer's pre-bill, are taken back."""

    event: ClassVar[str] = "customer_bill_credited"
    esi_id: str
    number: str = Field(description="Of the bill, or of the pre-bill.")
    charges: Literal["delivery", "energy"]
    amount: Decimal


class PreBillValidated(Event):
    """A retailer's 810_03 stands. `faults` lists what could no longer be rejected, for it is deemed valid."""

    event: ClassVar[str] = "pre_bill_validated"
    esi_id: str
    retailer: str
    number: str
    total: Decimal
    cancels: str
    lines: tuple[StatedCharge, ...] = Field(description="The charges and taxes to print.")
    faults: tuple[str, ...]


class PreBillRefused(Event):
    """A retailer's 810_03 will not be billed."""

    event: ClassVar[str] = "pre_bill_rejected"
    esi_id: str
    retailer: str
    number: str
    reasons: tuple[str, ...]
    detail: str
    advised: bool = Field(description="Whether an 824 was sent. If it was too late, tell the retailer.")


class MemberPaymentApplied(Event):
    """How a customer's payment was shared out (4.4.1.6)."""

    event: ClassVar[str] = "customer_payment_applied"
    esi_id: str
    to_utility: Decimal
    to_fee: Decimal
    to_retailer: Decimal
    credit: Decimal = Field(description="What the customer has now paid beyond every bill.")


class CollectedItem(Model):
    esi_id: str
    pre_bill: str
    billed: Decimal
    received: Decimal = Field(description="From the customer, since the last report.")
    fee: Decimal
    remitted: Decimal


class CollectionsRemitted(Event):
    """Have the bank pay exactly this, with the trace number. `report` is the collection report of 4.4.1.5."""

    event: ClassVar[str] = "collections_remitted"
    retailer: str
    trace: str
    method: str
    amount: Decimal
    counts_as_received: dt.date
    report: tuple[CollectedItem, ...]


class CsaChanged(Event):
    """A retailer's continuous service agreement for a premise was accepted, changed or ended."""

    event: ClassVar[str] = "csa_changed"
    esi_id: str
    retailer: str
    change: Literal["established", "changed", "ended"]
    start: dt.date | None
    end: dt.date | None
    membership_id: str
