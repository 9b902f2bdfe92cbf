"""Writes files so that a reader sees all of one or none, and none is ever overwritten."""

import itertools
import os
import time
import uuid
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

_ABANDONED = 3600  # seconds after which a draft is taken to be a dead process's


def _free_name(folder: Path, name: str, body: bytes) -> Path:
    """The same bytes may take their old name again; others, from another store say, get a new one."""
    first = folder / name
    others = (first.with_stem(f"{first.stem}.{number}") for number in itertools.count(2))
    for path in itertools.chain([first], others):
        try:
            if path.read_bytes() == body:
                break
        except FileNotFoundError:
            break
    return path


def write_files(folder: Path, files: Iterable[tuple[str, bytes]]) -> list[Path]:
    folder.mkdir(parents=True, exist_ok=True)
    written = []
    for name, body in files:
        path, draft = _free_name(folder, name, body), folder / f".txset-{uuid.uuid4().hex}.tmp"
        try:
            with draft.open("wb") as stream:
                stream.write(body)
                stream.flush()
                os.fsync(stream.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
        written.append(path)
    if os.name == "posix":  # the renames are durable only once the folder is
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
    return written


def sweep_drafts(folder: Path) -> None:
    for draft in folder.glob(f".txset-{'?' * 32}.tmp"):
        with suppress(FileNotFoundError):
            if time.time() - draft.stat().st_mtime > _ABANDONED:
                draft.unlink()
