"""Plays a scenario through the real engine, on a virtual clock and a scratch store."""

import itertools
import json
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from txset.clock import VirtualClock
from txset.conformance.counterparty import Counterparty
from txset.conformance.judge import Happened, SentTransaction, judge
from txset.conformance.matching import fill
from txset.conformance.scenario import Scenario, ScenarioError, Step, load_scenario
from txset.engine import Deadline, Engine, Input, Output, Settings
from txset.engine.deadlines import ACKNOWLEDGEMENT
from txset.errors import TxsetError
from txset.guides.pyx12_adapter import second_opinion
from txset.store import SCRATCH, schema
from txset.x12 import Loose, Reader, Transaction
from txset.x12.reader import file_chunks


@dataclass(slots=True)
class Result:
    path: Path
    name: str
    rules: tuple[str, ...] = ()
    failure: str = ""  # the first step that went otherwise, with its differences
    error: str = ""  # why the scenario could not be run
    steps_passed: int = 0
    cited: set[str] = field(default_factory=set)

    @property
    def passed(self) -> bool:
        return not self.failure and not self.error


def _utc(moment: datetime) -> datetime:
    return moment.astimezone(UTC)


class _Run:
    def __init__(self, scenario: Scenario, engine: Engine, clock: VirtualClock) -> None:
        self.engine = engine
        self.clock = clock
        self.names = dict(scenario.values)
        self.automatic = scenario.acknowledgements == "automatic"
        self.partners = Counterparty(engine)
        self.keys = (f"command-{number}" for number in itertools.count(1))
        self.happened = Happened()
        self._deadlines: dict[str, Deadline] = {}
        self._decisions = 0

    def command_input(self, commands: Sequence[dict[str, Any]]) -> Input:
        filled = ({"key": next(self.keys)} | fill(command, self.names) for command in commands)
        return Input("commands", ["\n".join(map(json.dumps, filled)).encode()])

    def _inputs(self, step: Step) -> list[Input]:
        files = [(Path(name).name, b"".join(file_chunks(Path(name)))) for name in step.file]
        if step.arrives:
            # The reader knows an ST by its control number, which a scenario may leave out.
            text = re.sub(r"(?m)^\s*(ST\*\d{3})(?=~?$)", r"\1*0001", fill(step.arrives, self.names))
            files.append(("arrives", text.encode()))
        sender = fill(step.sender, self.names)
        inputs = [Input(name, [self.partners.envelope(data, sender, self.clock.now)]) for name, data in files]
        return inputs + ([self.command_input(step.commands)] if step.commands else [])

    def play(self, step: Step) -> Happened:
        self.happened = Happened()
        if step.at:
            if _utc(step.at) < _utc(self.clock.now):
                raise ScenarioError("its time is before that of the step before")
            while not step.down and (due := self.engine.next_deadline()) and _utc(due) <= _utc(step.at):
                self.clock.now = max(due, self.clock.now, key=_utc)
                self.settle()
            self.clock.now = step.at
        self.engine.receive(self._inputs(step))
        if not all(item.isdigit() for item in step.retry):
            raise ScenarioError("`retry` takes the numbers of quarantined items")
        self.engine.retry(map(int, step.retry))
        self.settle()
        self._note_records()
        return self.happened

    def settle(self) -> None:
        outputs: list[Output] = []
        self.engine.work()
        self.engine.relay(outputs.extend)
        answers = [answer for output in outputs if (answer := self._note(output))]
        if answers:
            self.engine.receive(Input("997", [answer]) for answer in answers)
            self.settle()

    def _note(self, output: Output) -> bytes | None:
        """Record an output, with pyx12's opinion of it. Returns the partner's 997 where that is automatic."""
        if output.kind == "events":
            self.happened.events += map(json.loads, output.body.splitlines())
            return None
        catalogue, items = self.engine.setup.catalogue, list(Reader(output.body))
        pyx12 = second_opinion(catalogue)
        self.happened.objections += pyx12.check_envelopes(output.body)
        self.happened.sent += [
            SentTransaction("TA1", output.partner, [i.segment]) for i in items if isinstance(i, Loose)
        ]
        transactions = [item for item in items if isinstance(item, Transaction)]
        for transaction in transactions:
            verdict = catalogue.validate(transaction)
            # An answer may repeat a partner's unknown code, which the engine has already judged.
            findings = pyx12.check(transaction, verdict.guide, strict=not verdict.findings)
            self.happened.objections += [f"{verdict.type} {f.designator}: {f.message}" for f in findings]
            accepts_all = verdict.type == "997" and transaction.segments[-2].startswith("AK9*A*")
            if not (self.automatic and accepts_all):
                self.happened.sent.append(
                    SentTransaction(verdict.type, output.partner, transaction.segments[1:-1])
                )
        if self.automatic and transactions and (group := transactions[0].group) and group.code != "FA":
            return self.partners.acknowledgement(output.partner, group, transactions, self.clock.now)
        return None

    def _note_records(self) -> None:
        with self.engine.store.view() as view:
            deadlines = {deadline.index().key: deadline for deadline in view.records.find(Deadline)}
            decisions = view.rows(schema.decisions)[self._decisions :]
        for key, deadline in deadlines.items():
            before = self._deadlines.get(key)
            changed = before is None or (before.status, before.due) != (deadline.status, deadline.due)
            # A 997 that is on time shows in `sent`; its deadline would only say so again.
            routine = deadline.kind == ACKNOWLEDGEMENT and deadline.status == "met" and before is None
            if changed and not routine:
                self.happened.deadlines.append(deadline.model_dump(mode="json", exclude={"steps"}))
        self._deadlines, self._decisions = deadlines, self._decisions + len(decisions)
        for row in decisions:
            fields = {name: getattr(row, name) for name in ("text", "rule", "esi_id", "reference")}
            self.happened.decisions.append(fields | {"inputs": json.loads(row.inputs)})


def _play(scenario: Scenario, result: Result, db: str) -> None:
    assert scenario.steps[0].at is not None
    clock = VirtualClock(scenario.steps[0].at)
    given = {"environment": "test", **fill(scenario.settings, scenario.values)}
    settings = Settings.checked(given | {"db": db, "spool": None, "broker": None})
    with Engine(settings, clock) as engine:
        run = _Run(scenario, engine, clock)
        if scenario.given:
            engine.receive([run.command_input(scenario.given)])
            if held := engine.work().quarantined:
                raise ScenarioError(f"given {held[0].source}: {held[0].detail}")
            run.play(Step())
        for number, step in enumerate(scenario.steps, 1):
            heading = f"step {number}" + (f" ({step.note})" if step.note else "")
            try:
                happened = run.play(step)
            except TxsetError as error:
                raise ScenarioError(f"{heading}: {error}") from None
            differences, run.names = judge(step.expect, happened, run.names)
            result.cited |= {each["rule"] for each in (*happened.decisions, *happened.deadlines)}
            if differences:
                result.failure = "\n".join([f"{heading}, at {clock.now:%Y-%m-%d %H:%M}:", *differences])
                return
            result.steps_passed += 1


def run_scenario(path: Path, db: str = SCRATCH) -> Result:
    """`db` must be an empty store."""
    result = Result(path, path.name)
    try:
        scenario = load_scenario(path)
        result.name, result.rules = scenario.scenario, scenario.rules
        _play(scenario, result, db)
    except TxsetError as error:
        result.error = str(error) if str(error).startswith(str(path)) else f"{path}: {error}"
    return result
