"""The base of everything that handlers keep."""

from abc import abstractmethod
from datetime import datetime
from decimal import Decimal
from typing import Any, ClassVar, NamedTuple, Self, cast

from pydantic import BaseModel, ConfigDict


class Index(NamedTuple):
    """What a record is found by. `key` is unique within its kind, and it and `esi_id` never change."""

    key: str
    esi_id: str = ""
    partner: str = ""
    status: str = ""
    due: datetime | None = None


class Value(BaseModel):
    """Immutable data inside a record. It may be a customer's, so it has no telling repr."""

    model_config = ConfigDict(frozen=True, extra="forbid", hide_input_in_errors=True, defer_build=True)

    def replace(self, **changes: Any) -> Self:
        return cast(Self, self.__pydantic_validator__.validate_python(self.__dict__ | changes))

    def __repr_args__(self) -> Any:
        return []


class Record(Value):
    """Stored as JSON under `record_kind`. A field added later needs a default, or a migration."""

    record_kind: ClassVar[str]

    @abstractmethod
    def index(self) -> Index: ...

    def __repr_args__(self) -> Any:
        return [("key", self.index().key)]


class Total(Record):
    """A running `amount` that work on many premises adds to, through `records.add`."""

    amount: Decimal
