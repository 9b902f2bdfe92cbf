"""What the engine must be told: who we are, and where things are kept."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, ValidationError

from txset import config
from txset.errors import TxsetError
from txset.messages.backoffice import Duns
from txset.messages.base import Model, describe
from txset.messages.common import EnvelopeId, PartnerDetails

STORE_FILE = "txset.db"

_lower_case = BeforeValidator(lambda value: value.strip().lower() if isinstance(value, str) else value)


def store_location(db: str | None, spool: Path | str | None) -> str:
    return db or str(Path(spool or "") / STORE_FILE)


def host_and_port(address: str) -> tuple[str, int]:
    """A port alone is on the loopback address."""
    found = re.fullmatch(r"(?:\[([0-9A-Fa-f:.]+)\]:|([0-9A-Za-z._-]*):)?([0-9]{1,5})", address)
    if not found or int(found[3]) > 65535:
        raise ValueError("give a port, such as 9464, or a host and a port, such as 0.0.0.0:9464")
    return found[1] or found[2] or "127.0.0.1", int(found[3])


def _listening_address(value: object) -> str:
    host_and_port(str(value))
    return str(value)


class Settings(Model):
    role: Annotated[str, _lower_case]
    duns: Duns
    name: Annotated[str, Field(max_length=60)] = ""
    environment: Annotated[Literal["test", "production"], _lower_case] = "production"
    isa_id: EnvelopeId | None = None
    isa_qualifier: Annotated[str, Field(pattern=r"^[0-9A-Z]{2}$")] | None = None
    db: str | None = Field(None, repr=False)
    tariff: str = "oncor"
    maps: Path | None = None
    strict: bool = False
    pyx12_gate: bool = False
    spool: Path | None = None
    broker: str | None = Field(None, repr=False)
    queue_prefix: str | None = None
    monitor: Annotated[str, BeforeValidator(_listening_address)] | None = None
    log_format: Annotated[Literal["json", "text"], _lower_case] | None = None
    partners: tuple[PartnerDetails, ...] = ()

    @classmethod
    def gather(cls, **flags: Any) -> Self:
        """From the flags, then the TXSET_* variables, then txset.toml."""
        values = config.gather(cls.model_fields, flags)
        for name in ("role", "duns"):
            if name not in values:
                raise TxsetError(
                    f"give --{name}, or set TXSET_{name.upper()}, or put it in txset.toml (`txset init`)"
                )
        path = config.config_path()
        return cls.checked(
            values, f"the settings from flags, variables and {path}" if path.exists() else "the settings"
        )

    @classmethod
    def checked(cls, values: dict[str, Any], what: str = "the settings") -> Self:
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            raise TxsetError(f"{what} are not valid: {describe(error)}") from None
