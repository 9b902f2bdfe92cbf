"""The JSON that the back office and the processor exchange: the envelope of commands and of events."""

import json
import re
from collections.abc import Iterable, Iterator
from datetime import datetime
from decimal import Decimal
from typing import Annotated, Any, ClassVar, NamedTuple

from pydantic import AfterValidator, Field, StringConstraints, ValidationError
from pydantic.json_schema import models_json_schema

from txset.clock import central
from txset.errors import TxsetError
from txset.messages.base import Model, describe

MAX_COMMAND = 20_000_000  # characters; a year of 15-minute data is about 2,000,000


def _in_central(moment: datetime) -> datetime:
    try:
        return central(moment)
    except (TxsetError, OverflowError) as error:
        raise ValueError(str(error)) from None


def _identifier(pattern: str) -> StringConstraints:
    return StringConstraints(strip_whitespace=True, to_upper=True, pattern=pattern)


EsiId = Annotated[str, _identifier(r"^10[0-9]{5}[0-9A-Za-z]{1,29}$")]
Duns = Annotated[str, _identifier(r"^[0-9]{9}([0-9A-Za-z]{4})?$")]
Moment = Annotated[datetime, AfterValidator(_in_central)]
Measure = Annotated[Decimal, Field(ge=0, max_digits=15, decimal_places=6)]
Money = Annotated[Decimal, Field(max_digits=15, decimal_places=2)]


class CommandError(TxsetError):
    """A command cannot be read."""


class Command(Model):
    """An instruction from the back office. In JSON, `command` holds its name."""

    command: ClassVar[str] = ""
    key: Annotated[str, Field(min_length=1, max_length=200, pattern=r"^[^\x00-\x1f]*$")] = Field(
        description="The idempotency key: a command sent again with the same key has no further effect."
    )


class Event(Model):
    """News for the back office. In JSON, `event` holds its name, and the engine adds `key` and `at`."""

    event: ClassVar[str] = ""


class Entry(NamedTuple):
    """One JSON value of a file of commands, or the text at a place where there should be one."""

    line: int
    text: str
    value: Any
    error: str = ""


_DECODER = json.JSONDecoder(parse_float=Decimal)
_BETWEEN = re.compile(r"[\s,\[\]]*")
_NEXT_COMMAND = re.compile(r"\n(?=\{)")
_LOOKAHEAD = 1 << 16


def read_entries(chunks: Iterable[str]) -> Iterator[Entry]:
    """Stream one object, an array of them, or one to a line. A fault costs only its own entry."""
    source, text, at, line, exhausted = iter(chunks), "", 0, 1, False
    while True:
        start = _BETWEEN.match(text, at).end()  # type: ignore[union-attr]
        line, at = line + text.count("\n", at, start), start
        try:
            value, end = _DECODER.raw_decode(text, at)
            entry = Entry(line, text[at:end], value)
        except (ValueError, RecursionError) as error:
            broke = getattr(error, "pos", at)
            resume = _NEXT_COMMAND.search(text, at)
            if not exhausted and not resume and len(text) - at <= MAX_COMMAND:
                wanted, pieces = max(len(text) - at, _LOOKAHEAD), [text[at:]]
                while wanted > 0 and (chunk := next(source, None)) is not None:
                    pieces.append(chunk)
                    wanted -= len(chunk)
                text, at, exhausted = "".join(pieces), 0, wanted > 0
                continue
            if at == len(text):
                return
            end = resume.start() if resume else len(text)
            where = line + text.count("\n", at, min(broke, end))
            why = f"{getattr(error, 'msg', 'too deeply nested or too long')} on line {where}"
            if end - at > MAX_COMMAND:
                why = f"it runs past {MAX_COMMAND:,} characters"
            entry = Entry(line, text[at:end], None, f"This is not JSON: {why}.")
        yield entry
        line, at = line + text.count("\n", at, end), end


def parse_command(value: Any, known: dict[str, type[Command]]) -> Command:
    if not isinstance(value, dict) or not isinstance(name := value.get("command"), str):
        raise CommandError('A command is a JSON object with its name in "command".')
    if (model := known.get(name.strip().lower().replace("-", "_"))) is None:
        raise CommandError(f"This role has no command {name[:40]!r}. It has: {', '.join(sorted(known))}.")
    try:
        return model.model_validate({field: item for field, item in value.items() if field != "command"})
    except ValidationError as error:
        raise CommandError(f"The {model.command} command is not valid: {describe(error)}.") from None


def json_schema(models: Iterable[type[Command] | type[Event]], title: str) -> dict[str, Any]:
    """One schema that accepts any of the commands, or any of the events."""
    ordered = sorted(models, key=lambda model: model.__name__)
    mode = "validation" if issubclass(ordered[0], Command) else "serialization"
    references, schema = models_json_schema([(model, mode) for model in ordered], title=title)  # type: ignore[misc]
    for model in ordered:
        definition = schema["$defs"][references[model, mode]["$ref"].rpartition("/")[2]]  # type: ignore[index]
        added: dict[str, Any] = (
            {"command": {"const": model.command}}
            if issubclass(model, Command)
            else {
                "event": {"const": model.event},
                "key": {"type": "string"},
                "at": {"type": "string", "format": "date-time"},
            }
        )
        definition["properties"] = added | definition["properties"]
        definition["required"] = [*added, *definition.get("required", ())]
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        **schema,
        "oneOf": list(references.values()),
    }


def events_of(role: str, base: type[Event] = Event) -> Iterator[type[Event]]:
    """Every event class that is loaded, but for those in another role's package."""
    for model in base.__subclasses__():
        package = model.__module__.split(".")
        if model.__dict__.get("event") and (
            package[:2] != ["txset", "messages"] or package[2] in ("common", role)
        ):
            yield model
        yield from events_of(role, model)
