"""What stays the same for every input: the role, the tariffs, the maps and who we are."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from txset.engine.books import Books
from txset.engine.role import Role, load_role
from txset.engine.settings import Settings
from txset.guides import Catalogue, load_catalogue
from txset.market.partner import KNOWN_PARTNERS, Partner
from txset.messages.common import PartnerDetails, RegisterPartner
from txset.tariff import Tariff

if TYPE_CHECKING:
    from txset.engine.context import Context
    from txset.guides.pyx12_adapter import Pyx12


def _partner(details: PartnerDetails) -> Partner:
    return Partner(**details.model_dump(exclude={"key"}))


def _register_partner(command: RegisterPartner, ctx: "Context") -> None:
    ctx.tariff_of(ctx.records.put(_partner(command)).duns)  # refuses a book that is not loaded


def with_common_commands(role: Role) -> Role:
    role = role.copy()
    if RegisterPartner.command not in role.commands:
        role.on(RegisterPartner)(_register_partner)
    return role


@dataclass(frozen=True, slots=True)
class Setup:
    settings: Settings
    role: Role
    books: Books
    catalogue: Catalogue
    us: Partner
    partners: dict[str, Partner]
    gate: "Pyx12 | None"

    @property
    def tariff(self) -> Tariff:
        return self.books.own

    @classmethod
    def load(cls, settings: Settings, role: Role | None = None) -> "Setup":
        role = with_common_commands(role or load_role(settings.role))
        partners = {partner.duns: partner for partner in (*KNOWN_PARTNERS, *map(_partner, settings.partners))}
        us = partners.pop(settings.duns, None) or Partner(duns=settings.duns, name="", role=role.name)
        own = settings.model_dump(include={"name", "isa_id", "isa_qualifier"}, exclude_defaults=True)
        catalogue, gate = load_catalogue(settings.maps), None
        if settings.pyx12_gate:
            from txset.guides.pyx12_adapter import second_opinion

            gate = second_opinion(catalogue)
        us = us.replace(role=role.name, **own)
        return cls(settings, role, Books(settings.tariff, partners.values()), catalogue, us, partners, gate)
