from txset.cli import flags
from txset.cli.app import app, print_json
from txset.clock import central, system_clock
from txset.errors import printable


@app.command(rich_help_panel="Run")
def check(
    spool: flags.Spool = None,
    broker: flags.Broker = None,
    role: flags.Role = None,
    duns: flags.Duns = None,
    db: flags.Db = None,
    tariff: flags.Tariff = None,
    environment: flags.Environment = None,
    maps: flags.Maps = None,
    as_json: flags.Json = False,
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
