"""The premises that we serve, and their customers."""

from datetime import UTC, date, timedelta

from txset.engine import Context, RefusedError
from txset.market.account import Occupant, RetailAccount, RetailTenure
from txset.market.polr import PremiseStanding
from txset.messages import (
    AboutPremise,
)
from txset.messages.base import same_party
from txset.messages.retailer.customers import (
    AddCustomer,
    AttentionNeeded,
    ContactFields,
)
from txset.tariff import Due

from . import retailer

# An ESI ID begins with 10 and its wires company's Department of Energy code (Nodal Protocols 15.4.1).
_WIRES_COMPANIES = {
    "1044372": "1039940674000",
    "1017699": "1039940674000",
    "1008901": "957877905",
    "1003278": "007924772",
    "1020404": "007923311",
    "1040051": "007929441",
    "1013830": "0088288574800",
}


def find_account(ctx: Context, esi_id: str) -> RetailAccount:
    """The premise's account, which is blank and not yet stored if the premise is new to us."""
    found = ctx.records.get(RetailAccount, esi_id, esi_id=esi_id)
    return found or RetailAccount(esi_id=esi_id, known_since=ctx.received.date())


def belongs_elsewhere(account: RetailAccount, tdsp: str) -> bool:
    """Whether the premise is on record as another wires company's."""
    return bool(account.tdsp and tdsp) and account.tdsp[:9] != tdsp[:9]


def could_bill(account: RetailAccount, tdsp: str) -> bool:
    """Where nothing is on record, the ESI ID itself may say whose the premise is."""
    owner = account.tdsp or _WIRES_COMPANIES.get(account.esi_id[:7], tdsp)
    return owner[:9] == tdsp[:9]


def is_for_us(ctx: Context, message: AboutPremise) -> bool:
    return not message.retailer or same_party(message.retailer.duns, ctx.us.duns)


def is_senders_own(ctx: Context, message: AboutPremise) -> bool:
    return not message.tdsp or message.tdsp.duns[:9] == ctx.sender.duns[:9]


def account_for(ctx: Context, message: AboutPremise) -> RetailAccount:
    """The account that a transaction may change. One that is not ours or not its sender's changes nothing."""
    if not is_for_us(ctx, message):
        raise RefusedError(f"The {message.type} is for another retailer, {message.retailer.duns}.")
    account = find_account(ctx, message.esi_id)
    if ctx.sender.role == "tdsp":  # only ERCOT's word, or ours, says whose a premise is
        if not is_senders_own(ctx, message):
            raise RefusedError(f"The {message.type} names another wires company than its sender.")
        if not could_bill(account, ctx.sender.duns):
            raise RefusedError(f"The premise is one of another wires company, not of {ctx.sender.duns}.")
        return account
    tdsp = ctx.party(message.tdsp.duns).duns
    if belongs_elsewhere(account, tdsp):
        raise RefusedError(f"The premise is on record as one of {account.tdsp}, not of {tdsp}.")
    return account if account.tdsp else ctx.records.put(account.replace(tdsp=tdsp))


def with_wires_company(ctx: Context, account: RetailAccount, given: str | None) -> RetailAccount:
    duns = given or account.tdsp or _WIRES_COMPANIES.get(account.esi_id[:7])
    if not duns:
        raise RefusedError("The ESI ID does not tell its wires company: give its DUNS in tdsp.")
    if (partner := ctx.partners.find(duns)) is None or partner.role != "tdsp":
        raise RefusedError(f"{duns} is not a registered wires company: send register_partner first.")
    return account.replace(tdsp=partner.duns)


def updated_customer(before: Occupant | None, fields: ContactFields) -> Occupant | None:
    given = {name: value for name in Occupant.model_fields if (value := getattr(fields, name)) is not None}
    return (before or Occupant()).replace(**given) if given else before


def call_attention(ctx: Context, esi_id: str, cause: str, reference: str, detail: str, rule: str) -> None:
    ctx.decide(detail, rule, esi_id=esi_id, reference=reference)
    ctx.emit(AttentionNeeded(esi_id=esi_id, cause=cause, reference=reference, detail=detail))


@retailer.on(AddCustomer)
def add_customer(command: AddCustomer, ctx: Context) -> None:
    account = with_wires_company(ctx, find_account(ctx, command.esi_id), command.tdsp)
    known = next((tenure for tenure in account.tenures if tenure.start == command.start), None)
    if known is None and not command.end:
        inferred = (t for t in account.tenures if t.source == "usage" and t.start > command.start)
        known = next(inferred, None)
    if known is None or known.source == "usage":
        tenure = (known or RetailTenure(start=command.start, source="book")).replace(
            start=command.start, source="book"
        )
    else:
        tenure = known
    if command.end:
        tenure = tenure.replace(end=command.end, ended_by="book")
    tenure = tenure.replace(customer=updated_customer(tenure.customer, command))
    facts = {name: getattr(command, name) for name in ("zip", "rate_class", "meter_class")}
    account = account.replace(**{name: value for name, value in facts.items() if value})
    ctx.records.put(account.with_tenure(tenure, replacing=known))


def standing_of(ctx: Context, esi_id: str) -> PremiseStanding:
    return ctx.records.get(PremiseStanding, esi_id, esi_id=esi_id) or PremiseStanding(esi_id=esi_id)


def left_between(ctx: Context, esi_id: str, since: date, day: date) -> bool:
    """Whether the customer whom we served on `since` had gone by `day`."""
    return any(tenure.end and since < tenure.end <= day for tenure in find_account(ctx, esi_id).tenures)


def wait_out(ctx: Context, kind: str, subject: str, due: Due, esi_id: str) -> None:
    """A customer is no trading partner, so their time is a wait. It ends just after their last second."""
    ctx.deadlines.wait(kind, subject, due.at.astimezone(UTC) + timedelta(seconds=1), due.rule, esi_id=esi_id)
