"""Trading partners."""

from typing import ClassVar, Literal

from pydantic import Field

from txset.market.record import Index, Record

# Who bills the customer: the retailer for everything, each for its own, or the utility for everything.
BillingOption = Literal["retailer", "separate", "utility"]


class Partner(Record):
    record_kind: ClassVar[str] = "partner"

    duns: str
    name: str
    role: str
    isa_id: str | None = None
    isa_qualifier: str | None = None
    strict: bool = False
    severities: dict[str, Literal["error", "warning", "note"]] = Field(default_factory=dict)
    tariff: str | None = None
    billing: BillingOption | None = None

    def index(self) -> Index:
        return Index(self.duns, partner=self.duns, status=self.role)


ERCOT = Partner(duns="183529049", name="ERCOT", role="ercot")

KNOWN_PARTNERS = (
    ERCOT,
    Partner(duns="1039940674000", name="ONCOR", role="tdsp", isa_id="103994067"),
    Partner(duns="957877905", name="CENTERPOINT ENERGY", role="tdsp"),
    Partner(duns="007924772", name="AEP TEXAS CENTRAL", role="tdsp"),
    Partner(duns="007923311", name="AEP TEXAS NORTH", role="tdsp"),
    Partner(duns="007929441", name="TEXAS-NEW MEXICO POWER", role="tdsp"),
    Partner(duns="0088288574800", name="NUECES ELECTRIC COOPERATIVE", role="tdsp", tariff="mou-ec"),
)
