"""Reads each party's own store, to see whether they agree on who served and on what is owed."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from typing import TypeVar

from txset.conformance.market import Market
from txset.market.account import RetailAccount
from txset.market.invoice import IssuedInvoice
from txset.market.payable import Payable
from txset.market.premise import Premise
from txset.market.record import Record
from txset.market.registry import RegisteredPremise
from txset.simulation.plan import ERCOT, RETAILERS, WIRES

R = TypeVar("R", bound=Record)


def _records(market: Market, party: str, kind: type[R]) -> list[R]:
    with market.parties[party].engine.store.view() as view:
        return list(view.records.find(kind))


@dataclass(frozen=True)
class Books:
    """`receivable` is the wires company's view and `payable` the retailers', by retailer and ESI ID."""

    premises: dict[str, Premise]
    registry: dict[str, RegisteredPremise]
    accounts: dict[tuple[str, str], RetailAccount]
    receivable: dict[tuple[str, str], Decimal]
    payable: dict[tuple[str, str], Decimal]

    @classmethod
    def of(cls, market: Market) -> "Books":
        receivable, payable = (
            defaultdict[tuple[str, str], Decimal](Decimal),
            defaultdict[tuple[str, str], Decimal](Decimal),
        )
        accounts: dict[tuple[str, str], RetailAccount] = {}
        for invoice in _records(market, WIRES, IssuedInvoice):
            receivable[invoice.retailer, invoice.esi_id] += invoice.balance
        for retailer in RETAILERS:
            accounts |= {(retailer, each.esi_id): each for each in _records(market, retailer, RetailAccount)}
            for each in _records(market, retailer, Payable):
                payable[retailer, each.esi_id] += each.balance
        premises = {each.esi_id: each for each in _records(market, WIRES, Premise)}
        registry = {each.esi_id: each for each in _records(market, ERCOT, RegisteredPremise)}
        return cls(premises, registry, accounts, dict(receivable), dict(payable))

    def servers(self, esi_id: str, day: date) -> tuple[str, str, str]:
        """Who served, as the wires company, ERCOT and the retailers themselves have it."""
        accounts = ((duns, self.accounts.get((duns, esi_id))) for duns in RETAILERS)
        claims = "+".join(duns for duns, account in accounts if account and account.tenure_on(day))
        return self.premises[esi_id].retailer_on(day) or "", self.registry[esi_id].retailer_on(day), claims

    def disagreements(self, start: date, end: date) -> Iterator[str]:
        days = [start + timedelta(days=each) for each in range((end - start).days)]
        for esi_id in self.premises:
            for day in days:
                if len(set(views := self.servers(esi_id, day))) > 1:
                    wires, ercot, own = (view or "nobody" for view in views)
                    yield f"{esi_id} on {day}: wires company {wires}, ERCOT {ercot}, retailers {own}"
                    break
        for key in sorted({*self.receivable, *self.payable}):
            billed, owed = self.receivable.get(key, Decimal()), self.payable.get(key, Decimal())
            if billed != owed:
                yield f"{key[1]}: the wires company expects ${billed} of {key[0]}, which owes ${owed}"
