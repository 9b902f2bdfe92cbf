"""The flags and the output of the commands that write CSV."""

import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Annotated

import typer

from txset.errors import TxsetError

Out = Annotated[
    Path | None, typer.Option("--out", metavar="FILE", help="Where to write (default: standard output).")
]
EsiId = Annotated[str | None, typer.Option("--esi-id", metavar="ID", help="Only this premise.")]
IdsAsText = Annotated[
    bool,
    typer.Option("--ids-as-text", help='In CSV write ids as ="123", so a spreadsheet keeps every digit.'),
]


def write(rows: Iterable[Sequence[object]], out: Path | None, ids_as_text: bool) -> None:
    from txset.reports.spreadsheet import write_csv

    if out is None:
        write_csv(rows, sys.stdout, ids_as_text=ids_as_text)
        return
    try:
        with out.open("w", encoding="utf-8", newline="") as file:
            count = write_csv(rows, file, ids_as_text=ids_as_text)
    except OSError as error:
        raise TxsetError(f"{out}: {error.strerror}") from None
    print(f"wrote {out}: {count:,} {'row' if count == 1 else 'rows'}")
