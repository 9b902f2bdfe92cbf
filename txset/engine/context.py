"""All that a handler may know and do."""

from collections.abc import Collection
from datetime import date, datetime
from functools import lru_cache
from typing import Any, NamedTuple, TypeVar

from pydantic_core import to_json

from txset.engine.bookkeeping import count
from txset.engine.deadlines import ACKNOWLEDGEMENT, Deadlines, sent_group
from txset.engine.partners import Partners
from txset.engine.role import RefusedError
from txset.engine.setup import Setup
from txset.errors import printable
from txset.market.partner import Partner
from txset.messages import Business, Event, InvalidError, Party
from txset.messages.codec import encode
from txset.store import Unit, schema
from txset.tariff import Tariff
from txset.x12 import Transaction


@lru_cache(maxsize=1024)
def _party(duns: str, name: str) -> Party:
    return Party(duns=duns, name=name)


B = TypeVar("B", bound=Business)


class Occasion(NamedTuple):
    """Why a handler runs."""

    journal_id: int
    now: datetime
    received: datetime
    esi_id: str = ""
    reference: str = ""
    sender: Partner | None = None
    echoed: Collection[str] = ()  # values that the sender got wrong, which an answer may repeat


class Outbound(NamedTuple):
    partner: Partner
    message: Business
    transaction: Transaction


class Context:
    """Nothing that a handler does takes effect unless it returns."""

    def __init__(self, setup: Setup, unit: Unit, occasion: Occasion) -> None:
        self.now = occasion.now
        self.received = occasion.received  # when the input arrived, which starts the tariff's clocks
        self.records = unit.records
        self.partners = Partners(unit.records, setup.partners)
        self.deadlines = Deadlines(unit.records, self.now, self.received)
        self._setup = setup
        self._unit = unit
        self._occasion = occasion
        self._sent: list[Outbound] = []
        self._events: list[Event] = []
        self._tariff = setup.tariff if setup.role.name == "tdsp" else None

    @property
    def tariff(self) -> Tariff:
        """The book of the wires company concerned: ourselves, the sender, or the one that has the premise."""
        if self._tariff is None:
            company = self._occasion.sender
            if company is None or company.role != "tdsp":
                company = self.partners.wires_company_of(self._occasion.esi_id)
            if company is None:  # the handler may yet learn whose the premise is
                return self._setup.tariff
            self._tariff = self._setup.books.of(company)
        return self._tariff

    def tariff_of(self, duns: str) -> Tariff:
        """The book that governs our dealings with this partner."""
        return self._setup.books.of(self.partners.find(duns))

    @property
    def today(self) -> date:
        return self.now.date()

    @property
    def us(self) -> Party:
        return _party(self._setup.us.duns, self._setup.us.name)

    @property
    def sender(self) -> Partner:
        """Whose envelope the transaction came in."""
        if self._occasion.sender is None:
            raise LookupError("only a transaction has a sender")
        return self._occasion.sender

    def party(self, duns: str) -> Party:
        """A partner as a transaction names it."""
        partner = self.partners.find(duns)
        return _party(partner.duns, partner.name) if partner else Party(duns=duns)

    def new_reference(self) -> str:
        """18 digits that this store has never used."""
        return f"{self.now.year}{self.now.month:02d}{self.now.day:02d}{count(self.records, 'reference'):010d}"

    def next_number(self, series: str) -> int:
        """A number that this series has never given. With several workers there may be gaps."""
        return count(self.records, series)

    def send(self, message: B, to: Partner | str) -> B:
        """Queue a transaction for a partner or its DUNS. Returns it as sent, with its reference."""
        partner = to if isinstance(to, Partner) else self.partners.find(to)
        if partner is None:
            raise RefusedError(f"The {message.type} cannot be sent: {to!r} is not a registered partner.")
        role, catalogue = self._setup.role.name, self._setup.catalogue
        guide = catalogue.guide(message.type)
        if guide.routes and f"{role}-{partner.role}" not in guide.routes:
            raise RefusedError(f"An {message.type} does not go from a {role} to a {partner.role}.")
        stamps = {
            "reference": message.reference or self.new_reference(),
            "created": message.created or self.today,
        }
        message = message.model_copy(update=stamps).addressed(role, partner.role)
        transaction = encode(message, catalogue, echoed=self._occasion.echoed)
        if self._setup.gate and (findings := self._setup.gate.check(transaction, guide)):
            raise InvalidError(f"pyx12 refuses the {message.type}.", findings)
        self._sent.append(Outbound(partner, message, transaction))
        return message

    def acknowledged_at(self, reference: str, partner: str) -> datetime | None:
        """When the partner's 997 came for the transaction that we sent under this reference."""
        for sent in self._unit.rows(schema.transactions, reference=reference, direction="out"):
            awaited = self.deadlines.get(ACKNOWLEDGEMENT, sent_group(partner, sent.group_control))
            if sent.partner == partner and awaited and awaited.closed_at:
                return awaited.closed_at
        return None

    def emit(self, event: Event) -> None:
        """Tell the back office, and any handler of this role that listens for it."""
        self._events.append(event)
        for listener in self._setup.role.listeners(event):
            listener(event, self)

    def decide(
        self, text: str, rule: str, /, *, esi_id: str = "", reference: str = "", **inputs: Any
    ) -> None:
        """Record what was decided, under which rule and from which inputs. Keep customers' names out."""
        self._unit.add(
            schema.decisions,
            journal_id=self._occasion.journal_id,
            at=self.now,
            esi_id=esi_id or self._occasion.esi_id,
            reference=reference or self._occasion.reference,
            rule=self.tariff.cite(rule),
            text=printable(text),
            inputs=to_json(inputs).decode(),
        )


def effects(ctx: Context) -> tuple[list[Outbound], list[Event]]:
    return ctx._sent, ctx._events
