"""Writes segments, transactions and interchanges."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from txset.errors import TxsetError
from txset.x12.envelopes import ISA_WIDTHS, STANDARD, VERSION, Address, Transaction

Row = Sequence[str | Sequence[str]]  # a segment's id and elements; a composite is a sequence of its own

MAX_CONTROL = 999_999_999

# The basic character set, less `*`, which is our element separator.
_NOT_BASIC = re.compile(r"""[^A-Z0-9!"&'()+,\-./:;?=]+""")
_SPELLED = str.maketrans(
    {"Æ": "AE", "Œ": "OE", "Ø": "O", "Đ": "D", "Ł": "L", "Þ": "TH", "#": " NO. ", "%": " PCT ", "@": " AT "}
    | dict.fromkeys("\u2018\u2019", "'")
    | dict.fromkeys("\u201c\u201d", '"')
    | dict.fromkeys("\u2013\u2014", "-")
)


class WriteError(TxsetError):
    """A value cannot be put on the wire."""


class OutboundGroup(NamedTuple):
    code: str
    control: int
    transactions: Sequence[Transaction]


def plain_text(text: str) -> str:
    """Free text in the basic character set: upper case, no accents, and a space for anything else."""
    text = text.upper()
    if not text.isascii():
        text = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c)).upper()
    return _NOT_BASIC.sub(" ", text.translate(_SPELLED)).strip()


def can_carry(data: str) -> bool:
    """Whether the text can stand in an element as it is."""
    element, component, terminator = STANDARD
    return (
        data.isascii()
        and data.isprintable()
        and not (element in data or component in data or terminator in data)
    )


def write_segment(row: Row) -> str:
    """The segment without its terminator and its empty tail. A delimiter inside a value is refused."""
    element, component, _ = STANDARD
    plain: Any = row
    try:
        if can_carry("".join(plain)):
            return element.join(plain).rstrip(element)
    except TypeError:  # it has a composite
        pass
    if not can_carry("".join([value if isinstance(value, str) else "".join(value) for value in row])):
        position = next(n for n, value in enumerate(row) if not can_carry("".join(value)))
        raise WriteError(f"{row[0]}{position:02d} holds a delimiter, or a character that X12 cannot carry")
    values = [value if isinstance(value, str) else component.join(value).rstrip(component) for value in row]
    return element.join(values).rstrip(element)


def _write_segments(rows: Sequence[Any]) -> list[str]:
    """Most transactions have no composite and no fault, which one look at all of their text shows."""
    element = STANDARD.element
    try:
        if can_carry("".join(map("".join, rows))):
            return [element.join(row).rstrip(element) for row in rows]
    except TypeError:
        pass
    return [write_segment(row) for row in rows]


def write_transaction(set_id: str, number: int, body: Iterable[Row]) -> Transaction:
    """Put ST and SE, with the count, around the body."""
    control = f"{number:04d}"
    rows = [("ST", set_id, control), *body]
    rows.append(("SE", str(len(rows) + 1), control))
    return Transaction(set_id, control, _write_segments(rows))


def write_interchange(
    sender: Address,
    receiver: Address,
    groups: Sequence[OutboundGroup],
    *,
    control: int,
    at: datetime,
    test: bool,
    ta1: Row | None = None,
) -> bytes:
    if not 0 < control <= MAX_CONTROL:
        raise WriteError(f"the control number {control} is not between 1 and {MAX_CONTROL}")
    number, day, time = f"{control:09d}", f"{at:%Y%m%d}", f"{at:%H%M}"
    values = (
        "00",
        "",
        "00",
        "",
        *sender[:2],
        *receiver[:2],
        day[2:],
        time,
        "U",
        "00401",
        number,
        "0",
        "PT"[test],
    )
    for position, (value, width) in enumerate(zip(values, ISA_WIDTHS, strict=False), 1):
        if len(value) > width:
            raise WriteError(f"ISA{position:02d} has room for {width} characters, not {len(value)}")
    isa = write_segment(("ISA", *map(str.ljust, values, ISA_WIDTHS)))
    segments = [isa + STANDARD.element + STANDARD.component]
    if ta1:
        segments.append(write_segment(ta1))
    for code, group_control, transactions in groups:
        ids = (sender.group_id, receiver.group_id)
        segments.append(write_segment(("GS", code, *ids, day, time, str(group_control), "X", VERSION)))
        for transaction in transactions:
            segments += transaction.segments
        segments.append(write_segment(("GE", str(len(transactions)), str(group_control))))
    segments.append(write_segment(("IEA", str(len(groups)), number)))
    return (STANDARD.terminator.join(segments) + STANDARD.terminator).encode()


def renumbered(transaction: Transaction, number: int) -> Transaction:
    """One that `write_transaction` made, under another control number."""
    control = f"{number:04d}"
    first, *body, last = transaction.segments
    first, last = (segment.removesuffix(transaction.control) + control for segment in (first, last))
    return Transaction(transaction.set_id, control, [first, *body, last])
