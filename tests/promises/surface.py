"""Lists what programs and stored data depend on. Run it to add what is new to `released.txt`."""

import dataclasses
import inspect
from pathlib import Path

from pydantic import BaseModel

import txset
from txset import engine, messages, tariff
from txset.engine.deadlines import Deadlines
from txset.engine.setup import with_common_commands
from txset.market.record import Index, Record
from txset.messages.json_schema import events_of
from txset.store import Records

RELEASED = Path(__file__).with_name("released.txt")
ROLES = ("tdsp", "retailer", "ercot")
KEEPERS = ("txset.engine", "txset.handlers", "txset.market")  # of records that a live store holds
METHODS = {
    tariff.Tariff: "rate due service_charge",
    engine.Role: "copy on on_invalid on_deadline urgent",
    engine.Context: "send emit decide party tariff_of acknowledged_at new_reference next_number",
    Deadlines: "get open wait meet cancel",
    Records: "get of_premise find put add",
}


def parameters(function):
    """A name ends in ? if it may be left out, and starts with its place if it may be given by position."""
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        is_optional = each.default is not each.empty or each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
        is_positional = each.kind in (each.POSITIONAL_ONLY, each.POSITIONAL_OR_KEYWORD)
        yield f"{place}:" * is_positional + each.name + "?" * is_optional


def _models_in(annotation):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for inner in getattr(annotation, "__args__", ()):
        yield from _models_in(inner)


def fields(model, *, deep=True, within=()):
    """Those of the models inside it too, as `outer.inner`."""
    if not model.__pydantic_complete__:
        model.model_rebuild()
    for name, field in model.model_fields.items():
        yield name + "?" * (not field.is_required())
        for inner in _models_in(field.annotation) if deep else ():
            if inner not in within:
                yield from (f"{name}.{each}" for each in fields(inner, within=(*within, model)))


def _records(base=Record):
    for model in base.__subclasses__():
        if "record_kind" in vars(model) and model.__module__.startswith(KEEPERS):
            yield model
        yield from _records(model)


def surface():
    found = {
        f"txset.{name}": parameters(getattr(txset, name)) for name in ("read", "validate", "build", "process")
    }
    for each in (tariff.load_tariff, tariff.Determinants, engine.load_role, Index):
        found[each.__name__] = parameters(each)
    for each in (tariff.Bill, tariff.Line, tariff.Due):
        found[each.__name__] = (f"{field.name}?" for field in dataclasses.fields(each))
    for owner, names in METHODS.items():
        found |= {f"{owner.__name__}.{name}": parameters(getattr(owner, name)) for name in names.split()}
    for name in messages.__all__:
        is_model = issubclass(each := getattr(messages, name), BaseModel)
        found[f"messages.{name}"] = fields(each, deep=False) if is_model else ()
    for role, commands in [(each, with_common_commands(engine.load_role(each)).commands) for each in ROLES]:
        found |= {f"command.{role}.{name}": fields(model) for name, model in commands.items()}
        ours = (model for model in events_of(role) if model.__module__.startswith("txset."))
        found |= {
            f"event.{role}.{model.event}": (f"{name}?" for name in model.model_fields) for model in ours
        }
    found |= {f"record.{model.record_kind}": fields(model) for model in _records()}
    return {name: set(members) for name, members in found.items()}


def released():
    lines = (line.split() for line in RELEASED.read_text().splitlines())
    return {name: set(members) for name, *members in lines}


def breaches(before, now):
    for name, members in before.items():
        if name not in now:
            yield f"{name} is gone"
            continue
        for member in sorted(members):
            if member not in now[name] and f"{member}?" not in now[name]:
                yield f"{name}: {member} is gone, moved or now required"
        for member in sorted(now[name] - members):
            parent = member.rpartition(".")[0]
            if not member.endswith("?") and (not parent or {parent, f"{parent}?"} & members):
                yield f"{name}: {member} is newly required"


if __name__ == "__main__":
    if broken := list(breaches(released(), now := surface())):
        raise SystemExit("\n".join(broken))
    RELEASED.write_text("".join(" ".join([name, *sorted(now[name])]) + "\n" for name in sorted(now)))
