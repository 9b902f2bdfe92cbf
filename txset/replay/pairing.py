"""Pairs what was really sent with what the replay sends, and says where two transactions differ."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from typing import NamedTuple

from txset.auditing import delivery_period
from txset.messages import InitialRead, Invoice, MonthlyUsage
from txset.messages.acknowledgement import ACCEPTING
from txset.messages.base import same_party
from txset.replay.masking import COMPANIES, PERSONAL_SEGMENTS
from txset.replay.traffic import Seen, period_of
from txset.x12.envelopes import element_at

_Row = list[str]

# Dates of writing and running numbers, which say nothing about the premise or the money
_NO_MEANING = {"BGN": (3, 4, 5), "BIG": (1,), "BPT": (3,), "SLN": (1,), "IT1": (1,), "ENT": (1,)}
_NUMBERS = {"QTY": (2,), "MEA": (3, 5, 6), "SAC": (5, 8, 10, 11), "TDS": (1,), "BPR": (2,), "RMR": (4,)}
_NUMBERS |= {"AK1": (2,), "AK2": (2,), "TXI": (2,)}
# The element that tells one segment of a kind from another
_QUALIFIERS = {
    "REF": 1,
    "DTM": 1,
    "N1": 1,
    "PER": 1,
    "PTD": 1,
    "SAC": 4,
    "RMR": 2,
    "TED": 2,
    "YNQ": 9,
    "IT1": 9,
}
_LOOPS = ("N1", "PTD", "LIN", "NM1", "HL", "IT1", "RMR", "OTI", "AK2")
_AFTER_LOOPS = ("ITD", "TDS", "CTT", "AK9")
_ANY_ORDER = ("SAC", "REF", "TED", "SLN")
HIDDEN = "(personal data)"


class Difference(NamedTuple):
    segment: str
    element: str  # empty when one side lacks the whole segment
    sent: str
    replayed: str


def _subject(seen: Seen) -> tuple[object, ...]:
    """What a transaction is about, which does not depend on who numbered it."""
    about: object = seen.original
    if invoice := seen.as_a(Invoice):
        about = invoice.purpose, delivery_period(invoice)
    elif usage := seen.as_a(MonthlyUsage):
        about = usage.purpose, period_of(usage)
    elif read := seen.as_a(InitialRead):
        about = read.order_reference
    return seen.partner, seen.type, about


def pairs(sent: Sequence[Seen], replayed: Sequence[Seen]) -> Iterator[tuple[Seen | None, Seen | None]]:
    """Those with one subject are paired by their references where these agree, and else in order."""
    subjects: dict[object, tuple[list[Seen], list[Seen]]] = defaultdict(lambda: ([], []))
    for side, transactions in enumerate((sent, replayed)):
        for seen in transactions:
            subjects[_subject(seen)][side].append(seen)
    for real, ours in subjects.values():
        named = {seen.reference: seen for seen in reversed(ours)}
        same = [(seen, named.pop(seen.reference)) for seen in real if seen.reference in named]
        taken = {id(seen) for pair in same for seen in pair}
        yield from same
        yield from itertools.zip_longest(*([s for s in side if id(s) not in taken] for side in (real, ours)))


def _rows(text: str) -> Iterator[_Row]:
    rows = [segment.split("*") for segment in text.split("\n")]
    accepts = [row[0] == "AK5" and element_at(row, 1) in ACCEPTING for row in rows] + [False]
    for number, row in enumerate(rows):
        listed_as_accepted = accepts[number] or (row[0] == "AK2" and accepts[number + 1])
        # A 997 need not list what it accepts, and an order number is our own.
        if listed_as_accepted or row[:2] == ["REF", "OW"]:
            continue
        is_company = row[0] == "N1" and element_at(row, 1) in COMPANIES
        for position in (2, 3) if is_company else _NO_MEANING.get(row[0], ()):
            row[position : position + 1] = [""] * (position < len(row))
        for position in _NUMBERS.get(row[0], ()):
            with suppress(ArithmeticError, IndexError):
                if len(row[position]) < 25 and "E" not in row[position].upper():
                    row[position] = f"{Decimal(row[position]).normalize():f}"
        while len(row) > 1 and not row[-1]:
            row.pop()
        yield row


def _by_place(text: str) -> dict[str, list[_Row]]:
    places: dict[str, list[_Row]] = defaultdict(list)
    loop = ""
    for row in _rows(text):
        name = (
            f"{row[0]}*{element_at(row, _QUALIFIERS[row[0]])}".rstrip("*")
            if row[0] in _QUALIFIERS
            else row[0]
        )
        if row[0] in _LOOPS or row[0] in _AFTER_LOOPS:
            loop = f"{name} / " if row[0] in _LOOPS else ""
            places[name].append(row)
        else:
            places[loop + name].append(row)
    return places


def _shown(row: _Row, value: str) -> str:
    is_personal = row[0] in PERSONAL_SEGMENTS and not (row[0] == "N1" and element_at(row, 1) in COMPANIES)
    return HIDDEN if value and is_personal else value


def differences(sent: Seen, replayed: Seen, references: Mapping[str, str]) -> Iterator[Difference]:
    """`references` gives, for each reference that the replay made up, the one that was really used."""
    real, ours = _by_place(sent.text), _by_place(replayed.text)
    for place in {**real, **ours}:
        one, other = real.get(place, []), ours.get(place, [])
        if (one or other)[0][0] in _ANY_ORDER:
            one, other = sorted(one), sorted(other)
        for a, b in itertools.zip_longest(one, other, fillvalue=list[str]()):
            if not (a and b):
                yield Difference(place, "", *(_shown(a or b, "*".join(row)) for row in (a, b)))
            elif a != b:
                for position, values in enumerate(itertools.zip_longest(a, b, fillvalue="")):
                    is_same_duns = (a[0], position) == ("N1", 4) and same_party(*values)
                    if values[0] not in (values[1], references.get(values[1])) and not is_same_duns:
                        yield Difference(place, f"{a[0]}{position:02d}", *(_shown(a, v) for v in values))
