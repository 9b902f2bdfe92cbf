"""Prepaid service (16 TAC §25.498)."""

import datetime as dt
from decimal import Decimal
from typing import Annotated, ClassVar, Literal

from pydantic import Field

from txset.messages.backoffice import Command, EsiId, Event, Measure, Moment, Money, Reference
from txset.messages.base import Model
from txset.messages.retailer.customers import Day, Name
from txset.messages.retailer.deposits import Dollars
from txset.messages.retailer.polr import Amount
from txset.messages.tdsp.safeguards import CountyName

PerKwh = Annotated[Measure, Field(lt=2)]


class PrepaidCommand(Command):
    esi_id: EsiId


class PriceFields(Model):
    energy_rate: PerKwh = Field(description="Dollars per kWh.")
    delivery_rate: PerKwh | None = Field(
        None, description="The wires charges estimated per kWh until the 810. Without it none are passed on."
    )
    daily_charge: Annotated[Measure, Field(lt=1000)] = Decimal(0)
    tax_rate: Annotated[Measure, Field(lt=1)] = Field(Decimal(0), description="A share, such as 0.02.")


class StartPrepaid(PrepaidCommand, PriceFields):
    """Open a prepaid account, for a customer or an applicant."""

    command: ClassVar[str] = "start_prepaid"
    county: CountyName
    connection_balance: Dollars
    disconnection_balance: Annotated[Money, Field(gt=-(10**6), lt=10**6)]
    residential: bool = True
    critical_care: bool = Field(
        False, description="The applicant claims critical care or a chronic condition."
    )
    start: Day | None = Field(None, description="By default today, or for an applicant the initial read.")
    applicant: bool = Field(False, description="The customer whom we serve there now is another.")


class ChangePrepaidPrice(PrepaidCommand, PriceFields):
    """A new price, from today or a later day."""

    command: ClassVar[str] = "prepaid_price"
    start: Day | None = None


class EndPrepaid(PrepaidCommand):
    """The customer moves to postpaid service today. The balance goes with them."""

    command: ClassVar[str] = "end_prepaid"


class RecordPrepaidPayment(PrepaidCommand):
    """The customer paid."""

    command: ClassVar[str] = "prepaid_payment"
    reference: Reference
    amount: Amount
    paid_at: Moment | None = Field(None, description="Starts the hour for a reconnect; by default, now.")
    to_plan: bool = Field(False, description="The customer wants all of it to go to the payment plan.")


class ReversePrepaidPayment(PrepaidCommand):
    """The bank or card company refused a payment."""

    command: ClassVar[str] = "prepaid_payment_reversed"
    reference: Reference


class RecordPledge(PrepaidCommand):
    """An energy assistance agency promised to pay. It is credited at once."""

    command: ClassVar[str] = "prepaid_pledge"
    reference: Reference
    amount: Amount
    agency: Name


class RecordPledgePaid(PrepaidCommand):
    """An agency paid its pledge, or a part of it."""

    command: ClassVar[str] = "prepaid_pledge_paid"
    reference: Reference
    amount: Amount


class RecordPrepaidUsage(PrepaidCommand):
    """A day's usage from the advanced meter. It takes the place of any given for that day before."""

    command: ClassVar[str] = "prepaid_usage"
    date: Day
    kwh: Annotated[Measure, Field(lt=10**6)]


class ChargePrepaid(PrepaidCommand):
    """A fee, or with a negative amount a credit."""

    command: ClassVar[str] = "prepaid_charge"
    amount: Annotated[Money, Field(gt=-(10**6), lt=10**6)]
    name: Name


class NoticePrepaidDebt(PrepaidCommand):
    """We told the customer today that an earlier debt will be taken from the balance."""

    command: ClassVar[str] = "prepaid_debt_notice"
    amount: Amount


class RecordPrepaidWarning(PrepaidCommand):
    """We warned the customer. No disconnect is requested on the strength of a warning not recorded so."""

    command: ClassVar[str] = "prepaid_warning_given"
    about: Literal["balance", "plan"] = Field("balance", description="`plan`: its terms were not met.")
    at: Moment | None = Field(None, description="By default, now.")


class AskPrepaidBalance(PrepaidCommand):
    """Ask for the current balance."""

    command: ClassVar[str] = "prepaid_balance"


class SetPaymentsAvailable(Command):
    """Whether prepaid customers can pay. While they cannot, none is disconnected."""

    command: ClassVar[str] = "prepaid_payments_available"
    available: bool


class StartPaymentPlan(PrepaidCommand):
    """Defer a negative balance and the connection balance. Give `share`, or else it is by installments."""

    command: ClassVar[str] = "prepaid_plan"
    share: Annotated[Measure, Field(gt=0, le=1)] | None = Field(None, description="Of each payment.")
    initial_payment: Dollars = Field(Decimal(0), description="Received with the agreement.")
    installments: Annotated[int, Field(ge=1, le=60)] = Field(5, description="Monthly, from the balance.")
    switch_hold: bool = False


class RecordPrepaidRefund(PrepaidCommand):
    """The final balance was refunded, or the customer asked for a small one."""

    command: ClassVar[str] = "prepaid_refund"
    status: Literal["paid", "requested"] = "paid"


class PrepaidEvent(Event):
    esi_id: str
    balance: Decimal


class PrepaidBalance(PrepaidEvent):
    """The current balance, each time that it changes or is asked for."""

    event: ClassVar[str] = "prepaid_balance"
    cause: str
    change: Decimal
    deferred: Decimal
    days_left: Decimal | None = Field(description="Until the disconnection balance, at the recent usage.")
    connectable: bool = Field(description="Whether it has reached the connection balance.")
    plan_owed: bool = Field(description="A payment plan must be offered, or given on request.")


class PrepaidWarningDue(PrepaidEvent):
    """Warn the customer now, by telephone or electronically, and answer with `prepaid_warning_given`."""

    event: ClassVar[str] = "prepaid_warning_due"
    disconnection_balance: Decimal
    days_left: Decimal | None


class PrepaidDisconnectBarred(PrepaidEvent):
    """There is a ground for disconnection, but it may not be requested now."""

    event: ClassVar[str] = "prepaid_disconnect_barred"
    cause: str
    rule: str


class PrepaidPlanChanged(PrepaidEvent):
    """Confirm a new plan in writing, or tell the customer today that it is paid off."""

    event: ClassVar[str] = "prepaid_plan"
    status: Literal["started", "satisfied"]
    deferred: Decimal
    installment: Decimal
    switch_hold: bool


class PrepaidMustEnd(PrepaidEvent):
    """The customer is critical care or chronic condition: move them to postpaid service, without a fee."""

    event: ClassVar[str] = "prepaid_must_end"


class AgencyRefund(Model):
    agency: str
    amount: Decimal


class PrepaidClosed(PrepaidEvent):
    """The final balance, net of any payment plan. It is told again if the final bill is corrected."""

    event: ClassVar[str] = "prepaid_closed"
    to_customer: Decimal
    to_agencies: tuple[AgencyRefund, ...]
    on_request: bool = Field(description="The customer's part is small: tell them that they may ask for it.")
    due: dt.date | None
