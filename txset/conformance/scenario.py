"""Reads a scenario file."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from pathlib import Path
from typing import Annotated, Any, Literal

import yaml
from pydantic import BeforeValidator, Field, ValidationError

from txset.config import read_text
from txset.conformance import SUFFIXES
from txset.conformance.market import Parcel
from txset.errors import TxsetError
from txset.messages.backoffice import Moment
from txset.messages.base import Model, describe
from txset.x12.identify import HEAD, unreadable_kind
from txset.x12.limits import bounded
from txset.x12.reader import file_chunks

_MAX_INCLUDES = 10
_MAX_NODES = 1_000_000  # aliases can make a small file vast
_MAX_STEP_FILE = 16_000_000  # bytes; a scenario keeps all that is sent

_one_or_many = BeforeValidator(
    lambda value: value if isinstance(value, list | tuple) else [value] if value else []
)

Fields = Annotated[tuple[dict[str, Any], ...], _one_or_many]
Texts = Annotated[tuple[str, ...], _one_or_many]


class ScenarioError(TxsetError):
    """A scenario cannot be run as it is written."""


class Sent(Model):
    """An outbound transaction. `segments` is all of it between ST and SE; `contains` is part of it."""

    type: str
    sender: str = Field("", alias="from")
    to: str = ""
    segments: str | None = None
    contains: str | None = None
    lacks: str | None = None


class Expect(Model):
    sent: Annotated[tuple[Sent, ...], _one_or_many] = ()
    events: Fields = ()
    deadlines: Fields = ()
    decisions: Fields = ()


class Mishap(Model):
    """What befalls the interchanges of one type on their way."""

    type: str
    sender: str = Field("", alias="from")
    to: str = ""
    change: dict[Annotated[str, Field(min_length=1)], str] = Field(default_factory=dict)
    delay_minutes: int = Field(0, ge=0, le=1_000_000)
    copies: int = Field(1, ge=0, le=10)

    def befalls(self, parcel: Parcel, types: Sequence[str]) -> bool:
        return self.type in types and self.sender in ("", parcel.sender) and self.to in ("", parcel.recipient)

    @property
    def description(self) -> str:
        done = {
            "changed": self.change,
            "delayed": self.delay_minutes,
            "repeated": self.copies > 1,
            "lost": not self.copies,
        }
        return " and ".join(word for word, is_done in done.items() if is_done) or "carried"


class Step(Model):
    at: Moment | None = None
    note: str = ""
    party: str = ""
    arrives: str = ""
    file: Texts = ()
    sender: str = Field("", alias="from")
    commands: Fields = ()
    retry: Texts = ()
    down: bool = False
    transit: Annotated[tuple[Mishap, ...], _one_or_many] = ()
    expect: Annotated[Expect | Literal["anything"], BeforeValidator(lambda value: value or {})] = (
        Expect.model_construct()
    )


class Scenario(Model):
    path: Path
    scenario: str
    rules: Texts = ()
    settings: dict[str, Any] = Field(default_factory=dict)
    parties: dict[Annotated[str, Field(min_length=1, max_length=40)], dict[str, Any]] = Field(
        default_factory=dict, max_length=20
    )
    acknowledgements: Literal["explicit", "automatic"] | None = None
    values: dict[str, str] = Field(default_factory=dict)
    given: Fields = ()
    steps: Annotated[tuple[Step, ...], Field(min_length=1)]

    @property
    def cast(self) -> dict[str, dict[str, Any]]:
        """Each party's settings. A lone party goes by its role."""
        if not self.parties:
            return {str(self.settings.get("role", "")): self.settings}
        return {name: self.settings | own for name, own in self.parties.items()}

    @property
    def only_party(self) -> str:
        return next(iter(self.cast)) if len(self.cast) == 1 else ""

    @property
    def is_automatic(self) -> bool:
        return self.acknowledgements == "automatic" if self.acknowledgements else bool(self.parties)

    @property
    def start(self) -> datetime:
        if self.steps[0].at is None:
            raise ScenarioError(f"{self.path}: the first step needs a time in `at`")
        return self.steps[0].at


def _parties_named(scenario: Scenario) -> Iterator[tuple[str, object]]:
    """Each place that must name a party, and what it has."""
    for command in scenario.given:
        yield "given", command.get("party", scenario.only_party)
    for number, step in enumerate(scenario.steps, 1):
        place, party = f"step {number}", step.party or scenario.only_party
        if step.party or step.arrives or step.file or step.retry:
            yield place, party
        yield from ((place, command.get("party", party)) for command in step.commands)
        sent = () if step.expect == "anything" else step.expect.sent
        yield from ((place, each.sender) for each in sent if each.sender)
        yield from ((place, name) for each in step.transit for name in (each.sender, each.to) if name)


def _check_size(document: object, path: Path) -> None:
    waiting = [document]
    for _ in range(_MAX_NODES):
        if not waiting:
            return
        node = waiting.pop()
        waiting += node.values() if isinstance(node, dict) else node if isinstance(node, list) else ()
    raise ScenarioError(f"{path}: it has more than {_MAX_NODES:,} values")


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value] if value else []


def read_step_file(path: Path) -> bytes:
    return b"".join(bounded(file_chunks(path), path, _MAX_STEP_FILE))


def _document(path: Path, depth: int = 0) -> dict[str, Any]:
    """Every value is read as text, so that a DUNS keeps its zeros and an amount its cents."""
    text = read_text(path)
    with path.open("rb") as file:
        if other := unreadable_kind(file.read(HEAD)):
            raise ScenarioError(f"{path}: {other}")
    try:
        document = yaml.load(text, Loader=yaml.BaseLoader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise ScenarioError(f"{path}: line {line}: {error.problem}") from None
    except (yaml.YAMLError, RecursionError) as error:
        raise ScenarioError(f"{path}: this is not YAML: {error}") from None
    if not isinstance(document, dict) or depth > _MAX_INCLUDES:
        raise ScenarioError(
            f"{path}: expected keys such as scenario, settings and steps, and no circle of includes"
        )
    _check_size(document, path)
    parties = document.get("parties")
    everyones = [document.get("settings"), *(parties.values() if isinstance(parties, dict) else ())]
    everyones += [p for each in everyones if isinstance(each, dict) for p in _listed(each.get("partners"))]
    for settings in (each for each in everyones if isinstance(each, dict)):
        for name, value in settings.items():
            if name == "maps" or (name == "tariff" and str(value).endswith(".toml")):
                settings[name] = str(path.parent / str(value))
    for step in _listed(document.get("steps")):
        if isinstance(step, dict) and "file" in step:
            step["file"] = [str(path.parent / str(name)) for name in _listed(step["file"])]
    merged: dict[str, Any] = {}
    for layer in [
        *(_document(path.parent / str(name), depth + 1) for name in _listed(document.pop("include", ""))),
        document,
    ]:
        for key, value in layer.items():
            if key in ("given", "steps"):
                value = _listed(merged.get(key)) + _listed(value)
            elif isinstance(value, dict) and isinstance(merged.get(key), dict):
                value = merged[key] | value
            merged[key] = value
    return merged


def load_scenario(path: Path) -> Scenario:
    try:
        scenario = Scenario.model_validate({"scenario": path.name, **_document(path), "path": path})
    except ValidationError as error:
        raise ScenarioError(f"{path}: {describe(error)}") from None
    if not scenario.settings and not scenario.parties:
        raise ScenarioError(f"{path}: it needs `settings`, or `parties`")
    for place, party in _parties_named(scenario):
        if party not in list(scenario.cast):
            fault = f"there is no party {party!r}" if party else "say which `party` this is for"
            raise ScenarioError(f"{path}: {place}: {fault}; the parties are {', '.join(scenario.cast)}")
    return scenario


def find_scenarios(path: Path) -> list[Path]:
    if not path.exists():
        raise ScenarioError(f"{path}: there is no such file or folder")
    found = sorted(p for p in path.rglob("*") if p.name.endswith(SUFFIXES)) if path.is_dir() else [path]
    if not found:
        raise ScenarioError(f"{path}: no file here is named *{SUFFIXES[0]}")
    return found
