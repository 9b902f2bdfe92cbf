import logging
import signal
import threading

from txset.cli.app import (
    BrokerFlag,
    DbFlag,
    DunsFlag,
    EnvironmentFlag,
    MapsFlag,
    RoleFlag,
    SpoolFlag,
    StrictFlag,
    TariffFlag,
    app,
)


@app.command(rich_help_panel="Run")
def serve(
    spool: SpoolFlag = None,
    broker: BrokerFlag = None,
    role: RoleFlag = None,
    duns: DunsFlag = None,
    db: DbFlag = None,
    tariff: TariffFlag = None,
    environment: EnvironmentFlag = None,
    strict: StrictFlag = None,
    maps: MapsFlag = None,
) -> None:
    """Run the daemon on a spool folder or a broker, until SIGTERM or Ctrl-C."""
    stop = threading.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        # Event.set takes a lock that the interrupted thread may hold.
        signal.signal(number, lambda *_: threading.Thread(target=stop.set).start())
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s")
    logging.getLogger("txset").setLevel(logging.INFO)

    from txset.engine import Engine, Settings
    from txset.gateway import Daemon, open_gateway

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
    )
    gateway = open_gateway(settings)
    with Engine(settings) as engine:
        Daemon(engine, gateway).run(stop)
