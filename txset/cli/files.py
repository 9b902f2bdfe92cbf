"""The files that a command is given."""

import sys
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from txset import config
from txset.errors import TxsetError

if TYPE_CHECKING:
    from txset.guides import Catalogue, Policy

Files = Annotated[list[Path], typer.Argument(metavar="FILE", help="Files, or - for standard input.")]
File = Annotated[Path, typer.Argument(metavar="FILE", help="A file, or - for standard input.")]

STDIN = Path("-")


def total_size(paths: Iterable[Path]) -> int:
    """Also refuses, before any work is done, a path that cannot be read or is too large."""
    from txset.x12.limits import check_size

    size = 0
    for path in set(paths) - {STDIN}:
        if path.is_dir():
            raise TxsetError(f"{path}: this is a folder; name the files in it")
        check_size(path, own := path.stat().st_size)
        size += own
        if path.is_file():
            path.open("rb").close()
    return size


def chunks(path: Path, advance: Callable[[int], None] = lambda done: None) -> Iterator[bytes]:
    from txset.x12.reader import open_source

    for chunk in open_source(sys.stdin.buffer if path == STDIN else path)[0]:
        advance(len(chunk))
        yield chunk


def checking(maps: Path | None, strict: bool | None) -> tuple["Catalogue", "Policy"]:
    from txset.guides import Policy, load_catalogue

    is_strict = str(config.setting("strict", strict, False)).lower() in ("true", "1", "yes", "on")
    return load_catalogue(config.setting("maps", maps)), Policy(is_strict)
