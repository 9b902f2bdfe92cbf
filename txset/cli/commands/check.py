from txset.cli.app import (
    BrokerFlag,
    DbFlag,
    DunsFlag,
    EnvironmentFlag,
    JsonFlag,
    MapsFlag,
    RoleFlag,
    SpoolFlag,
    TariffFlag,
    app,
    print_json,
)
from txset.clock import central, system_clock
from txset.errors import printable


@app.command(rich_help_panel="Run")
def check(
    spool: SpoolFlag = None,
    broker: BrokerFlag = None,
    role: RoleFlag = None,
    duns: DunsFlag = None,
    db: DbFlag = None,
    tariff: TariffFlag = None,
    environment: EnvironmentFlag = None,
    maps: MapsFlag = None,
    as_json: JsonFlag = False,
) -> None:
    """Check the settings, tariff, maps, store and gateway as `serve` would, and change nothing."""
    from txset.engine import Settings
    from txset.gateway import checks

    settings = Settings.gather(
        spool=spool,
        broker=broker,
        role=role,
        duns=duns,
        db=db,
        tariff=tariff,
        environment=environment,
        maps=maps,
    )
    warnings = checks.check(settings, central(system_clock()).date())
    if as_json:
        print_json({"warnings": warnings})
        return
    for warning in warnings:
        print(printable(f"warning: {warning}"))
    print(f"the {settings.role} {settings.duns} can serve in {settings.environment}")
