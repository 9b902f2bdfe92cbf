"""Turns a stream of bytes into text, working out the encoding from the bytes themselves."""

import codecs
import itertools
import re
from collections.abc import Callable, Iterable, Iterator

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_OPENING = re.compile(r"(?:^|[^A-Za-z0-9])(?:ISA\W0\d|GS\W[A-Z]{2}\W|ST\W\d{3}\W)")
_SNIFF = 1024

# Windows writes the five bytes that its code page leaves undefined as the controls of the same number.
_WINDOWS = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))
_NAMES = {"cp037": "EBCDIC", "cp1252": "Windows-1252"}


def _sniff(head: bytes) -> tuple[str, bytes]:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding, mark
    if head[:8].count(0) == 4:  # plain text in UTF-16 has a zero in every character
        return "utf-16-le" if head[0] else "utf-16-be", b""
    if not _OPENING.search(head.decode("latin-1")) and _OPENING.search(head.decode("cp037")):
        return "cp037", b""
    return "utf-8", b""


def decode(data: bytes, encoding: str) -> str:
    return (
        codecs.charmap_decode(data, "strict", _WINDOWS)[0] if encoding == "cp1252" else data.decode(encoding)
    )


def encode(text: str, encoding: str) -> bytes:
    if encoding == "cp1252":
        return codecs.charmap_encode(text, "strict", codecs.charmap_build(_WINDOWS))[0]
    return text.encode(encoding)


class Decoder:
    """Iterates over the text of `chunks`. `encoding` and `mark` are final once it is exhausted."""

    def __init__(self, chunks: Iterable[bytes], forgive: Callable[[str], None]) -> None:
        self._chunks = iter(chunks)
        self._forgive = forgive
        self.encoding = "utf-8"
        self.mark = b""
        self.head = b""

    def __iter__(self) -> Iterator[str]:
        first = b""
        for chunk in self._chunks:
            first += chunk
            if len(first) >= _SNIFF:
                break
        self.head = first[:_SNIFF]
        self.encoding, self.mark = _sniff(self.head)
        if self.mark or self.encoding != "utf-8":
            self._report()
        decoder = codecs.getincrementaldecoder(self.encoding)(
            "strict" if self.encoding == "utf-8" else "replace"
        )
        chunks = itertools.chain([first[len(self.mark) :]], self._chunks)
        for chunk in itertools.chain(filter(None, chunks), [b""]):
            held = decoder.getstate()[0]
            try:
                text = decoder.decode(chunk, final=not chunk)
            except UnicodeDecodeError:
                self.encoding = "cp1252"
                self._report()
                yield from (decode(rest, "cp1252") for rest in itertools.chain([held + chunk], chunks))
                return
            # EBCDIC ends a line with NL, which Unicode calls NEL.
            yield text.replace("\x85", "\n") if self.encoding == "cp037" else text

    def _report(self) -> None:
        name = _NAMES.get(self.encoding, self.encoding.upper())
        self._forgive(f"The file was read as {name}{' with a byte-order mark' if self.mark else ''}.")
