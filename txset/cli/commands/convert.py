import json
import re
import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from txset.cli.app import app
from txset.cli.files import File, chunks, total_size
from txset.config import decode_text
from txset.errors import TxsetError


class Form(StrEnum):
    json = "json"
    xml = "xml"
    x12 = "x12"


def _document(data: bytes, name: str) -> dict[str, Any]:
    from txset.x12.document import MAX_VALUES, TOO_MANY_VALUES, to_document
    from txset.x12.document_xml import from_xml
    from txset.x12.identify import HEAD, impostor

    if other := impostor(data[:HEAD]):
        raise TxsetError(f"{name}: {other}")
    opening = decode_text(data[:400]).lstrip()
    if opening.startswith(("<?xml", "<txset-x12")):
        # An editor may have saved it in another encoding than it declares.
        return from_xml(re.sub(r"\A\s*<\?xml.*?\?>", "", decode_text(data)).encode(), name)
    if not opening.startswith("{"):
        return to_document(data, name)
    if sum(map(data.count, b",[{")) > 5 * MAX_VALUES:  # a segment of its own needs up to five of these
        raise TxsetError(f"{name}: {TOO_MANY_VALUES}")
    try:
        document: dict[str, Any] = json.loads(decode_text(data))
    except (ValueError, RecursionError) as error:
        raise TxsetError(f"{name}: this is not JSON: {error}") from None
    return document


def _json_text(document: dict[str, Any]) -> str:
    """A segment to a line, which reads and compares well."""
    interchanges = [
        json.dumps({key: value for key, value in interchange.items() if key != "segments"})[:-1]
        + ', "segments": [\n  '
        + ",\n  ".join(map(json.dumps, interchange["segments"]))
        + "\n ]}"
        for interchange in document["interchanges"]
    ]
    heading = json.dumps({key: value for key, value in document.items() if key != "interchanges"})[:-1]
    return heading + ', "interchanges": [\n ' + ",\n ".join(interchanges) + "\n]}\n"


@app.command(rich_help_panel="Look at X12")
def convert(
    file: File,
    to: Annotated[
        Form, typer.Option(metavar="json|xml|x12", case_sensitive=False, help="The form to write.")
    ],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Where to write (default: standard output).")
    ] = None,
) -> None:
    """Turn X12 into JSON or XML, or either back into the same bytes."""
    from txset.x12.document import MAX_BYTES, from_document, to_document
    from txset.x12.document_xml import to_xml
    from txset.x12.limits import bounded, check_size

    check_size(file, total_size([file]), MAX_BYTES)
    result = from_document(_document(b"".join(bounded(chunks(file), file, MAX_BYTES)), str(file)), str(file))
    if to is not Form.x12:
        document = to_document(result, str(file))
        result = to_xml(document) if to is Form.xml else _json_text(document).encode()
    if out:
        out.write_bytes(result)
    else:
        sys.stdout.buffer.write(result)
