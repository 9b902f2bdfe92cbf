"""The tariff books, all read when the engine starts, and which of them governs a wires company."""

from collections.abc import Iterable
from pathlib import Path

from txset.config import config_path
from txset.market.partner import Partner
from txset.tariff import Tariff, TariffError, load_tariff
from txset.tariff.errors import spelled
from txset.tariff.loader import SHIPPED


def _is_book_of(tariff: Tariff, duns: str) -> bool:
    return any(f"{each.value:09.0f}" == duns[:9] for each in tariff.book.figures.get("company-duns", ()))


class Books:
    def __init__(self, own: str, configured: Iterable[Partner]) -> None:
        self.own = load_tariff(own)
        self._books = {self.own.name: self.own, own: self.own} | {name: load_tariff(name) for name in SHIPPED}
        for partner in configured:
            if (name := partner.tariff) and self._find(name) is None:
                try:
                    book = self._books[name] = load_tariff(config_path().parent / Path(name))
                except TariffError as error:
                    raise TariffError(f"the tariff of the partner {partner.duns}: {error}") from None
                self._books.setdefault(book.name, book)

    def _find(self, name: str) -> Tariff | None:
        return self._books.get(name) or self._books.get(spelled(name))

    def of(self, partner: Partner | None) -> Tariff:
        """A shipped book gives way to the one in the settings, if that is this company's own."""
        if partner is None or partner.tariff is None:
            return self.own
        if (book := self._find(partner.tariff)) is None:
            raise TariffError(
                f"The book {partner.tariff!r} of {partner.duns} is not loaded. Name {', '.join(SHIPPED)}, or "
                "give the partner and its book under [[partners]] in txset.toml and restart."
            )
        shipped = spelled(partner.tariff) in SHIPPED
        return self.own if shipped and _is_book_of(self.own, partner.duns) else book
