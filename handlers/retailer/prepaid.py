"""Prepaid service (16 TAC §25.498): its start and end, its warnings, and the conditions that protect it."""

from datetime import date

from txset.clock import DAY
from txset.engine import Context, RefusedError
from txset.market.prepaid import PaymentOutage, PrepaidAccount, PrepaidPrice
from txset.market.weather import Weather, county_key
from txset.messages.retailer.customers import ServiceStarted
from txset.messages.retailer.orders import OrderUpdated
from txset.messages.retailer.prepaid import (
    AskPrepaidBalance,
    ChangePrepaidPrice,
    EndPrepaid,
    PriceFields,
    RecordPrepaidWarning,
    SetPaymentsAvailable,
    StartPrepaid,
)
from txset.messages.tdsp.safeguards import DeclareWeatherEmergency, EndWeatherEmergency
from txset.money import NOTHING

from ..weather import emergency_declared, weather
from . import customer_data, retailer
from .accounts import find_account, with_wires_company
from .deposits_refunds import deposits_of, fall_due
from .prepaid_accounts import (
    RULE,
    is_protected,
    latest_account,
    post,
    prepaid_accounts,
    running,
    running_account,
)
from .prepaid_disconnects import comes_too_late, reconnect, review, standing_disconnect
from .prepaid_payments import past_moment
from .prepaid_plans import pay_down
from .prepaid_usage import stop

_WEATHER_KEPT = 30 * DAY


def _price(fields: PriceFields, start: date) -> PrepaidPrice:
    return PrepaidPrice(
        start=start,
        energy=fields.energy_rate,
        delivery=fields.delivery_rate,
        daily=fields.daily_charge,
        tax=fields.tax_rate,
    )


def _check_terms(ctx: Context, command: StartPrepaid) -> None:
    if command.critical_care or (not command.applicant and is_protected(ctx, command.esi_id)):
        raise RefusedError(
            f"Prepaid service is not for critical care or chronic condition customers ({RULE}(k))."
        )
    balances = {"connection": command.connection_balance, "disconnection": command.disconnection_balance}
    for name, balance in balances.items():
        most = ctx.tariff.figure(f"prepaid-{name}-balance", ctx.today)
        if command.residential and balance > most.value:
            raise RefusedError(f"A residential {name} balance is at most ${most.value} ({most.rule}).")
    if command.connection_balance < command.disconnection_balance:
        raise RefusedError("The connection balance cannot be below the disconnection balance.")


@retailer.on(StartPrepaid)
def start(command: StartPrepaid, ctx: Context) -> None:
    _check_terms(ctx, command)
    if running(ctx, command.esi_id):
        raise RefusedError("This premise's prepaid account is still running.")
    earlier, day = prepaid_accounts(ctx, command.esi_id), command.start or ctx.today
    if earlier and day < (earlier[-1].end or day):
        raise RefusedError(f"The last prepaid account here ran until {earlier[-1].end}.")
    premise = with_wires_company(ctx, find_account(ctx, command.esi_id), None)
    tenure = None if command.applicant else premise.tenure_on(day)
    terms = command.model_dump(
        include={"esi_id", "residential", "county", "connection_balance", "disconnection_balance"}
    )
    account = PrepaidAccount(
        **terms, number=len(earlier) + 1, start=day, started=bool(tenure), prices=(_price(command, day),)
    )
    post(ctx, account, NOTHING, "opened", "(c)")
    for deposit in deposits_of(ctx, command.esi_id):
        if tenure and deposit.served_from == tenure.start:
            fall_due(ctx, deposit, "prepaid")  # (c)(11)(D)


@retailer.on(ServiceStarted)
def applicant_served(event: ServiceStarted, ctx: Context) -> None:
    if (account := running(ctx, event.esi_id)) and not account.started:
        review(ctx, account.replace(start=event.start, started=True))


@retailer.on(EndPrepaid)
def end(command: EndPrepaid, ctx: Context) -> None:
    account = running_account(ctx, command.esi_id)
    if account.started and (order := standing_disconnect(ctx, account.esi_id)):
        reconnect(ctx, order, "the customer moves to postpaid service", f"{RULE}(j)(4)")
    deferred = account.deferred
    account = stop(
        ctx, pay_down(ctx, account, deferred).replace(postpaid=True), max(ctx.today, account.start)
    )
    post(ctx, account, -deferred, "postpaid", "(c)(12)(A)")


@retailer.on(ChangePrepaidPrice)
def change_price(command: ChangePrepaidPrice, ctx: Context) -> None:
    account, day = running_account(ctx, command.esi_id), command.start or ctx.today
    if day < ctx.today:
        raise RefusedError(f"{day} is past, and a price is not changed backwards.")
    ctx.records.put(
        account.replace(prices=[*(p for p in account.prices if p.start < day), _price(command, day)])
    )
    ctx.decide(f"The price changes on {day}.", f"{RULE}(c)(6)", energy_rate=command.energy_rate)


@retailer.on(AskPrepaidBalance)
def tell_balance(command: AskPrepaidBalance, ctx: Context) -> None:
    post(ctx, latest_account(ctx, command.esi_id), NOTHING, "asked", "(c)(7)(A)")


@retailer.on(RecordPrepaidWarning)
def warned(command: RecordPrepaidWarning, ctx: Context) -> None:
    account, moment = running_account(ctx, command.esi_id), past_moment(ctx, command.at)
    if command.about == "balance" and comes_too_late(ctx, account, moment):
        ctx.decide("The warning is too late to count.", f"{RULE}(c)(7)(D)", warned=moment)
        return
    if command.about == "balance":
        account, section = account.replace(warned=moment), "(c)(7)(D)"
    elif account.plan:
        account, section = (
            account.replace(plan=account.plan.replace(broken=account.plan.broken or moment)),
            "(i)(7)",
        )
    else:
        raise RefusedError("The customer has no payment plan.")
    ctx.decide(f"The customer was warned about the {command.about}.", f"{RULE}{section}", warned=moment)
    review(ctx, account)


@retailer.on(OrderUpdated, when=lambda event: event.kind == customer_data.KIND and event.status == "sent")
def customer_updated(event: OrderUpdated, ctx: Context) -> None:
    if (account := running(ctx, event.esi_id)) and account.protected != is_protected(ctx, event.esi_id):
        review(ctx, account)


def _review_the_low(ctx: Context, county: str = "") -> None:
    for account in list(ctx.records.find(PrepaidAccount, status="low")):
        if county in ("", county_key(account.county)):
            review(ctx, account)


@retailer.on(SetPaymentsAvailable)
def payments_available(command: SetPaymentsAvailable, ctx: Context) -> None:
    ctx.records.put(PaymentOutage(unavailable=not command.available))
    ctx.decide(f"Payments are {'' if command.available else 'un'}available.", f"{RULE}(j)(1)")
    _review_the_low(ctx)


@retailer.on(DeclareWeatherEmergency)
def declare_emergency(command: DeclareWeatherEmergency, ctx: Context) -> None:
    new = emergency_declared(ctx, command)
    kept = [
        each for each in weather(ctx).emergencies if (each.through or ctx.today) > ctx.today - _WEATHER_KEPT
    ]
    ctx.records.put(Weather(emergencies=(*kept, new)))
    ctx.decide(
        f"Prepaid disconnects stop in {new.county} from {new.start}.", f"{RULE}(j)(1)", through=new.through
    )
    _review_the_low(ctx, new.county)


@retailer.on(EndWeatherEmergency)
def end_emergency(command: EndWeatherEmergency, ctx: Context) -> None:
    """Today is its last day, since the rule counts an emergency in whole days."""
    county, declared = county_key(command.county), weather(ctx).emergencies
    own = [e for e in declared if e.county == county and e.start <= ctx.today <= (e.through or ctx.today)]
    if not own:
        raise RefusedError(f"No weather emergency is in force in {county}.")
    ctx.records.put(
        Weather(emergencies=tuple(e.replace(through=ctx.today) if e in own else e for e in declared))
    )
    ctx.decide(f"The emergency in {county} ends with today.", f"{RULE}(j)(1)")
