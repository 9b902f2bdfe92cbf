"""Runs a market from its opening state to its last day."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path
from typing import Any

from txset.conformance.market import Market, Parcel
from txset.simulation.archive import Archive
from txset.simulation.books import Books
from txset.simulation.faults import Saboteur
from txset.simulation.plan import ERCOT, RETAILERS, WIRES, Plan, parties
from txset.simulation.retail_office import RetailOffices
from txset.simulation.stories import begin_stories, make_room_for_faults
from txset.simulation.wires_office import WiresOffice
from txset.simulation.world import Fields, World, at

_POLL = 5  # minutes between a gateway's deliveries
_TROUBLE = (
    "attention_needed",
    "charge_not_priced",
    "deadline_missed",
    "disconnected_in_error",
    "dispute_notice",
    "invoice_rejected",
    "notice_rejected",
    "quarantined",
    "read_held",
    "rejection_refused",
    "syntax_rejected",
    "usage_gap",
    "usage_rejected",
)


@dataclass(frozen=True)
class Generated:
    """`trouble` holds each event by which a party reported something amiss, with the party in `party`."""

    interchanges: dict[str, int]
    planted: list[dict[str, Any]]
    trouble: list[Fields]
    books: Books


def _open_books(world: World, archive: Archive) -> None:
    """Each party is given the very rows that the archive's files hold."""
    sites = list(world.sites.values())
    partners = (partner.model_dump() for partner in world.market.partners.values())
    archive.table("partners.csv", ("duns", "name", "role", "isa_id"), partners)
    tables = [
        (WIRES, "premises.csv", "add_premise", [site.as_premise() for site in sites]),
        (ERCOT, "registry.csv", "register_premise", [site.as_registration() for site in sites]),
    ]
    for duns in RETAILERS:
        customers = [site.as_customer() for site in sites if site.retailer == duns]
        tables.append((duns, f"customers-{duns}.csv", "add_customer", customers))
    for party, name, command, rows in tables:
        if rows:
            archive.table(name, list(rows[0]), rows)
            world.market.command(party, *({"command": command, **row} for row in rows))


def generate(plan: Plan, folder: Path, on_day: Callable[[], object] = lambda: None) -> Generated:
    """Write the archive into a new or empty folder. `on_day` is called after each simulated day."""
    archive, trouble = Archive(folder), []
    with Market(parties(), at(plan.start, 0)) as market:
        world = World(plan, market)
        wires, retail, saboteur = WiresOffice(world), RetailOffices(world), Saboteur(world, archive)

        def carry(parcel: Parcel) -> Iterator[Parcel]:
            sent = parcel.arrives_at.replace(second=0)
            polled = sent + timedelta(minutes=_POLL - sent.minute % _POLL)
            for arriving in saboteur.tamper(parcel._replace(arrives_at=polled)):
                archive.add(arriving)
                yield arriving

        market.transit = carry
        for name in _TROUBLE:
            world.listen(name, lambda party, event: trouble.append({"party": party, **event}))
        _open_books(world, archive)
        make_room_for_faults(retail, world.workday(1, after=plan.start - timedelta(days=1)))
        while (day := world.today) < plan.end:
            wires.begin_day(day)
            retail.begin_day(day)
            if world.is_workday(day):
                begin_stories(retail, day)
            world.run_until(at(day + timedelta(days=1), 0))
            on_day()
        books = Books.of(market)
    archive.finish(saboteur.planted)
    sets = Counter(Path(name).stem.rpartition("-")[2] for _, name in archive.arrivals)
    return Generated(dict(sorted(sets.items())), saboteur.planted, trouble, books)
