"""Names what gateways and downloads leave in place of the file that was expected."""

import itertools
import re
from collections.abc import Iterable, Iterator

from txset.x12.decoding import Decoder
from txset.x12.scanner import PADDING

HEAD = 1024  # bytes that are looked at
EMPTY = "The file is empty."

_PGP = "The file is still PGP-encrypted."
_HTML = "The file is an HTML page, such as a server sends in place of a download."

# An encrypted message opens with a session key or a marker packet: a tag, a length and a version (RFC 9580).
_LENGTH = rb"(?:[\x00-\xbf]|[\xc0-\xdf].|\xff.{4})"
_PGP_PACKET = re.compile(
    rb"(?:\x84.|\x85..|\x86.{4}|\xc1%s)[\x03\x06]|(?:\x8c.|\xc3%s)[\x04-\x06]|[\xa8\xca]\x03PGP"
    % (_LENGTH, _LENGTH),
    re.DOTALL,
)
_PGP_ARMOUR = re.compile(r"-----BEGIN PGP MESSAGE|multipart/encrypted", re.IGNORECASE)
_HTML_TAG = re.compile(r"<(?:!doctype\s+html|html|head|body|title|h1)[\s>]", re.IGNORECASE)
_ARCHIVE = re.compile(rb"\x1f\x8b|PK\x03\x04|PK\x05\x06|BZh[1-9]1AY|\xfd7zXZ|.{257}ustar[\0 ]", re.DOTALL)


def peek(chunks: Iterable[bytes]) -> tuple[bytes, Iterator[bytes]]:
    """The head of a stream, and the whole stream."""
    rest, first = iter(chunks), b""
    while len(first) < HEAD and (chunk := next(rest, None)) is not None:
        first += chunk
    return first[:HEAD], itertools.chain([first], rest)


def _text(head: bytes) -> str:
    return "".join(Decoder([head], lambda message: None)).strip(PADDING)


def impostor(head: bytes) -> str | None:
    """What a file is, if its head shows that it is neither data nor a container of data."""
    text = _text(head[:HEAD])
    if _PGP_PACKET.match(head) or (_PGP_ARMOUR.search(text) and not re.match(r"ISA\W|[{\[]", text)):
        return _PGP
    if text.startswith(("<", "HTTP/")) and _HTML_TAG.search(text):
        return _HTML
    return EMPTY if not text and len(head) < HEAD else None


def unreadable_kind(head: bytes) -> str | None:
    """The same, where nothing is unpacked. X12 further on in such a file is not to be acted on."""
    if _ARCHIVE.match(head):
        return "The file is an archive (zip, gzip or the like); unpack it first."
    if head.startswith((b"UNA:", b"UNB+")):
        return "The file is EDIFACT, not X12."
    return impostor(head)


def without_header(head: bytes) -> str:
    """What to call a file in which no header was found."""
    if _HTML_TAG.search(_text(head)):
        return _HTML
    return "The file is not X12: it has no ISA, GS or ST segment."
