"""The JSON that the back office and the processor exchange: the envelope of commands and of events."""

from datetime import datetime
from decimal import Decimal
from typing import Annotated, ClassVar

from pydantic import AfterValidator, Field, StringConstraints

from txset.clock import central
from txset.errors import TxsetError
from txset.messages.base import Model


def _in_central(moment: datetime) -> datetime:
    try:
        return central(moment)
    except (TxsetError, OverflowError) as error:
        raise ValueError(str(error)) from None


def _identifier(pattern: str) -> StringConstraints:
    return StringConstraints(strip_whitespace=True, to_upper=True, pattern=pattern)


EsiId = Annotated[str, _identifier(r"^10[0-9]{5}[0-9A-Za-z]{1,29}$")]
Duns = Annotated[str, _identifier(r"^[0-9]{9}([0-9A-Za-z]{4})?$")]
Reference = Annotated[str, _identifier(r"^[0-9A-Za-z]{1,30}$")]
Moment = Annotated[datetime, AfterValidator(_in_central)]
Measure = Annotated[Decimal, Field(ge=0, max_digits=15, decimal_places=6)]
Multiplier = Annotated[Measure, Field(gt=0)]
Money = Annotated[Decimal, Field(max_digits=15, decimal_places=2)]


class Command(Model):
    """An instruction from the back office. In JSON, `command` holds its name."""

    command: ClassVar[str] = ""
    key: Annotated[str, Field(min_length=1, max_length=200, pattern=r"^[^\x00-\x1f]*$")] = Field(
        description="The idempotency key: a command sent again with the same key has no further effect."
    )


class Event(Model):
    """News for the back office. In JSON, `event` holds its name, and the engine adds `key` and `at`."""

    event: ClassVar[str] = ""
