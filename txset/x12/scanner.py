"""Cuts a stream of text into segments, taking the delimiters from each header and forgiving layout."""

import itertools
import re
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache

from txset.x12.envelopes import Delimiters
from txset.x12.findings import Severity
from txset.x12.limits import MAX_SEGMENT, MAX_SKIPPED

PADDING = " \t\r\n\0\x1a\ufeff"  # str.strip() would also take FS, GS, RS and US, which serve as delimiters
_LOOKAHEAD = 2048
_BREAK = r"[\r\n]{0,4}"
_DELIMITER = r"[^A-Za-z0-9 \r\n]"
_HEADER = re.compile(
    rf"I{_BREAK}S{_BREAK}A{_BREAK}(?P<e>{_DELIMITER})(?:(?:(?!(?P=e)).){{0,40}}+(?P=e)){{15}}"
    rf"{_BREAK}(?P<c>{_DELIMITER})"
    rf"|(?<![A-Z0-9])(?:ST(?P<st>{_DELIMITER})\d{{3}}(?P=st)\w+"
    rf"|GS(?P<gs>{_DELIMITER})[A-Z]{{2}}(?:(?P=gs)[\w -]{{1,20}}){{7}})",
    re.DOTALL | re.IGNORECASE | re.ASCII,
)
_AFTER_HEADER = re.compile(r"([ \t\r\n\0]{0,1000})(.?)", re.DOTALL)
_LOOKS_LIKE_X12 = re.compile(r"(?<![A-Za-z0-9])(?:ISA[^\w\s]0|[A-Z][A-Z0-9]{1,2}([*~|^])\w*\1\w)")

Report = Callable[[str, str, Severity, int], None]  # code, message, severity, position


@lru_cache(maxsize=32)
def _boundary(delimiters: Delimiters, ignore_case: bool) -> re.Pattern[str]:
    """Matches from a terminator to the end of an IEA, or to the start of an ISA where the IEA is missing."""
    element, terminator = re.escape(delimiters.element), re.escape(delimiters.terminator)
    by_line = delimiters.terminator in "\r\n"
    gap, wrap = (r"[ \t\0]*+", "") if by_line else (r"[ \t\r\n\0\ufeff]*+", _BREAK)
    return re.compile(
        rf"{terminator}{gap}(?:I{wrap}E{wrap}A{wrap}{element}(?:(?!ISA)[^{terminator}]){{0,400}}+{terminator}?"
        rf"|(?=I{wrap}S{wrap}A{wrap}{_DELIMITER}))",
        re.IGNORECASE if ignore_case else 0,
    )


def _as_lines(chunks: Iterable[str], width: int) -> Iterator[str]:
    rest = ""
    for chunk in chunks:
        rest += chunk
        whole = len(rest) - len(rest) % width
        yield "".join(rest[start : start + width] + "\n" for start in range(0, whole, width))
        rest = rest[whole:]
    yield rest


class Scanner:
    """Iterates over runs of segments, each run with its delimiters."""

    def __init__(self, text: Iterable[str], report: Report) -> None:
        self._chunks = iter(text)
        self._report = report
        self._buffer = ""
        self._at = 0
        self._exhausted = False
        self._forgiven: set[str] = set()
        self._lower_case = False
        self._wrap: re.Pattern[str] | None = None
        self.count = 0  # segments so far
        self.saw_text = False

    def __iter__(self) -> Iterator[tuple[Delimiters, list[str]]]:
        while header := self._next_header():
            delimiters, segment = header
            self.count += 1
            yield delimiters, [segment]
            for segments in self._runs(delimiters):
                self.count += len(segments)
                yield delimiters, segments

    def _runs(self, delimiters: Delimiters) -> Iterator[list[str]]:
        blank = 0
        for piece in self._pieces(delimiters):
            segments = self._split(piece, delimiters)
            blank = 0 if segments else blank + len(piece)
            if blank > MAX_SKIPPED:
                return self._give_up(f"No segment was found in {MAX_SKIPPED:,} characters.")
            if len(piece) > MAX_SEGMENT and max(map(len, segments), default=0) > MAX_SEGMENT:
                yield list(itertools.takewhile(lambda segment: len(segment) <= MAX_SEGMENT, segments))
                return self._give_up(f"A segment runs past {MAX_SEGMENT:,} characters.")
            yield segments
        return None

    def _fill(self) -> None:
        chunk = next(self._chunks, None)
        self._exhausted = chunk is None
        self._buffer, self._at = self._buffer[self._at :] + (chunk or ""), 0

    def _settled(self) -> int:
        """The offset before which a match cannot be changed by text that is still to come."""
        return len(self._buffer) if self._exhausted else max(self._at, len(self._buffer) - _LOOKAHEAD)

    def _give_up(self, message: str) -> None:
        self._report("file.limit", message + " The rest of the file was not read.", "error", self.count + 1)
        self._buffer, self._at, self._exhausted = "", 0, True

    def _forgive(self, what: str, message: str, offset: int = 0) -> None:
        if what not in self._forgiven:
            self._forgiven.add(what)
            self._report(f"file.{what}", message, "note", self.count + offset + 1)

    def _next_header(self) -> tuple[Delimiters, str] | None:
        skipped = ""
        while True:
            match = _HEADER.search(self._buffer, self._at)
            if match and match.start() < self._settled() and len(skipped) <= MAX_SKIPPED:
                skipped += self._buffer[self._at : match.start()]
                if header := self._open(match):
                    self._note_skipped(skipped, before_header=True)
                    return header
                skipped += self._buffer[match.start() : self._at] if self._at > match.start() else ""
                continue
            skipped += self._buffer[self._at : self._settled()]
            self._at = self._settled()
            if self._exhausted or len(skipped) > MAX_SKIPPED:
                self._note_skipped(skipped, before_header=False)
                if len(skipped) > MAX_SKIPPED:
                    self._give_up(f"No X12 header was found in {MAX_SKIPPED:,} characters.")
                return None
            self._fill()

    def _note_skipped(self, text: str, *, before_header: bool) -> None:
        if not (text := text.strip(PADDING)):
            return
        self.saw_text = True
        if _LOOKS_LIKE_X12.search(text):
            message = "X12 starts here without a header that can be read; an ISA has 16 elements."
            self._report("file.header", message, "error", self.count + 1)
        elif self.count or before_header:
            message = f"{len(text)} characters of text outside any interchange were skipped."
            self._report("file.skipped-text", message, "note", self.count + 1)

    def _open(self, match: re.Match[str]) -> tuple[Delimiters, str] | None:
        """Work out the delimiters, and leave the cursor on the header's terminator."""
        element = match["e"] or match["st"] or match["gs"]
        after = _AFTER_HEADER.match(self._buffer, match.end())
        assert after is not None
        gap, following = after.groups()
        text = match.group()
        component = match["c"] or self._guess_component(match.end(), element, following)
        if following and not following.isalnum() and following != element:
            terminator, self._at = following, after.end() - 1
        elif "\n" in gap or "\r" in gap:
            terminator = "\n" if "\n" in gap else "\r"
            self._at = match.end() + gap.index(terminator)
        elif gap and following:
            self._forgive("fixed-width", "The segments are fixed-width records with no terminator.")
            rest = itertools.chain([self._buffer[match.start() :]], self._chunks)
            self._chunks = _as_lines(rest, after.start(2) - match.start())
            self._buffer, self._at, self._exhausted = "", 0, False
            return None
        elif match["c"] and following.isalnum():  # ISA16 is empty, so what stood in its place ends the ISA
            text, component, terminator, self._at = text[:-1], ">", component, match.end() - 1
        else:
            self._at = match.end()
            return None
        if len({element, component, terminator}) < 3:
            self._at = match.end()
            return None
        return Delimiters(element, component, terminator), self._tidy_header(text, element, terminator)

    def _guess_component(self, start: int, element: str, terminator: str) -> str:
        """Without an ISA nothing declares it. Guides print `>`, and some `^`."""
        ahead = self._buffer[start : start + _LOOKAHEAD]
        choices = [character for character in ">^:" if character not in (element, terminator)]
        return "^" if "^" in choices and "^" in ahead and ">" not in ahead else choices[0]

    def _tidy_header(self, text: str, element: str, terminator: str) -> str:
        self._wrap = None
        if line_break := re.search(r"[\r\n]", text):
            self._forgive("wrapped", "Line breaks inside segments were removed.")
            if terminator in "\r\n":  # a full line goes on in the next, unless that starts a segment
                opening = rf"[A-Z][A-Z0-9]{{1,2}}{re.escape(element)}"
                self._wrap = re.compile(rf"(?<=[^\r\n]{{{line_break.start()}}})[\r\n](?!{opening})")
            text = re.sub(r"[\r\n]", "", text)
        self._lower_case = not text[:2].isupper()
        if self._lower_case:
            self._forgive("lower-case", "The file is in lower case and was read as upper case.")
        return (text.upper() if self._lower_case else text).rstrip(" ")

    def _pieces(self, delimiters: Delimiters) -> Iterator[str]:
        """The text up to the end of the interchange, in pieces that start and end with a terminator."""
        boundary, terminator = _boundary(delimiters, self._lower_case), delimiters.terminator
        while True:
            match = boundary.search(self._buffer, self._at)
            if self._exhausted or (match and match.start() < self._settled()):
                end = match.end() if match else len(self._buffer)
                piece, self._at = self._buffer[self._at : end].rstrip(PADDING), end
                if not piece.endswith(terminator):
                    if terminator not in "\r\n":
                        message = "A segment that ends the file or its interchange has no terminator."
                        self._forgive("terminator", message, piece.count(terminator) - 1)
                    piece += terminator
                yield piece
                return
            cut = self._buffer.rfind(terminator, self._at, self._settled())
            if cut > self._at:
                yield self._buffer[self._at : cut + 1]
                self._at = cut
            if len(self._buffer) - self._at > MAX_SEGMENT + _LOOKAHEAD:
                self._give_up(f"A segment runs past {MAX_SEGMENT:,} characters without a terminator.")
                return
            self._fill()

    def _split(self, piece: str, delimiters: Delimiters) -> list[str]:
        element, _, end = delimiters
        if self._lower_case:
            piece = piece.upper()
        if end == "\n":
            piece = piece.replace("\r\n", end)
        else:
            piece = piece.replace(end + "\r\n", end).replace(end + "\n", end)
        if self._wrap:
            piece = self._wrap.sub("", piece)
        segments = piece.split(end)[1:-1]
        marks = ("\r", "\n", "\t", "\0", end + " ", " " + end, end + end, element + end)
        if any(mark in piece for mark in marks if mark != end):
            return list(self._tidy(segments, element))
        return segments

    def _tidy(self, segments: list[str], element: str) -> Iterator[str]:
        offset = 0
        padding = PADDING.replace(element, "")
        for written in segments:
            segment = written.strip(padding)
            if not segment:
                self._forgive("blank", "Blank lines or empty segments were skipped.", offset)
                continue
            if segment != written:
                self._forgive("padding", "Spaces or line breaks around segments were removed.", offset)
            if "\n" in segment or "\r" in segment:
                self._forgive("wrapped", "Line breaks inside segments were removed.", offset)
                segment = segment.replace("\r", "").replace("\n", "")
            if segment.endswith(element):
                self._forgive("trailing-separator", "Separators at the end of segments were removed.", offset)
                segment = segment.rstrip(element + " ") or segment
            offset += 1
            yield segment
