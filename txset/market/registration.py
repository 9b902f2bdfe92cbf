"""What a wires company has told ERCOT about its ESI IDs, and which retailers it may serve."""

from typing import ClassVar, Literal

from txset.market.record import Index, Record


class EsiIdNotice(Record):
    """An 814_20 that was sent."""

    record_kind: ClassVar[str] = "esi-id-notice"

    esi_id: str
    reference: str
    purpose: Literal["create", "change", "retire"]
    status: Literal["sent", "accepted", "rejected"] = "sent"

    def index(self) -> Index:
        return Index(f"{self.esi_id}/{self.reference}", self.esi_id, status=self.status)


class Eligibility(Record):
    """A registered retailer without one of these is eligible (4.3.1)."""

    record_kind: ClassVar[str] = "eligibility"

    duns: str
    eligible: bool

    def index(self) -> Index:
        return Index(self.duns, partner=self.duns)
