from collections import Counter
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

import typer

from txset.cli.app import FINDINGS, JsonFlag, MapsFlag, StrictFlag, app, to_json
from txset.cli.files import Files, checking, chunks, total_size
from txset.cli.session import progress
from txset.errors import printable

if TYPE_CHECKING:
    from txset.guides import Verdict


class Checker(StrEnum):
    txset = "txset"
    pyx12 = "pyx12"


def _as_json(verdict: "Verdict") -> dict[str, Any]:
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
        "findings": [finding.as_json() for finding in verdict.findings],
    }


def _standing(verdict: "Verdict") -> str:
    return "valid" if verdict.txset_valid else "not valid TX SET" if verdict.x12_valid else "not valid X12"


@app.command(rich_help_panel="Look at X12")
def validate(
    files: Files,
    strict: StrictFlag = None,
    engine: Annotated[
        Checker, typer.Option(case_sensitive=False, help="pyx12 gives a second opinion.")
    ] = Checker.txset,
    maps: MapsFlag = None,
    as_json: JsonFlag = False,
) -> None:
    """Check files against X12 and TX SET. Nothing is stored. Only an error gives exit status 1."""
    from txset.guides import Verdict, validate_stream
    from txset.x12 import Reader

    catalogue, policy = checking(maps, strict)
    failed, separator, file_findings = False, "", []
    with progress("Validating", total_size(files)) as advance:
        if as_json:
            print('{"transactions": [', end="")
        for path in files:
            tally: Counter[tuple[str, str]] = Counter()
            for item in validate_stream(Reader(chunks(path, advance), str(path)), catalogue, policy):
                if isinstance(item, Verdict) and engine is Checker.pyx12:
                    from txset.guides.pyx12_adapter import validate_with_pyx12

                    item = validate_with_pyx12(item, catalogue, strict=policy.strict)
                findings = item.findings if isinstance(item, Verdict) else [item]
                failed = failed or any(finding.is_error for finding in findings)
                if not as_json:
                    for finding in findings:
                        print(printable(str(finding)))
                    if isinstance(item, Verdict):
                        tally[item.type, _standing(item)] += 1
                elif isinstance(item, Verdict):
                    print(f"{separator}\n {to_json(_as_json(item))}", end="")
                    separator = ","
                else:
                    file_findings.append(item.as_json())
            if not as_json:
                counts = ", ".join(
                    f"{count:,} x {kind} {standing}" for (kind, standing), count in tally.items()
                )
                print(printable(f"{path}: {counts or 'no transactions'}"))
    if as_json:
        print(f'],\n"findings": {to_json(file_findings)},\n"valid": {to_json(not failed)}}}')
    if failed:
        raise typer.Exit(FINDINGS)
