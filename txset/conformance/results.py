"""What came of a scenario, step by step."""

from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Literal


@dataclass(slots=True)
class Entry:
    """One thing that a party did, or was given. `party` sent it, or its back office did, or decided it."""

    at: datetime
    kind: Literal["x12", "command", "event", "decision"]
    party: str
    label: str  # a transaction's type, a command's or an event's name, or a rule
    body: str = ""
    recipient: str = ""
    title: str = ""  # of the transaction
    mishap: str = ""  # what the scenario did to it in transit
    routine: bool = False  # a 997 that accepts everything


@dataclass(slots=True)
class StepResult:
    number: int
    note: str
    at: datetime
    entries: list[Entry] = field(default_factory=list)
    differences: list[str] = field(default_factory=list)
    cited: set[str] = field(default_factory=set)
    not_run: str = ""  # why

    @property
    def heading(self) -> str:
        return f"step {self.number}" + (f" ({self.note})" if self.note else "")

    @property
    def status(self) -> str:
        return "not run" if self.not_run else "failed" if self.differences else "passed"


@dataclass(slots=True)
class Result:
    path: Path
    name: str
    rules: tuple[str, ...] = ()  # those that the scenario says it proves
    parties: tuple[str, ...] = ()
    outside: str = ""  # the party that an outside system played
    steps: list[StepResult] = field(default_factory=list)  # as far as the first that failed
    error: str = ""  # why the scenario could not be run
    names: dict[str, str] = field(default_factory=dict)  # its values, and what it captured

    @property
    def failure(self) -> str:
        """The step that went otherwise, with its differences."""
        failed = next((step for step in self.steps if step.differences), None)
        if failed is None:
            return ""
        return "\n".join([f"{failed.heading}, at {failed.at:%Y-%m-%d %H:%M}:", *failed.differences])

    @property
    def not_run(self) -> list[StepResult]:
        return [step for step in self.steps if step.not_run]

    @property
    def steps_passed(self) -> int:
        return sum(step.status == "passed" for step in self.steps)

    @property
    def cited(self) -> set[str]:
        """The rules behind the decisions and deadlines of the steps that passed."""
        return {rule for step in self.steps if step.status == "passed" for rule in step.cited if rule}

    @property
    def status(self) -> Literal["passed", "failed", "error", "partly run", "not run"]:
        if self.error:
            return "error"
        if self.failure:
            return "failed"
        if self.not_run:
            return "partly run" if self.steps_passed else "not run"
        return "passed"

    @property
    def passed(self) -> bool:
        return self.status == "passed"
