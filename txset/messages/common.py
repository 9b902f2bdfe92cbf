"""The commands and events of every role."""

from datetime import datetime
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from txset.market.partner import BillingOption
from txset.messages.backoffice import Command, Duns, EsiId, Event, Moment
from txset.messages.base import Model

EnvelopeId = Annotated[str, Field(pattern=r"^[0-9A-Za-z_.-]{2,15}$")]


class PartnerDetails(Model):
    duns: Duns
    name: Annotated[str, Field(min_length=2, max_length=60)]
    role: Literal["tdsp", "retailer", "ercot"]
    isa_id: EnvelopeId | None = Field(None, description="Its id in the ISA, when that is not its DUNS.")
    isa_qualifier: Annotated[str, Field(pattern=r"^[0-9A-Z]{2}$")] | None = None
    strict: bool = Field(False, description="Treat its breaches of unconfirmed rules as errors.")
    severities: dict[str, Literal["error", "warning", "note"]] = Field(
        default_factory=dict,
        description="The severity of its breaches of unconfirmed rules, by finding code.",
    )
    tariff: Annotated[str, Field(min_length=1, max_length=500)] | None = Field(
        None, description="The book of a wires company, where it is not the one in the settings."
    )
    billing: BillingOption | None = Field(
        None, description="Who bills a customer that has made no choice (MOU/EC access tariff 4.4)."
    )

    @model_validator(mode="after")
    def _tariff_is_a_wires_companys(self) -> Self:
        if self.tariff and self.role != "tdsp":
            raise ValueError("only a wires company has a tariff; it applies alike to all of its retailers")
        return self


class RegisterPartner(Command, PartnerDetails):
    """Add a trading partner, or replace its details."""

    command: ClassVar[str] = "register_partner"


class ElectBilling(Command):
    """Record who bills a customer of a municipal utility or co-operative, from the next usage on."""

    command: ClassVar[str] = "elect_billing"
    esi_id: EsiId
    billing: BillingOption
    membership_id: Annotated[str, Field(pattern=r"^[0-9A-Za-z-]{0,30}$")] = ""


class _Duty(Command):
    clock: Annotated[str, Field(pattern=r"^[a-z0-9-]{1,60}$")] = Field(
        description="As `txset tariff clocks` names it."
    )
    duns: Duns = Field(description="The other party.")
    subject: Annotated[str, Field(pattern=r"^[ -~]{1,80}$")] = Field(description="Your name for the matter.")


class OpenDuty(_Duty):
    """Keep a deadline for a duty that has no transaction, such as the response to a complaint."""

    command: ClassVar[str] = "open_duty"
    start: Moment | None = Field(None, description="What the clock counts from (default: now).")
    theirs: bool = Field(False, description="The other party owes it.")


class CloseDuty(_Duty):
    """A duty that `open_duty` began is done."""

    command: ClassVar[str] = "close_duty"


class Quarantined(Event):
    """Something could not be handled and waits in `txset quarantine`."""

    event: ClassVar[str] = "quarantined"
    item: int
    cause: str
    detail: str
    source: str
    esi_id: str = ""


class DuplicateIgnored(Event):
    """An interchange, a transaction or a command came again and had no second effect."""

    event: ClassVar[str] = "duplicate_ignored"
    kind: Literal["interchange", "transaction", "command"]
    reference: str
    partner: str = ""


class SyntaxRejected(Event):
    """Our 997 rejected a partner's transaction, which the partner must send again."""

    event: ClassVar[str] = "syntax_rejected"
    partner: str
    type: str
    reference: str
    esi_id: str
    findings: tuple[str, ...]


class SendRejected(Event):
    """A partner's 997 or TA1 rejected a transaction of ours. Handlers receive this too."""

    event: ClassVar[str] = "send_rejected"
    partner: str
    type: str
    reference: str
    esi_id: str
    detail: str


class DeadlineMissed(Event):
    """A duty, ours or a partner's, was not done in time."""

    event: ClassVar[str] = "deadline_missed"
    kind: str
    subject: str
    owed_by: str
    due: datetime
    rule: str
    esi_id: str = ""
