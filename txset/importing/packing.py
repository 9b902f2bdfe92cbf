"""The limits on anything packed: an archive to replay, a zip of prices or a workbook."""

import zipfile
from typing import IO, Any

MAX_RATIO = 200  # a file may expand to this many times its size, plus the allowance
ALLOWANCE = 64_000_000  # bytes
MAX_MEMBERS = 250_000  # of one file on disk, through all its layers
MAX_DEPTH = 4  # layers; a .tar.gz is two

_MAX_DIRECTORY = 32_000_000  # bytes of a zip's list of members


class PackingError(OSError):
    """The archive is past a limit. The text continues a sentence about it."""


class Room:
    """What one file on disk may still expand to. Each layer has the whole allowance."""

    def __init__(self, size: int) -> None:
        self._bytes = [size * MAX_RATIO + ALLOWANCE] * (MAX_DEPTH + 1)
        self._members = MAX_MEMBERS

    @property
    def is_spent(self) -> bool:
        return min(*self._bytes, self._members) < 0

    def spend(self, depth: int, size: int) -> None:
        self._bytes[depth] -= size
        if self._bytes[depth] < 0:
            raise PackingError(
                f"it expands to more than {MAX_RATIO} times its size plus {ALLOWANCE // 10**6} MB"
            )

    def count(self, members: int) -> None:
        self._members -= members
        if self._members < 0:
            raise PackingError(f"it has more than {MAX_MEMBERS:,} members")


class _ShortReads:
    """zipfile takes the list of members in one read, and makes an object of each entry."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file

    def __getattr__(self, name: str) -> Any:
        return getattr(self._file, name)

    def read(self, size: int = -1) -> bytes:
        if size > _MAX_DIRECTORY:
            raise PackingError(f"its list of members is larger than {_MAX_DIRECTORY // 10**6} MB")
        return self._file.read(size)


def open_zip(file: IO[bytes], room: Room) -> zipfile.ZipFile:
    """zipfile never gives more of a member than its declared size, but only deflate gets there by steps."""
    archive = zipfile.ZipFile(_ShortReads(file))
    entries = archive.infolist()
    room.count(len(entries))
    if any(entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for entry in entries):
        raise PackingError("it uses another method than deflate; pack it again as an ordinary zip")
    return archive
