"""Reads a file of commands as a stream, within limits."""

import json
import re
from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import Any, NamedTuple

from pydantic import ValidationError

from txset.errors import TxsetError
from txset.messages.backoffice import Command
from txset.messages.base import describe

MAX_COMMAND = 8_000_000  # characters; a year of 15-minute data is about 2,000,000
MAX_VALUES = 250_000  # in one command, counted by their commas; that year has 70,000
MAX_NESTING = 32
MAX_UNREADABLE = 10_000  # entries of one file that are no command at all


class CommandError(TxsetError):
    """A command cannot be read."""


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
_KEPT = 1000  # characters of an entry that is too long; the journal has all of it
_TOO_LONG = f"The command runs past the limit of {MAX_COMMAND:,} characters."
_TOO_DEEP = f"The command is nested deeper than the limit of {MAX_NESTING} levels."
_SURROGATE = re.compile(r"\\u[dD][89a-fA-F]")


def _past_limit(text: str, value: Any) -> str:
    if len(text) > MAX_VALUES and text.count(",") >= MAX_VALUES:
        return f"The command has more than the limit of {MAX_VALUES:,} values."
    if text.count("[") + text.count("{") > MAX_NESTING:
        level = [value]
        for _ in range(MAX_NESTING):
            inner = (item for each in level for item in (each.values() if isinstance(each, dict) else each))
            level = [item for item in inner if isinstance(item, dict | list)]
        if level:
            return _TOO_DEEP
    if _SURROGATE.search(text):
        try:
            json.dumps(value, default=str, ensure_ascii=False).encode()
        except UnicodeEncodeError:
            return "This is not JSON: it has half of a surrogate pair."
    return ""


class _Text:
    """A window on a stream of text, with a cursor that knows its line."""

    def __init__(self, chunks: Iterable[str]) -> None:
        self._chunks = (
            chunk[start : start + _LOOKAHEAD]
            for chunk in chunks
            for start in range(0, len(chunk), _LOOKAHEAD)
        )
        self.text, self.at, self.line, self.exhausted = "", 0, 1, False

    def move_to(self, end: int) -> None:
        self.line, self.at = self.line + self.text.count("\n", self.at, end), end

    def widen(self) -> None:
        """It doubles, so that a long command is parsed only a few times."""
        held = len(self.text) - self.at
        wanted, pieces = max(min(held, MAX_COMMAND - held), _LOOKAHEAD), [self.text[self.at :]]
        while wanted > 0 and (chunk := next(self._chunks, None)) is not None:
            pieces.append(chunk)
            wanted -= len(chunk)
        self.text, self.at, self.exhausted = "".join(pieces), 0, wanted > 0

    def skip_entry(self) -> None:
        while not (resume := _NEXT_COMMAND.search(self.text, self.at)) and not self.exhausted:
            self.move_to(max(len(self.text) - 1, self.at))
            self.widen()
        self.move_to(resume.start() if resume else len(self.text))

    def next_entry(self) -> Entry | None:
        while True:
            self.move_to(_BETWEEN.match(self.text, self.at).end())  # type: ignore[union-attr]
            text, at, line, value = self.text, self.at, self.line, None
            try:
                value, end = _DECODER.raw_decode(text, at)
                why = ""
            except (ValueError, ArithmeticError, RecursionError) as error:
                resume = _NEXT_COMMAND.search(text, at)
                if not self.exhausted and not resume and len(text) - at <= MAX_COMMAND:
                    self.widen()
                    continue
                if at == len(text):
                    return None
                end = resume.start() if resume else len(text)
                where = line + text.count("\n", at, min(getattr(error, "pos", at), end))
                why = f"This is not JSON: {getattr(error, 'msg', 'a number is too large')} on line {where}."
                why = _TOO_DEEP if isinstance(error, RecursionError) else why
            if end - at > MAX_COMMAND:
                self.move_to(end)
                if why:
                    self.skip_entry()
                return Entry(line, text[at : at + _KEPT], None, _TOO_LONG)
            self.move_to(end)
            why = why or _past_limit(text[at:end], value)
            return Entry(line, text[at:end], None if why else value, why)


def read_entries(chunks: Iterable[str]) -> Iterator[Entry]:
    """Stream one object, an array of them, or one to a line. A fault costs only its own entry."""
    text, unreadable = _Text(chunks), 0
    while entry := text.next_entry():
        unreadable += not (isinstance(entry.value, dict) and "command" in entry.value)
        if unreadable > MAX_UNREADABLE:
            why = f"The file has more than {MAX_UNREADABLE:,} entries that are not commands."
            yield Entry(entry.line, entry.text[:_KEPT], None, f"{why} The rest of it was not read.")
            return
        yield entry


def parse_command(value: Any, known: dict[str, type[Command]]) -> Command:
    if not isinstance(value, dict) or not isinstance(name := value.get("command"), str):
        raise CommandError('A command is a JSON object with its name in "command".')
    if (model := known.get(name.strip().lower().replace("-", "_"))) is None:
        raise CommandError(f"This role has no command {name[:40]!r}. It has: {', '.join(sorted(known))}.")
    try:
        return model.model_validate({field: item for field, item in value.items() if field != "command"})
    except ValidationError as error:
        raise CommandError(f"The {model.command} command is not valid: {describe(error)}.") from None
