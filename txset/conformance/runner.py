"""Plays a scenario through the real engines, on a virtual clock and scratch stores."""

import itertools
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from txset.conformance.judge import judge
from txset.conformance.market import Market
from txset.conformance.matching import Names, fill
from txset.conformance.recorder import Recorder
from txset.conformance.results import Result, StepResult
from txset.conformance.scenario import Mishap, Scenario, ScenarioError, Step, load_scenario, read_step_file
from txset.engine import Settings
from txset.errors import TxsetError
from txset.gateway import GatewayError
from txset.store import SCRATCH


def party_settings(scenario: Scenario, new_store: Callable[[], str] = lambda: SCRATCH) -> dict[str, Settings]:
    ours = {"spool": None, "broker": None}
    return {
        name: Settings.checked(
            {"environment": "test", **fill(settings, scenario.values), **ours, "db": new_store()},
            f"the settings of {name}" if scenario.parties else "the settings",
        )
        for name, settings in scenario.cast.items()
    }


class Run:
    """One playing of a scenario in a market."""

    def __init__(
        self, scenario: Scenario, market: Market, *, first_control: int = 900_000_001, keys: str = "command"
    ) -> None:
        self.scenario, self.market = scenario, market
        self.names: Names = dict(scenario.values)
        self.recorder = Recorder(market, automatic=scenario.is_automatic, first_control=first_control)
        self._keys = (f"{keys}-{number}" for number in itertools.count(1))

    def _command(self, commands: Sequence[dict[str, Any]], default: str) -> None:
        """Each party's commands are worked through before the next party's are given."""
        runs = itertools.groupby(commands, lambda command: command.get("party", default))
        for number, (party, run) in enumerate(runs):
            if number:
                self.market.settle()
            bare = ({name: value for name, value in command.items() if name != "party"} for command in run)
            self.recorder.command(party, [{"key": next(self._keys)} | fill(c, self.names) for c in bare])

    def read_file(self, path: Path) -> bytes:
        return read_step_file(path)

    def _send(self, step: Step, party: str) -> None:
        files = [(Path(name).name, self.read_file(Path(name))) for name in step.file]
        if step.arrives:
            # The reader knows an ST by its control number, which a scenario may leave out.
            text = re.sub(r"(?m)^\s*(ST\*\d{3})(?=~?$)", r"\1*0001", fill(step.arrives, self.names))
            files.append(("arrives", text.encode()))
        known = self.market.partners.get(step.sender)
        for name, data in files:
            self.recorder.arrive(party, name, data, known.duns if known else fill(step.sender, self.names))
        self._command(step.commands, party)
        if not all(item.isdigit() for item in step.retry):
            raise ScenarioError("`retry` takes the numbers of quarantined items")
        if step.retry:
            self.market.retry(party, map(int, step.retry))

    def move_clock(self, step: Step) -> None:
        if step.at and step.at.timestamp() < self.market.clock.now.timestamp():
            raise ScenarioError("its time is before that of the step before")
        if step.at and step.down:
            self.market.clock.now = step.at
        elif step.at:
            self.market.advance(step.at)

    def conclude(self, step: Step, number: int) -> list[str]:
        """Let the parties finish, and return the differences. The givens are step 0."""
        self.market.settle()
        differences, self.names = judge(
            step.expect, self.recorder.finish(), self.names, is_flight=bool(self.scenario.parties)
        )
        return differences

    def _prepare(self) -> None:
        self._command(self.scenario.given, self.scenario.only_party)
        self.conclude(Step(expect="anything"), 0)
        for event in self.recorder.happened.events:
            if event["event"] == "quarantined":
                raise ScenarioError(f"given {event.get('source')}: {event.get('detail')}")

    def _step(self, step: Step, outcome: StepResult) -> None:
        self.recorder.begin([self._filled(mishap) for mishap in step.transit])
        outcome.entries = self.recorder.entries
        self.move_clock(step)
        outcome.at = self.market.clock.now
        self._send(step, step.party or self.scenario.only_party)
        outcome.differences = self.conclude(step, outcome.number)
        outcome.differences += [
            f"`transit` found no {mishap.type} to be {mishap.description}"
            for mishap in self.recorder.unused_mishaps
        ]
        happened = self.recorder.happened
        citing = (*happened.decisions, *happened.deadlines)
        outcome.cited = {rule for each in citing for rule in each["rule"].split("; ")}

    def _filled(self, mishap: Mishap) -> Mishap:
        change = {fill(old, self.names): fill(new, self.names) for old, new in mishap.change.items()}
        return mishap.model_copy(update={"change": change})

    def play(self, result: Result) -> None:
        self._prepare()
        for number, step in enumerate(self.scenario.steps, 1):
            outcome = StepResult(number, step.note, self.market.clock.now)
            try:
                self._step(step, outcome)
            except TxsetError as error:
                raise ScenarioError(f"{outcome.heading}: {error}") from None
            result.steps.append(outcome)
            result.names = self.names
            if outcome.differences:
                return


@contextmanager
def reporting(result: Result) -> Iterator[None]:
    """Turns what stops a scenario from being run into its result's `error`. A broken gateway stops all."""
    try:
        yield
    except GatewayError:
        raise
    except TxsetError as error:
        result.error = str(error) if str(error).startswith(str(result.path)) else f"{result.path}: {error}"


def load_into(result: Result) -> Scenario:
    scenario = load_scenario(result.path)
    result.name, result.rules, result.parties = scenario.scenario, scenario.rules, tuple(scenario.cast)
    return scenario


def run_scenario(
    path: Path, *, daemons: bool = False, new_store: Callable[[], str] = lambda: SCRATCH
) -> Result:
    """With `daemons`, each party is the real consumer on kombu's in-process transport.

    `new_store` gives each party the location of an empty store.
    """
    result = Result(path, path.name)
    with reporting(result):
        scenario = load_into(result)
        with Market(party_settings(scenario, new_store), scenario.start, daemons=daemons) as market:
            Run(scenario, market).play(result)
    return result
