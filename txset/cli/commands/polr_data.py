"""txset polr-data: ERCOT's published files, as commands for the daemon."""

import hashlib
from pathlib import Path
from typing import Annotated

import typer

from txset.cli.app import app, to_json
from txset.errors import TxsetError


@app.command("polr-data", rich_help_panel="Operations")
def polr_data(
    prices: Annotated[
        list[Path] | None,
        typer.Option(metavar="PATH", help="ERCOT's prices: CSV, xlsx, a zip or a folder. Repeatable."),
    ] = None,
    profiles: Annotated[
        list[Path] | None, typer.Option(metavar="PATH", help="ERCOT's backcasted profiles. Repeatable.")
    ] = None,
    only: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="A load zone or profile to keep. Repeatable.")
    ] = None,
) -> None:
    """Print ERCOT's price and profile files as commands, for `txset send` or `txset process`."""
    from txset.importing.ercot_files import read_prices, read_profiles
    from txset.tariff.polr_intervals import profile_name, zone_name

    if not (prices or profiles):
        raise TxsetError("give --prices or --profiles")
    zones = read_prices(prices or [], set(map(zone_name, only)) if only else None)
    shapes = read_profiles(profiles or [], set(map(profile_name, only)) if only else None)
    if (prices and not zones.days) or (profiles and not shapes.days):
        found = ", ".join([*sorted(zones.seen), *sorted(shapes.seen)][:20]) or "no load zone or profile"
        raise TxsetError(f"nothing was found to send; the files have {found}")
    for command, field, series in (("polr_prices", "zone", zones), ("polr_profile", "profile", shapes)):
        for name, day in sorted(series.days, key=lambda key: key[::-1]):
            body = {"command": command, field: name, "date": day, "values": series(name, day)}
            key = hashlib.sha256(to_json(body).encode()).hexdigest()[:16]
            print(to_json({"key": f"{name}/{day}/{key}"} | body))
