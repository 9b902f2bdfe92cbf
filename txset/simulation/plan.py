"""What to generate, and the parties that take part."""

from datetime import date
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import Field, ValidationError

from txset.engine import Settings
from txset.errors import TxsetError
from txset.market.partner import ERCOT as _ERCOT
from txset.messages.base import Model, describe
from txset.tariff.calendars import add_months

Fault = Literal[
    "late-997", "late-response", "missing-response", "overbilled", "late-reject", "improper-reject"
]
FAULTS: tuple[Fault, ...] = get_args(Fault)

FIRST_START = date(2023, 5, 1)  # the Oncor book's rates begin here

# A party's name in the market is its DUNS.
ERCOT, WIRES = _ERCOT.duns, "1039940674000"
RETAILERS = {"222222222": "FIRST RETAIL CO", "333333333": "SECOND RETAIL CO", "444444444": "THIRD RETAIL CO"}


class Plan(Model):
    premises: Annotated[int, Field(ge=1, le=100_000)]
    months: Annotated[int, Field(ge=1, le=60)]
    seed: int
    start: Annotated[date, Field(ge=FIRST_START, le=date(2090, 1, 1))] = FIRST_START
    faults: frozenset[Fault] = frozenset()
    activity: Annotated[int, Field(ge=0, le=1000)] = Field(
        15, description="How many of 100 premises have something happen to them in a month."
    )

    @classmethod
    def checked(cls, **values: Any) -> Self:
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            raise TxsetError(f"the market cannot be generated: {describe(error)}") from None

    @property
    def end(self) -> date:
        """The first day that is not simulated."""
        return add_months(self.start, self.months)


def parties() -> dict[str, Settings]:
    """All are in the test environment, so that no production system takes these files for real ones."""
    roles = [(ERCOT, "ercot", ""), (WIRES, "tdsp", "")]
    roles += [(duns, "retailer", name) for duns, name in RETAILERS.items()]
    return {duns: Settings(role=role, duns=duns, name=name, environment="test") for duns, role, name in roles}
