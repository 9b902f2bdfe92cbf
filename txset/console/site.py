"""What every page works with: the store, the clock, the books and maps, and the templates."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from typing import Annotated, Any

import jinja2
from fastapi import Depends, Request
from fastapi.responses import HTMLResponse

from txset.clock import Clock, central
from txset.console import charts, wording
from txset.console.snapshot import Snapshot
from txset.engine import US, Role, Settings
from txset.engine.setup import Setup
from txset.guides import Policy
from txset.market.partner import Partner
from txset.reports.aging import Aging, payables_by_age, receivables_by_age
from txset.store import Store, Unit

_MONEY = {"tdsp": "Receivables", "retailer": "Payables"}


def identity(store: Store) -> dict[str, Any]:
    """The settings that are the store's own. Of one that nobody has used, only the books and maps matter."""
    owner = store.owner()
    return owner._asdict() if owner else {"role": "retailer", "duns": "000000000"}


class Site:
    def __init__(self, store: Store, clock: Clock, settings: Settings) -> None:
        self.store, self.clock = store, clock
        self._owner = store.owner()
        self.setup = Setup.load(settings.replace(pyx12_gate=False), Role(settings.role))
        self.aging = Snapshot(self._add_up, clock)
        self._templates = jinja2.Environment(
            loader=jinja2.PackageLoader("txset.console"),
            autoescape=True,
            undefined=jinja2.StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
            auto_reload=False,
        )
        self._templates.filters |= wording.FILTERS | {"guide": self._guide_name}
        self._templates.globals |= {"bars": charts.bars, "Bar": charts.Bar, "url": wording.url}

    @property
    def role(self) -> str:
        self._owner = self._owner or self.store.owner()
        return self._owner.role if self._owner else ""

    def _add_up(self, on: date) -> Aging:
        with self.store.view() as view:
            return (receivables_by_age if self.role == "tdsp" else payables_by_age)(view, on)

    def _guide_name(self, kind: str) -> str:
        catalogue = self.setup.catalogue
        return catalogue.guide(kind).name if kind in catalogue.tables.maps else ""

    def render(self, template: str, status: int = 200, /, **values: Any) -> HTMLResponse:
        """Does not need the store, so that it can say that the store has failed."""
        money = _MONEY.get(self._owner.role if self._owner else "")
        common = {"owner": self._owner, "us": self.setup.us, "money": money, "now": central(self.clock())}
        return HTMLResponse(self._templates.get_template(f"{template}.html").render(common | values), status)

    @contextmanager
    def visit(self) -> Iterator["Visit"]:
        self._owner = self._owner or self.store.owner()
        with self.store.view() as view:
            yield Visit(self, view)


class Visit:
    """One page's view of the store."""

    def __init__(self, site: Site, view: Unit) -> None:
        self._site, self.view, self.connection = site, view, view.connection
        self.now = central(site.clock())

    def partner(self, duns: str) -> Partner | None:
        return self.view.records.get(Partner, duns) or self._site.setup.partners.get(duns)

    def policy(self, duns: str) -> Policy:
        partner, strict = self.partner(duns), self._site.setup.settings.strict
        return Policy(strict or partner.strict, partner.severities) if partner else Policy(strict)

    def _name(self, duns: str) -> str:
        partner = self.partner(duns) if duns != US else None
        return "Us" if duns == US else (partner and partner.name) or duns

    def render(self, template: str, /, **values: Any) -> HTMLResponse:
        return self._site.render(template, name_of=self._name, **values)


def site_of(request: Request) -> Site:
    site: Site = request.app.state.site
    return site


TheSite = Annotated[Site, Depends(site_of)]
