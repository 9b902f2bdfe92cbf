"""Checks the elements of an ISA and a GS."""

from collections.abc import Iterator
from typing import NamedTuple

from txset.x12.envelopes import ISA_WIDTHS, VERSION, whole_number
from txset.x12.findings import Severity, quoted
from txset.x12.values import is_date, is_time


class Fault(NamedTuple):
    code: str
    element: int
    message: str
    severity: Severity = "error"


def _is_control_number(text: str) -> bool:
    return whole_number(text) is not None and len(text) <= 9


def isa_faults(elements: list[str]) -> Iterator[Fault]:
    isa = [value.strip(" ") for value in elements]
    if odd := [n for n, width in enumerate(ISA_WIDTHS[:15], 1) if len(elements[n]) != width]:
        names = ", ".join(f"ISA{n:02d}" for n in odd)
        length = sum(map(len, elements)) + 17
        message = f"The ISA has {length} characters where X12 fixes 106 and each width; check {names}."
        yield Fault("interchange.padding", odd[0], message, "warning")
    for position, party in ((6, "sender"), (8, "receiver")):
        if not 1 <= len(isa[position]) <= 15:
            yield Fault(f"interchange.{party}", position, f"The {party}'s id must have 1 to 15 characters.")
    if not is_date("20" + isa[9]):
        # Some senders write the century, which leaves no doubt about the date.
        severity: Severity = "warning" if is_date(isa[9]) else "error"
        yield Fault("interchange.date", 9, f"{quoted(isa[9])} is not a date in the form YYMMDD.", severity)
    if not is_time(isa[10]):
        yield Fault("interchange.time", 10, f"{quoted(isa[10])} is not a time in the form HHMM.")
    if isa[12] != "00401":
        yield Fault(
            "interchange.version", 12, f"The ISA's version is {quoted(isa[12])}, not 00401.", "warning"
        )
    if not _is_control_number(isa[13]):
        yield Fault(
            "interchange.control-number", 13, f"The control number {quoted(isa[13])} is not nine digits."
        )
    if isa[15] not in ("T", "P"):
        yield Fault(
            "interchange.usage", 15, f"ISA15 is {quoted(isa[15])}, not T for test or P for production."
        )
    if not isa[16]:
        yield Fault("interchange.component-separator", 16, "The component separator is missing.")


def gs_faults(gs: list[str]) -> Iterator[Fault]:
    # A 997 must quote the first three elements, so a fault there can only be answered by a TA1.
    if len(gs[1]) != 2 or not gs[1].isalnum():
        yield Fault("interchange.content", 1, f"The group code {quoted(gs[1])} is not two letters.")
    for position, party in ((2, "sender"), (3, "receiver")):
        if not 2 <= len(gs[position]) <= 15:
            yield Fault("interchange.content", position, f"The {party}'s id must have 2 to 15 characters.")
    if not is_date(gs[4]):
        yield Fault("group.date", 4, f"{quoted(gs[4])} is not a date in the form CCYYMMDD.", "warning")
    if not is_time(gs[5]):
        yield Fault("group.time", 5, f"{quoted(gs[5])} is not a time in the form HHMM.", "warning")
    if not _is_control_number(gs[6]):
        yield Fault("group.control-number", 6, f"The control number {quoted(gs[6])} is not 1 to 9 digits.")
    if not gs[8].startswith(VERSION):
        yield Fault("group.version", 8, f"The group's version is {quoted(gs[8])}; only {VERSION} is read.")
