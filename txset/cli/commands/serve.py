import logging
import signal
import threading
from contextlib import ExitStack, closing
from typing import TYPE_CHECKING, Annotated

import typer

from txset.cli import flags
from txset.cli.app import COULD_NOT_RUN, app
from txset.errors import TxsetError

if TYPE_CHECKING:
    from txset.engine import Settings


def _serve(settings: "Settings", stop: threading.Event) -> None:
    from txset.engine import Engine
    from txset.gateway import Daemon, open_gateway
    from txset.gateway.checks import tariff_warnings

    with ExitStack() as resources:
        gateway = open_gateway(settings)
        engine = resources.enter_context(Engine(settings))
        daemon = Daemon(engine, gateway)
        if settings.monitor:
            from txset.gateway.metrics import Metrics
            from txset.gateway.monitor import monitoring

            watched = resources.enter_context(closing(open_gateway(settings, create=False)))
            resources.enter_context(monitoring(settings.monitor, daemon, Metrics(daemon, engine, watched)))
        daemon.run(stop, tariff_warnings(engine.setup, engine.now().date()))


@app.command(rich_help_panel="Run")
def serve(
    spool: flags.Spool = None,
    broker: flags.Broker = None,
    role: flags.Role = None,
    duns: flags.Duns = None,
    db: flags.Db = None,
    tariff: flags.Tariff = None,
    environment: flags.Environment = None,
    strict: flags.Strict = None,
    maps: flags.Maps = None,
    monitor: Annotated[
        str | None,
        typer.Option(metavar="PORT|HOST:PORT", help="Answer /metrics, /healthz and /readyz here."),
    ] = None,
) -> None:
    """Run the daemon on a spool folder or a broker, until SIGTERM or Ctrl-C."""
    stop = threading.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        # Event.set takes a lock that the interrupted thread may hold.
        signal.signal(number, lambda *_: threading.Thread(target=stop.set).start())

    from txset.engine import Settings
    from txset.gateway.logs import start_logging

    start_logging(None)
    try:
        settings = Settings.gather(
            spool=spool,
            broker=broker,
            role=role,
            duns=duns,
            db=db,
            tariff=tariff,
            environment=environment,
            strict=strict,
            maps=maps,
            monitor=monitor,
        )
        start_logging(settings.log_format)
        _serve(settings, stop)
    except (TxsetError, OSError) as error:
        logging.getLogger("txset").error("%s", error, extra={"event": "cannot_start"})
        raise typer.Exit(COULD_NOT_RUN) from None
