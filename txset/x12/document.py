"""A whole X12 file as plain data, from which the same bytes can be written again.

The reader only ever removes layout, so each segment can be found again in the text. What lies between
two segments is kept as `after`, and a segment whose own text was tidied keeps that as `written`.
"""

import re
from collections import Counter
from typing import Any

from txset.errors import TxsetError
from txset.x12 import decoding
from txset.x12.envelopes import Delimiters
from txset.x12.findings import Severity
from txset.x12.identify import HEAD, unreadable_kind, without_header
from txset.x12.reader import open_source
from txset.x12.scanner import Scanner

FORMAT = "txset-x12"
FORMAT_VERSION = 1
# A conversion holds the whole file in memory.
MAX_BYTES = 64_000_000
MAX_VALUES = 1_000_000  # segments, elements and components; a year of 15-minute data has 250,000
TOO_MANY_VALUES = f"convert takes up to {MAX_VALUES:,} segments and elements; split the file"

Document = dict[str, Any]


def _is_written_as(segment: str, written: str) -> bool:
    """NEL is a line break in EBCDIC, and a character like any other elsewhere."""
    forms = (written, re.sub("[\r\n]", "", written), re.sub("[\r\n\x85]", "", written))
    return any(segment in (form, form.upper()) for form in forms)


def _find(text: str, segment: str, start: int) -> tuple[int, int] | None:
    found = text.find(segment, start, start + len(segment) + 2)
    if found >= 0:
        return found, found + len(segment)
    for found in (
        match.start() for match in re.compile(re.escape(segment[0]), re.IGNORECASE).finditer(text, start)
    ):
        end, matched = found, 0
        while matched < len(segment) and end < len(text):
            if segment.startswith(text[end], matched):
                matched += 1
            elif segment.startswith(text[end].upper(), matched):
                matched += len(text[end].upper())
            elif text[end] not in "\r\n\x85":
                break
            end += 1
        if matched == len(segment):
            return found, end
    return None


def _elements(segment: str, delimiters: Delimiters) -> dict[str, Any]:
    name, *values = segment.split(delimiters.element)
    component = delimiters.component
    elements = [value.split(component) if component in value and name != "ISA" else value for value in values]
    return {"id": name, "elements": elements}


def to_document(data: bytes, name: str) -> Document:
    def refuse(code: str, message: str, severity: Severity, position: int) -> None:
        if code == "file.limit" and position > 1:
            raise TxsetError(f"{name}: segment {position}: {message}")

    if other := unreadable_kind(data[:HEAD]):
        raise TxsetError(f"{name}: {other}")
    decoder = decoding.Decoder(open_source(data)[0], lambda message: None)
    scanner, runs, values = Scanner(decoder, refuse), [], 0
    for delimiters, segments in scanner:
        runs.append((delimiters, segments))
        values += sum(1 + s.count(delimiters.element) + s.count(delimiters.component) for s in segments)
        if values > MAX_VALUES:
            raise TxsetError(f"{name}: segment {scanner.count}: {TOO_MANY_VALUES}")
    if not runs:
        raise TxsetError(f"{name}: {without_header(data[:HEAD])}")
    try:
        text = decoding.decode(data[len(decoder.mark) :], decoder.encoding)
    except UnicodeDecodeError as error:
        raise TxsetError(f"{name}: byte {error.start} is not {decoder.encoding}, as the rest is") from None
    document: Document = {"format": FORMAT, "version": FORMAT_VERSION, "encoding": decoder.encoding}
    document |= {"byte_order_mark": bool(decoder.mark), "before": "", "interchanges": []}
    interchanges, at = document["interchanges"], 0
    previous, gap_key = document, "before"
    for delimiters, segments in runs:
        for segment in segments:
            entry = _elements(segment, delimiters)
            if (
                entry["id"] == "ISA"
                or not interchanges
                or interchanges[-1]["delimiters"] != delimiters._asdict()
            ):
                interchanges.append({"delimiters": delimiters._asdict(), "after": "", "segments": []})
            if (span := _find(text, segment, at)) is None:
                raise TxsetError(f"{name}: the file mixes encodings, so it cannot be converted without loss")
            previous[gap_key], at = text[at : span[0]], span[1]
            if text[span[0] : at] != segment:
                entry["written"] = text[span[0] : at]
            interchanges[-1]["segments"].append(entry)
            previous, gap_key = entry, "after"
    previous[gap_key] = text[at:]
    for interchange in interchanges:
        usual = Counter(entry["after"] for entry in interchange["segments"]).most_common(1)[0][0]
        interchange["after"] = usual
        for entry in interchange["segments"]:
            if entry["after"] == usual:
                del entry["after"]
    return document


def _segment_text(entry: dict[str, Any], delimiters: Delimiters) -> str:
    values = [entry["id"]]
    for position, value in enumerate(entry["elements"], 1):
        parts = [value] if isinstance(value, str) else value
        barred = delimiters[:1] if entry["id"] == "ISA" else delimiters  # an ISA is read by position
        if not isinstance(parts, list) or not all(isinstance(part, str) for part in parts):
            raise ValueError(f"{entry['id']}{position:02d} must be a string or a list of strings")
        if any(delimiter in part for part in parts for delimiter in barred):
            raise ValueError(f"{entry['id']}{position:02d} holds a delimiter")
        values.append(delimiters.component.join(parts))
    segment = delimiters.element.join(values)
    # An edit to the elements wins over the remembered layout.
    return entry["written"] if _is_written_as(segment, entry.get("written", "")) and segment else segment


def from_document(document: Document, name: str) -> bytes:
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise TxsetError(f"{name}: this is not a document that `txset convert` wrote")
    if document.get("version") != FORMAT_VERSION:
        raise TxsetError(f"{name}: format version {document.get('version')} needs a newer txset")
    pieces = ["\ufeff" if document.get("byte_order_mark") else "", document.get("before", "")]
    position = size = 0
    try:
        for interchange in document["interchanges"]:
            delimiters = Delimiters(**interchange.get("delimiters", {}))
            for entry in interchange["segments"]:
                position += 1
                pieces.append(_segment_text(entry, delimiters))
                pieces.append(entry.get("after", interchange.get("after", delimiters.terminator)))
                if (size := size + len(pieces[-2]) + len(pieces[-1])) > MAX_BYTES:
                    raise ValueError(f"the X12 would be larger than the limit of {MAX_BYTES:,} bytes")
        return decoding.encode("".join(pieces), document.get("encoding", "utf-8"))
    except KeyError as error:
        raise TxsetError(f"{name}: segment {position}: the key {error} is missing") from None
    except (ValueError, TypeError, AttributeError, LookupError) as error:
        raise TxsetError(f"{name}: segment {position}: {error}") from None
