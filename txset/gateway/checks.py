"""Whether the daemon could run with these settings. A fault raises, and a doubt is a warning."""

import os
from contextlib import closing
from datetime import date
from pathlib import Path

from txset.engine import Settings
from txset.engine.settings import store_location
from txset.engine.setup import Setup
from txset.gateway.daemon import open_gateway
from txset.store import Owner, Store, StoreError, schema
from txset.store.backup import sqlite_file, survey


def tariff_warnings(setup: Setup, today: date) -> list[str]:
    through = setup.tariff.complete_through
    if through is None or today <= through:
        return []
    return [
        f"the tariff book {setup.tariff.name} is complete only through {through}; later rates may be missing"
    ]


def _check_store(location: str, owner: Owner) -> list[str]:
    if (path := sqlite_file(location)) is not None:
        folder = next(each for each in Path(path).absolute().parents if each.exists())
        for each in filter(Path.exists, (path, folder)):
            if not os.access(each, os.R_OK | os.W_OK) or not folder.is_dir():
                raise StoreError(f"{path}: this user cannot write in {each}")
    found = survey(location)
    if found.format is None:
        return [f"the store {found.name} does not exist yet; `txset serve` makes it"]
    if found.owner not in (None, owner):
        raise StoreError(f"{found.name}: this store belongs to {found.owner}, not {owner}; give another --db")
    if found.format < schema.REVISION:
        return [f"the store has the older format {found.format}; back it up, since `txset serve` updates it"]
    Store(location, read_only=True).close()  # which refuses a newer one
    return []


def check(settings: Settings, today: date) -> list[str]:
    """What `txset serve` finds out as it starts, without making or changing anything."""
    with closing(open_gateway(settings, create=False)) as gateway:
        setup = Setup.load(settings)
        owner = Owner(settings.duns, setup.role.name, settings.environment)
        store = _check_store(store_location(settings.db, settings.spool), owner)
        return tariff_warnings(setup, today) + store + gateway.check()
