import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING

import typer

from txset.cli import flags
from txset.cli.app import FINDINGS, app, to_json
from txset.cli.files import File, checking, chunks, total_size
from txset.errors import printable

if TYPE_CHECKING:
    from txset.guides.annotation import AnnotatedSegment
    from txset.x12 import Finding

_COLOURS = {"error": "red", "warning": "yellow", "note": "cyan"}


def _finding_line(finding: "Finding", indent: str = "") -> str:
    place = f" at {finding.designator}" if finding.segment else ""
    text = f"       {indent}! {finding.severity} {finding.code}{place}: {finding.message}"
    return typer.style(printable(text), fg=_COLOURS[finding.severity])


def _lines(segment: "AnnotatedSegment") -> Iterator[str]:
    indent = "  " * segment.depth
    yield f"{segment.position:>5}  {indent}{typer.style(printable(segment.text), bold=True)}  {segment.title}"
    for place, name, value, meaning, confirmed in segment.elements:
        note = (f" = {meaning}" if meaning else "") + ("" if confirmed else " (unconfirmed)")
        yield typer.style(printable(f"         {indent}{place:<8}{name}: {value}{note}"), dim=True)
    for finding in segment.findings:
        yield _finding_line(finding, indent)


@app.command(rich_help_panel="Look at X12")
def show(
    file: File, strict: flags.Strict = None, maps: flags.Maps = None, as_json: flags.Json = False
) -> None:
    """Print a file with the name of each element, the meaning of each code, and its findings in place."""
    from txset.guides.annotation import annotate
    from txset.x12 import Finding, Reader
    from txset.x12.limits import Listing

    total_size([file])
    items = annotate(Reader(chunks(file), str(file)), *checking(maps, strict))
    failed, separator, listing, file_findings = False, "", Listing(str(file)), list[Finding]()
    if as_json:
        print('{"segments": [', end="")
    for item in items:
        findings = [item] if isinstance(item, Finding) else item.findings
        failed = failed or any(finding.is_error for finding in findings)
        findings = listing.admit(findings)
        if isinstance(item, Finding):
            file_findings += findings
            if findings and not as_json:
                typer.echo(_finding_line(item), sys.stdout)
        elif as_json:
            parts = {
                "elements": [e._asdict() for e in item.elements],
                "findings": [f.as_json() for f in findings],
            }
            print(f"{separator}\n {to_json(item._asdict() | parts)}", end="")
            separator = ","
        else:
            typer.echo("\n".join(_lines(item._replace(findings=findings))), sys.stdout)
    if as_json:
        print(f'],\n"findings": {to_json([f.as_json() for f in (*file_findings, *listing.closing())])}}}')
    else:
        for finding in listing.closing():
            typer.echo(_finding_line(finding), sys.stdout)
    if failed:
        raise typer.Exit(FINDINGS)
