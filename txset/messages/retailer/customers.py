"""The customers and premises that a retailer serves."""

from datetime import date
from decimal import Decimal
from typing import Annotated, ClassVar, Literal, Self

from pydantic import AfterValidator, Field, StringConstraints, model_validator

from txset.messages.backoffice import Command, Duns, EsiId, Event
from txset.messages.base import Personal

Day = Annotated[date, Field(ge=date(2000, 1, 1), le=date(2099, 12, 31))]
Remark = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=1000)]
Name = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=60)]


def _digits(text: str) -> str:
    return "".join(filter(str.isdigit, text))


def _phone(text: str) -> str:
    number = _digits(text).removeprefix("1")
    if len(number) != 10:
        raise ValueError("a telephone number has 10 digits")
    return number


Zip = Annotated[
    str, StringConstraints(strip_whitespace=True, pattern=r"^[0-9]{5}(-?[0-9]{4})?$"), AfterValidator(_digits)
]
Phone = Annotated[str, StringConstraints(pattern=r"^[0-9 ()+.-]{10,20}$"), AfterValidator(_phone)]


class ContactFields(Personal):
    """Who the customer is, and where mail reaches them."""

    name: Name | None = Field(None, description="The customer, as LAST, FIRST or a company's name.")
    phone: Phone | None = None
    street: Annotated[str, Field(max_length=55)] | None = Field(None, description="The mailing address.")
    city: Annotated[str, Field(min_length=2, max_length=30)] | None = None
    state: Annotated[str, StringConstraints(to_upper=True, pattern=r"^[A-Za-z]{2}$")] | None = None
    mailing_zip: Zip | None = Field(None, description="When it is not the premise's zip code.")
    special_needs: bool | None = Field(None, description="Somebody at the premise needs life support.")


class AddCustomer(Command, ContactFields):
    """Record a customer whom we already serve, or once served. Nothing is sent."""

    command: ClassVar[str] = "add_customer"
    esi_id: EsiId
    tdsp: Duns | None = Field(None, description="The wires company; by default, the one the ESI ID names.")
    start: Day = Field(description="The first day of our service. Earlier days are taken not to be ours.")
    end: Day | None = Field(None, description="The date of the final read, if service has ended.")
    zip: Zip | None = Field(None, description="The premise's zip code, which ERCOT checks on every order.")
    rate_class: Annotated[str, Field(max_length=30)] | None = Field(None, description="As on its invoices.")
    meter_class: Literal["standard", "ams-m", "non-standard"] | None = None

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.end and self.end < self.start:
            raise ValueError("end is before start")
        return self


class UpdateCustomer(Command, ContactFields):
    """Change a customer's details, and give them to the wires company (814_PC)."""

    command: ClassVar[str] = "update_customer"
    esi_id: EsiId


class ServiceStarted(Event):
    """The initial read came: we serve the premise from the beginning of `start`."""

    event: ClassVar[str] = "service_started"
    esi_id: str
    order: str
    start: date
    reading: Decimal | None


class ServiceEnded(Event):
    """The final read came: we served the premise until the beginning of `end`."""

    event: ClassVar[str] = "service_ended"
    esi_id: str
    order: str
    end: date


class PremiseDataReceived(Event):
    """The wires company changed or retired an ESI ID (814_20). The fields hold what is now known."""

    event: ClassVar[str] = "premise_data_received"
    esi_id: str
    changes: tuple[str, ...]
    effective: date | None
    rate_class: str
    meters: tuple[str, ...]
    switch_hold: str
    retired: bool


class MemberDataReceived(Event):
    """A municipal utility or co-operative sent its details of our customer (814_PC)."""

    event: ClassVar[str] = "member_data_received"
    esi_id: str
    membership_id: str
    name: str = Field(repr=False)
    phones: tuple[str, ...] = Field(repr=False)
    address: str = Field(repr=False)


class SuspensionNotified(Event):
    """The wires company suspends, ends or restores delivery, or withdraws its notice (650_04)."""

    event: ClassVar[str] = "suspension_notified"
    esi_id: str
    action: Literal["suspended", "terminated", "restored", "cancelled"]
    reasons: tuple[str, ...]
    start: date | None
    end: date | None


class AttentionNeeded(Event):
    """Something that no transaction can settle. A person must take it up, usually in MarkeTrak."""

    event: ClassVar[str] = "attention_needed"
    esi_id: str
    cause: str
    reference: str
    detail: str
