"""txset redact: masks personal data, so that a case can be shared."""

import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from txset.cli import flags
from txset.cli.app import FINDINGS, app, print_json
from txset.cli.files import STDIN, chunks
from txset.cli.session import progress
from txset.errors import TxsetError, printable


@app.command(rich_help_panel="Look at X12")
def redact(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="PATH", help="X12 files, folders or archives, or - for standard input."),
    ],
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="A new folder for the copies (default: standard output)."),
    ] = None,
    as_json: flags.Json = False,
) -> None:
    """Mask names, addresses, phones and ESI IDs, the same way in every file.

    A secret key decides the masks: TXSET_REDACT_KEY, or else one that is made and kept for you.
    """
    from txset.replay.archive import Member, files_of, members
    from txset.replay.masking import Masks
    from txset.replay.redaction import Redaction, masked_x12, own_key, redact_into

    if not out and (as_json or any(path.is_dir() for path in files)):
        raise TxsetError("give --out DIR, for a folder or with --json")
    if STDIN in files and (out or len(files) > 1):
        raise TxsetError("standard input is redacted alone, to standard output")
    key = os.environ.get("TXSET_REDACT_KEY")
    masks, result = Masks(os.fsencode(key) if key else own_key()), Redaction()
    if out:
        with progress("Redacting") as advance:
            result = redact_into(out, files, masks, advance)
    else:
        piped = [Member("standard input", chunks(STDIN))] if STDIN in files else []
        for member in piped or members(files_of(files), result.complain):
            if member.is_manifest or member.opening or member.is_aside:
                result.complain(member.name, "Only X12 goes to standard output; give --out DIR.")
                continue
            for chunk in masked_x12(member, masks, result):
                sys.stdout.buffer.write(chunk)
                result.written = 1
    if as_json:
        problems = [{"file": file, "problem": problem} for file, problem in result.problems]
        print_json({"written": result.written, "not_copied": result.skipped, "problems": problems})
    else:
        for file, problem in result.problems:
            print(printable(f"{file}: {problem}"), file=sys.stderr)
        if out:
            print(f"Files written to {out}: {result.written:,}. Not copied: {len(result.skipped):,}.")
    if not result.written:
        raise TxsetError("there was no X12 to redact")
    if result.problems:
        raise typer.Exit(FINDINGS)
