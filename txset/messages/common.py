"""The commands and events of every role."""

from datetime import datetime
from typing import Annotated, ClassVar, Literal

from pydantic import Field

from txset.messages.backoffice import Command, Duns, Event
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


class RegisterPartner(Command, PartnerDetails):
    """Add a trading partner, or replace its details."""

    command: ClassVar[str] = "register_partner"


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
