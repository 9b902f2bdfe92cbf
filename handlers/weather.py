"""Extreme weather emergencies, which stop either role's disconnections (4.3.14; 16 TAC §25.498(j)(1))."""

import difflib

from txset.engine import Context, RefusedError
from txset.market.counties import COUNTIES
from txset.market.weather import Emergency, Weather, county_key
from txset.messages.tdsp.safeguards import DeclareWeatherEmergency


def weather(ctx: Context) -> Weather:
    return ctx.records.get(Weather, Weather.KEY) or Weather()


def emergency_declared(ctx: Context, command: DeclareWeatherEmergency) -> Emergency:
    county, start = county_key(command.county), command.start or ctx.received.date()
    if county not in COUNTIES:
        (nearest,) = difflib.get_close_matches(county, sorted(COUNTIES), 1, 0)
        raise RefusedError(f"Texas has no county {command.county!r}; the nearest name is {nearest}.")
    if command.through and command.through < start:
        raise RefusedError(f"The emergency cannot end on {command.through}, before it starts on {start}.")
    return Emergency(county=county, start=start, through=command.through)
