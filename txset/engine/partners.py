"""Finds a trading partner: among those registered, then those in the settings, then those known to all."""

from collections.abc import Mapping

from txset.market.account import RetailAccount
from txset.market.partner import ERCOT, Partner
from txset.messages.base import same_party
from txset.store import Records
from txset.x12 import Address


def address(partner: Partner) -> Address:
    interchange_id = partner.isa_id or partner.duns
    return Address(
        partner.isa_qualifier or ("14" if len(interchange_id) == 13 else "01"), interchange_id, partner.duns
    )


def answers_to(partner: Partner, name: str) -> bool:
    return name == partner.isa_id or same_party(partner.duns, name)


def fits_envelope(partner: Partner, isa_id: str) -> bool:
    """An ISA often has a bare DUNS, or one with a suffix such as T, where the GS has a DUNS+4."""
    return isa_id == partner.isa_id or isa_id[:9] == partner.duns[:9]


class Partners:
    def __init__(self, records: Records, configured: Mapping[str, Partner]) -> None:
        self._records = records
        self._configured = configured

    @property
    def ercot(self) -> Partner:
        return self.find(ERCOT.duns) or ERCOT

    def wires_company_of(self, esi_id: str) -> Partner | None:
        """Of a premise that a retailer has on record."""
        account = self._records.get(RetailAccount, esi_id, esi_id=esi_id) if esi_id else None
        return self.find(account.tdsp) if account and account.tdsp else None

    def find(self, duns: str) -> Partner | None:
        """An id that could mean two partners means neither."""
        if not duns.isprintable():
            return None
        if partner := self._records.get(Partner, duns) or self._configured.get(duns):
            return partner
        everyone = {**self._configured, **{partner.duns: partner for partner in self._records.find(Partner)}}
        matches = [partner for partner in everyone.values() if answers_to(partner, duns)]
        return matches[0] if len(matches) == 1 else None
