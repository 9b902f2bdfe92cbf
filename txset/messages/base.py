"""What all messages share. A field's name is the one that its map gives to an element."""

import builtins
from datetime import date
from functools import lru_cache
from typing import Any, ClassVar, Self, cast

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

SENDER, RECEIVER = "41", "40"


class Model(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", hide_input_in_errors=True, defer_build=True)

    def replace(self, **changes: Any) -> Self:
        """A checked copy with some fields changed."""
        return cast(Self, self.__pydantic_validator__.validate_python(self.__dict__ | changes))


def describe(error: ValidationError) -> str:
    """Each field at fault and why, without the values, which may be a customer's."""
    return "; ".join(
        ": ".join(filter(None, (".".join(map(str, item["loc"])), item["msg"].removeprefix("Value error, "))))
        for item in error.errors(include_url=False)[:10]
    )


def same_party(one: str, other: str) -> bool:
    """A bare DUNS stands for any of its DUNS+4s, but two DUNS+4s are two parties."""
    return one == other or ({len(one), len(other)} == {9, 13} and one[:9] == other[:9])


class Party(Model):
    """A market participant as an N1 names it. Empty, and false, where the transaction has none."""

    duns: str = ""
    name: str = ""
    qualifier: str = ""
    direction: str = ""

    @model_validator(mode="before")
    @classmethod
    def _qualify(cls, values: Any) -> Any:
        if isinstance(values, dict) and values.get("duns") and not values.get("qualifier"):
            return values | {"qualifier": "1" if len(str(values["duns"])) == 9 else "9"}
        return values

    def __bool__(self) -> bool:
        return bool(self.duns)

    def __repr_args__(self) -> Any:
        return [("duns", self.duns), ("name", self.name), ("direction", self.direction)]


NOBODY = Party.model_construct()


@lru_cache(maxsize=1024)
def _directed(duns: str, name: str, qualifier: str, direction: str) -> Party:
    return Party.model_construct(duns=duns, name=name, qualifier=qualifier, direction=direction)


class Personal(Model):
    """A model whose values stay out of its repr, and so out of logs and tracebacks."""

    def __repr_args__(self) -> Any:
        return []


class Contact(Personal):
    name: str = ""
    phones: tuple[str, ...] = ()

    @model_validator(mode="before")
    @classmethod
    def _only_telephones(cls, values: Any) -> Any:
        """The map gives each number's kind. An e-mail address must not be passed on as a phone."""
        if not isinstance(values, dict) or "kinds" not in values:
            return values
        numbers = zip(values["kinds"], values.get("phones", ()), strict=False)
        return {
            "name": values.get("name", ""),
            "phones": [number for kind, number in numbers if kind == "TE"],
        }


class Customer(Personal):
    """A person or a premise, with an address."""

    name: str = ""
    more_names: tuple[str, ...] = ()
    street: str = ""
    street2: str = ""
    city: str = ""
    state: str = ""
    zip: str = ""
    country: str = ""
    county: str = ""
    contact: Contact | None = None
    outage_contact: Contact | None = None


class Reason(Model):
    """A code and the text that may go with it."""

    code: str = ""
    text: str = ""


class Message(Model):
    """A TX SET transaction. A subclass that names its `type` is the model of that map."""

    type: ClassVar[str] = ""
    by_type: ClassVar[dict[str, "builtins.type[Message]"]] = {}

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if kind := cls.__dict__.get("type"):
            Message.by_type[kind] = cls


class Business(Message):
    """Any transaction but a 997. The engine fills `reference` and `created` when it sends one."""

    reference: str = ""
    created: date | None = None
    tdsp: Party = NOBODY
    retailer: Party = NOBODY

    def addressed(self, sender: str, receiver: str) -> Self:
        """A copy whose parties are marked as sender, receiver or neither. Both are roles, such as `tdsp`."""
        directions = {sender: SENDER, receiver: RECEIVER}
        parties = {
            role: _directed(party.duns, party.name, party.qualifier, directions.get(role, ""))
            for role in ("tdsp", "ercot", "retailer")
            if (party := self.__dict__.get(role))
        }
        return self.model_copy(update=parties)


class AboutPremise(Business):
    esi_id: str
    original_reference: str = ""
