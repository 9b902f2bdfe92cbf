"""The streaming reader: envelopes, counts and control numbers."""

import os
import re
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
from txset.x12.limits import MAX_TRANSACTION
from txset.x12.scanner import Scanner

Source: TypeAlias = bytes | str | os.PathLike[str] | Iterable[bytes]
Item: TypeAlias = Interchange | Group | Transaction | End | Loose | Finding

CHUNK = 1 << 16
_MAX_STRAYS = 20

_NOT_X12 = (
    (rb"-----BEGIN PGP|\A[\x84\x85\xc1].{1,2}\x03", "The file is still PGP-encrypted."),
    (rb"(?i)<!doctype html|<html", "The file is an HTML page, not X12."),
    (rb"\A(\x1f\x8b|PK\x03\x04)", "The file is a gzip or zip archive; unpack it first."),
    (rb"\AUN[AB]", "The file is EDIFACT, not X12."),
    (rb"", "The file is not X12: it has no ISA, GS or ST segment."),
)


def file_chunks(path: Path) -> Iterator[bytes]:
    try:
        with path.open("rb") as stream:
            while chunk := stream.read(CHUNK):
                yield chunk
    except OSError as error:
        raise TxsetError(f"{path}: {error.strerror}") from None


def open_source(source: Source) -> tuple[Iterable[bytes], str]:
    """The source's bytes in chunks, and a name for it. A string is a path."""
    if isinstance(source, bytes):
        return (source[start : start + CHUNK] for start in range(0, len(source), CHUNK)), "<bytes>"
    if isinstance(source, str | os.PathLike):
        return file_chunks(Path(source)), os.fspath(source)
    if hasattr(source, "read"):  # iterating over a file would read by line, and X12 may be all one line
        return iter(lambda: source.read(CHUNK), b""), str(getattr(source, "name", "<stream>"))
    return source, "<stream>"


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
        chunks, default_name = open_source(source)
        self.name = name or default_name
        self.decoder = Decoder(chunks, lambda message: self._report("file.encoding", message, "note", 1))
        self._ready: list[Item] = []
        self._interchange: Interchange | None = None
        self._group: Group | None = None
        self._transaction: Transaction | None = None
        self._controls = _Controls()
        self._strays = 0
        self._told_bare = False

    def __iter__(self) -> Iterator[Item]:
        scanner = Scanner(self.decoder, self._report)
        position = 0
        for delimiters, segments in scanner:
            ids = ("ST", "SE", "GS", "GE")
            controls = {"ISA", "IEA", "TA1", *ids, *(name + delimiters.element for name in ids)}
            body = self._transaction.segments if self._transaction else None
            for segment in segments:
                position += 1
                if body is not None and segment[:3] not in controls:
                    body.append(segment)
                    continue
                self._take(segment, position, delimiters)
                body = self._transaction.segments if self._transaction else None
                yield from self._drain()
            if body is not None and len(body) > MAX_TRANSACTION:
                message = f"A transaction runs past {MAX_TRANSACTION:,} segments. The rest was not read."
                self._report("file.limit", message, "error", position)
                self._transaction = None
                break
        self._close_interchange(position + 1)
        if not position and not any(
            isinstance(item, Finding) and item.code == "file.header" for item in self._ready
        ):
            self._ready.clear()
            self._name_the_file(scanner.saw_text)
        yield from self._drain()

    def _drain(self) -> list[Item]:
        ready, self._ready = self._ready, []
        return ready

    def _name_the_file(self, has_text: bool) -> None:
        if not has_text:
            return self._report("file.empty", "The file is empty.", "error", 1)
        message = next(text for pattern, text in _NOT_X12 if re.search(pattern, self.decoder.head, re.DOTALL))
        return self._report("file.not-x12", message, "error", 1)

    def _report(self, code: str, message: str, severity: Severity, position: int) -> None:
        self._ready.append(Finding(code, message, severity, self.name, position))

    def _fault(self, owner: Envelope | Transaction | None, segment: str, position: int, fault: Fault) -> None:
        code, element, message, severity = fault
        finding = Finding(code, message, severity, self.name, position, segment, element)
        if owner is not None:
            owner.findings.append(finding)
        if not isinstance(owner, Transaction):
            self._ready.append(finding)

    def _take(self, segment: str, position: int, delimiters: Delimiters) -> None:
        elements = segment.split(delimiters.element)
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
                values = [value.strip(" ") for value in elements]
                self._interchange = Interchange(segment, values, position, delimiters)
                self._ready.append(self._interchange)
                self._strays = 0
                for fault in isa_faults(elements):
                    self._fault(self._interchange, "ISA", position, fault)
            case "IEA" if self._interchange:
                self._close_interchange(position, segment)
            case _ if self._transaction:
                self._transaction.segments.append(segment)
            case name:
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
            if self._controls.repeats(control):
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
