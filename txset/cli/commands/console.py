"""txset console: the operator's read-only pages."""

import logging
from contextlib import closing
from importlib.util import find_spec
from typing import Annotated

import typer

from txset import config
from txset.cli import flags
from txset.cli.app import app
from txset.clock import VirtualClock, parse_time, system_clock
from txset.errors import TxsetError

DEFAULT_PORT = 8867


def prepare_console() -> None:
    if not all(map(find_spec, ("fastapi", "jinja2", "uvicorn"))):
        raise TxsetError(
            "the console needs FastAPI, Jinja and uvicorn: install txset with the extra [console]"
        )
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s")


@app.command(rich_help_panel="Operations")
def console(
    port: flags.Port = DEFAULT_PORT,
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Where to listen. Any but loopback needs a password.")
    ] = "127.0.0.1",
    allow_host: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Another name to answer to; needs a password. Repeatable."),
    ] = None,
    db: flags.Db = None,
    spool: flags.Spool = None,
    role: flags.Role = None,
    duns: flags.Duns = None,
    environment: flags.Environment = None,
    tariff: flags.Tariff = None,
    maps: flags.Maps = None,
    now: flags.Now = None,
) -> None:
    """Serve read-only pages over the store: deadlines, premises, transactions, invoices and quarantine.

    The password is in TXSET_CONSOLE_PASSWORD, or in the file that TXSET_CONSOLE_PASSWORD_FILE names.
    """
    prepare_console()

    from txset.console.access import Access
    from txset.console.server import listen, serve
    from txset.console.site import Site, identity
    from txset.engine import Settings
    from txset.engine.settings import store_location
    from txset.reports.status import check_owner
    from txset.store import Store

    access, clock = (
        Access.gather(host, allow_host or ()),
        VirtualClock(parse_time(now)) if now else system_clock,
    )
    values = config.gather(("db", "spool", "broker"), {"db": db, "spool": spool})
    with closing(Store(store_location(values.get("db"), values.get("spool")), read_only=True)) as store:
        check_owner(store, role=role, duns=duns, environment=environment)
        site = Site(store, clock, Settings.gather(tariff=tariff, maps=maps, **identity(store)))
        with listen(access, port) as listener:
            serve(site, access, listener)
