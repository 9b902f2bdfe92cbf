from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from txset import config
from txset.cli.app import DbFlag, JsonFlag, SpoolFlag, app, print_json
from txset.errors import printable

if TYPE_CHECKING:
    from txset.store import Store

_MOST = 100_000_000  # a control number has nine digits
_UNSEEN = ("ledger", "timers")  # counters whose numbers never leave the store
_CAUTION = (
    "If anything was sent after this backup was taken, its control numbers, references and invoice numbers "
    "will be used again. Unless you know that nothing was, restore with --skip-numbers."
)


def _skip_numbers(store: "Store", amount: int, configured: list[str]) -> None:
    """Also of a partner that had been sent nothing when the backup was taken."""
    from txset.engine.bookkeeping import Counter, reserve
    from txset.market.partner import KNOWN_PARTNERS, Partner
    from txset.store import schema

    with store.unit() as unit:
        partners = [*configured, *(each.duns for each in (*KNOWN_PARTNERS, *unit.records.find(Partner)))]
        names = {"reference", "events", "quarantine", *(each.name for each in unit.records.find(Counter))}
        names |= {f"{level}/{duns}" for level in ("interchange", "group") for duns in partners}
        for name in sorted(names.difference(_UNSEEN)):
            reserve(unit.records, name, amount)
        unit.connection.execute(schema.backlog.update().values(reserved=None))  # these may be used up too


@app.command(rich_help_panel="Operations")
def restore(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A file that `txset backup` wrote.")],
    db: DbFlag = None,
    spool: SpoolFlag = None,
    skip: Annotated[
        int,
        typer.Option(
            "--skip-numbers",
            metavar="N",
            min=0,
            max=_MOST,
            help="Move control numbers, references and invoice numbers on by N, past those sent since.",
        ),
    ] = 0,
    as_json: JsonFlag = False,
) -> None:
    """Make a new store from a backup. A store that exists is never replaced."""
    from txset.engine import Settings
    from txset.engine.settings import store_location
    from txset.store import backup

    values = config.gather(("db", "spool", "broker"), {"db": db, "spool": spool})
    settings = Settings.checked({"role": "retailer", "duns": "123456789"} | values)
    configured = [partner.duns for partner in settings.partners]
    found = backup.restore(
        file,
        store_location(settings.db, settings.spool),
        lambda store: _skip_numbers(store, skip, configured) if skip else None,
    )
    if as_json:
        print_json({"file": file, "store": found.name, "format": found.format, "skipped": skip})
    else:
        print(printable(f"restored {found.name} from {file}"))
        print(f"Every counter is moved on by {skip}." if skip else _CAUTION)
