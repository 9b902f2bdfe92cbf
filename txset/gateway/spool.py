"""A spool folder: files arrive in inbox/ and leave by outbox/."""

import logging
import os
import re
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from txset.clock import CPT
from txset.engine import Input, Output
from txset.errors import printable
from txset.gateway import readiness
from txset.gateway.base import BATCH, GatewayError
from txset.gateway.folder import write_files
from txset.x12.reader import file_chunks

_UNFINISHED = (".tmp", ".part", ".partial", ".filepart", ".crdownload", "~")
_TAKEN = re.compile(r"\.txset-taken-(\d+)-(.*)", re.DOTALL)  # when it arrived, and its name
_POLL = 0.1

log = logging.getLogger("txset")


def _is_finished(name: str) -> bool:
    return not name.startswith(".") and not name.lower().endswith(_UNFINISHED)


def _plain(name: str) -> str:
    return re.sub(r"[^\w.-]", "_", name)[-100:]


class Spool:
    """A file is renamed out of sight, journaled, then deleted, so a crash at any point loses nothing."""

    def __init__(self, folder: Path) -> None:
        self.name = f"the spool {folder}"
        self._inbox, self._outbox = folder / "inbox", folder / "outbox"
        for each in (self._inbox, self._outbox):
            each.mkdir(parents=True, exist_ok=True)
        self._taken: list[tuple[Path, int]] = []
        self._patience: dict[tuple[str, int, int], float] = {}

    def _is_ready(self, path: Path, state: os.stat_result, known: dict[tuple[str, int, int], float]) -> bool:
        still, version = time.time() - state.st_ctime, (path.name, state.st_size, state.st_ctime_ns)
        if 0 <= still < readiness.WHOLE:
            return False
        self._patience[version] = known.get(version) or readiness.patience(path)
        return abs(still) >= self._patience[version] and not readiness.has_writer(path)

    def _take(self) -> list[tuple[int, str, Path]]:
        taken: list[tuple[int, str, Path]] = []
        waiting = []
        for entry in os.scandir(self._inbox):
            if left := _TAKEN.fullmatch(entry.name):
                taken.append((int(left[1]), left[2], Path(entry.path)))
            elif _is_finished(entry.name):
                try:
                    if entry.is_file(follow_symlinks=False):
                        waiting.append((entry.stat().st_ctime_ns, entry.name, entry.stat()))
                except FileNotFoundError:
                    continue
        known, self._patience = self._patience, {}
        for arrived, name, state in sorted(waiting):
            path = self._inbox / name
            try:
                if len(taken) < BATCH and self._is_ready(path, state, known):
                    short = os.fsencode(name)[-200:].decode(errors="ignore")
                    taken.append(
                        (arrived, name, path.rename(self._inbox / f".txset-taken-{arrived}-{short}"))
                    )
            except FileNotFoundError:
                continue
            except PermissionError as error:
                log.warning("%s: %s; it is left where it is", printable(str(path)), error.strerror)
                self._patience[name, state.st_size, state.st_ctime_ns] = float("inf")
        return sorted(taken)

    def fetch(self, wait: float) -> list[Input]:
        give_up = time.monotonic() + wait
        while not (taken := self._take()) and time.monotonic() < give_up:
            time.sleep(_POLL)
        self._taken = [(path, path.stat().st_size) for _, _, path in taken]
        # A file that waited while the daemon was down arrived when it was put there.
        return [
            Input(name, file_chunks(path), datetime.fromtimestamp(arrived // 10**9, CPT))
            for arrived, name, path in taken
        ]

    def confirm(self) -> None:
        for path, size in self._taken:
            if path.stat().st_size == size:  # else its writer woke up, and it is read again
                path.unlink()
        self._taken = []

    def publish(self, outputs: Sequence[Output]) -> None:
        write_files(self._outbox, ((output.name, output.body) for output in outputs))

    def submit(self, name: str, body: bytes) -> None:
        write_files(self._inbox, [(f"{time.time_ns()}-{_plain(Path(name).stem)}.in", body)])

    def close(self) -> None:
        self._taken = []


class FarSpool(Spool):
    """Somebody else's spool, as their partners see it. Their files are read, and left where they are."""

    def __init__(self, folder: Path) -> None:
        if not all((folder / name).is_dir() for name in ("inbox", "outbox")):
            raise GatewayError(f"{folder} is not a spool: it needs the folders inbox/ and outbox/")
        super().__init__(folder)
        self._seen = {version for version, _ in self._files()}

    def _files(self) -> Iterator[tuple[tuple[int, str], os.stat_result]]:
        for entry in os.scandir(self._outbox):
            with suppress(FileNotFoundError):
                if _is_finished(entry.name) and entry.is_file(follow_symlinks=False):
                    yield (entry.stat().st_mtime_ns, entry.name), entry.stat()

    def take(self) -> list[tuple[str, bytes]]:
        taken = []
        known, self._patience = self._patience, {}
        for version, state in sorted(file for file in self._files() if file[0] not in self._seen):
            path = self._outbox / version[1]
            with suppress(FileNotFoundError):
                if self._is_ready(path, state, known):
                    taken.append((path.name, path.read_bytes()))
                    self._seen.add(version)
        return taken

    def submit(self, name: str, body: bytes) -> None:
        """The name keeps its ending, which the other system may go by."""
        write_files(self._inbox, [(f"{time.time_ns()}-{_plain(name)}", body)])
