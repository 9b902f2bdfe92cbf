"""The published JSON Schema of a role's commands and events."""

from collections.abc import Iterable, Iterator
from typing import Any

from pydantic.json_schema import models_json_schema

from txset.messages.backoffice import Command, Event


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
