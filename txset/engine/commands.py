"""Takes in the back office's commands, each once."""

import itertools
import re
from collections.abc import Iterable, Iterator, Sequence

from txset.engine.bookkeeping import Receipt, digest, receipt
from txset.engine.context import Context
from txset.engine.job import BATCH, Failure, Item, Job
from txset.engine.role import RefusedError
from txset.engine.timers import approach
from txset.messages import Command
from txset.messages.command_files import CommandError, Entry, parse_command, read_entries
from txset.messages.common import DuplicateIgnored
from txset.x12.decoding import Decoder


def is_commands(head: bytes) -> bool:
    """JSON starts with a bracket, and X12 never does. A title line such as `[outbound]` is not JSON."""
    text = "".join(Decoder([head], lambda message: None))
    return re.match(r"\s*(\{|\[\s*(\{|\]|$))", text) is not None


def entries(chunks: Iterable[bytes]) -> Iterator[Entry]:
    return read_entries(Decoder(chunks, lambda message: None))


def parse_entry(entry: Entry, known: dict[str, type[Command]]) -> Command | Failure:
    try:
        return Failure("unreadable", entry.error) if entry.error else parse_command(entry.value, known)
    except CommandError as error:
        return Failure("invalid", str(error))


def _key(command: Command) -> str:
    return f"command/{command.key}"


def _obey(job: Job, command: Command, tell_duplicates: bool) -> Failure | None:
    seen = receipt(job.records, _key(command))
    content = digest([command.command.encode(), command.model_dump_json(exclude_defaults=True).encode()])
    if content in seen.digests:
        job.tally.duplicates += 1
        if tell_duplicates:
            job.outgoing.emit(DuplicateIgnored(kind="command", reference=command.key))
        return None
    if seen.acted:
        return Failure(
            "duplicate-reference", f"The key {command.key!r} was already used, for a different command."
        )

    def handle(ctx: Context) -> None:
        if (handler := job.setup.role.handler(command)) is None:
            raise RefusedError(f"No handler takes this {command.command} command.")
        handler(command, ctx)
        ctx.records.put(seen.adding(content))

    return job.run(job.occasion(esi_id=_esi_id(command), reference=command.key), handle)


def _esi_id(command: Command | Failure) -> str:
    return getattr(command, "esi_id", None) or ""


def hold_command(job: Job, entry: Entry, esi_id: str, why: Failure) -> None:
    body, place = entry.text.encode(), "" if job.body_id != job.id else f": line {entry.line}"
    job.hold(Item("command", digest([body]), body, esi_id=esi_id, place=place), why)


def obey_all(job: Job, batch: Sequence[Entry], *, tell_duplicates: bool = True) -> None:
    known = job.setup.role.commands
    parsed = [parse_entry(entry, known) for entry in batch]
    commands = [command for command in parsed if isinstance(command, Command)]
    approach(job, set(map(_esi_id, commands)))
    job.records.prefetch(Receipt, map(_key, commands))
    for entry, command in zip(batch, parsed, strict=True):
        if failure := command if isinstance(command, Failure) else _obey(job, command, tell_duplicates):
            hold_command(job, entry, _esi_id(command), failure)
    job.tally.received += len(batch)
    job.advance(len(batch))


def take_commands(job: Job, chunks: Iterable[bytes], *, tell_duplicates: bool = True) -> None:
    remaining = entries(chunks)
    if job.slicer:
        for entry in remaining:
            job.slicer.add_command(entry)
        return
    while batch := list(itertools.islice(remaining, BATCH)):
        obey_all(job, batch, tell_duplicates=tell_duplicates)
        if len(batch) == BATCH:
            job.unit.flush()
