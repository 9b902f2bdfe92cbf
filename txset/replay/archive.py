"""The files of a folder, or of a zip, tar or gzip archive, as streams. Nothing is extracted."""

import bz2
import gzip
import io
import lzma
import os
import re
import shutil
import tarfile
import tempfile
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any, NamedTuple

from txset.errors import TxsetError, printable
from txset.importing.packing import MAX_DEPTH, PackingError, Room, open_zip
from txset.x12.limits import FILE_TOO_LARGE, MAX_FILE_BYTES
from txset.x12.reader import ASIDE

MANIFEST = "manifest.csv"

_MAX_TAR_HEADER = 1_000_000  # bytes; tarfile holds a long name or a list of attributes whole
_CHUNK = 1 << 16
_COMPRESSED: dict[bytes, Callable[[Any], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_SUFFIX = re.compile(r"\.(gz|bz2|xz)$", re.IGNORECASE)
# On damage, zipfile, tarfile and the decompressors raise anything from IndexError to MemoryError.
_DAMAGE = Exception
_OPENING = re.compile(r"(partners|premises|customers)(?:[-_](\d{9}(?:\w{4})?))?\.(?:csv|xlsx)")

Complain = Callable[[str, str], None]  # a file's name, and what is wrong with it


class Member(NamedTuple):
    """`name` is only a label. `chunks` can be read once, and only until the next member is asked for."""

    name: str
    chunks: Iterator[bytes]

    @property
    def basename(self) -> str:
        return PurePosixPath(self.name).name.lower()

    @property
    def is_manifest(self) -> bool:
        return self.basename == MANIFEST

    @property
    def opening(self) -> tuple[str, str] | None:
        """For a file of opening state, its kind of import and the DUNS that its name gives."""
        found = _OPENING.fullmatch(self.basename)
        return (found[1], (found[2] or "").upper()) if found else None

    @property
    def is_aside(self) -> bool:
        """Notes, events and tables that travel with an archive. Nothing is taken from them."""
        return self.basename.endswith(ASIDE) and not (self.is_manifest or self.opening)


def label(name: str) -> str:
    """A member's name as a manifest would give it, compressed or not."""
    return printable(_SUFFIX.sub("", str(PurePosixPath(name.strip().replace("\\", "/")))))


class _Metered(io.RawIOBase):
    def __init__(self, stream: IO[bytes], count: Callable[[int], None]) -> None:
        self._stream, self._count = stream, count

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._stream.read(len(buffer))
        self._count(len(data))
        buffer[: len(data)] = data
        return len(data)


class _Unpacker:
    """Opens one file on disk, and whatever is packed inside it."""

    def __init__(self, size: int, complain: Complain) -> None:
        self._size = size
        self._room = Room(size)
        self._complain = complain

    def _damaged(self, name: str, error: Exception) -> None:
        cause = getattr(error, "strerror", "") or str(error)
        self._complain(name, printable(f"It could not be read to its end: {cause}."))

    def _chunks(self, name: str, stream: IO[bytes]) -> Iterator[bytes]:
        size = 0
        try:
            while chunk := stream.read(_CHUNK):
                if (size := size + len(chunk)) > MAX_FILE_BYTES:
                    self._complain(name, f"{FILE_TOO_LARGE} The rest of it was not read.")
                    return
                yield chunk
        except _DAMAGE as error:
            self._damaged(name, error)

    def members(self, name: str, inside: str, opener: Callable[[], Any], depth: int = 0) -> Iterator[Member]:
        """`inside` goes before the names of the members, if this is itself an archive."""
        if self._room.is_spent:
            return
        try:
            with opener() as raw:
                stream = io.BufferedReader(_Metered(raw, partial(self._room.spend, depth)), _CHUNK)
                head = stream.peek(512)[:512]
                expand = next((each for magic, each in _COMPRESSED.items() if head.startswith(magic)), None)
                is_zip = head.startswith(b"PK\x03\x04") and not name.lower().endswith(".xlsx")
                is_plain = not (expand or is_zip or head[257:262] == b"ustar")
                if is_plain and not depth and self._size > MAX_FILE_BYTES:
                    self._complain(name, FILE_TOO_LARGE)
                elif is_plain:
                    yield Member(label(name), self._chunks(name, stream))
                elif depth == MAX_DEPTH:
                    self._complain(name, f"It is packed more than {MAX_DEPTH} layers deep.")
                elif expand:
                    yield from self.members(name, inside, partial(expand, stream), depth + 1)
                elif is_zip and depth == 0:
                    yield from self._zip(raw, inside, depth + 1)
                elif is_zip:  # its directory is at its end, which a stream cannot reach
                    with tempfile.TemporaryFile() as copy:
                        shutil.copyfileobj(stream, copy)
                        yield from self._zip(copy, inside, depth + 1)
                else:
                    yield from self._tar(stream, inside, depth + 1)
        except _DAMAGE as error:
            self._damaged(name, error)

    def _inner(self, name: str, opener: Callable[[], Any], depth: int) -> Iterator[Member]:
        if not _is_hidden(name.rpartition("/")[2]):
            yield from self.members(printable(name), f"{printable(name)}/", opener, depth)

    def _zip(self, file: IO[bytes], inside: str, depth: int) -> Iterator[Member]:
        with open_zip(file, self._room) as archive:
            for entry in archive.infolist():
                if not entry.is_dir():
                    yield from self._inner(inside + entry.filename, partial(archive.open, entry), depth)

    def _tar(self, stream: IO[bytes], inside: str, depth: int) -> Iterator[Member]:
        consumed, opened = 0, list[tarfile.TarFile]()

        def watch(size: int) -> None:
            nonlocal consumed
            consumed += size
            next_header = opened[0].offset if opened else 0
            if consumed > next_header + _MAX_TAR_HEADER:
                raise PackingError(f"a member's header is larger than {_MAX_TAR_HEADER:,} bytes")

        with tarfile.open(fileobj=_Metered(stream, watch), mode="r|") as archive:
            opened.append(archive)
            while entry := archive.next():
                self._room.count(1)
                if entry.isfile():
                    yield from self._inner(inside + entry.name, partial(archive.extractfile, entry), depth)
                archive.members.clear()  # type: ignore[attr-defined]  # or it keeps every header
                archive.pax_headers.clear()  # type: ignore[attr-defined]


def _is_hidden(name: str) -> bool:
    return name.startswith(".")


def files_of(roots: Sequence[Path], leave_out: Path | None = None) -> list[tuple[Path, str]]:
    """Each file on disk, with its name inside the archive. Links to folders are not followed."""
    found, unwanted = [], leave_out and leave_out.resolve()
    for root in roots:
        if not root.exists():
            raise TxsetError(f"{root}: there is no such file or folder")
        if not root.is_dir():
            if not root.is_file():
                raise TxsetError(f"{root}: give a file or a folder, not a pipe")
            found.append((root, root.name))
        for folder, folders, names in os.walk(root):
            folders[:] = sorted(
                each for each in folders if not _is_hidden(each) and Path(folder, each).resolve() != unwanted
            )
            paths = (Path(folder, name) for name in sorted(names) if not _is_hidden(name))
            base = root if len(roots) == 1 else root.parent
            found += [(path, path.relative_to(base).as_posix()) for path in paths if path.is_file()]
    return found


def members(
    files: Sequence[tuple[Path, str]], complain: Complain, advance: Callable[[int], None] = lambda done: None
) -> Iterator[Member]:
    """Damage costs only the rest of the file that has it. `advance` hears of each member."""
    for path, name in files:
        inside = "" if len(files) == 1 else f"{printable(name)}/"
        unpacker = _Unpacker(path.stat().st_size, complain)
        for member in unpacker.members(printable(name), inside, partial(path.open, "rb")):
            yield member
            advance(1)
