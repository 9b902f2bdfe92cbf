from collections import Counter
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

import typer

from txset.cli import flags
from txset.cli.app import FINDINGS, app, to_json
from txset.cli.files import Files, checking, chunks, total_size
from txset.cli.session import progress
from txset.errors import printable

if TYPE_CHECKING:
    from txset.guides import Catalogue, Verdict
    from txset.x12 import Finding


class Checker(StrEnum):
    txset = "txset"
    pyx12 = "pyx12"


def _as_json(verdict: "Verdict", findings: list["Finding"]) -> dict[str, Any]:
    return {
        "file": verdict.transaction.file,
        "position": verdict.transaction.position,
        "type": verdict.type,
        "name": verdict.guide.name if verdict.guide else None,
        "retired": bool(verdict.guide and verdict.guide.retired),
        "reference": verdict.reference or None,
        "esi_id": verdict.esi_id or None,
        "x12_valid": verdict.x12_valid,
        "txset_valid": verdict.txset_valid,
        "findings": [finding.as_json() for finding in findings],
    }


def _kind(verdict: "Verdict", catalogue: "Catalogue") -> str:
    """ST01 can hold anything, and the summary must stay short."""
    return verdict.type if verdict.transaction.set_id in catalogue.tables.sets else "unknown set"


def _standing(verdict: "Verdict") -> str:
    return "valid" if verdict.txset_valid else "not valid TX SET" if verdict.x12_valid else "not valid X12"


@app.command(rich_help_panel="Look at X12")
def validate(
    files: Files,
    strict: flags.Strict = None,
    engine: Annotated[
        Checker,
        typer.Option(metavar="txset|pyx12", case_sensitive=False, help="pyx12 gives a second opinion."),
    ] = Checker.txset,
    maps: flags.Maps = None,
    as_json: flags.Json = False,
) -> None:
    """Check files against X12 and TX SET. Nothing is stored. Only an error gives exit status 1."""
    from txset.guides import Verdict, validate_stream
    from txset.x12 import Reader
    from txset.x12.limits import Listing

    catalogue, policy = checking(maps, strict)
    failed, separator, file_findings = False, "", []
    with progress("Validating", total_size(files)) as advance:
        if as_json:
            print('{"transactions": [', end="")
        for path in files:
            tally: Counter[tuple[str, str]] = Counter()
            listing = Listing(str(path))
            for item in validate_stream(Reader(chunks(path, advance), str(path)), catalogue, policy):
                if isinstance(item, Verdict) and engine is Checker.pyx12:
                    from txset.guides.pyx12_adapter import validate_with_pyx12

                    item = validate_with_pyx12(item, catalogue, strict=policy.strict)
                findings = item.findings if isinstance(item, Verdict) else [item]
                failed = failed or any(finding.is_error for finding in findings)
                findings = listing.admit(findings)
                if not as_json:
                    for finding in findings:
                        print(printable(str(finding)))
                    if isinstance(item, Verdict):
                        tally[_kind(item, catalogue), _standing(item)] += 1
                elif isinstance(item, Verdict):
                    print(f"{separator}\n {to_json(_as_json(item, findings))}", end="")
                    separator = ","
                else:
                    file_findings += [finding.as_json() for finding in findings]
            if as_json:
                file_findings += [finding.as_json() for finding in listing.closing()]
            else:
                for finding in listing.closing():
                    print(printable(str(finding)))
                counts = ", ".join(
                    f"{count:,} x {kind} {standing}" for (kind, standing), count in tally.items()
                )
                print(printable(f"{path}: {counts or 'no transactions'}"))
    if as_json:
        print(f'],\n"findings": {to_json(file_findings)},\n"valid": {to_json(not failed)}}}')
    if failed:
        raise typer.Exit(FINDINGS)
