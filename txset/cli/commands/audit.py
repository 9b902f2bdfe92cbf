"""txset audit: re-rates invoices from their own determinants."""

import shutil
import sys
import tempfile
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from txset.cli import flags
from txset.cli.app import FINDINGS, app, to_json
from txset.cli.files import total_size
from txset.config import setting
from txset.errors import TxsetError, printable

if TYPE_CHECKING:
    from txset.auditing.files import FileAudit, FileProblem

_WRONG = ("overcharged", "undercharged", "wrong")
_LAST_PROBLEMS = 10


@app.command(rich_help_panel="Tariff")
def audit(
    files: Annotated[list[Path], typer.Argument(metavar="PATH", help="Files of 810s, or folders of them.")],
    tariff: flags.Tariff = None,
    maps: flags.Maps = None,
    as_json: flags.Json = False,
) -> None:
    """Re-rate 810s from their own determinants and total the overcharges by cause. Stores nothing."""
    from txset.auditing.files import FileAudit
    from txset.guides import load_catalogue
    from txset.tariff import load_tariff

    paths = list(_files(files))
    total_size(paths)
    book = load_tariff(setting("tariff", tariff, "oncor"))
    with closing(FileAudit(book, load_catalogue(maps or setting("maps")))) as run:
        results = (result for path in paths for result in _results(run, path))
        problems = _write_json(results, run, book.name) if as_json else _write_text(results, run)
    if problems or any(run.counts[status] for status in _WRONG):
        raise typer.Exit(FINDINGS)
    if not run.counts:
        print("There is no 810_02 in these files.", file=sys.stderr)
        raise typer.Exit(FINDINGS)


def _files(paths: Iterable[Path]) -> Iterator[Path]:
    from txset.x12.reader import ASIDE

    for path in paths:
        if not path.exists():
            raise TxsetError(f"{path}: there is no such file or folder")
        inside = (each for each in path.rglob("*") if each.is_file() and each.suffix.lower() not in ASIDE)
        yield from sorted(inside) if path.is_dir() else [path]


def _results(run: "FileAudit", path: Path) -> Iterator["dict[str, Any] | FileProblem"]:
    """Past the limit, problems are only counted. The last few are listed too: they say why a file ended."""
    from txset.auditing.files import FileProblem
    from txset.x12 import Reader
    from txset.x12.limits import MAX_FILE_FINDINGS

    problems, last = 0, deque[FileProblem](maxlen=_LAST_PROBLEMS)
    for result in run.read(Reader(path)):
        if isinstance(result, FileProblem) and (problems := problems + 1) > MAX_FILE_FINDINGS:
            last.append(result)
        else:
            yield result
    if last and (hidden := problems - MAX_FILE_FINDINGS - len(last)):
        message = (
            f"{hidden:,} problems before this are not listed: the limit for a file is {MAX_FILE_FINDINGS:,}."
        )
        yield last[0]._replace(message=message)
    yield from last


def _write_json(results: Iterable["dict[str, Any] | FileProblem"], run: "FileAudit", book: str) -> int:
    """Both lists go through temporary files: memory stays flat, and a failure prints no half document."""
    counts = {"invoices": 0, "findings": 0}
    with tempfile.TemporaryFile("w+") as invoices, tempfile.TemporaryFile("w+") as findings:
        lists = {"invoices": invoices, "findings": findings}
        for result in results:
            name, entry = ("invoices", result) if isinstance(result, dict) else ("findings", result._asdict())
            lists[name].write(f"{',' if counts[name] else ''}\n  {to_json(entry)}")
            counts[name] += 1
        print(f'{{"tariff": {to_json(book)},')
        for name, file in lists.items():
            print(f'"{name}": [', end="")
            file.seek(0)
            shutil.copyfileobj(file, sys.stdout)
            print("\n],")
    totals = {name: getattr(run, name) for name in ("billed", "overcharge", "overcharges", "undercharges")}
    print(f'"totals": {to_json(totals | {"counts": run.counts, "skipped": run.skipped})}}}')
    return counts["findings"]


def _write_text(results: Iterable["dict[str, Any] | FileProblem"], run: "FileAudit") -> int:
    problems = 0
    for result in results:
        if isinstance(result, dict):
            lines = [
                "{number}  {esi_id}  billed {billed:,}  expected {expected:,}  {status}".format(**result),
                *("  {cause}: {text} ({rule})".format(**finding) for finding in result["findings"]),
                *(f"  unverified: {text}" for text in result["unverified"]),
                *(f"  assumed: {text}" for text in result["assumed"]),
            ]
        else:
            lines, problems = [f"{result.file}: segment {result.position}: {result.message}"], problems + 1
        print(*map(printable, lines), sep="\n")
    kinds = ", ".join(f"{count:,} {status}" for status, count in run.counts.most_common())
    print(f"\nInvoices: {kinds or 'none'}. Other transactions skipped: {run.skipped:,}.")
    print(f"Billed ${run.billed:,}, of which ${run.overcharge:,} is overcharged.")
    for title, totals in (("Overcharges", run.overcharges), ("Undercharges", run.undercharges)):
        if totals:
            print(f"{title} by cause:")
            for cause, amount in sorted(totals.items(), key=lambda pair: -pair[1]):
                print(f"  {cause:<16}{amount:>14,}")
    return problems
