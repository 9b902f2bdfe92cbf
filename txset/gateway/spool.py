"""A spool folder: files arrive in inbox/ and leave by outbox/."""

import logging
import os
import re
import shutil
import stat
import sys
import time
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import BinaryIO

from txset.clock import CPT
from txset.engine import Input, Output
from txset.errors import printable
from txset.gateway import readiness
from txset.gateway.base import BATCH, GatewayError
from txset.gateway.folder import sweep_drafts, write_files
from txset.x12.limits import FILE_TOO_LARGE, MAX_FILE_BYTES
from txset.x12.reader import file_chunks

_UNFINISHED = (".tmp", ".part", ".partial", ".filepart", ".crdownload", "~")
_TAKEN = re.compile(r"\.txset-taken-(\d+)-(.*)", re.DOTALL)  # when it arrived, and its name
_LOCK = ".txset-lock"
_POLL = 0.1

log = logging.getLogger("txset")


def _is_finished(name: str) -> bool:
    return not name.startswith(".") and not name.lower().endswith(_UNFINISHED)


def _plain(name: str) -> str:
    return re.sub(r"[^\w.-]", "_", name)[-100:]


def _finished_files(folder: Path) -> Iterator[os.DirEntry[str]]:
    with os.scandir(folder) as entries:
        yield from (
            each for each in entries if _is_finished(each.name) and each.is_file(follow_symlinks=False)
        )


class Spool:
    """A file is renamed out of sight, journaled, then deleted, so a crash at any point loses nothing.

    From the rename to the deletion a worker holds the spool's lock, which ends with its process.
    """

    def __init__(self, folder: Path, *, create: bool = True) -> None:
        self.name = f"the spool {folder}"
        self._folder, self._inbox, self._outbox = folder, folder / "inbox", folder / "outbox"
        self._lock: BinaryIO | None = None
        self._taken: dict[Path, tuple[int, str, int]] = {}  # when each arrived, its name and its size
        self._listed: deque[str] = deque()  # so that a full inbox is not listed again for each batch
        self._is_drained = False
        self._patience: dict[tuple[str, int, int], float] = {}
        self._create = create
        for each in (self._inbox, self._outbox) if create else ():
            each.mkdir(parents=True, exist_ok=True)

    def check(self) -> list[str]:
        warnings = []
        for folder in (self._inbox, self._outbox):
            if self._create:
                sweep_drafts(folder)
            nearest = next(each for each in (folder, *folder.absolute().parents) if each.exists())
            if not nearest.is_dir() or not os.access(nearest, os.R_OK | os.W_OK | os.X_OK):
                raise GatewayError(f"{self.name}: {nearest} is not a folder that this user can write in")
            if nearest != folder:
                warnings.append(f"the folder {folder} does not exist yet; `txset serve` makes it")
        if self._create:
            (self._folder / _LOCK).open("ab").close()
        return warnings

    def _acquire(self) -> bool:
        if self._lock is None and sys.platform != "win32":
            import fcntl

            self._lock = (self._folder / _LOCK).open("ab")
            try:
                fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError as error:
                self.close()
                if isinstance(error, BlockingIOError):
                    return False
                raise
        return True

    def _is_ready(self, path: Path, state: os.stat_result, known: dict[tuple[str, int, int], float]) -> bool:
        still, version = time.time() - state.st_ctime, (path.name, state.st_size, state.st_ctime_ns)
        if 0 <= still < readiness.WHOLE:
            return False
        is_too_large = state.st_size > MAX_FILE_BYTES
        self._patience[version] = (
            readiness.FOREIGN if is_too_large else known.get(version) or readiness.patience(path)
        )
        return abs(still) >= self._patience[version] and not readiness.has_writer(path)

    def _list(self) -> None:
        waiting = []
        for entry in _finished_files(self._inbox):
            with suppress(FileNotFoundError):
                waiting.append((entry.stat().st_ctime_ns, entry.name))
        now = time.time()  # one moment for all, or a file could pass one that was too new an instant before
        self._listed = deque(
            name for at, name in sorted(waiting) if not 0 <= now - at / 1e9 < readiness.WHOLE
        )
        names = set(self._listed)
        self._patience = {version: each for version, each in self._patience.items() if version[0] in names}

    def _take_listed(self) -> None:
        while self._listed and len(self._taken) < BATCH:
            path = self._inbox / (name := self._listed.popleft())
            with suppress(FileNotFoundError):
                state = path.lstat()
                try:
                    if stat.S_ISREG(state.st_mode) and self._is_ready(path, state, self._patience):
                        short = os.fsencode(name)[-200:].decode(errors="ignore")
                        hidden = path.rename(self._inbox / f".txset-taken-{state.st_ctime_ns}-{short}")
                        self._taken[hidden] = (state.st_ctime_ns, name, state.st_size)
                except PermissionError as error:
                    extra = {"event": "file_left", "source": printable(name)}
                    log.warning(
                        "%s: %s; it is left where it is", printable(str(path)), error.strerror, extra=extra
                    )
                    self._patience[name, state.st_size, state.st_ctime_ns] = float("inf")

    def _take(self) -> None:
        self._is_drained = False
        if not self._acquire():
            return
        try:
            if not self._listed:  # what is hidden now was left by a worker that died
                for path in self._inbox.glob(".txset-taken-*"):
                    if left := _TAKEN.fullmatch(path.name):
                        self._taken[path] = (int(left[1]), left[2], path.stat().st_size)
                self._list()
                self._take_listed()
                self._is_drained = not self._listed
            else:
                self._take_listed()
        finally:
            if not self._taken:
                self.close()

    def fetch(self, wait: float) -> list[Input]:
        give_up = time.monotonic() + wait
        while not self._taken:
            self._take()
            if self._taken or time.monotonic() >= give_up:
                break
            time.sleep(_POLL)
        self._taken = {path: facts for path, facts in self._taken.items() if path.exists()}
        return [self._input(path) for path in sorted(self._taken, key=self._taken.__getitem__)]

    def _input(self, path: Path) -> Input:
        """A file that waited while the daemon was down arrived when it was put there."""
        arrived, name, size = self._taken[path]
        refusal = f"{FILE_TOO_LARGE} It is kept as {self._aside(path)}." if size > MAX_FILE_BYTES else ""
        return Input(name, file_chunks(path), datetime.fromtimestamp(arrived // 10**9, CPT), refusal)

    def _aside(self, path: Path) -> Path:
        return self._folder / "refused" / path.name.removeprefix(".txset-taken-")

    def confirm(self) -> None:
        try:
            for path, (_, _, size) in self._taken.items():
                if size > MAX_FILE_BYTES:
                    self._aside(path).parent.mkdir(exist_ok=True)
                    shutil.move(path, self._aside(path))
                elif path.stat().st_size == size:  # else its writer woke up, and it is read again
                    path.unlink()
        finally:
            self.close()

    def is_drained(self) -> bool:
        """As the last fetch found it. A file that is still being written has not arrived."""
        return self._is_drained

    def depths(self) -> dict[str, int]:
        return {each.name: sum(1 for _ in _finished_files(each)) for each in (self._inbox, self._outbox)}

    def publish(self, outputs: Sequence[Output]) -> None:
        write_files(self._outbox, ((output.name, output.body) for output in outputs))

    def submit(self, name: str, body: bytes) -> None:
        write_files(self._inbox, [(f"{time.time_ns()}-{_plain(Path(name).stem)}.in", body)])

    def close(self) -> None:
        lock, self._lock, self._taken = self._lock, None, {}
        if lock is not None:
            lock.close()


class FarSpool(Spool):
    """Somebody else's spool, as their partners see it. Their files are read, and left where they are."""

    def __init__(self, folder: Path) -> None:
        if not all((folder / name).is_dir() for name in ("inbox", "outbox")):
            raise GatewayError(f"{folder} is not a spool: it needs the folders inbox/ and outbox/")
        super().__init__(folder)
        self._seen = {version for version, _ in self._files()}

    def _files(self) -> Iterator[tuple[tuple[int, str], os.stat_result]]:
        for entry in _finished_files(self._outbox):
            with suppress(FileNotFoundError):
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
