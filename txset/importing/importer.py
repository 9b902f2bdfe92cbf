"""Turns files into commands, and has the engine obey all of them or none."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails, from_json, to_json

from txset.engine import Engine
from txset.engine.bookkeeping import digest
from txset.importing.columns import INTERVALS, Kind, find_kind
from txset.importing.intervals import meter_reads
from txset.importing.outcome import MAX_PROBLEMS, Options, Outcome, Place, TooManyProblemsError
from txset.importing.table import Fields, read_table
from txset.messages.common import Quarantined

_FORMS = {
    "ESI ID": "this is not an ESI ID, which begins with 10 and has 8 to 36 digits or letters",
    "DUNS": "this is not a DUNS, which has 9 digits, or 13 characters with its +4",
    "zip": "this is not a zip code, which has 5 or 9 digits",
}


def import_files(
    engine: Engine,
    kind: str,
    paths: Sequence[Path],
    options: Options | None = None,
    advance: Callable[[int], None] = lambda done: None,
) -> Outcome:
    """`advance` hears of each command twice: when it is read, and when it is obeyed."""
    found, options, outcome = find_kind(kind, engine.setup.role.commands), options or Options(), Outcome()
    rows: Iterable[Fields] = (row for path in paths for row in read_table(path, found, options, outcome))
    if found.name == INTERVALS:
        rows = meter_reads(rows, outcome)
    # The files are read to the end first, so that the store is not locked meanwhile.
    with TemporaryFile() as commands, TemporaryFile() as places, suppress(TooManyProblemsError):
        for place, fields in rows:
            if command := _command(found, place, fields, options.batch, outcome):
                commands.write(command + b"\n")
                places.write(to_json([ascii(place.file), place.row]) + b"\n")
            advance(1)
        if commands.tell():
            commands.seek(0)
            # After a fault the sound rows are still tried, so that one run shows all that is wrong.
            tally = engine.apply_all(
                f"import {', '.join(path.name for path in paths)}",
                commands,
                dry_run=options.dry_run or bool(outcome.problems),
                advance=advance,
            )
            for place, failure in _located(tally.quarantined, places, paths):
                outcome.refuse(place, _column_named(found, failure.detail), failure.detail)
            if not outcome.problems:
                outcome.new, outcome.sent = tally.received - tally.duplicates, tally.sent
                outcome.already_imported = tally.duplicates
    if len(outcome.problems) >= MAX_PROBLEMS:
        outcome.notes.append(f"checking stopped at {MAX_PROBLEMS:,} problems")
    order = {str(path): number for number, path in enumerate(paths)}
    outcome.problems.sort(key=lambda problem: (order.get(problem.file, -1), problem.row or 0))
    return outcome


def _command(kind: Kind, place: Place, fields: dict[str, Any], batch: str, outcome: Outcome) -> bytes | None:
    """The key comes from what the row says, so it survives sorting, renaming and saving in another format."""
    try:
        command = kind.command.model_validate({"key": "-", **fields})
    except ValidationError as error:
        for fault in error.errors(include_url=False)[:10]:
            column = str(fault["loc"][0]) if fault["loc"] else _column_named(kind, fault["msg"])
            outcome.refuse(place, column, _cause(kind, column, fault))
        return None
    content = to_json([command.command, batch]), command.model_dump_json(exclude_defaults=True).encode()
    return to_json({"command": command.command, "key": f"import-{digest(content)}", **fields})


def _cause(kind: Kind, name: str, fault: ErrorDetails) -> str:
    holds = next((column.holds for column in kind.columns if column.name == name), "")
    if fault["type"] == "string_pattern_mismatch" and holds in _FORMS:
        return _FORMS[holds]
    message = re.sub(r"^(Input|String|Decimal input) ", "this ", fault["msg"].removeprefix("Value error, "))
    within = ".".join(map(str, fault["loc"][1:]))
    return f"{within}: {message}" if within else message


def _column_named(kind: Kind, cause: str) -> str:
    """A handler refuses a whole command. Where it spells out one field's name, that is the column."""
    named = [column.name for column in kind.columns if "_" in column.name and column.name in cause]
    return named[0] if len(named) == 1 else ""


def _located(
    failures: Iterable[Quarantined], places: IO[bytes], paths: Sequence[Path]
) -> Iterator[tuple[Place, Quarantined]]:
    by_line = {}
    for failure in failures:
        if line := re.search(r": line (\d+)$", failure.source):
            by_line[int(line[1])] = failure
        else:
            yield Place(failure.source), failure
    files = {ascii(str(path)): str(path) for path in paths}  # JSON cannot hold every file's name
    places.seek(0)
    for number, text in enumerate(places if by_line else (), 1):
        if number in by_line:
            file, row = from_json(text)
            yield Place(files[file], row), by_line[number]
