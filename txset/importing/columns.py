"""The columns of each kind of file, which are the fields of its command."""

import re
from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

from pydantic import TypeAdapter

from txset.errors import TxsetError
from txset.messages import Command
from txset.messages.backoffice import Duns, EsiId

INTERVALS = "intervals"
KINDS = {
    "partners": "register_partner",
    "premises": "add_premise",
    "reads": "meter_read",
    INTERVALS: "meter_read",
    "customers": "add_customer",
}

Holds = Literal["text", "ESI ID", "DUNS", "zip", "choice", "yes or no", "number", "date", "time", "JSON"]

_IDENTIFIERS: dict[str, Holds] = {
    TypeAdapter(EsiId).json_schema()["pattern"]: "ESI ID",
    TypeAdapter(Duns).json_schema()["pattern"]: "DUNS",
}
_FORMATS: dict[str, Holds] = {"date": "date", "date-time": "time"}

# What people call a field. A field's own name goes before another's alias.
_ALIASES = {
    "esi_id": "esi, esi number, esi id number, electric service identifier",
    "duns": "duns number, duns+4, partner duns",
    "name": "customer, customer name, company, company name, partner, partner name",
    "customer": "name, customer name",
    "customer_name": "name, customer",
    "role": "market role, partner role, partner type, type",
    "street": "address, street address, service address, address 1, address line 1",
    "street2": "address 2, address line 2",
    "city": "town, service city",
    "zip": "zip code, zip+4, postal code, postcode, service zip",
    "phone": "phone number, telephone",
    "schedule": "rate schedule",
    "meter_number": "meter, meter id, meter serial number",
    "multiplier": "meter multiplier, mult",
    "dials": "number of dials",
    "read_cycle": "cycle, meter read cycle, billing cycle",
    "special_needs": "life support",
    "station": "station code, substation",
    "retailer": "rep, cr, rep duns, cr duns, retailer duns, rep of record, retailer of record",
    "tdsp": "tdu, tdsp duns, tdu duns, wires company",
    "date": "read date, reading date, meter read date",
    "start": "start date, service start, service start date",
    "end": "end date, service end, service end date",
    "reading": "read, meter read, meter reading, register, register reading",
    "last_reading": "last read",
    "estimated": "estimate, is estimated",
    "kw": "demand, demand kw",
    "interval_end": "end, end time, interval ending, interval end time",
    "kwh": "usage, usage kwh, consumption",
}


class Column(NamedTuple):
    name: str
    holds: Holds
    required: bool = False
    default: Any = None
    choices: tuple[Any, ...] = ()
    about: str = ""

    @property
    def aliases(self) -> list[str]:
        return _ALIASES[self.name].split(", ") if self.name in _ALIASES else []


class Kind(NamedTuple):
    name: str
    command: type[Command]
    columns: tuple[Column, ...]


def squeezed(text: str) -> str:
    """Text without the case, spacing and punctuation in which two spellings of a name differ."""
    return re.sub(r"[\W_]+", "", re.sub(r"#|\b(no|num|nbr)\.?\s*$", "number", text.casefold()))


def find_kind(name: str, commands: Mapping[str, type[Command]]) -> Kind:
    name = name.strip().lower().replace("-", "_")
    if (command := commands.get(KINDS.get(name, name))) is None:
        offered = [kind for kind, each in KINDS.items() if each in commands] + sorted(commands)
        raise TxsetError(f"this role cannot import {name!r}; it can import {', '.join(offered)}")
    columns = _columns(command)
    if name == INTERVALS:
        columns = (
            Column("esi_id", "ESI ID", required=True),
            Column("interval_end", "time", required=True, about="When the interval ends."),
            Column("kwh", "number", required=True, about="The energy used in the interval."),
            *(column for column in columns if column.name == "estimated"),
        )
    return Kind(name, command, columns)


def _columns(command: type[Command]) -> tuple[Column, ...]:
    schema = command.model_json_schema()
    required = set(schema["required"]) - {"key"}
    columns = [
        _column(name, field, schema.get("$defs", {}), name in required)
        for name, field in schema["properties"].items()
    ]
    return tuple(sorted(columns, key=lambda column: (not column.required, column.name == "key")))


def _column(name: str, field: dict[str, Any], definitions: dict[str, Any], required: bool) -> Column:
    forms = [
        definitions[form["$ref"].rpartition("/")[2]] if "$ref" in form else form
        for form in field.get("anyOf", [field])
        if form.get("type") != "null"
    ]
    listed = [form.get("enum", [form["const"]] if "const" in form else []) for form in forms]
    choices = tuple(choice for each in listed for choice in each) if all(listed) else ()
    holds = "choice" if choices else _holds(name, forms)
    return Column(name, holds, required, field.get("default"), choices, field.get("description", ""))


def _holds(name: str, forms: list[dict[str, Any]]) -> Holds:
    types = {form.get("type") for form in forms}
    if types & {"number", "integer"}:
        return "number"
    if "boolean" in types:
        return "yes or no"
    if "string" not in types:
        return "JSON"
    for form in forms:
        if holds := _FORMATS.get(form.get("format", "")) or _IDENTIFIERS.get(form.get("pattern", "")):
            return holds
    return "ESI ID" if name == "esi_id" else "zip" if name.rpartition("_")[2] == "zip" else "text"
