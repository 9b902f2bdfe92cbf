"""The streaming reader: envelopes, counts and control numbers."""

import os
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TypeAlias

from txset.errors import TxsetError
from txset.x12.decoding import Decoder
from txset.x12.envelopes import (
    Delimiters,
    End,
    Envelope,
    Group,
    Interchange,
    Loose,
    Transaction,
    element_at,
    whole_number,
)
from txset.x12.findings import Finding, Severity, quoted
from txset.x12.headers import Fault, gs_faults, isa_faults
from txset.x12.identify import EMPTY, peek, unreadable_kind, without_header
from txset.x12.limits import (
    MAX_HEADER,
    MAX_IN_FILE,
    MAX_TRANSACTION,
    MAX_TRANSACTION_TEXT,
    bounded,
    check_size,
)
from txset.x12.scanner import Scanner

Source: TypeAlias = bytes | str | os.PathLike[str] | Iterable[bytes]
Item: TypeAlias = Interchange | Group | Transaction | End | Loose | Finding

# In a folder or an archive, files with these endings travel beside the X12.
ASIDE = (".json", ".jsonl", ".md", ".toml", ".log", ".csv", ".xlsx", ".pdf")
CHUNK = 1 << 16
_MAX_STRAYS = 20  # that are reported in an interchange
_MAX_KEPT = 100  # findings that stay on an envelope
_HEADERS = ("ISA", "IEA", "GS", "GE", "TA1")


class _LimitError(Exception):
    """Ends the reading of a file."""


def file_chunks(path: Path) -> Iterator[bytes]:
    """A regular file that is too large is refused unread."""
    try:
        with path.open("rb") as stream:
            check_size(path, os.fstat(stream.fileno()).st_size)
            yield from bounded(iter(lambda: stream.read(CHUNK), b""), path)
    except OSError as error:
        raise TxsetError(f"{path}: {error.strerror}") from None


def _cut(chunks: Iterable[bytes]) -> Iterator[bytes]:
    return (chunk[start : start + CHUNK] for chunk in chunks for start in range(0, len(chunk), CHUNK))


def open_source(source: Source) -> tuple[Iterable[bytes], str]:
    """The source's bytes in chunks, and a name for it. A string is a path."""
    if isinstance(source, bytes):
        return _cut(bounded([source], "<bytes>")), "<bytes>"
    if isinstance(source, str | os.PathLike):
        return file_chunks(Path(source)), os.fspath(source)
    if hasattr(source, "read"):  # iterating over a file would read by line, and X12 may be all one line
        name = str(getattr(source, "name", "<stream>"))
        return bounded(iter(lambda: source.read(CHUNK), b""), name), name
    return _cut(source), "<stream>"


class _Controls:
    """The control numbers met in a group. A counting run, the usual case, takes no memory."""

    def __init__(self) -> None:
        self._run = range(0)
        self._others: set[str] = set()

    def repeats(self, control: str) -> bool:
        number = whole_number(control)
        if control in self._others or (number is not None and number in self._run):
            return True
        if number is not None and (not self._run or number == self._run.stop):
            self._run = range(self._run.start if self._run else number, number + 1)
        else:
            self._others.add(control)
        return False


class Reader:
    """Iterates over a file's envelopes and transactions in order, holding one transaction at a time.

    A finding about the file or an envelope is yielded; one about ST or SE is on its transaction.
    """

    def __init__(self, source: Source, name: str = "") -> None:
        self._chunks, default_name = open_source(source)
        self.name = name or default_name
        self._ready: list[Item] = []
        self._interchange: Interchange | None = None
        self._group: Group | None = None
        self._transaction: Transaction | None = None
        self._controls = _Controls()
        self._strays = 0
        self._told_bare = False
        self._position = 0
        self._counts: Counter[str] = Counter()
        self._measured = self._text = 0  # segments and characters of a transaction that spans runs
        self._has_ta1 = False
        self._excess = ""

    def __iter__(self) -> Iterator[Item]:
        head, chunks = peek(self._chunks)
        if other := unreadable_kind(head):
            self._name_the_file(other)
            yield from self._drain()
            return
        decoder = Decoder(chunks, lambda message: self._report("file.encoding", message, "note", 1))
        scanner = Scanner(decoder, self._report)
        try:
            for delimiters, segments in scanner:
                yield from self._read(segments, delimiters)
        except _LimitError as error:
            self._report("file.limit", f"{error} The rest of the file was not read.", "error", self._position)
            self._transaction = None
        self._close_interchange(self._position + 1)
        if not self._position and not any(
            isinstance(item, Finding) and item.code == "file.header" for item in self._ready
        ):
            self._ready.clear()
            self._name_the_file(without_header(head) if scanner.saw_text else EMPTY)
        yield from self._drain()

    def _read(self, segments: list[str], delimiters: Delimiters) -> Iterator[Item]:
        ids = ("ST", "SE", "GS", "GE")
        controls = {"ISA", "IEA", "TA1", *ids, *(name + delimiters.element for name in ids)}
        body, before = self._transaction.segments if self._transaction else None, self._position
        for position, segment in enumerate(segments, before + 1):
            if body is not None and segment[:3] not in controls:
                body.append(segment)
                continue
            self._position = position
            if self._measured:
                self._measure()
            self._take(segment, position, delimiters)
            if self._excess:
                raise _LimitError(self._excess)
            body = self._transaction.segments if self._transaction else None
            yield from self._drain()
        self._position = before + len(segments)
        self._measure()
        yield from self._drain()

    def _measure(self) -> None:
        if (transaction := self._transaction) is None:
            return
        self._text += sum(map(len, transaction.segments[self._measured :]))
        self._measured = len(transaction.segments)
        if self._measured >= MAX_TRANSACTION:  # its SE is still to come
            limit = f"{MAX_TRANSACTION:,} segments"
        elif self._text > MAX_TRANSACTION_TEXT:
            limit = f"{MAX_TRANSACTION_TEXT:,} characters"
        else:
            return
        raise _LimitError(f"The transaction at segment {transaction.position} runs past {limit}.")

    def _count(self, what: str) -> None:
        """The refusal waits until the segment is taken, so that no envelope is left half opened or closed."""
        self._counts[what] += 1
        if self._counts[what] > MAX_IN_FILE[what]:
            self._excess = f"The file has more than {MAX_IN_FILE[what]:,} {what}."

    def _drain(self) -> list[Item]:
        ready, self._ready = self._ready, []
        return ready

    def _name_the_file(self, message: str) -> None:
        self._report("file.empty" if message == EMPTY else "file.not-x12", message, "error", 1)

    def _report(self, code: str, message: str, severity: Severity, position: int) -> None:
        self._ready.append(Finding(code, message, severity, self.name, position))

    def _fault(self, owner: Envelope | Transaction | None, segment: str, position: int, fault: Fault) -> None:
        code, element, message, severity = fault
        finding = Finding(code, message, severity, self.name, position, segment, element)
        if owner is not None and len(owner.findings) < _MAX_KEPT:
            owner.findings.append(finding)
        if not isinstance(owner, Transaction):
            self._ready.append(finding)

    def _take(self, segment: str, position: int, delimiters: Delimiters) -> None:
        elements = segment.split(delimiters.element)
        if len(segment) > MAX_HEADER and elements[0] in _HEADERS:
            raise _LimitError(f"The {elements[0]} runs past {MAX_HEADER} characters.")
        match elements[0]:
            case "ST":
                self._open_transaction(segment, elements, position, delimiters)
            case "SE" if self._transaction:
                self._close_transaction(position, segment, elements)
            case "GS":
                self._open_group(segment, elements, position, delimiters)
            case "GE" if self._group:
                self._close_group(position, segment)
            case "ISA" if len(elements) == 17:
                self._close_interchange(position)
                self._count("interchanges")
                values = [value.strip(" ") for value in elements]
                self._interchange = Interchange(segment, values, position, delimiters)
                self._ready.append(self._interchange)
                self._strays, self._has_ta1 = 0, False
                for fault in isa_faults(elements):
                    self._fault(self._interchange, "ISA", position, fault)
            case "IEA" if self._interchange:
                self._close_interchange(position, segment)
            case _ if self._transaction:
                self._transaction.segments.append(segment)
            case name:
                self._count("TA1 segments" if name == "TA1" else "segments outside any transaction")
                self._has_ta1 |= name == "TA1"
                self._ready.append(Loose(segment, elements, position))
                self._strays += name != "TA1"
                if name != "TA1" and self._strays <= _MAX_STRAYS:
                    name = name if re.fullmatch("[A-Z0-9]{2,3}", name) else ""
                    fault = Fault("interchange.content", 0, "This segment stands outside any transaction.")
                    self._fault(self._interchange, name, position, fault)

    def _note_no_envelope(self, position: int) -> None:
        if not self._told_bare:
            self._told_bare = True
            self._report(
                "file.no-envelope", "There is no ISA envelope, as in a guide's example.", "note", position
            )

    def _open_group(self, segment: str, elements: list[str], position: int, delimiters: Delimiters) -> None:
        self._close_group(position)
        self._count("groups")
        values = [element_at(elements, index).strip(" ") for index in range(9)]
        self._group = Group(segment, values, position, delimiters, interchange=self._interchange)
        self._ready.append(self._group)
        self._controls = _Controls()
        if self._interchange:
            self._interchange.count += 1
        else:
            self._note_no_envelope(position)
        for fault in gs_faults(values):
            owner = self._interchange if fault.code.startswith("interchange") else self._group
            self._fault(owner, "GS", position, fault)

    def _open_transaction(
        self, segment: str, elements: list[str], position: int, delimiters: Delimiters
    ) -> None:
        self._close_transaction(position)
        self._count("transactions")
        self._measured = self._text = 0
        control = element_at(elements, 2)
        transaction = Transaction(
            element_at(elements, 1), control, [segment], delimiters, self.name, position, self._group
        )
        self._transaction = transaction
        if not 4 <= len(control) <= 9:
            message = f"The control number {quoted(control)} must have 4 to 9 characters."
            self._fault(transaction, "ST", position, Fault("set.control-number", 2, message))
        if self._group:
            self._group.count += 1
            if self._controls.repeats(control[:20]):
                message = f"The control number {quoted(control)} was already used in this group."
                self._fault(transaction, "ST", position, Fault("set.control-repeated", 2, message))
        elif not self._interchange:
            self._note_no_envelope(position)
        elif (strays := self._strays + 1) <= _MAX_STRAYS:
            self._strays = strays
            fault = Fault("interchange.structure", 0, "This transaction stands outside any GS group.")
            self._fault(self._interchange, "ST", position, fault)

    def _close_transaction(self, position: int, trailer: str = "", elements: list[str] | None = None) -> None:
        if (transaction := self._transaction) is None:
            return
        if elements is None:
            self._count("transactions with no SE")
            self._fault(
                transaction, "SE", position, Fault("set.trailer-missing", 0, "The transaction has no SE.")
            )
        else:
            transaction.segments.append(trailer)
            declared, control, found = (
                element_at(elements, 1),
                element_at(elements, 2),
                len(transaction.segments),
            )
            if found < 4:
                self._count("transactions of under 4 segments")
            if whole_number(declared) != found:
                message = f"SE01 says {quoted(declared)} segments, but the transaction has {found}."
                self._fault(transaction, "SE", position, Fault("set.count", 1, message))
            if control != transaction.control:
                message = f"SE02 is {quoted(control)}, but ST02 is {quoted(transaction.control)}."
                self._fault(transaction, "SE", position, Fault("set.control-mismatch", 2, message))
        self._ready.append(transaction)
        self._transaction = None

    def _close_group(self, position: int, trailer: str = "") -> None:
        self._close_transaction(position)
        if self._group:
            self._close(self._group, position, trailer)
            self._group = None

    def _close_interchange(self, position: int, trailer: str = "") -> None:
        self._close_group(position)
        if self._interchange:
            self._close(self._interchange, position, trailer)
            self._interchange = None

    def _close(self, envelope: Interchange | Group, position: int, trailer: str) -> None:
        level, name, opening, parts = (
            ("group", "GE", "GS06", "transactions")
            if isinstance(envelope, Group)
            else ("interchange", "IEA", "ISA13", "groups")
        )
        envelope.trailer = trailer
        elements = [value.strip(" ") for value in trailer.split(envelope.delimiters.element)]
        declared, control = element_at(elements, 1), element_at(elements, 2)
        faults = []
        if not trailer:
            faults.append(
                Fault(f"{level}.trailer-missing", 0, f"The {level} has no {name}; it may be cut short.")
            )
        else:
            if whole_number(declared) != envelope.count:
                message = f"{name}01 says {quoted(declared)} {parts}, but the {level} has {envelope.count}."
                faults.append(Fault(f"{level}.count", 1, message))
            if control.lstrip("0") != envelope.control.lstrip("0") or not control:
                message = f"{name}02 is {quoted(control)}, but {opening} is {quoted(envelope.control)}."
                faults.append(Fault(f"{level}.control-mismatch", 2, message))
        for fault in faults:
            self._fault(envelope, name, position, fault)
        self._ready.append(End(envelope))
        if not envelope.count and (level == "group" or not self._has_ta1):
            self._count(f"empty {level}s")
