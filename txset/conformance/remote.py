"""An outside system as a party in a market: what goes to it through a gateway, and what comes back."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Protocol

from txset.conformance.market import Party
from txset.conformance.moving import Move
from txset.engine import Engine, Input, Output
from txset.engine.commands import is_commands
from txset.x12 import Group, Interchange, Reader

_NEXT_INTERCHANGE = re.compile(rb"(?<![A-Z0-9])(?=ISA[^\w\s]\d\d[^\w\s])")


class FarEnd(Protocol):
    """A gateway as a system's partners see it."""

    def submit(self, name: str, body: bytes) -> None: ...

    def take(self) -> list[tuple[str, bytes]]:
        """The name and the bytes of all that the system has put out since the last time."""

    def close(self) -> None: ...


def _is_event(line: bytes) -> bool:
    try:
        return isinstance(json.loads(line)["event"], str)
    except (ValueError, KeyError, TypeError, RecursionError):
        return False


class Remote(Party):
    """Its engine never works. It only supplies the maps and the addresses."""

    is_ours = False

    def __init__(self, end: FarEnd, x12_only: bool, move: Move | None, engine: Engine) -> None:
        super().__init__(engine)
        self._end, self._x12_only, self._move = end, x12_only, move

    def _is_stray(self, body: bytes) -> bool:
        return self._move is not None and self._move.is_anothers(body.decode("latin-1"))

    def _outputs(self, name: str, body: bytes) -> Iterator[Output]:
        if is_commands(body[:4096]):
            for line in () if self._x12_only else body.splitlines():
                if line.strip() and not self._is_stray(line):
                    yield Output("events" if _is_event(line) else "x12", "unknown", name, line)
            return
        for part in _NEXT_INTERCHANGE.split(body):
            if part.strip(b"\xef\xbb\xbf \t\r\n") and not self._is_stray(part):
                envelopes = [item for item in Reader(part) if isinstance(item, Interchange | Group)]
                yield Output("x12", envelopes[-1].receiver if envelopes else "unknown", name, part)

    def _work(self, inputs: list[Input]) -> list[Output]:
        for each in inputs:
            body = b"".join(each.chunks)
            self._end.submit(f"{Path(each.name).stem}.{'jsonl' if is_commands(body) else 'edi'}", body)
        return [output for name, body in self._end.take() for output in self._outputs(name, body)]
