"""Plays a scenario against an outside system, which takes one party's place at the far end of a gateway."""

import re
import secrets
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

from txset.clock import Clock, central, system_clock
from txset.conformance.judge import judge
from txset.conformance.market import Market
from txset.conformance.moving import Move
from txset.conformance.remote import FarEnd, Remote
from txset.conformance.results import Entry, Result, StepResult
from txset.conformance.runner import Run, load_into, party_settings, reporting
from txset.conformance.scenario import Expect, Scenario, ScenarioError, Step
from txset.engine.bookkeeping import Counter

_POLL = 0.05
_ANSWERS_BY_NUMBER = re.compile(r"\b(AK1\*\w+|TA1)\*\d")
_UNANSWERED = ("quarantined", "duplicate_ignored")  # what a step expects when no 997 is owed


@dataclass(frozen=True, slots=True)
class Outside:
    connect: Callable[[str], FarEnd]  # given the system's DUNS
    party: str = ""  # a name or a role; a scenario with one party needs none
    wait: float = 30.0  # seconds for an answer to come
    quiet: float = 1.0  # seconds of silence that end a step
    x12_only: bool = False
    as_written: bool = False
    clock: Clock = system_clock


def _find_party(scenario: Scenario, wanted: str) -> str | None:
    if not wanted and not scenario.only_party:
        raise ScenarioError(f"say with --party which of {', '.join(scenario.cast)} the outside system is")
    names = [name for name in scenario.cast if wanted.lower() in ("", name.lower())]
    names += [name for name, own in scenario.cast.items() if str(own.get("role")).lower() == wanted.lower()]
    return next(iter(names), None)


def _obstacle(scenario: Scenario, step: Step, party: str, outside: Outside) -> str:
    addressee = step.party or scenario.only_party
    if step.at and (days := (central(step.at).date() - central(scenario.start).date()).days) > 0:
        return f"it needs {days} day{'s' if days > 1 else ''} to pass"
    if step.down or any(mishap.delay_minutes for mishap in step.transit):
        return "it needs time to pass"
    if step.retry and addressee == party:
        return "it needs a retry from the system's quarantine"
    if addressee == party and not outside.as_written and _ANSWERS_BY_NUMBER.search(step.arrives):
        return "it needs the control numbers of a system with an empty store"
    if outside.x12_only and any(command.get("party", addressee) == party for command in step.commands):
        return "it needs a command from the system's back office"
    return ""


class _MovedRun(Run):
    """All of its steps are played at once."""

    def __init__(self, scenario: Scenario, market: Market, move: Move | None, **numbering: Any) -> None:
        super().__init__(scenario, market, **numbering)
        self._move = move

    def read_file(self, path: Path) -> bytes:
        data = super().read_file(path)
        return self._move.text(data.decode("latin-1")).encode("latin-1") if self._move else data

    def move_clock(self, step: Step) -> None:
        """Whatever time the step gives."""


def _rehearse(scenario: Scenario, start: datetime, move: Move | None = None) -> Result:
    """Played by txset's own roles: as it is written, or else moved."""
    result = Result(scenario.path, scenario.scenario)
    with reporting(result), Market(party_settings(scenario), start) as market:
        (_MovedRun(scenario, market, move) if move else Run(scenario, market)).play(result)
    return result


class _OutsideRun(_MovedRun):
    def __init__(
        self,
        scenario: Scenario,
        market: Market,
        move: Move | None,
        party: str,
        outside: Outside,
        rehearsal: Result,
    ) -> None:
        # Numbers from an earlier run would be taken for duplicates.
        first = 100_000_000 + secrets.randbelow(700_000) * 1000
        super().__init__(scenario, market, move, first_control=first + 100_000_000, keys=f"conform-{first}")
        self._party, self._outside, self._rehearsal = party, outside, rehearsal
        self.names |= {name: day for name, day in rehearsal.names.items() if re.fullmatch(r"date-\d+", name)}
        duns = market.partners[party].duns
        for number, each in enumerate(market.parties.values()):
            with each.engine.store.unit() as unit:
                for name in ("reference", f"interchange/{duns}", f"group/{duns}"):
                    unit.records.put(Counter(name=name, value=first + number * 50))

    def move_clock(self, step: Step) -> None:
        now = step.at if self._outside.as_written else self._outside.clock()
        self.market.advance(max(now or self.market.clock.now, self.market.clock.now, key=datetime.timestamp))

    def _observable(self, expect: Expect) -> Expect:
        """Nobody outside a system can see its deadlines or its decisions."""

        def ours(items: tuple[dict[str, Any], ...]) -> tuple[dict[str, Any], ...]:
            return tuple(item for item in items if item.get("party", self._party) != self._party)

        events = ours(expect.events) if self._outside.x12_only else expect.events
        return expect.replace(
            events=events, deadlines=ours(expect.deadlines), decisions=ours(expect.decisions)
        )

    def _heard(self, entries: list[Entry]) -> int:
        kinds = ("x12",) if self._outside.x12_only else ("x12", "event")
        return sum(entry.party == self._party and entry.kind in kinds for entry in entries)

    def _missing_997s(self, step: Step) -> list[str]:
        events = () if step.expect == "anything" else step.expect.events
        if not self.scenario.is_automatic or any(event.get("event") in _UNANSWERED for event in events):
            return []
        return [
            f"expected a 997 for the {kind}, which was not sent"
            for (recipient, _), kind in self.recorder.unacknowledged.items()
            if recipient == self._party
        ]

    def conclude(self, step: Step, number: int) -> list[str]:
        """Listen until the step is satisfied and the system has gone quiet, or the wait is over."""
        expect = step.expect if step.expect == "anything" else self._observable(step.expect)
        rehearsed = [each for each in self._rehearsal.steps if each.number == number]
        # Where anything may come, the rehearsal tells how much is likely to.
        likely = self._heard(rehearsed[0].entries) if rehearsed and expect == "anything" else 0
        started = last_news = time.monotonic()
        heard = 0
        while True:
            self.market.settle()
            self.market.hand_over(self._party, self.market.parties[self._party].work())
            self.market.settle()
            now = time.monotonic()
            if (count := self._heard(self.recorder.entries)) > heard:
                heard, last_news = count, now
            is_late = now - started >= self._outside.wait + self._outside.quiet
            if is_late or now - last_news >= self._outside.quiet:
                differences, names = judge(
                    expect, self.recorder.finish(), self.names, is_flight=bool(self.scenario.parties)
                )
                differences += self._missing_997s(step)
                if is_late or (not differences and heard >= likely):
                    break
            time.sleep(_POLL)
        self.names = names
        if not heard and (differences or likely):
            differences.append(f"nothing came from the outside system in {self._outside.wait:g} seconds")
        return differences


def _first(scenario: Scenario, count: int) -> Scenario:
    return scenario.replace(steps=scenario.steps[:count])


def _given(scenario: Scenario, market: Market, party: str, x12_only: bool) -> list[dict[str, Any]]:
    """A system that takes commands is first told who its partners are. Any other is set up by its owner."""
    if x12_only:
        return [each for each in scenario.given if each.get("party", scenario.only_party) != party]
    partners = market.parties[party].engine.setup.settings.partners
    heading = {"party": party, "command": "register_partner"}
    return [*(heading | each.model_dump(exclude_defaults=True) for each in partners), *scenario.given]


def _play(
    scenario: Scenario, party: str, outside: Outside, move: Move | None, rehearsal: Result, result: Result
) -> None:
    settings = party_settings(scenario)
    if any(each.environment != "test" for each in settings.values()):
        raise ScenarioError("only test data (ISA15) is sent to an outside system")
    with closing(outside.connect(settings[party].duns)) as end:
        end.take()  # what was there before
        stand_ins = {party: partial(Remote, end, outside.x12_only, move)}
        with Market(settings, outside.clock() if move else scenario.start, stand_ins=stand_ins) as market:
            scenario = scenario.replace(given=_given(scenario, market, party, outside.x12_only))
            _OutsideRun(scenario, market, move, party, outside, rehearsal).play(result)
    for step, rehearsed in zip(result.steps, rehearsal.steps, strict=False):
        step.cited |= rehearsed.cited if rehearsed.status == "passed" else set()


def _play_what_can_be(scenario: Scenario, party: str, outside: Outside, result: Result) -> tuple[int, str]:
    """Returns how many steps could be played, and what is in the way of the next."""
    obstacles = [_obstacle(scenario, step, party, outside) for step in scenario.steps]
    count, why = next(((n, why) for n, why in enumerate(obstacles) if why), (len(obstacles), ""))
    if not count:
        return count, why
    scenario, move = _first(scenario, count), None
    rehearsal = _rehearse(scenario, scenario.start)
    if not outside.as_written:
        now, holds = central(outside.clock()), rehearsal.steps_passed
        days = (now.date() - central(scenario.start).date()).days
        move = Move(scenario, days, party, can_be_set_up=not outside.x12_only)
        scenario = move.scenario(scenario, free_dates=holds)
        rehearsal = _rehearse(scenario, now, move)
        if rehearsal.steps_passed < holds:
            count = rehearsal.steps_passed
            why = f"it depends on the date or the hour, and does not hold on {now:%A %Y-%m-%d at %H:%M}"
    if count:
        _play(_first(scenario, count), party, outside, move, rehearsal, result)
    return count, why


def run_against(path: Path, outside: Outside) -> Result:
    result = Result(path, path.name)
    with reporting(result):
        scenario = load_into(result)
        count, why = 0, f"the scenario has no party {outside.party!r}"
        start = scenario.start
        if party := _find_party(scenario, outside.party):
            result.outside = party
            count, why = _play_what_can_be(scenario, party, outside, result)
        for number, step in enumerate(scenario.steps[count:], count + 1):
            own = party and _obstacle(scenario, step, party, outside)
            reason = why if number == count + 1 or not party else own or f"it follows step {count + 1}"
            result.steps.append(StepResult(number, step.note, step.at or start, not_run=reason))
    return result
