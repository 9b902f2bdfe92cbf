"""The extreme weather emergencies that have been declared (4.3.14)."""

from datetime import date
from typing import ClassVar

from txset.market.counties import COUNTIES
from txset.market.record import Index, Record, Value


def county_key(name: str) -> str:
    """One spelling for `De Witt`, `DEWITT` and `DeWitt County`."""
    words = "".join(letter if letter.isalnum() else " " for letter in name.upper()).split()
    return "".join(words[:-1] if words[1:] and words[-1] in ("COUNTY", "CO") else words)


class Emergency(Value):
    county: str
    start: date
    through: date | None = None


class Weather(Record):
    """There is one. An emergency that has ended is dropped once no rule looks back to it."""

    record_kind: ClassVar[str] = "weather"
    KEY: ClassVar[str] = "emergencies"

    emergencies: tuple[Emergency, ...] = ()

    def index(self) -> Index:
        return Index(self.KEY)

    def emergency_in(self, county: str, day: date) -> bool:
        """A premise whose county is missing or misspelt could be in any of them."""
        key = county_key(county)
        in_force = (each for each in self.emergencies if each.start <= day <= (each.through or day))
        return any(key == each.county or key not in COUNTIES for each in in_force)
